"""Unit 2 of Pedras, a real run-of-river plant."""

import pandas as pd

GLAND, OIL, THRUST = "gaxet_03", "uhrv_temp_oleo", "manc_lna_esc"
TEMPERATURES = [
    *("uhlm_temp_oleo", OIL, "enrol_fase_a", "enrol_fase_b", "enrol_fase_c"),
    *("bucha_rad_01", "bucha_rad_02", "gaxet_01", "gaxet_02", GLAND),
    *("manc_la_guia", "manc_lna_guia", THRUST),
]


def write_unit(real_data, path, hotter_by=0):
    """Write its load and temperatures, with a thrust bearing that is hotter from 30 October."""
    columns = ["data_hora", "pot_ativa", *TEMPERATURES]
    rows = pd.read_csv(real_data / "pedras" / "unit2_90_days.csv", usecols=columns)
    rows.loc[rows["data_hora"] >= "2025-10-30", THRUST] += hotter_by
    rows.to_csv(path, index=False)
    return path
