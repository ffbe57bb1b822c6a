"""A real unit, from the command line. Its changes are those that the data's README lists."""

import pandas as pd
import pytest
from typer.testing import CliRunner

from tailrace_widgets.cli import app

STUDY = """\
version = 1

[sources.unit2]
files = ["unit2.csv"]
resample = { step = "5min", max_gap = "45min" }
roles = { power = "pot_ativa" }

[[components]]
name = "Temperatures"
source = "unit2"

[[components.detect]]
signals = [
    "uhlm_temp_oleo", "uhrv_temp_oleo", "enrol_fase_a", "enrol_fase_b", "enrol_fase_c",
    "bucha_rad_01", "bucha_rad_02", "gaxet_01", "gaxet_02", "gaxet_03",
    "manc_la_guia", "manc_lna_guia", "manc_lna_esc",
]
healthy = [["", "2025-10-01"]]
"""
GLAND, OIL, THRUST = "gaxet_03", "uhrv_temp_oleo", "manc_lna_esc"
DISMISSAL = '[[components.verdicts]]\nverdict = "dismissed"\nstart = "2025-10-21 14:00"\n'
VERDICTS = {
    "without signals": DISMISSAL,
    "without signals, to the end": DISMISSAL + 'end = "2025-11-06"\n',
    "with signals": DISMISSAL + f'signals = ["{GLAND}"]\nsize = 3.0\nkind = "step"\n',
    "accepted": DISMISSAL.replace("dismissed", "accepted") + f'signals = ["{GLAND}"]\n',
}


@pytest.fixture
def export(real_data):
    path = real_data / "pedras" / "unit2_90_days.csv"
    return pd.read_csv(path, index_col="data_hora", parse_dates=True)


@pytest.fixture
def run(tmp_path):
    def run(export, verdicts=""):
        """Give the command's result, and the open events of the last weeks by their suspects."""
        export.to_csv(tmp_path / "unit2.csv")
        (tmp_path / "study.toml").write_text(STUDY + verdicts, "utf-8")
        out = tmp_path / "out"
        done = CliRunner().invoke(app, ["run", str(tmp_path), "--out", str(out), "--fail-on-alarm"])
        events = pd.read_csv(out / "events.csv", index_col="signals", parse_dates=["start"])
        return done, events[(events["verdict"] == "open") & (events["start"] > "2025-10-20")]

    return run


def days(events):
    return events["start"].dt.strftime("%m-%d").to_dict()


@pytest.mark.parametrize("garbled", [False, True])
def test_the_gland_and_the_oil_are_each_an_event(export, run, garbled):
    if garbled:
        export.loc["2025-09-10", "pot_ativa"] = 4194355
    done, events = run(export)
    assert done.exit_code == 3
    assert days(events).items() >= {OIL: "11-03", GLAND: "10-21"}.items()
    assert events["cause"][[OIL, GLAND]].tolist() == ["machine", "sensor"]
    assert f"{OIL} has read" in done.stdout
    assert ("garbled" in done.stdout) == garbled


@pytest.mark.parametrize("verdict", VERDICTS)
def test_a_verdict_on_the_gland_does_not_hide_a_hot_thrust_bearing(export, run, verdict):
    export = export[:"2025-11-02"].copy()  # before the oil, which would be an alarm by itself
    export.loc["2025-10-30":, THRUST] += 15
    done, events = run(export, VERDICTS[verdict])
    assert done.exit_code == 3
    if verdict == "accepted":  # the gland creeps on by a kelvin, and is watched as keenly as before
        events = events.drop(GLAND, errors="ignore")
    assert days(events) == {THRUST: "10-30"}
    assert events["size"][THRUST] == pytest.approx(15, abs=2)


def test_a_power_that_has_read_zero_for_two_days_of_running_is_not_quiet(export, run):
    export = export[:"2025-10-18 06:00"].copy()
    export.loc["2025-10-16":, "pot_ativa"] = 0
    done, _ = run(export)
    assert done.exit_code == 4
    assert "Check the load" in done.stdout


def test_the_dismissed_gland_alone_is_no_alarm_but_is_on_show(export, run):
    done, events = run(export[:"2025-11-02"], VERDICTS["without signals"])
    assert done.exit_code == 0
    assert events.empty
    assert f"- Dismissed: {GLAND} has read" in done.stdout
