import numpy as np
import pandas as pd
import pytest

import tailrace as tr
from tests.signals import correlated

ONSET = 3500


@pytest.fixture(scope="module")
def frame():
    """Seven days, with a step in s2 on the third that is never repaired."""
    frame = correlated(7 * 1440)
    frame.iloc[ONSET:, 2] += 4
    return frame


@pytest.mark.parametrize("model", [tr.Hotelling(), tr.Monitor(), tr.SOM((5, 5), smoothing="1h")])
def test_an_open_event_is_not_learnt_as_normal(frame, model):
    replay = tr.replay(model, frame, every="1D")
    event = replay.found.events.iloc[-1]
    assert event.start < frame.index[ONSET + 120]
    assert (event.end, event.signals[0]) == (frame.index[-1], "s2")
    assert replay.trainings["rows"].max() <= ONSET
    assert replay.found.score.index.equals(frame.index[1440:])


def test_a_dismissed_event_becomes_the_new_normal(frame):
    verdicts = tr.Verdicts().dismiss(frame.index[ONSET], frame.index[-1], "new sensor")
    replay = tr.replay(tr.Hotelling(), frame, every="1D", verdicts=verdicts)
    assert not replay.found.alarm[-1440:].any()
    assert replay.trainings["left_out"].sum() == 0


def test_each_interval_is_judged_by_a_model_of_its_past(frame):
    healthy = frame[:ONSET]
    replay = tr.replay(
        tr.Hotelling(persistence="0s", merge="0s", sigmas=2),
        healthy,
        every="1D",
        verdicts=tr.Verdicts().dismiss("2024-01-01", None),
    )
    direct = tr.Hotelling(persistence="0s", sigmas=2).fit(healthy[:2880]).detect(healthy[2880:])
    np.testing.assert_array_equal(replay.found.alarm[1440:], direct.alarm)
    assert direct.alarm.any()


def test_later_data_changes_no_earlier_alarm(frame):
    whole = tr.replay(tr.Hotelling(), frame, every="1D").found
    part = tr.replay(tr.Hotelling(), frame[:5000], every="1D").found
    pd.testing.assert_series_equal(part.alarm, whole.alarm[: len(part.alarm)], check_freq=False)


def test_a_window_with_nothing_healthy_keeps_the_earlier_model(frame):
    replay = tr.replay(tr.Hotelling(), frame, every="1D", window="1D")
    assert "earlier model was kept" in replay.trainings["note"].iloc[-1]
    assert replay.found.alarm.iloc[-1]


def test_too_short_a_history(frame):
    with pytest.raises(tr.InputError, match="shorter interval"):
        tr.replay(tr.Hotelling(), frame)


def test_a_class_in_place_of_a_detector(frame):
    with pytest.raises(tr.InputError, match="takes a detector"):
        tr.replay(tr.Hotelling, frame, every="1D")


def stepped(steps, days=12):
    """Ten-minute rows, with a lasting step of some size in each named signal from some day on."""
    frame = correlated(days * 144, signals=8, seed=1)
    frame.index = pd.date_range("2024-01-01", periods=len(frame), freq="10min")
    for name, day, size in steps:
        frame.loc[on(day) :, name] += size
    return frame


def on(day):
    return pd.Timestamp("2024-01-01") + pd.Timedelta(days=day)


def leaders(replay):
    return [(each.signals[0], each.verdict) for each in replay.found.events.itertuples()]


@pytest.mark.parametrize("signals", [None, ["s2"]])
def test_a_dismissal_frees_no_other_signals_event(signals):
    frame = stepped([("s2", 4.5, 4), ("s5", 6.5, 5)])
    verdicts = tr.Verdicts().dismiss(on(4.5), on(12), signals=signals)
    replay = tr.replay(tr.Monitor(), frame, first=on(4), every="4D", verdicts=verdicts)
    assert leaders(replay) == [("s2", "dismissed"), ("s5", "open")]
    assert replay.found.alarm[on(5) : on(6)].all()  # it rang before it was judged
    assert replay.found.events["ongoing"].iloc[-1]
    assert 5.5 * 144 < replay.trainings["rows"].iloc[-1] <= 6.5 * 144


def test_a_drift_that_was_dismissed_whole_is_learnt_as_it_goes():
    frame = stepped([], days=20)
    frame["s2"] += np.clip(np.arange(len(frame)) / 144 - 4.5, 0, None) * 2
    verdicts = tr.Verdicts().dismiss(on(4.5), frame.index[-1], signals=["s2"])
    replay = tr.replay(tr.Hotelling(), frame, first=on(4), every="4D", verdicts=verdicts)
    assert replay.trainings["left_out"].sum() == 0


def test_a_dismissal_of_everything_ends_with_its_period():
    frame = stepped([("s2", 4.5, 4)])
    verdicts = tr.Verdicts().dismiss("2023-12-01", on(5))
    replay = tr.replay(tr.Hotelling(), frame, first=on(4), every="4D", verdicts=verdicts)
    assert replay.trainings["rows"].iloc[-1] >= 5 * 144


@pytest.mark.parametrize("model", [tr.Monitor(), tr.Hotelling()])
@pytest.mark.parametrize("day", [2.2, 3.7, 4.5, 5.9])
def test_an_accepted_level_is_watched_as_keenly_after_each_refit(model, day):
    frame = stepped([("s2", day, 20), ("s2", 12.3, 3)], days=14)
    verdicts = tr.Verdicts().accept(on(day), signals=["s2"])
    replay = tr.replay(model, frame, first=on(4), every="2D", verdicts=verdicts)
    events = replay.found.events
    (event,) = events[events["verdict"] == "open"].itertuples()
    assert event.signals[0] == "s2"
    assert on(12.3) <= event.start < on(12.6)
    assert event.end == frame.index[-1]
    assert replay.trainings["rows"].iloc[-1] > 9 * 144


def test_an_accepted_level_is_told_once():
    verdicts = tr.Verdicts().accept(on(4.5), signals=["s2"])
    frame = stepped([("s2", 4.5, 20)])
    notes = tr.replay(tr.Monitor(), frame, first=on(4), every="2D", verdicts=verdicts).found.notes
    (message,) = notes["message"][notes["kind"] == "new level"]
    assert ": 20 " in message


def test_a_later_model_names_the_suspects_that_it_would_name_alone():
    frame = stepped([("s2", 9, 3), ("s5", 9, 2)])
    frame.iloc[100:104] += 4 * np.eye(8)[:4]  # so the first model has much wider limits
    everything = tr.Verdicts().dismiss("2024-01-01", on(8))
    model = tr.Hotelling(sigmas=8)
    replay = tr.replay(model, frame, first=on(4), every="4D", window="4D", verdicts=everything)
    alone = tr.Hotelling(sigmas=8).fit(frame[on(4) : on(8)][:-1]).detect(frame[on(8) :])
    assert replay.found.upper > 1.5 * alone.upper
    assert replay.found.events["signals"].tolist() == alone.events["signals"].tolist()
