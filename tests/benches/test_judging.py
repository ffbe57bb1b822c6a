"""Verdicts, fixed limits and coverage, from the click to the study and the shown program."""

import numpy as np
import pandas as pd
import pytest

import tailrace as tr
import tailrace_widgets as tw
from tailrace_widgets.benches.detect.review import CompareState, ReplayState
from tailrace_widgets.benches.detect.state import DetectState
from tailrace_widgets.benches.judging import Judgement
from tailrace_widgets.benches.load.state import LoadState
from tailrace_widgets.benches.overview.link import Link
from tailrace_widgets.benches.prepare.state import PrepareState
from tailrace_widgets.kit.text import Lines
from tests.benches.running import run_code
from tests.signals import correlated

ROWS, STEP, LATER = 6000, 3500, 5000


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def unit(**later):
    """Eight signals, of which s3 steps up by 4. The keywords step further, a day later."""
    frame = correlated(ROWS, signals=8).rename_axis("time")
    frame.iloc[STEP:, 3] += 4
    for name, size in later.items():
        frame.loc[frame.index[LATER] :, name] += size
    return frame


def detect(frame):
    frame.to_csv("unit.csv")
    state = tw.Session("unit.csv").step(DetectState)
    state.update()
    return state


def grow(state, frame):
    """Let the export be written again."""
    frame.to_csv("unit.csv")
    state.session.step(LoadState).rerun()


def judged(state):
    ranked = state.outcome.events.sort_values("rank")
    return list(zip(ranked["signals"].str[0], ranked["verdict"], strict=True))


def kept(state):
    link = state.session.step(Link)
    link.component = "Part"
    link.keep("detect", state)
    return link


def reopened(link):
    later = tw.Session(study=link.study_state.save()).step(Link)
    later.open(later.study_state.outcome.results[0])
    return later.session.step(DetectState)


def test_a_dismissal_keeps_what_was_seen_and_needs_no_refit():
    state = detect(unit())
    model = state.outcome.model
    state.judgement.dismiss()
    (verdict,) = state.verdicts.entries
    assert (verdict.signals, verdict.kind) == (("s3",), "step")
    assert verdict.size == pytest.approx(4, abs=1)
    assert state.outcome.model is model
    assert not state.outcome.found.alarm.any()
    assert state.outcome.headline == "1 event, 1 dismissed. None is left open."
    assert state.outcome.caveats.lines[0].startswith("Dismissed: s3")
    state.judgement.withdraw(0)
    assert judged(state) == [("s3", "open")]


@pytest.mark.parametrize("signal", ["s3", "s1"])
def test_growth_or_another_signal_alarms_after_a_dismissal(signal):
    state = detect(unit()[:LATER])
    state.judgement.dismiss()
    grow(state, unit(**{signal: 12}))
    assert judged(state) == [(signal, "open"), ("s3", "dismissed")]
    assert state.outcome.events["verdict"][state.event] == "open"


def test_an_accepted_signal_is_watched_at_its_new_level():
    state = detect(unit())
    state.judgement.accept()
    assert state.outcome.is_quiet
    assert "1 new level accepted" in state.outcome.headline
    assert any('"s3" is accepted at a new level' in line for line in state.outcome.caveats.lines)
    grow(state, unit(s3=-4))
    assert "below expected" in state.outcome.headline
    assert judged(state)[0] == ("s3", "open")


def test_a_change_that_is_over_is_not_offered_as_a_new_level():
    assert detect(unit()).judgement.has_level
    state = detect(unit(s3=-4))
    assert state.outcome.events["ongoing"].tolist() == [False]
    assert not state.judgement.has_level


def test_a_level_is_accepted_without_an_event():
    state = detect(unit())
    form = state.acceptance
    form.accept()
    assert "Choose the signal" in form.problem
    form.param.update(signal="s3", start="soon")
    form.accept()
    assert "not a time" in form.problem
    form.param.update(start=str(unit().index[STEP]), comment="New sensor")
    form.accept()
    assert (form.problem, state.outcome.is_quiet) == ("", True)


def test_verdicts_and_settings_reach_the_study_and_the_program_whole():
    state = detect(unit(s1=12))
    state.settings["Monitor"].param.update(outside=["s7"], max_drift=5, drift_rate=1)
    state.settings["Monitor"].set_limit("s1", "alert", "60,5")
    state.settings["Monitor"].set_limit("s0", "low_danger", "0")
    state.signals = ["s1", "s2", "s3", "s4", "s5", "s6"]
    events = state.outcome.events
    state.event = int(events.index[events["kind"] == "limit"][0])
    assert not state.judgement.has_level
    state.judgement.dismiss()
    state.judge(lambda v: v.accept(unit().index[STEP], ["s3"], "it's\nnew"))
    state.judge(lambda v: v.confirm(unit().index[LATER], None, signals=["s5"]))
    assert ("s1", "open") in judged(state)  # the model's event stands beside the limit's

    ran, again = run_code(tw.DetectBench(state.session)), reopened(kept(state))
    assert ran["verdicts"] == again.verdicts == state.verdicts
    assert again.settings["Monitor"].values() == state.settings["Monitor"].values()
    assert ran["model"].fixed_limits == {"s1": {"alert": 60.5}, "s0": {"low_danger": 0}}
    assert not again.outcome.coverage["watched"]["s7"]
    for found in (ran["found"], again.outcome.found):
        pd.testing.assert_frame_equal(found.events, state.outcome.events)


def test_cleaning_does_not_take_away_a_reading_beyond_a_fixed_limit():
    state = detect(unit(s1=40))
    state.session.step(PrepareState).set_own("s1", "high", "70")
    state.settings["Monitor"].set_limit("s1", "danger", "75")
    assert "limit" in state.outcome.events["kind"].tolist()
    ran = run_code(tw.DetectBench(state.session))
    pd.testing.assert_frame_equal(ran["found"].events, state.outcome.events)


def test_a_bad_limit_is_a_sentence_and_can_be_taken_away():
    state = detect(unit())
    with pytest.raises(tr.InputError, match='low alert level of "s1" must be a number'):
        state.settings["Monitor"].set_limit("s1", "low_alert", "cold")
    state.settings["Monitor"].fixed_limits = {"s1": {"low_alert": 90, "alert": 80}}
    state.update()
    assert "out of order" in state.status.error
    state.settings["Monitor"].set_limit("s1", "low_alert", "")
    state.settings["Monitor"].set_limit("s1", "alert", " ")
    assert state.outcome.model.fixed_limits is None


def test_verdicts_and_limits_follow_a_renamed_signal():
    state = detect(unit())
    state.settings["Monitor"].param.update(outside=["s7"], fixed_limits={"s3": {"alert": 99}})
    state.update()
    state.judgement.comment = "s3"
    state.judgement.dismiss()
    link = kept(state)
    state.session.step(LoadState).renamed = {"s3": "Gland", "s7": "Water"}
    assert judged(state) == [("Gland", "dismissed")]
    link.judge(
        link.study_state.outcome.results[0], lambda v: v.confirm("2030", None, signals=["s3"])
    )

    (component,) = kept(state).study_state.study.components
    stored = [(each.signals, each.comment) for each in component.verdicts]
    assert stored == [(["Gland"], "s3"), (["Gland"], "")]
    settings = component.detect[0].settings
    assert (settings["outside"], list(settings["fixed_limits"])) == (["Water"], ["Gland"])
    assert judged(reopened(link)) == [("Gland", "dismissed")]


def test_a_level_is_accepted_in_the_overview():
    state = detect(unit())
    link = kept(state)
    result, event = link.study_state.outcome.event(0)
    judgement = Judgement(lambda change: link.judge(result, change))
    judgement.take_up(event, result.finding.last_scored)
    judgement.accept()
    assert link.study_state.outcome.results[0].finding.status == "quiet"
    assert [each for _, each in link.study_state.outcome.verdicts] == list(state.verdicts.entries)
    cards = tw.OverviewBench(state.session)._lead.content.select(lambda p: hasattr(p, "object"))
    (card,) = (pane.object for pane in cards if "It would notice" in pane.object)
    assert " open>" in card
    assert "accepted at a new level" in card


def test_each_event_of_the_overview_opens_at_its_own_evidence():
    link = tw.Session(study=kept(detect(unit(s1=12))).study_state.save()).step(Link)
    state = link.session.step(DetectState)
    for position, suspect in [(1, "s3"), (0, "s1")]:
        link.open(*link.study_state.outcome.event(position))
        assert state.outcome.events["signals"][state.event] == [suspect]
        assert suspect in state.judgement.scope


def test_an_event_of_the_replay_is_judged_there():
    state = detect(unit(s1=12))
    replay = state.session.step(ReplayState)
    replay.every = "1D"
    events = replay.outcome.replay.found.events
    replay.event = int(events.index[events["signals"].str[0] == "s3"][0])
    replay.judgement.dismiss()
    events = replay.outcome.replay.found.events
    assert dict(zip(events["signals"].str[0], events["verdict"], strict=True)) == {
        "s3": "dismissed",
        "s1": "open",
    }
    assert ("s3", "dismissed") in judged(state)


def test_each_of_two_overlapping_events_can_be_clicked():
    state = detect(unit(s1=12))
    for row, suspect in [(LATER - 500, "s3"), (LATER + 500, "s1")]:
        state.tap(unit().index[row])
        assert state.outcome.events["signals"][state.event] == [suspect]
        assert suspect in state.judgement.scope


def test_a_unit_that_cannot_be_scored_is_not_called_well():
    frame = correlated(ROWS).rename_axis("time")
    frame["Power"] = 20 + np.sin(np.arange(ROWS) / 50) * 5 + np.where(np.arange(ROWS) < STEP, 0, 40)
    state = detect(frame)
    state.load = "Power"
    assert state.outcome.events.empty
    assert state.outcome.headline.startswith("Monitor cannot tell whether all is well")
    assert kept(state).study_state.outcome.results[0].finding.status != "quiet"


def test_a_detector_with_no_score_is_not_compared_as_free_of_alarms():
    frame = correlated(ROWS).rename_axis("time")
    frame["Power"] = (20 + np.sin(np.arange(ROWS) / 50) * 5) * (np.arange(ROWS) < STEP)
    state = detect(frame)
    state.load, state.healthy.end = "Power", str(frame.index[STEP + 100])
    assert "Monitor has no score" in state.session.step(CompareState).outcome.headline


def test_a_refit_on_everything_warns_that_a_fault_may_be_learnt():
    state = detect(unit())
    assert not any("end of the data" in line for line in state.outcome.caveats.cautions)
    state.refit_on_everything()
    assert any("end of the data" in line for line in state.outcome.caveats.cautions)


def test_remarks_stay_text():
    lines = Lines()
    lines.fold("<b>", ["<img src=x>"], unfolded=True)
    assert "<b>" not in lines.object
    assert "&lt;img src=x&gt;" in lines.object
