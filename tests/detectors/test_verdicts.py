"""A verdict covers its signals and the size then seen, and no more."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import tailrace as tr
from tests.detectors.added_faults import (
    GUIDE,
    THRUST,
    WINDINGS,
    added,
    led_by,
    monitor,
    only,
    soon_after,
    unit,
)

ONSET, JUDGED, LATER = "2024-02-19 10:00", "2024-02-27", "2024-03-05 10:00"


@pytest.fixture(scope="module")
def stepped():
    return added(unit(), GUIDE, 3, ONSET)


@pytest.fixture(scope="module")
def seen(stepped):
    """The event as the operator saw it."""
    return only(led_by(monitor().detect(stepped[:JUDGED]).events, GUIDE))


@pytest.fixture(params=["period", "signals", "in full", "no end", "no end, in full", "long period"])
def dismissal(request, seen):
    form = request.param
    end = None if "no end" in form else "2024-12-31" if form == "long period" else seen["end"]
    details = {"signals": [GUIDE]} if form == "signals" else {}
    if "in full" in form:
        details = {key: seen[key] for key in ("signals", "size", "kind")}
    return tr.Verdicts().dismiss(seen["start"], end, "Harmless", **details)


def open_events(events):
    return events[(events["verdict"] == "open") & (events["end"] >= ONSET)]


def test_a_dismissed_event_is_no_alarm_while_it_stays_as_it_was(stepped, dismissal):
    found = monitor().detect(stepped, verdicts=dismissal)
    assert not found.alarm[ONSET:].any()
    for events in (found.events, dismissal.label(monitor().detect(stepped).events)):
        event = only(led_by(events, GUIDE))
        assert (event["verdict"], event["comment"]) == ("dismissed", "Harmless")


@pytest.mark.parametrize(
    ("signal", "change"), [(THRUST, 15), (THRUST, 3), (GUIDE, 15), (GUIDE, -6)], ids=str
)
def test_another_signal_clear_growth_or_a_turn_alarms_again(stepped, dismissal, signal, change):
    frame = added(stepped, signal, change, LATER)
    found = monitor().detect(frame, verdicts=dismissal)
    event = only(open_events(found.events))
    assert event["signals"] == [signal]
    assert soon_after(event["start"], LATER, "8h")
    assert event["reopened"] == (signal == GUIDE)
    assert event["rank"] == 1
    assert found.alarm[found.score.notna()].iloc[-1]
    assert not found.alarm[ONSET:"2024-03-04"].any()
    assert dismissal.label(found.events).equals(found.events)
    labelled = dismissal.label(monitor().detect(frame).events)
    assert only(open_events(labelled))["signals"] == [signal]


def test_slow_growth_alarms_again(stepped, seen):
    verdicts = tr.Verdicts().dismiss(seen["start"], seen["end"])
    frame = added(stepped, GUIDE, 8, "2024-02-29", over="16D")
    event = only(open_events(monitor().detect(frame, verdicts=verdicts).events))
    assert soon_after(event["start"], "2024-03-02", "7D")
    assert len(open_events(verdicts.label(monitor().detect(frame).events))) == 1


def test_a_reopened_event_ends_when_it_is_back_at_the_dismissed_size(stepped, dismissal):
    frame = added(stepped, GUIDE, 15, LATER, "2024-03-08")
    found = monitor().detect(frame, verdicts=dismissal)
    assert not only(open_events(found.events))["ongoing"]
    assert not found.alarm["2024-03-09":].any()


def test_a_reopened_event_takes_a_verdict_of_its_own(stepped, seen):
    frame = added(stepped, GUIDE, 15, LATER)
    verdicts = tr.Verdicts().dismiss(seen["start"], seen["end"])
    grown = only(open_events(monitor().detect(frame, verdicts=verdicts).events))
    for judge, verdict in ((verdicts.dismiss, "dismissed"), (verdicts.confirm, "confirmed")):
        events = monitor().detect(frame, verdicts=judge(grown["start"], grown["end"])).events
        assert led_by(events, GUIDE)["verdict"].tolist() == ["dismissed", verdict]


@pytest.mark.parametrize("over", [None, "2h", "2D", "25D"])
def test_what_was_seen_whole_is_dismissed_whole(over):
    frame = added(unit(), GUIDE, 12, ONSET, over=over)
    event = only(led_by(monitor().detect(frame).events, GUIDE))
    verdicts = tr.Verdicts().dismiss(event["start"], event["end"])
    assert not monitor().detect(frame, verdicts=verdicts).alarm[ONSET:].any()


def test_a_dismissed_sensor_that_then_sticks_alarms_again(stepped, seen):
    frame = stepped.copy()
    frame.loc[LATER:, GUIDE] = frame.loc[LATER, GUIDE]
    verdicts = tr.Verdicts().dismiss(seen["start"], seen["end"], size=20)
    events = open_events(monitor().detect(frame, verdicts=verdicts).events)
    assert "stuck" in set(events["kind"])


def test_only_an_open_end_covers_a_later_event_of_the_same_size():
    frame = added(added(unit(), GUIDE, 4, ONSET, "2024-02-23"), GUIDE, 4, "2024-03-12")
    for end, verdict in (("2024-02-24", "open"), (None, "dismissed")):
        verdicts = tr.Verdicts().dismiss("2024-02-19", end)
        for events in (
            monitor().detect(frame, verdicts=verdicts).events,
            verdicts.label(monitor().detect(frame).events),
        ):
            assert led_by(events, GUIDE)["verdict"].tolist() == ["dismissed", verdict]


@pytest.mark.parametrize("signals", [None, [GUIDE, THRUST]])
def test_a_dismissal_whose_event_is_gone_does_not_pass_to_a_later_fault(signals):
    frame = added(unit(), THRUST, 15, LATER)
    verdicts = tr.Verdicts().dismiss(ONSET, None, signals=signals)
    found = monitor().detect(frame, verdicts=verdicts)
    for events in (found.events, verdicts.label(monitor().detect(frame).events)):
        assert only(led_by(events, THRUST))["verdict"] == "open"


def test_a_dismissed_family_hides_no_growth_in_one_member():
    frame = added(unit(), WINDINGS, 8, ONSET)
    family = monitor().detect(frame[:JUDGED]).events.iloc[-1]
    verdicts = tr.Verdicts().dismiss(family["start"], family["end"])
    assert not monitor().detect(frame, verdicts=verdicts).alarm[ONSET:].any()
    found = monitor().detect(added(frame, WINDINGS[2], 15, LATER), verdicts=verdicts)
    assert only(open_events(found.events))["signals"] == [WINDINGS[2]]


def test_a_confirmed_fault_stays_an_alarm_and_covers_no_other(stepped, seen):
    frame = added(stepped, THRUST, 15, LATER)
    found = monitor().detect(frame, verdicts=tr.Verdicts().confirm(seen["start"], None))
    assert found.alarm.equals(monitor().detect(frame).alarm)
    assert only(led_by(found.events, GUIDE))["verdict"] == "confirmed"
    assert only(led_by(found.events, THRUST))["verdict"] == "open"


@pytest.mark.parametrize("time", [ONSET, "2024-02-19", "2024-02-26 09:00"])
@pytest.mark.parametrize("step", [-5, 12])
def test_after_a_new_level_a_small_fault_is_found_as_keenly_as_before(step, time):
    small = added(unit(), GUIDE, 2, LATER, over="2D")
    before = only(led_by(monitor().detect(small).events, GUIDE))
    verdicts = tr.Verdicts().accept(time, GUIDE)
    found = monitor().detect(added(small, GUIDE, step, ONSET), verdicts=verdicts)
    after = only(open_events(found.events))
    assert abs(after["start"] - before["start"]) < pd.Timedelta("1D")
    assert after["size"] == pytest.approx(2, abs=0.8)
    assert f'"{GUIDE}" is accepted at a new level' in " ".join(found.notes["message"])


def test_a_new_level_ends_a_dismissal(stepped, seen):
    verdicts = tr.Verdicts().dismiss(seen["start"], None).accept(JUDGED, GUIDE)
    found = monitor().detect(added(stepped, GUIDE, 2.5, LATER), verdicts=verdicts)
    assert soon_after(only(open_events(found.events))["start"], LATER)
    assert verdicts.label(found.events).equals(found.events)


def test_a_new_level_leaves_old_events_and_confirmed_faults_as_they_are():
    frame = added(added(unit(), GUIDE, 4, "2024-02-13", "2024-02-16"), GUIDE, 6, LATER)
    verdicts = tr.Verdicts().confirm(LATER, None).accept("2024-03-12", GUIDE)
    for events in (
        monitor().detect(frame, verdicts=verdicts).events,
        verdicts.label(monitor().detect(frame).events),
    ):
        assert led_by(events, GUIDE)["verdict"].tolist() == ["open", "confirmed"]


@pytest.fixture(scope="module")
def judged(stepped):
    frame = added(added(stepped, GUIDE, 15, LATER), THRUST, -6, "2024-02-22 12:00")
    verdicts = tr.Verdicts().dismiss(ONSET, JUDGED).accept("2024-02-26 09:00", THRUST)
    return frame, verdicts, monitor().detect(frame, verdicts=verdicts)


def test_pieces_give_the_whole_under_verdicts(judged):
    frame, verdicts, whole = judged
    cuts = frame.index.searchsorted(pd.to_datetime([ONSET, "2024-02-26 09:30", LATER]))
    found = None
    for first, end in pairwise([0, *cuts, len(frame)]):
        # Later pieces take the verdicts from the earlier result.
        found = monitor().detect(
            frame[first:end], after=found, verdicts=None if first else verdicts
        )
    np.testing.assert_allclose(found.score, whole.score, rtol=1e-5)
    assert found.alarm.equals(whole.alarm)
    pd.testing.assert_frame_equal(found.events, whole.events)


def test_the_order_of_rows_and_the_time_zone_change_nothing(judged):
    frame, verdicts, whole = judged
    shuffled = monitor().detect(frame.sample(frac=1, random_state=0), verdicts=verdicts)
    pd.testing.assert_frame_equal(shuffled.events, whole.events)
    assert shuffled.alarm.sort_index().equals(whole.alarm)
    zoned = monitor().detect(frame.tz_localize("Africa/Abidjan"), verdicts=verdicts).events
    assert zoned["start"].dt.tz_localize(None).equals(whole.events["start"])
    assert verdicts.label(zoned)["verdict"].equals(whole.events["verdict"])


def test_verdicts_with_no_event_at_all(judged):
    _, verdicts, whole = judged
    quiet = monitor().detect(unit()[:"2024-01-02"], verdicts=verdicts)
    assert quiet.events.empty
    assert quiet.events.dtypes.equals(whole.events.dtypes)
    assert verdicts.label(quiet.events).empty
    assert not quiet.alarm.any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda v: v.accept(ONSET, []), "needs its signals"),
        (lambda v: v.dismiss(ONSET, None, size="big"), "must be a number"),
        (lambda v: v.dismiss(ONSET, None, size=np.inf), "must be a number"),
        (lambda v: v.dismiss(ONSET, None, kind="stop"), "kind"),
        (lambda v: monitor().detect(unit(), verdicts=v.confirmed), "verdicts= takes"),
    ],
)
def test_a_bad_verdict_is_refused(call, message):
    with pytest.raises(tr.InputError, match=message):
        call(tr.Verdicts())


def test_a_verdict_on_an_unknown_signal_is_noted():
    found = monitor().detect(unit()[:"2024-01-05"], verdicts=tr.Verdicts().accept(ONSET, "Gide"))
    assert '"Gide"' in only(found.notes[found.notes["kind"] == "verdict"])["message"]
