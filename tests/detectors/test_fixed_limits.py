"""The plant's own levels hold beside the model, whether the unit runs or not."""

import numpy as np
import pandas as pd
import pytest

import tailrace as tr
from tests.detectors.added_faults import HEALTHY_UNTIL, THRUST, added, led_by, only, unit

LIMITS = {
    THRUST: {"alert": 85, "danger": 95, "low_alert": 5},
    "Oil pressure": {"low_alert": 110, "low_danger": 90},
    "Power": {"alert": 50},
    "Speed": {"danger": 900},
}
RUNNING, STOPPED = "2024-02-20 10:00", "2024-02-21 01:00"


@pytest.fixture(scope="module")
def healthy():
    """The oil pressure is constant, and so the model does not watch it."""
    frame = unit()[:"2024-03-01"]
    return frame.assign(**{"Oil pressure": 130.0, "Speed": 500.0 * (frame["Power"] > 0)})


@pytest.fixture(scope="module")
def model(healthy):
    return tr.Monitor(load="Power", fixed_limits=LIMITS).fit(healthy[:HEALTHY_UNTIL])


def reading(frame, name, value, start, lasting="1h"):
    frame = frame.copy()
    frame.loc[start : pd.Timestamp(start) + pd.Timedelta(lasting), name] = value
    return frame


def limit_events(found):
    return found.events[found.events["kind"] == "limit"]


def test_a_healthy_unit_is_within_its_limits(model, healthy):
    found = model.detect(healthy)
    assert limit_events(found).empty
    assert found.status[[RUNNING, STOPPED]].tolist() == ["scored", "stopped"]


@pytest.mark.parametrize("start", [RUNNING, STOPPED])
@pytest.mark.parametrize(
    ("name", "value", "severity", "words"),
    [
        (THRUST, 86, "medium", "It reached 86 °C, where its alert level is 85 °C"),
        (THRUST, 99, "high", "where its danger level is 95 °C"),
        (THRUST, 2, "medium", "has been below a fixed limit"),
        ("Oil pressure", 100, "medium", "where its alert level is 110"),
        ("Oil pressure", 0, "high", "where its danger level is 90"),
        ("Power", 70, "medium", "It reached 70 MW"),
        ("Speed", 999, "high", "It reached 999"),
    ],
)
def test_a_reading_beyond_a_level_is_an_event(model, healthy, name, value, severity, words, start):
    found = model.detect(reading(healthy, name, value, start))
    event = only(limit_events(found))
    assert (event["signals"], event["severity"]) == ([name], severity)
    assert event["onset"] == pd.Timestamp(start)
    assert event["start"] - event["onset"] == pd.Timedelta(minutes=10 if severity == "high" else 20)
    assert words in event["description"]
    assert found.alarm[event["start"]]
    assert found.score[event["start"]] > found.upper


@pytest.mark.parametrize(("value", "lasting"), [(999, "5h"), (-9999, "5h"), (120, "0s")])
def test_a_code_or_one_spike_is_no_alarm(model, healthy, value, lasting):
    assert limit_events(model.detect(reading(healthy, THRUST, value, STOPPED, lasting))).empty


def test_a_code_does_not_end_an_event_and_is_noted(model, healthy):
    frame = reading(reading(healthy, THRUST, 97, RUNNING), THRUST, 999, "2024-02-20 11:00", "30D")
    found = model.detect(frame)
    assert only(limit_events(found))["ongoing"]
    assert THRUST in set(found.notes.query("kind == 'limit unchecked'")["signal"])


def test_danger_outranks_all_and_outlives_a_dismissal_of_the_model_s_event(model, healthy):
    frame = added(healthy, THRUST, 45, "2024-02-29 10:00")[:"2024-03-01 12:00"]
    verdicts = tr.Verdicts().dismiss("2024-02-29", None, signals=THRUST, size=45)
    events = model.detect(frame, verdicts=verdicts).events
    assert only(events[events["rank"] == 1])["kind"] == "limit"
    assert set(led_by(events, THRUST)["verdict"][events["kind"] == "limit"]) == {"open"}


def test_a_new_level_does_not_move_a_limit(model, healthy):
    verdicts = tr.Verdicts().accept(RUNNING, THRUST)
    found = model.detect(added(healthy, THRUST, 40, RUNNING), verdicts=verdicts)
    assert set(limit_events(found)["verdict"]) == {"open"}


@pytest.mark.parametrize(
    ("name", "first", "later", "reopens"),
    [
        (THRUST, 86, 87, False),
        (THRUST, 94, 96, True),
        (THRUST, 86, 2, True),
        ("Power", 56, 90, True),
    ],
)
def test_a_dismissed_limit_covers_its_side_and_level(model, healthy, name, first, later, reopens):
    frame = reading(reading(healthy, name, first, RUNNING), name, later, "2024-02-27 10:00")
    verdicts = tr.Verdicts().dismiss(RUNNING, None, signals=name, kind="limit")
    events = limit_events(model.detect(frame, verdicts=verdicts))
    assert events["verdict"].tolist() == ["dismissed", "open" if reopens else "dismissed"]


def test_pieces_and_shuffled_rows_give_the_same(model, healthy):
    frame = reading(healthy, "Oil pressure", 100, STOPPED)
    whole, cut = model.detect(frame), frame.index.searchsorted(pd.Timestamp(STOPPED)) + 1
    pieces = model.detect(frame[cut:], after=model.detect(frame[:cut]))
    for found in (pieces, model.detect(frame.sample(frac=1, random_state=0))):
        pd.testing.assert_frame_equal(found.events, whole.events)


def test_a_danger_below_its_alert_makes_both_low(healthy):
    model = tr.Monitor(load="Power", fixed_limits={"Oil pressure": {"alert": 110, "danger": 90}})
    found = model.fit(healthy[:"2024-01-15"]).detect(reading(healthy, "Oil pressure", 80, RUNNING))
    assert only(limit_events(found))["severity"] == "high"


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        (85, "maps signals to their levels"),
        ({THRUST: 85}, "must name their levels"),
        ({THRUST: {}}, "must name their levels"),
        ({THRUST: {"alarm": 85}}, 'has no level called "alarm"'),
        ({THRUST: {"alert": "85"}}, "must be a number"),
        ({THRUST: {"alert": np.nan}}, "must be a number"),
        ({THRUST: {"alert": 85, "low_alert": 90}}, "out of order"),
        ({"Thrust": {"alert": 85}}, '"Thrust"'),
    ],
)
def test_bad_limits_are_refused(healthy, limits, message):
    with pytest.raises(tr.InputError, match=message):
        tr.Monitor(load="Power", fixed_limits=limits).fit(healthy)


def test_a_signal_with_a_limit_must_be_there(model, healthy):
    with pytest.raises(tr.InputError, match='"Oil pressure"'):
        model.detect(healthy.drop(columns="Oil pressure"))
