from itertools import zip_longest

import numpy as np
import pandas as pd
import pytest

from tests.reading.written import noted, read, values

TITLES = ("Date", "Name", "Source", "Quality", "Type", "Measurement", "Unit")


def series(start, step, levels):
    return pd.Series(levels, pd.date_range(start, periods=len(levels), freq=step), dtype=float)


def analyzer(*signals, titles=TITLES, cells=lambda n: ("", "", "", "", ""), padded=True):
    """Write signals newest first. `cells` gives the five unknown columns of signal n."""
    blocks = []
    for number, signal in enumerate(signals, start=1):
        *middle, last = cells(number)
        rows = [";".join(f"{title} {number}" for title in titles)]
        for time, value in signal.sort_index(kind="stable")[::-1].items():
            stamp = f"{time.month}/{time.day}/{time.year}, {time.hour % 12 or 12}:{time:%M:%S %p}"
            rows.append(";".join([stamp, *middle, f"{value:.3f}".replace(".", ","), last]))
        blocks.append(rows)
    lines = [";".join(row) for row in zip_longest(*blocks, fillvalue=";" * 6)]
    return "\r\n".join(["sep=;", *(line if padded else line.rstrip(";") for line in lines)])


def flagged(export, name, flag):
    flags = export.flags.get(name)
    return [] if flags is None else list(export.signals[name][(flags == flag).to_numpy()])


POWER = series("2021-08-17 11:45", "10s", 30 + np.arange(180) % 7 / 8)
AIR = series("2021-08-17 11:45:03", "4min", 300.125 + np.arange(8))


@pytest.mark.parametrize("padded", [True, False])
@pytest.mark.parametrize("hint", ["sep=;\r\n", ""])
def test_signals_keep_their_own_clocks(padded, hint):
    export = read(hint + analyzer(POWER, AIR, padded=padded).removeprefix("sep=;\r\n"))
    assert list(export.signals) == ["Measurement 1", "Measurement 2"]
    for found, written in zip(export.signals.values(), (POWER, AIR), strict=True):
        assert found.to_dict() == written.to_dict()
    assert not export.flags
    assert export.files["layout"].item() == "analyzer"


ODD_TITLES = ("Date", "A", "B", "C", "D", "Measurement", "E")
NAMED = {"Active power": "MW", "Warm air": "K"}
UNNAMED = {"Measurement 1": "", "Measurement 2": ""}


@pytest.mark.parametrize(
    ("titles", "first", "second", "units"),
    [
        (TITLES, "Active power,x,,,MW", "Warm air,x,,,K", NAMED),
        (ODD_TITLES, "17,MW,raw,Active power,", "18,K,raw,Warm air,", NAMED),
        (TITLES, "x,y,0,1,z", "x,y,1,0,z", UNNAMED),
        (ODD_TITLES, "a91f-0c,id1,0,avg,", "77b0-e2,id2,3,avg,", UNNAMED),
    ],
)
def test_a_name_or_unit_is_used_only_where_it_is_plain(titles, first, second, units):
    export = read(
        analyzer(POWER, AIR, titles=titles, cells=lambda n: (first, second)[n - 1].split(","))
    )
    assert export.units == units
    assert [signal.count() for signal in export.signals.values()] == [180, 8]


def test_repeated_stamps_come_in_the_order_in_which_they_happened():
    twice = pd.Series(
        [1.0, 2.0, 3.0], pd.to_datetime(["2021-08-17 10:00"] * 2 + ["2021-08-17 10:01"])
    )
    assert values(read(analyzer(twice))) == {"Measurement 1": [1, 2, 3]}


def test_strays_are_kept_and_flagged():
    late = series("2021-09-09 08:00", "1s", [5, 5])
    setpoint = series("2021-08-17 09:30", "1s", [40])
    export = read(analyzer(pd.concat([POWER, late]), AIR, setpoint))
    assert flagged(export, "Measurement 1", "stray") == [5, 5]
    assert flagged(export, "Measurement 2", "stray") == []
    assert flagged(export, "Measurement 3", "stray") == [40]


def test_the_days_of_a_stopped_unit_make_no_strays():
    runs = [series(f"2021-08-{day} 06:00", "1min", np.arange(300) % 5) for day in (13, 16, 17, 21)]
    assert not read(analyzer(pd.concat(runs))).flags


def test_slow_signals_outlast_a_burst_without_being_strays():
    slow = series("2021-08-17 06:00", "37min", np.arange(19))
    assert not read(analyzer(POWER, slow)).flags


def test_short_exports_months_apart_join_by_position_without_strays():
    later = [signal.shift(freq="91D") for signal in (POWER, AIR)]
    export = read(analyzer(POWER, AIR), analyzer(*later), names=["P", "T"])
    assert not export.flags
    assert len(export.signals["T"]) == 16
    assert len(noted(export, "joined by position")) == 1


def test_a_stray_of_one_file_is_a_sample_of_the_next():
    later = POWER.shift(freq="7D")
    export = read(analyzer(pd.concat([POWER, later[:1]])), analyzer(later))
    assert len(export.signals["Measurement 1"]) == 360
    assert not export.flags


def with_leap(signal, side):
    return pd.concat([signal, (signal[50:51] - 6).shift(freq=side)])


@pytest.mark.parametrize("side", ["-1s", "1s"])
def test_a_leap_one_second_from_a_sample_is_invented_only_in_a_long_export(side):
    long = series("2021-08-17", "10min", POWER.to_numpy())
    assert flagged(read(analyzer(with_leap(long, side))), "Measurement 1", "invented") == [24.125]
    assert not read(analyzer(with_leap(POWER, side))).flags


def test_a_load_rejection_is_not_invented():
    running = series("2021-08-17", "10min", POWER.to_numpy())
    for at_rest in ([0], [0, 0.125, 0]):
        stopped = series(running.index[-1] + pd.Timedelta("1s"), "1min", at_rest)
        assert not read(analyzer(pd.concat([running, stopped, running.shift(freq="33h")]))).flags


def test_a_full_file_is_probably_cut_short():
    export = read(analyzer(series("2021-08-17", "1s", np.arange(10_000) % 9), AIR))
    assert noted(export, "cut short")["signal"].item() == "Measurement 1"


def test_a_column_added_in_a_spreadsheet_is_skipped():
    _, header, *rows = analyzer(POWER, AIR).splitlines()
    export = read("\n".join([f"{header};Checked", *(f"{row};yes" for row in rows)]))
    assert [signal.count() for signal in export.signals.values()] == [180, 8]
    assert '"Checked"' in noted(export, "skipped columns")["message"].item()
