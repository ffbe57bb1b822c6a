import gc
import os
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import tailrace as tr
from tailrace.study.results import results_in
from tailrace_widgets.cli import app
from tests.signals import correlated
from tests.study.plants import STUDY, contents, write_plant


@pytest.fixture
def study(tmp_path):
    return write_plant(tmp_path / "plant")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def edit(study, old, new):
    study.write_text(study.read_text("utf-8").replace(old, new, 1), "utf-8")


def statuses(run):
    return dict(zip(run.overview["component"], run.overview["status"], strict=True))


def test_a_run_gives_the_numbers_of_the_plain_calls(study, out):
    run = tr.run_studies(study, out)
    data = tr.clean(tr.read(study.parent / "exports").resample()).data[["s0", "s1", "s2", "s3"]]
    found = tr.Hotelling().fit(data[:"2024-01-02 00:00"]).detect(data)

    assert statuses(run) == {"Bearing": "alarm", "Stator": "quiet"}
    events = pd.read_csv(out / "events.csv", parse_dates=["start"])
    assert events["start"].tolist() == found.events["start"].tolist()
    (scores,), (model,) = out.rglob("hotelling-scores.parquet"), out.rglob("hotelling.tailrace")
    assert pd.read_parquet(scores)["score"].tolist() == pytest.approx(
        found.score.tolist(), nan_ok=True
    )
    assert tr.load(model).upper_ == pytest.approx(found.upper)


def test_models_are_reused_until_their_data_or_settings_change(study, out):
    def reused():
        table = tr.run_studies(study, out).overview
        return sorted(table["component"][table["reused"]])

    assert reused() == []
    next_week = pd.read_csv(study.parent / "exports" / "b.csv", index_col=0, parse_dates=True)
    next_week.shift(freq="23h").to_csv(study.parent / "exports" / "c.csv")
    assert reused() == ["Bearing", "Stator"]
    edit(study, '"Hotelling"', '"Hotelling"\nsettings.sigmas = 4')
    assert reused() == ["Stator"]
    edit(study, "2024-01-02]]", "2024-01-01 20:00:00]]")
    assert reused() == ["Bearing"]
    next(out.rglob("monitor.tailrace")).write_bytes(b"damaged")
    assert reused() == ["Bearing"]


def test_a_dismissed_event_is_no_alarm(study, out):
    verdict = '[[components.verdicts]]\nverdict = "dismissed"\nstart = 2024-01-02\n'
    verdict += 'comment = "=new sensor"\n'
    edit(
        study,
        '\n[[components]]\nunit = "G1"\nname = "Stator"',
        f'{verdict}[[components]]\nname = "Stator"',
    )
    assert not tr.run_studies(study, out).alarm
    assert "dismissed,'=new sensor" in (out / "events.csv").read_text("utf-8")


def test_failures_are_reported_and_the_rest_finishes(study, out, tmp_path):
    tr.run_studies(study, out)
    edit(study, '"s4"', '"s44"')
    edit(study, '"Bearing"', '"Renamed"')
    broken = write_plant(tmp_path / "other", study=STUDY.replace("recent", "recnt"))
    run = tr.run_studies([study, broken], out)
    assert statuses(run) == {"": "failed", "Stator": "failed", "Renamed": "alarm"}
    assert 'Did you mean "s4"' in run.overview["finding"][1]
    assert (
        len(list(out.rglob("hotelling.tailrace"))) == len(list(out.rglob("monitor.tailrace"))) == 1
    )


def test_exit_codes(study, out):
    def status(*more):
        return CliRunner().invoke(app, ["run", str(study), "--out", str(out), *more]).exit_code

    assert (status(), status("--fail-on-alarm")) == (0, 3)
    edit(study, '"s3"', '"s4"')
    assert status("--fail-on-alarm") == 0
    edit(study, "exports/", "gone/")
    assert status("--fail-on-alarm") == 1


@pytest.mark.parametrize("writes", [0, 3, 6])
def test_a_full_disk_leaves_the_earlier_results(study, out, monkeypatch, writes):
    tr.run_studies(study, out)
    before, report = contents(out), (out / "report.html").read_bytes()
    edit(study, 'unit = "G1"', 'unit = "G2"')
    room = iter(range(writes))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(tr.InputError, match="No space"):
            tr.run_studies(study, out)
    assert (contents(out), (out / "report.html").read_bytes()) == (before, report)
    assert not tr.run_studies(study, out).failed


def test_a_killed_run_leaves_the_earlier_results(study, out, tmp_path):
    tr.run_studies(study, out)
    before = contents(out)
    others = [str(write_plant(tmp_path / f"p{n}", f"P{n}", n)) for n in range(3)]
    command = [
        sys.executable,
        "-m",
        "tailrace_widgets",
        "run",
        *others,
        "--out",
        str(out),
        "--workers",
        "1",
    ]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while not any((out / ".tailrace").rglob("*.parquet")):
            assert process.poll() is None
            time.sleep(0.01)
        process.kill()
    assert contents(out) == before
    assert not tr.run_studies(others, out, workers=1).failed


def test_two_runs_do_not_share_a_folder(study, out):
    with results_in(out), pytest.raises(tr.InputError, match="Another run"):
        tr.run_studies(study, out)


def test_init_writes_a_folder_that_runs_and_overwrites_nothing(tmp_path, out):
    folder = tmp_path / "work"
    assert CliRunner().invoke(app, ["init", str(folder)]).exit_code == 0
    assert "sample:" not in (folder / "study.toml").read_text("utf-8")
    assert any((folder / "notebooks").glob("01*.ipynb"))
    run = tr.run_studies(folder, out, workers=1)
    assert not run.failed
    assert "Guide bearing 2" in run.overview["finding"][0]
    assert "exists already" in CliRunner().invoke(app, ["init", str(folder)]).output


def test_a_version_1_study_runs(out):
    run = tr.run_studies(Path(__file__).parents[1] / "saved" / "v1" / "study.toml", out, workers=1)
    assert set(run.overview["analysis"]) == {"Monitor", "Start-ups", "Coolers", "Health"}
    assert not run.failed
    assert "confirmed" in set(run.events["verdict"])


def test_a_run_leaves_no_figure_in_memory(study, out):
    def figures():
        gc.collect()
        return sum(type(each).__name__ == "OverlayPlot" for each in gc.get_objects())

    before = figures()
    tr.run_studies(study, out)
    assert figures() <= before


def test_the_time_between_exports_makes_no_sensor_poor(tmp_path):
    frame = correlated(3000).rename_axis("time")
    frame.iloc[100:900, 1] = None
    frame.drop(frame.index[1000:2500]).to_csv(tmp_path / "unit.csv")
    (tmp_path / "study.toml").write_text(
        'version = 1\nsources.unit.files = ["unit.csv"]\n[[components]]\nname = "A"\n'
        'source = "unit"\ndetect = [{ detector = "Hotelling", healthy = [["", ""]] }]\n'
    )
    report = tr.run_studies(tmp_path, tmp_path / "out").report.read_text("utf-8")
    assert report.count("<b>poor</b>") == 1
    assert "46.7 %" in report  # 700 of the 1,500 rows that were exported
    assert "50.0% of the rows hold no signal at all" in report
