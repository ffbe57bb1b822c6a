"""Choices stay with their data while files, names, units and zones change around them."""

import pytest

import tailrace as tr
import tailrace_widgets as tw
from tailrace_widgets.benches.coolers.state import CoolerState
from tailrace_widgets.benches.detect.state import DetectState
from tailrace_widgets.benches.load.state import LoadState
from tailrace_widgets.benches.prepare.state import PrepareState
from tailrace_widgets.benches.startups.state import StartupState
from tests.signals import correlated


def as_file(frame):
    return frame.rename_axis("time").to_csv().encode()


@pytest.fixture
def steps():
    session = tw.Session()
    session.step(PrepareState).step = "10min"
    return [session.step(kind) for kind in (LoadState, PrepareState, DetectState)]


def test_a_rename_reaches_choices_that_were_put_aside(steps):
    load, prepare, detect = steps
    detect.update()
    prepare.set_own("Guide bearing 2", "high", "400")
    detect.signals = ["Guide bearing 2", "Bearing oil"]
    detect.settings["CAE"].edit("Guide bearing 2", "criticality", 5)
    detect.settings["CAE"].edit("Bearing oil", "criticality", 3)
    load.renamed = {"Guide bearing 2": "GB2", "Bearing oil": "Sump"}
    load.update()
    load.drop({"other.csv": as_file(correlated(900))})
    detect.update()
    assert prepare.own == {}
    load.source = "bearing"
    assert detect.outcome.model.signals_ == ["GB2", "Sump"]
    assert prepare.own == {"GB2": {"high": "400"}}
    assert list(detect.settings["CAE"].asset_table(detect.signals)["criticality"]) == [5, 3]


def test_a_file_is_taken_away_and_comes_back(steps):
    load, _, detect = steps
    frame = correlated(6000)
    early, late = {"a.csv": as_file(frame[:3000])}, {"b.csv": as_file(frame[3000:].iloc[:, :4])}
    load.drop(early | late)
    load.update()
    load.param.update(renamed={"s4": "Oil"}, units={"s4": "K"})
    detect.update()
    detect.healthy.end = "2024-01-01 18:00"
    load.drop(late)
    assert list(load.outcome.export.signals) == ["s0", "s1", "s2", "s3"]
    with pytest.raises(tr.InputError, match="holds no rows"):
        _ = detect.outcome
    load.drop(early | late)
    assert load.outcome.export.units["Oil"] == "K"
    assert str(detect.outcome.training.index[-1]) == "2024-01-01 18:00:00"


def test_limits_in_another_unit_are_pointed_out(steps):
    load, prepare, _ = steps
    prepare.set_own("Guide bearing 2", "low", "280")
    assert "Your limits" not in prepare.outcome.headline
    load.overrides.temperature = "°C"
    assert 'Your limits remove most of "Guide bearing 2"' in prepare.outcome.headline


def test_a_verdict_in_a_zone_that_the_data_has_lost_is_an_error(steps):
    *_, detect = steps
    detect.update()
    detect.judge(lambda verdicts: verdicts.dismiss("2024-03-04 15:00+01:00", None))
    with pytest.raises(tr.InputError, match="has a time zone and the data has none"):
        _ = detect.outcome


def test_a_generator_s_choices_outlast_a_signal_that_is_left_out():
    state = tw.Session().step(CoolerState)
    state.update()
    state.generator = "Generator 2"
    state.chosen.param.update(limit=25, cleanings="2023-05-05")
    before = state.section()
    state.upstream.set_own("G1 Reactive power", "used", "no")
    assert state.outcome
    assert state.section() == before
    assert state.generators["Generator 1"].reactive is None

    state.chosen.cold = []
    with pytest.raises(tr.InputError, match="Generator 2: Choose the warm-air"):
        state.section()


def test_ticks_and_roles_outlast_files_and_zones():
    files = sorted(tr.simulation.sample_path("startups").glob("simulated*"))[:12]
    files = {file.name: file.read_bytes() for file in files}
    session = tw.Session()
    load, state = session.step(LoadState), session.step(StartupState)
    load.drop(files)
    state.update()
    state.param.update(ticked=[1, 2, 4, 5, 6, 8], head=None, rated_power=180)
    oil = {"oil.csv": as_file(correlated(20, signals=1))}
    for change in (
        lambda: load.drop(dict(list(files.items())[4:])),
        lambda: load.drop(files | oil),
        lambda: load.overrides.param.update(timezone="UTC"),
        lambda: load.overrides.param.update(timezone="Europe/Oslo"),
    ):
        change()
        assert state.outcome
    assert (state.ticked, state.head, state.rated_power) == ([1, 2, 4, 5, 6, 8], None, 180)
