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
