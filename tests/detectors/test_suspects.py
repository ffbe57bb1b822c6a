"""An event belongs to one suspect, lasts as long as its condition, and is rightly named."""

import numpy as np
import pandas as pd
import pytest

import tailrace as tr
from tailrace.simulation import Fault, simulate_river
from tests.detectors.added_faults import (
    GUIDE,
    OIL,
    THRUST,
    WINDINGS,
    added,
    led_by,
    monitor,
    only,
    soon_after,
    unit,
)

ONSET = "2024-02-20 10:00"


def events_in(frame):
    events = monitor().detect(frame).events
    return events[events["end"] >= "2024-02-14"]


def test_overlapping_faults_have_an_event_each():
    frame = added(added(unit(), GUIDE, 3, ONSET), THRUST, 12, "2024-02-27 10:00", "2024-03-05")
    found = monitor().detect(frame)
    guide, thrust = (only(led_by(found.events, name)) for name in (GUIDE, THRUST))
    assert (guide["signals"], thrust["signals"]) == ([GUIDE], [THRUST])
    assert soon_after(guide["onset"], ONSET)
    assert soon_after(thrust["onset"], "2024-02-27 10:00", "1h")
    assert guide["start"] < thrust["start"] < thrust["end"] < guide["end"]
    assert (guide["ongoing"], thrust["ongoing"]) == (True, False)
    assert [guide["size"], thrust["size"]] == pytest.approx([3, 12], abs=1)


@pytest.mark.parametrize("break_", ["no rows", "no readings", "this signal missing", "stopped"])
def test_one_condition_is_one_event_across_a_break(break_):
    frame, week = added(unit(), GUIDE, 5, ONSET), slice("2024-02-25", "2024-03-06")
    if break_ == "no rows":
        frame = frame.drop(frame[week].index)
    elif break_ == "stopped":
        frame.loc[week, "Power"] = 0.0
    else:
        frame.loc[week, GUIDE if break_ == "this signal missing" else frame.columns] = np.nan
    event = only(led_by(events_in(frame), GUIDE))
    assert (event["episodes"], event["ongoing"]) == (1, True)
    assert event["end"] > pd.Timestamp("2024-03-18")


def test_an_event_does_not_end_when_its_signal_goes_missing():
    frame = added(unit(), GUIDE, 5, ONSET)
    frame.loc["2024-02-28":, GUIDE] = np.nan
    event = only(led_by(events_in(frame), GUIDE))
    assert event["ongoing"]
    assert event["description"].endswith("and not seen normal since")


def test_a_signal_that_comes_and_goes_is_one_event_with_episodes():
    frame = unit()
    for day in pd.date_range("2024-02-19", periods=8, freq="3D"):
        frame = added(frame, GUIDE, 5, day, day + pd.Timedelta("36h"))
    assert 6 <= only(led_by(events_in(frame), GUIDE))["episodes"] <= 8


def test_a_fault_that_returns_after_weeks_is_a_new_event():
    frame = added(added(unit(), GUIDE, 5, "2024-02-14", "2024-02-17"), GUIDE, 5, "2024-03-12")
    assert led_by(events_in(frame), GUIDE)["ongoing"].tolist() == [False, True]


@pytest.mark.parametrize("seed", range(3))
def test_a_wandering_signal_gives_few_events(seed):
    frame = unit()
    noise = pd.Series(np.random.default_rng(seed).normal(size=len(frame)), frame.index)
    wander = noise.ewm(halflife=72).mean()["2024-02-11":]
    frame.loc["2024-02-11":, GUIDE] += 1.5 * monitor().limits_[GUIDE] * wander / wander.std()
    events = led_by(events_in(frame), GUIDE)
    assert 1 <= len(events) <= 3
    assert events["episodes"].sum() >= 4


def test_a_family_that_moves_together_is_one_event():
    event = only(events_in(added(unit(), WINDINGS, 10, ONSET, over="1D")))
    assert set(event["signals"]) == set(WINDINGS)
    assert (event["family"], event["cause"]) == (True, "machine")


def test_a_member_with_a_fault_of_its_own_stands_out_of_its_family():
    frame = added(added(unit(), WINDINGS, 6, ONSET, over="1D"), WINDINGS[1], 25, "2024-03-10")
    events = events_in(frame)
    assert set(only(events[events["family"]])["signals"]) == set(WINDINGS)
    own = only(led_by(events[~events["family"]], WINDINGS[1]))
    assert soon_after(own["start"], "2024-03-10", "2D")


def test_the_machine_outranks_a_sensor_and_the_present_outranks_the_past():
    frame = added(unit(), GUIDE, 5, ONSET)
    frame = added(frame, THRUST, 5, "2024-02-15", "2024-02-24", over="5D")
    frame = added(frame, "Cold air 1", 5, "2024-03-10", over="5D")
    ranked = events_in(frame).sort_values("rank")
    assert ranked["signals"].str[0].tolist()[:3] == ["Cold air 1", THRUST, GUIDE]


def faulty(frame, kind, name, start):
    later = frame.index >= start
    if kind == "noise":
        noise = np.random.default_rng(0).normal(0, 2, len(frame))
        return frame.assign(**{name: frame[name] + later * noise})
    if kind == "stuck":
        return frame.assign(**{name: frame[name].mask(later, frame[name][later].iloc[0])})
    if kind == "excursion":
        back = pd.Timestamp(start) + pd.Timedelta("3h")
        return added(added(frame, name, 20, start, over="2h"), name, -20, back, over="2h")
    return added(frame, name, 8, start, over="12D" if kind == "drift" else None)


KINDS = [
    ("step", "sensor"),
    ("drift", "machine"),
    ("excursion", "machine"),
    ("noise", "sensor"),
    ("stuck", "sensor"),
]


@pytest.mark.parametrize("name", [GUIDE, OIL, WINDINGS[0]])
@pytest.mark.parametrize(("kind", "cause"), KINDS)
def test_the_kind_and_the_cause_are_named(kind, cause, name):
    event = only(led_by(events_in(faulty(unit(), kind, name, ONSET)), name))
    assert (event["kind"], event["cause"]) == (kind, cause)
    assert event["reason"].endswith(".")


@pytest.fixture(scope="module")
def river():
    record = simulate_river(90, seed=2, repairs=False, dirt=False).recorded()
    frame = record.resample("10min", max_gap="45min")
    return frame, tr.Monitor(load="Power").fit(frame[:"2024-02-25"])


@pytest.mark.parametrize(("kind", "cause"), KINDS)
def test_the_kinds_are_named_on_a_run_of_river_unit(river, kind, cause):
    frame, model = river
    is_running = (frame["Power"] > 0.3 * frame["Power"].max()).rolling(48).min().shift(-40) == 1
    start = is_running["2024-03-04":].idxmax()
    events = model.detect(faulty(frame, kind, "Gland 1", start).where(frame.notna())).events
    event = only(led_by(events[events["end"] > start], "Gland 1"))
    assert (event["kind"], event["cause"]) == (kind, cause)


def test_a_step_that_is_repaired_stays_a_step():
    event = only(led_by(events_in(added(unit(), GUIDE, 5, ONSET, "2024-03-06")), GUIDE))
    assert (event["kind"], event["ongoing"]) == ("step", False)


def test_an_impossible_temperature_is_the_sensor_s_fault():
    frame = added(unit(), OIL, 400, ONSET, over="3D")
    assert only(led_by(events_in(frame), OIL))["cause"] == "sensor"


def test_faults_on_a_run_of_river_unit_have_an_event_each():
    faults = [Fault("Gland 2", "2024-03-01", 4), Fault("Winding 3", "2024-03-12", 9, "3D")]
    record = simulate_river(90, seed=4, faults=faults, repairs=False).recorded()
    frame = tr.clean(record.resample("10min", max_gap="45min")).data
    events = tr.Monitor(load="Power").fit(frame[:"2024-02-25"]).detect(frame).events
    for fault in faults:
        event = only(led_by(events[events["end"] > fault.onset], fault.signals))
        assert event["ongoing"]
        assert soon_after(event["start"], fault.onset, "5D")
