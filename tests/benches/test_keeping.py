"""No sequence of clicks loses a verdict or a setting."""

import pytest

import tailrace as tr
import tailrace_widgets as tw
from tailrace_widgets.benches.coolers.state import CoolerState
from tailrace_widgets.benches.detect.state import DetectState
from tailrace_widgets.benches.health.state import HealthState
from tailrace_widgets.benches.load.state import LoadState
from tailrace_widgets.benches.overview.link import Link
from tailrace_widgets.benches.prepare.state import PrepareState
from tailrace_widgets.benches.startups.state import StartupState
from tests.signals import correlated
from tests.study.plants import STUDY, write_plant


@pytest.fixture
def session(tmp_path):
    """A session with the first of two components open."""
    study = STUDY.replace('.csv"]', '.csv"]\nclean.limits.s4 = [-900, 900]')
    session = tw.Session(study=write_plant(tmp_path, study=study))
    link = session.step(Link)
    link.open(link.study_state.outcome.results[0])
    return session


def comments(link, component):
    return [each.comment for each in link.study_state.study.components[component].verdicts]


def dismissal(comment):
    return lambda verdicts: verdicts.dismiss("2024-01-01", "2024-01-02", comment)


def test_keeping_over_another_component_adds_to_its_verdicts(session):
    link, state = session.step(Link), session.step(DetectState)
    link.judge(link.study_state.outcome.results[1], dismissal("in the Overview"))
    state.judge(lambda verdicts: verdicts.dismiss("2024-01-01", "2024-01-03", "in Detect"))
    link.component = "Stator"
    assert "with the 2 verdicts" in link.keep("detect", state)
    assert comments(link, 1) == ["in the Overview", "in Detect"]

    state.judgement.withdraw(0)
    link.keep("detect", state)
    assert comments(link, 1) == ["in Detect"]


def test_a_component_keeps_its_verdicts_with_other_files(session):
    link, state = session.step(Link), session.step(DetectState)
    link.judge(link.study_state.outcome.results[0], dismissal("last year"))
    session.step(LoadState).drop({"new.csv": correlated(900).rename_axis("time").to_csv().encode()})
    link.keep("detect", state)
    assert comments(link, 0) == ["last year"]


def test_other_files_for_a_component_s_other_analyses_take_a_second_click(session):
    link, health = session.step(Link), session.step(HealthState)
    health.database.count, health.fit.max_terms, before = 50, 7, link.study_state.text
    with pytest.raises(tr.InputError, match='also has "Hotelling", on other files'):
        link.keep("health", health)
    assert link.study_state.text == before
    assert "is kept" in link.keep("health", health)


def test_a_new_name_reaches_the_settings_and_the_other_components(session):
    link, load, state = session.step(Link), session.step(LoadState), session.step(DetectState)
    session.step(PrepareState).set_own("s1", "high", "800")
    before = state.outcome.found.score
    load.renamed = {"s1": "Watched", "s4": "Not watched"}
    assert state.outcome.found.score.equals(before)
    assert state.signals == ["s0", "Watched", "s2", "s3"]

    link.keep("detect", state)
    study = link.study_state.study
    assert set(study.sources["main"].clean["limits"]) == {"Watched", "Not watched"}
    assert study.components[1].detect[0].signals == ["s0", "Watched", "s2", "Not watched"]
    assert [each.finding.status for each in link.study_state.outcome.results] == ["alarm", "quiet"]


def test_roles_stay_with_a_renamed_signal():
    starts, coolers = tw.Session().step(StartupState), tw.Session().step(CoolerState)
    starts.update()
    starts.head = None
    starts.upstream.renamed = {"Gate": "Y"}
    assert len(starts.outcome.starts) == 59
    assert (starts.gate, starts.head) == ("Y", None)

    coolers.update()
    generator = coolers.generators["Generator 1"]
    generator.cold = generator.cold[:2]
    coolers.upstream.upstream.renamed = {generator.cold[0]: "North"}
    assert list(coolers.outcome.results["Generator 1"].trend.index[:1]) == ["North"]
    assert len(generator.cold) == 2


def test_a_verdict_that_leaves_nothing_to_learn_from_is_named_and_listed(session):
    bench = tw.DetectBench(session)
    bench._tabs.active = 1
    bench.state.judge(lambda verdicts: verdicts.confirm("2023-01-01", None, "a year too early"))
    assert "confirmed faults, take 1,44" in bench.state.status.error
    (table, *_) = bench._tabbed[1].content.select(lambda each: hasattr(each, "current_view"))
    assert list(table.value["comment"]) == ["a year too early"]


def test_an_event_of_earlier_data_cannot_be_judged(session):
    bench = tw.DetectBench(session)
    assert bench.state.is_of_present_data(bench.state.on_show)
    session.step(LoadState).drop({"few.csv": correlated(9).rename_axis("time").to_csv().encode()})
    assert "Too few rows" in bench.state.status.error
    assert not bench.state.is_of_present_data(bench.state.on_show)


def test_a_component_s_verdicts_do_not_pass_to_the_next(session):
    link, state = session.step(Link), session.step(DetectState)
    state.judge(dismissal("of the bearing"))
    link.keep("detect", state)
    link.component = "Shaft"
    link.keep("detect", state)
    assert (comments(link, 0), comments(link, 2)) == (["of the bearing"], [])


def test_a_verdict_given_while_detect_looks_elsewhere_stays(session):
    link, load, state = session.step(Link), session.step(LoadState), session.step(DetectState)
    own, load.source = load.source, "bearing"
    state.update()
    link.judge(link.study_state.outcome.results[0], dismissal("meanwhile"))
    assert not state.verdicts
    load.source = own
    link.keep("detect", state)
    assert comments(link, 0) == ["meanwhile"]


def test_keeping_another_workbench_leaves_detect_s_safeguards(session):
    link, state, health = session.step(Link), session.step(DetectState), session.step(HealthState)
    state.judge(dismissal("too hasty"))
    link.keep("detect", state)
    health.database.count, health.fit.max_terms, link.component = 50, 7, "Runner"
    link.keep("health", health)
    state.judgement.withdraw(0)
    with pytest.raises(tr.InputError, match="G1: Bearing has changes"):
        link.open(link.study_state.outcome.results[0])
    link.component = "Bearing"
    link.keep("detect", state)
    assert comments(link, 0) == []
