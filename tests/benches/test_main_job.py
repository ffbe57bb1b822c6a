"""Load, Prepare and Detect, operated by setting their parameters."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import pandas as pd
import pytest

import tailrace as tr
import tailrace_widgets as tw
from tailrace.study.saving import saved_bytes
from tailrace_widgets.benches.detect.review import CompareState, ReplayState
from tailrace_widgets.benches.detect.state import DetectState
from tailrace_widgets.benches.load.state import LoadState
from tailrace_widgets.benches.prepare.state import PrepareState
from tests.benches.running import run_code
from tests.signals import correlated

ODD_NAME = "x']); import os # <b>\"\\"


@pytest.fixture
def session():
    session = tw.Session()
    session.step(PrepareState).step = "10min"
    return session


def faulty_table():
    frame = correlated(1500).rename(columns={"s3": ODD_NAME}).rename_axis("time")
    frame.iloc[1200:, 3] += 5
    return frame


@pytest.mark.parametrize("detector", ["Monitor", "SOM", "Hotelling"])
def test_each_detector_names_the_sample_s_fault(detector):
    bench = tw.DetectBench()
    bench.state.detector = detector
    event = bench.found.events.sort_values("rank").iloc[0]
    assert event["signals"][0] == "Guide bearing 2"
    assert event["start"] > pd.Timestamp("2024-03-04")


def test_the_code_reproduces_an_afternoon_s_tuning(session):
    load, prepare = session.step(LoadState), session.step(PrepareState)
    bench = tw.DetectBench(session)
    load.overrides.temperature = "°C"
    load.rename("Guide bearing 2", ODD_NAME)
    load.set_unit("Turbine vibration", "mm/s rms")
    prepare.param.update(method="linear", fill="pchip", fill_limit="1h", smooth="30min", frozen="")
    prepare.set_own("Power", "method", "hold")
    prepare.set_own("Bearing oil", "high", "39")
    bench.state.settings["SOM"].param.update(shape=6, running_only=True)
    bench.state.param.update(detector="SOM", signals=bench.state.signals[2:])
    bench.state.healthy.param.update(outliers=4, also="2024-02-20 to 2024-02-25")
    bench.state.verdicts = tr.Verdicts().confirm("2024-02-01", "2024-02-03", "it's\nreal")
    compared, replayed = session.step(CompareState).outcome, session.step(ReplayState).outcome

    ran = run_code(bench)
    assert ODD_NAME in ran["found"].contributions
    pd.testing.assert_series_equal(ran["found"].score, bench.found.score)
    pd.testing.assert_frame_equal(ran["found"].events, bench.found.events)
    pd.testing.assert_series_equal(ran["replay"].found.score, replayed.replay.found.score)
    for name, found in compared.results.items():
        pd.testing.assert_series_equal(ran["results"][name].score, found.score)


def test_the_code_of_the_earlier_workbenches(session):
    load, prepare = tw.LoadBench(session), tw.PrepareBench(session)
    pd.testing.assert_frame_equal(run_code(load)["export"].summary, load.export.summary)
    pd.testing.assert_frame_equal(run_code(prepare)["cleaned"].flags, prepare.cleaned.flags)


def test_dropped_files_with_a_time_zone(tmp_path, monkeypatch):
    faulty_table().to_csv(tmp_path / "it's.csv")
    monkeypatch.chdir(tmp_path)
    bench = tw.DetectBench()
    load = bench.session.step(LoadState)
    load.drop({"it's.csv": (tmp_path / "it's.csv").read_bytes()})
    load.overrides.timezone = "Europe/Oslo"
    assert bench.found.events["signals"].iloc[-1][0] == ODD_NAME
    pd.testing.assert_frame_equal(run_code(bench)["found"].events, bench.found.events)


def test_a_short_signal_is_left_out_and_stays_out_in_the_code(tmp_path):
    frame = faulty_table()
    frame.iloc[100:, 0] = None
    frame.to_csv(tmp_path / "unit.csv")
    bench = tw.PrepareBench(tw.Session(tmp_path / "unit.csv"))
    bench.state.set_own("s0", "high", "99")
    bench.state.param.update(power="s0", signal="s0")
    bench.state.set_own("s0", "used", "no")
    assert bench.cleaned.data.shape == (1500, 4)
    assert run_code(bench)["cleaned"].data.shape == (1500, 4)
    assert tw.DetectBench(bench.session).found.events["signals"].iloc[-1][0] == ODD_NAME
    bench.state.set_own("s0", "used", "yes")
    assert "s0" in bench.cleaned.data


def test_a_notebook_gets_a_workbench_with_nothing_left_to_draw(session):
    async def cell():
        bench = tw.DetectBench(session)
        bench._tabs.active = [view.title for view in bench._tabbed].index("Compare")
        bench._repr_mimebundle_()
        return bench._tabbed[bench._tabs.active].drawn

    with ThreadPoolExecutor(1) as thread:  # a browser test may have left its loop on this one
        drawn = thread.submit(asyncio.run, cell()).result()
    assert list(drawn.results) == ["Monitor", "SOM", "Hotelling"]


def test_a_bad_file_leaves_the_work_in_place(session):
    bench, load = tw.DetectBench(session), session.step(LoadState)
    load.rename("Power", "P")
    bench.state.healthy.end = "2024-02-20"
    before = bench.found
    load.drop({"photo.png": b"\x89PNG\r\n\x1a\n" + bytes(range(256))})
    assert "photo.png" in load.status.error
    assert bench.state.status.outcome.found is before
    load.drop({})
    assert "P" in load.outcome.export.signals
    assert bench.state.healthy.end == "2024-02-20"


def test_a_look_at_other_data_loses_no_choice(session):
    state, load = session.step(DetectState), session.step(LoadState)
    state.update()
    state.healthy.end = "2024-02-20"
    state.param.update(signals=["Guide bearing 1", "Guide bearing 2"], load=None)
    state.judgement.confirm()
    before = state.outcome
    load.drop({"unit.csv": faulty_table().to_csv().encode()})
    assert not state.outcome.verdicts
    state.judgement.confirm()
    load.drop({})
    assert state.outcome.code == before.code
    load.drop({"another plant.csv": faulty_table().to_csv().encode()})
    assert not state.outcome.verdicts


def test_judging_stays_with_the_event(session):
    state = session.step(DetectState)
    state.detector = "Hotelling"
    assert len(state.outcome.events) > 1
    state.event = 0
    state.judgement.dismiss()
    assert (state.outcome.events["verdict"][0], state.event) == ("dismissed", 0)


@pytest.mark.parametrize(
    ("setting", "value", "message"),
    [
        ("end", "soon", "not a time"),
        ("end", "2001-01-01", "ends before"),
        ("also", "spring", "like 2024"),
        ("signals", [], "at least one"),
        ("merge", "7", "Merge within: '7' is not a duration"),
    ],
)
def test_a_bad_setting_is_a_sentence_and_can_be_mended(session, setting, value, message):
    state = tw.DetectBench(session).state
    owner = state if setting in state.param else state.healthy
    good, before = getattr(owner, setting), state.status.outcome
    setattr(owner, setting, value)
    assert message in state.status.error
    assert state.status.outcome is before
    setattr(owner, setting, good)
    assert state.status.error == ""


def test_hidden_steps_wait_until_they_are_asked(session):
    detect = session.step(DetectState)
    first = detect.outcome
    session.step(PrepareState).step = "20min"
    assert detect.status.outcome is first
    assert len(detect.outcome.data) == pytest.approx(len(first.data) / 2, abs=1)


def test_cancelling_keeps_the_earlier_result(session):
    state = tw.DetectBench(session).state
    before = state.status.outcome
    state.status.param.watch(lambda change: change.new and state.cancel(), "activity")
    state.detector = "SOM"
    assert (state.status.outcome, state.status.held) == (before, True)


def test_confirming_an_event_keeps_it_out_of_a_refit(session):
    state = session.step(DetectState)
    judgement = state.judgement
    onset = state.outcome.found.events["onset"].iloc[-1]
    judgement.param.update(start="2024-03-04", comment="oil cooler")
    judgement.confirm()
    state.refit_on_everything()
    assert state.outcome.verdicts.confirmed == [("2024-03-04 00:00:00", None)]
    assert abs(state.outcome.found.events["onset"].iloc[-1] - onset) < pd.Timedelta("1D")

    saved = saved_bytes(state.verdicts)
    judgement.withdraw(0)
    assert not state.verdicts
    judgement.reopen({"verdicts.tailrace": saved})
    assert state.verdicts == tr.load(BytesIO(saved))


def test_the_year_s_faults_are_evaluated_against_its_log():
    session = tw.Session()
    session.step(LoadState).source = "year"
    assert session.step(CompareState).outcome.figures.loc["Monitor", "caught"] == 3
    assert session.step(ReplayState).outcome.evaluation.summary["caught"] == 3


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ('step="ten" is no duration.', 'Step: "ten" is no duration.'),
        ('Use span="union".', 'Use span="union" (Time span).'),
        ("timezone= says which.", "timezone= (Time zone) says which."),
        ("Or pass value_column=.", "Or pass value_column= (Value columns)."),
        ("Samples with Validity=0 are missing.", "Samples with Validity=0 are missing."),
    ],
)
def test_a_keyword_in_a_message_is_given_its_label(session, message, shown):
    assert session.step(DetectState).with_labels(message) == shown


def test_the_headline_prefers_a_severe_event_that_is_still_going_on(session):
    frame = correlated(3000).rename_axis("time")
    frame.iloc[1800:2300, 1] += 4
    frame.iloc[-200:, 3] += 30
    session.step(LoadState).drop({"two.csv": frame.to_csv().encode()})
    state = session.step(DetectState)
    state.detector = "Hotelling"
    assert "The most serious: s3" in state.outcome.headline
