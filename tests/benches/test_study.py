"""Studies and workbenches, back and forth."""

import gc
import weakref
from functools import partial

import pandas as pd
import panel as pn
import pytest
from bokeh.document import Document

import tailrace as tr
import tailrace_widgets as tw
from tailrace.study.document import parse
from tailrace_widgets.benches.coolers.state import CoolerState
from tailrace_widgets.benches.detect.state import DetectState
from tailrace_widgets.benches.health.state import HealthState
from tailrace_widgets.benches.judging import Judgement
from tailrace_widgets.benches.load.state import LoadState
from tailrace_widgets.benches.overview.link import Link
from tailrace_widgets.benches.overview.state import StudyState
from tailrace_widgets.benches.prepare.state import PrepareState
from tailrace_widgets.benches.startups.state import StartupState
from tests.study.plants import STUDY, write_plant

BEYOND_THE_CONTROLS = STUDY.replace(
    '.csv"]',
    '.csv"]\nread.names = ["s0", "s1", "s2", "s3", "s4"]\n'
    'resample = { step = "2min", method = "mean", label = "right" }\n'
    'clean = { spike_width = "4min", sentinels = [-1], limits.s0 = [-inf, 53] }',
).replace(
    'healthy = [["2024-01-01", "2024-01-02"]]',
    'healthy = [["", "2024-01-01 10:00"], ["2024-01-01 14:00", "2024-01-02"]]\n'
    'outliers = 3\nsettings = { limit = "f", confidence = 0.9999, merge = "1h" }',
)


def opened(session, name):
    link = session.step(Link)
    link.open(next(r for r in link.study_state.outcome.results if r.component.name == name))
    return link


def table(folder, name):
    (file,) = folder.rglob(name)
    return pd.read_parquet(file) if name.endswith("parquet") else pd.read_csv(file, index_col=0)


def test_a_study_written_by_hand_opens_with_the_numbers_of_a_run(tmp_path):
    path = write_plant(tmp_path / "plant", study=BEYOND_THE_CONTROLS)
    assert not tr.run_studies(path, tmp_path / "out").failed
    session = tw.Session(study=path)
    link, state = opened(session, "Bearing"), session.step(DetectState)
    scores = table(tmp_path / "out", "hotelling-scores.parquet")
    assert state.outcome.found.score.tolist() == pytest.approx(
        scores["score"].tolist(), nan_ok=True
    )
    assert state.outcome.found.alarm.tolist() == scores["alarm"].tolist()

    before = link.study_state.study
    state.persistence = "30min"
    link.keep("detect", state)
    link.study_state.save()
    after = parse(path.read_text("utf-8"), "")
    before.components[0].detect[0].settings["persistence"] = "30min"
    assert after == before
    assert "# keep me" in path.read_text("utf-8")


def test_an_afternoon_s_tuning_is_saved_rerun_and_reopened(tmp_path, monkeypatch):
    write_plant(tmp_path / "plant")
    monkeypatch.chdir(tmp_path)
    session = tw.Session("plant/exports")
    session.step(LoadState).rename("s3", "Bearing 2")
    session.step(PrepareState).param.update(step="5min", smooth="10min")
    state, link = session.step(DetectState), session.step(Link)
    state.update()
    state.settings["SOM"].param.update(shape=5, smoothing="1h")
    state.param.update(
        detector="SOM", verdicts=tr.Verdicts().confirm("2024-01-01 03:00", "2024-01-01 05:00", "x")
    )
    link.param.update(plant="Upper", unit="G1", component="Bearing")
    link.keep("detect", state)
    path = link.study_state.save()

    run = tr.run_studies(path, "out")
    assert (path.name, run.overview["study"][0]) == ("study.toml", "Upper")
    ranked = state.outcome.events.sort_values("rank")
    assert run.events["description"].tolist() == ranked["description"].tolist()
    later = tw.Session(study=path)
    opened(later, "Bearing")
    again = later.step(DetectState).outcome
    pd.testing.assert_series_equal(again.found.score, state.outcome.found.score)
    assert again.verdicts == state.verdicts


@pytest.mark.parametrize(
    ("key", "kind", "change", "file", "shown"),
    [
        (
            "startups",
            StartupState,
            {"method": "mean", "ticked": [*range(8), *range(12, 30)]},
            "startups-trend.csv",
            lambda o: o.trend.table,
        ),
        (
            "coolers",
            CoolerState,
            {"generator": "Generator 2", "settle": 2.0},
            "coolers-trend.csv",
            lambda o: [*o.results.values()][-1].trend,
        ),
        (
            "health",
            HealthState,
            {"weights": {"HI_eta": 0.3}},
            "health-weights.csv",
            lambda o: o.analysis.weights,
        ),
    ],
)
def test_the_other_workbenches_keep_rerun_and_reopen(
    tmp_path, monkeypatch, key, kind, change, file, shown
):
    monkeypatch.chdir(tmp_path)
    session = tw.Session()
    state, link = session.step(kind), session.step(Link)
    link.study_state.choice, link.component = "new", "Part"
    state.update()
    state.param.update(**change)
    link.keep(key, state)
    path = link.study_state.save()
    expected = shown(state.outcome).select_dtypes("float").to_numpy()

    assert not tr.run_studies(path, "out").failed
    columns = shown(state.outcome).select_dtypes("float").columns
    assert table(tmp_path / "out", file)[columns].to_numpy() == pytest.approx(expected, nan_ok=True)
    later = tw.Session(study=path)
    opened(later, "Part")
    assert shown(later.step(kind).outcome)[columns].to_numpy() == pytest.approx(
        expected, nan_ok=True
    )


def test_health_keeps_what_it_has_no_control_for(tmp_path):
    (tmp_path / "study.toml").write_text(
        'version = 1\nsources.points.files = ["sample:hill_chart"]\n'
        '[[components]]\nname = "Runner"\nsource = "points"\n'
        "health.fit = { folds = 3, max_terms = 11 }\nhealth.database = { head = [10.5, 11.5] }\n"
    )
    session = tw.Session(study=tmp_path)
    link, state = opened(session, "Runner"), session.step(HealthState)
    assert state.database.head == "10.5 to 11.5"
    state.fit.max_terms = 15
    link.keep("health", state)
    assert link.study_state.study.components[0].health.fit == {"folds": 3, "max_terms": 15}


def test_a_start_is_judged_in_the_overview(tmp_path):
    (tmp_path / "study.toml").write_text(
        'version = 1\nsources.starts = { files = ["sample:startups"], '
        'roles = { power = "Power", gate = "Gate", head = "Head" } }\n'
        '[[components]]\nname = "Waterway"\nsource = "starts"\n'
        'startups.healthy = [["2024-01-01", "2024-07-03"]]\n'
    )
    link = tw.Session(study=tmp_path).step(Link)
    before = link.study_state.outcome.results[0].finding
    result, event = link.study_state.outcome.event(len(before.events) - 1)
    judgement = Judgement(partial(link.judge, result))
    judgement.take_up(event, before.period[1])
    judgement.comment = "Trash rack"
    judgement.confirm()
    link.study_state.save()
    events = tr.run_studies(tmp_path, tmp_path / "out").events
    assert events["verdict"].tolist() == ["open"] * (len(events) - 1) + ["confirmed"]
    assert events["comment"].iloc[-1] == "Trash rack"


def test_a_verdict_in_the_overview_reaches_the_open_workbench(tmp_path):
    session = tw.Session(study=write_plant(tmp_path))
    link, state = opened(session, "Bearing"), session.step(DetectState)
    link.judge(link.study_state.outcome.results[0], lambda v: v.dismiss("2024-01-01", "2024-02-01"))
    assert set(state.outcome.events["verdict"]) == {"dismissed"}
    assert opened(session, "Stator").component == "Stator"  # nothing counts as unkept


def test_unkept_changes_are_not_lost_to_one_click(tmp_path):
    session = tw.Session(study=write_plant(tmp_path))
    opened(session, "Bearing")
    session.step(DetectState).merge = "1h"
    with pytest.raises(tr.InputError, match="G1: Bearing has changes"):
        opened(session, "Stator")
    assert opened(session, "Stator").component == "Stator"


def test_saving_overwrites_nothing_that_was_changed_meanwhile(tmp_path):
    path = write_plant(tmp_path)
    state = tw.Session(study=path).step(StudyState)
    state.update()
    path.write_text(path.read_text("utf-8") + "# a colleague's line\n", "utf-8")
    with pytest.raises(tr.InputError, match="changed meanwhile"):
        state.save()


def test_a_closed_session_frees_its_data():
    session = tw.Session()
    bench, document = tw.DetectBench(session), Document()
    page = pn.panel(bench)
    root = page.get_root(document)
    export = weakref.ref(session.step(LoadState).outcome.export)
    session.close()
    page._cleanup(root)
    pn.state._views.clear()  # as the server does for a session that ends
    del bench, page, root, document
    gc.collect()
    assert export() is None


def test_an_event_still_lasts_though_the_unit_has_just_stopped():
    result, event = tw.Session().step(Link).study_state.outcome.event(0)
    assert event["end"] == result.finding.last_scored < result.finding.period[1]
