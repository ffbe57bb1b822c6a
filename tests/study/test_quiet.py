"""Quiet must mean healthy: what a study says when it has been told to ignore, or cannot see."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import tailrace as tr
from tailrace.study import document, model_cache
from tailrace.study.jobs import jobs_of, run_job
from tailrace.study.paths import FileFinder
from tailrace_widgets.cli import app

STUDY = """\
version = 1
recent = "2D"

[sources.unit]
files = ["unit.csv"]
resample = {{ step = "10min" }}
roles = {{ power = "Power" }}
{source}

[[components]]
name = "Bearings"
source = "unit"

[[components.detect]]
signals = ["A", "B", "C", "D"]
healthy = [["2024-01-01", "2024-01-15"]]
{detect}
"""
LATE = slice("2024-01-21", None)


@dataclass
class Plant:
    """Three weeks and a half of a unit that stops each night, and whose bearings follow it."""

    folder: Path
    frame: pd.DataFrame

    def write(self, detect="", source=""):
        named = self.frame.rename(columns=lambda n: n if n in ("Power", "Oil") else f"{n} [°C]")
        named.to_csv(self.folder / "unit.csv")
        text = STUDY.format(detect=detect, source=source)
        (self.folder / "study.toml").write_text(text, "utf-8")
        return text

    def finding(self, detect="", source=""):
        study = document.parse(self.write(detect, source), "study.toml")
        (job,) = jobs_of(study, "", FileFinder(self.folder), keep=False)
        (result,) = run_job(job).results
        return result.finding

    def command(self, *options):
        out = str(self.folder / "out")
        return CliRunner().invoke(app, ["run", str(self.folder), "--out", out, *options])


@pytest.fixture
def plant(tmp_path):
    random = np.random.default_rng(0)
    index = pd.date_range("2024-01-01", "2024-01-24 18:00", freq="10min", name="time")
    power = random.uniform(60, 90, len(index) // 18 + 1).repeat(18)[: len(index)]
    power = (power + random.normal(0, 0.3, len(index))) * (index.hour >= 4)
    heat = pd.Series(power).ewm(halflife=6).mean().to_numpy()
    frame = pd.DataFrame({"Power": power}, index)
    for at, name in enumerate("ABCD"):
        frame[name] = 20 + (0.4 + at / 20) * heat + random.normal(0, 0.1, len(index))
    frame["Water"] = 8 + random.normal(0, 0.1, len(index))
    frame["Oil"] = 140 + random.normal(0, 1, len(index))
    return Plant(tmp_path, frame)


def said(finding):
    return " ".join([*finding.sentences, *finding.caveats])


def verdict(word, start, signal, more=""):
    keys = f'verdict = "{word}"\nstart = "{start}"\nsignals = ["{signal}"]\n{more}'
    return f"[[components.verdicts]]\n{keys}\n"


def stop(frame, since):
    frame.loc[since:, "Power"] = 0
    frame.loc[since:, list("ABCD")] = 20 + np.random.default_rng(1).normal(
        0, 0.1, (len(frame[since:]), 4)
    )


def test_a_quiet_unit_says_what_would_be_noticed_and_what_is_not_watched(plant):
    plant.write('settings = { outside = ["Water"], max_drift = 5, drift_rate = 1 }')
    done, out = plant.command("--fail-on-alarm"), plant.folder / "out"
    assert (done.exit_code, done.stdout[:5]) == (0, "quiet")
    assert "K over two days" in done.stdout
    assert '- Not watched: "Water"' in done.stdout
    model = tr.load(next(out.rglob("monitor.tailrace")))
    assert (model.max_drift, model.drift_rate) == (5, 1)
    table = pd.read_csv(next(out.rglob("monitor-coverage.csv")), index_col="signal")
    assert list(table.index[table["watched"]]) == list("ABCD")
    report = (out / "report.html").read_text("utf-8")
    assert "K over two days" in report.partition("<h2>Evidence")[0]
    assert f'<td class="short">{table["sudden"]["A"]:.2g} K</td>' in report


def test_another_detector_says_that_it_cannot_tell(plant):
    finding = plant.finding('detector = "Hotelling"\nsettings.sigmas = 20')
    assert (finding.status, finding.coverage) == ("quiet", None)
    assert "cannot say how small a change" in said(finding)


@pytest.mark.parametrize(
    ("signal", "value", "words"),
    [
        ("Power", np.nan, 'readings of "Power" are missing'),
        ("Power", 130, "at a load that the healthy periods do not hold"),
        ("Power", 4194355, "missing or garbled"),
        ("Power", 0, "read as when it runs"),
        (list("ABCD"), np.nan, '"A", "B", "C", "D" are missing'),
        ("B", np.nan, '"B" has not been watched since 2024-01-22'),
        ("B", -9999, 'as "sentinel"'),
    ],
)
def test_what_cannot_be_judged_is_not_quiet(plant, signal, value, words):
    plant.frame.loc[LATE, signal] = value
    finding = plant.finding()
    assert (finding.status, finding.blind) == ("watch", True)
    assert words in said(finding)


@pytest.mark.parametrize("detect", ["", 'detector = "Hotelling"\nsettings.sigmas = 20'])
def test_a_signal_lost_on_the_last_day_fails_the_check(plant, detect):
    plant.frame.loc["2024-01-24 06:00":, "B"] = np.nan
    plant.write(detect)
    done = plant.command("--fail-on-alarm")
    assert (done.exit_code, done.stdout[:5]) == (4, "watch")
    assert '"B"' in done.stdout
    assert plant.command().exit_code == 0


@pytest.mark.parametrize("detect", ["", 'detector = "Hotelling"\nsettings.sigmas = 1000'])
@pytest.mark.parametrize("source", ["", "clean.frozen = false"])
def test_a_stuck_sensor_is_not_quiet(plant, detect, source):
    plant.frame.loc[LATE, "B"] = plant.frame.loc["2024-01-20 23:50", "B"]
    finding = plant.finding(detect, source)
    assert finding.status == "alarm" or finding.blind
    assert re.search("B.*(stuck|frozen)", said(finding))


def test_a_short_gap_changes_nothing(plant):
    plant.frame.loc["2024-01-24 15:00":, "B"] = np.nan
    assert plant.finding().status == "quiet"


def test_a_standstill_is_told_but_is_no_failure(plant):
    stop(plant.frame, "2024-01-21")
    finding = plant.finding()
    assert (finding.status, finding.blind) == ("watch", False)
    assert "the unit is stopped" in said(finding)


def test_an_alarm_outlasts_a_standstill(plant):
    plant.frame.loc["2024-01-18":, "B"] += 8
    stop(plant.frame, "2024-01-20")
    assert plant.finding().status == "alarm"


def test_a_dismissed_stuck_sensor_is_still_not_quiet(plant):
    plant.frame.loc["2024-01-19":, "B"] = 51.3
    finding = plant.finding(verdict("dismissed", "2024-01-19", "B"), "clean.frozen = false")
    assert finding.status == "watch"
    assert '"B" is still stuck' in said(finding)


def test_an_accepted_level_is_on_show_and_is_watched(plant):
    plant.frame.loc["2024-01-17 12:00":, "B"] += 6
    accepted = verdict("accepted", "2024-01-17 12:00", "B")
    finding = plant.finding(accepted)
    assert finding.status == "quiet"
    size = re.search(r'"B" is accepted at a new level .*: (\S+) K higher', said(finding))[1]
    assert float(size) == pytest.approx(6, abs=0.3)
    plant.frame.loc["2024-01-22":, "B"] += 4
    assert plant.finding(accepted).status == "alarm"


def test_a_misspelt_verdict_is_told(plant):
    finding = plant.finding(verdict("accepted", "2024-01-17", "Watr"))
    assert 'names "Watr", which the source does not have. Did you mean "Water"?' in said(finding)


def test_excused_drift_is_on_show_in_kelvin(plant):
    days = (plant.frame.index - pd.Timestamp("2024-01-15")) / pd.Timedelta("1D")
    plant.frame[list("ABCD")] += np.maximum(days.to_numpy(), 0)[:, None] * 0.3
    finding = plant.finding()
    assert finding.status == "quiet"
    assert " K, which was excused" in said(finding)


def test_a_fixed_limit_holds_at_rest_for_a_signal_that_is_not_listed(plant):
    stop(plant.frame, "2024-01-21")
    plant.frame.loc["2024-01-24":, "Oil"] -= 40
    finding = plant.finding("settings.fixed_limits = { Oil = { low_alert = 110 } }")
    assert finding.status == "alarm"
    assert finding.events[["signals", "kind"]].to_numpy().tolist() == [[["Oil"], "limit"]]


@pytest.mark.parametrize("clean", ["limits = { B = [0, 80] }", 'spike_width = "2h"'])
def test_cleaning_cannot_hide_a_reading_beyond_a_fixed_limit(plant, clean):
    plant.frame.loc["2024-01-24 10:30":"2024-01-24 11:20", "B"] += 50
    source = f"clean = {{ {clean} }}"
    without = plant.finding(source=source)
    assert without.status == "watch"
    assert 'Cleaning kept an excursion of "B" from the detector: 6 rows' in said(without)
    finding = plant.finding("settings.fixed_limits = { B = { danger = 95 } }", source)
    assert finding.status == "alarm"
    assert "limit" in set(finding.events["kind"])
    assert "kept in spite of the cleaning: 6 rows" in said(finding)


def test_a_code_for_no_value_is_beyond_no_limit(plant):
    plant.frame.loc["2024-01-24 10:00":"2024-01-24 11:00", "B"] = 32767
    assert plant.finding("settings.fixed_limits = { B = { danger = 95 } }").status == "quiet"


def test_the_most_serious_event_comes_first_and_comments_stay_text(plant):
    plant.frame.loc["2024-01-17":, "A"] += 4
    plant.frame.loc["2024-01-23":, "C"] += 15
    plant.write(verdict("dismissed", "2024-01-17", "A", 'comment = "<b>loose</b>"'))
    assert plant.command("--fail-on-alarm").exit_code == 3
    events = pd.read_csv(plant.folder / "out" / "events.csv")
    assert events[["signals", "verdict"]].to_numpy().tolist() == [["C", "open"], ["A", "dismissed"]]
    assert "<b>loose" not in (plant.folder / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("detect", "message"),
    [
        ("settings.fixed_limits = { B = { dangr = 95 } }", r"settings\.fixed_limits: .*dangr"),
        (verdict("accepted", "2024-01-17", "B", "end = 2024-01-18"), r"verdicts\[1\]\.end"),
        (verdict("dismissed", "2024-01-17", "B", 'kind = "stp"'), 'Did you mean "step"'),
        ('[[components.verdicts]]\nverdict = "accepted"\nstart = 2024-01-17', r"\]\.signals"),
    ],
)
def test_mistakes_are_reported_with_their_key(detect, message):
    with pytest.raises(tr.InputError, match=message):
        document.parse(STUDY.format(detect=detect, source=""), "study.toml")


def test_a_model_kept_in_another_format_is_fitted_again(plant, monkeypatch):
    plant.write()
    with monkeypatch.context() as patch:
        patch.setattr(model_cache, "VERSION", 1)
        plant.command()
    assert ["reused" in plant.command().stdout for _ in range(2)] == [False, True]
