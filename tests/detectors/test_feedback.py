import pandas as pd
import pytest

import tailrace as tr
from tests.signals import correlated


@pytest.fixture(scope="module")
def frame():
    """A fault in s1 grows from row 4000 on."""
    frame = correlated(6000)
    frame["s1"] += (pd.Series(range(6000), frame.index) - 4000).clip(lower=0) * 0.004
    return frame


def test_a_fault_kept_out_of_training_is_seen_earlier(frame):
    training = frame[:5000]
    late = tr.Hotelling().fit(training).detect(frame).events.iloc[0]
    verdicts = tr.Verdicts().confirm(frame.index[4000], None, "fouling", seen=late.start)
    refitted = tr.Hotelling().fit(training, exclude=verdicts.confirmed).detect(frame)
    gain = verdicts.gain(refitted).iloc[0]
    assert gain.earlier == late.start - refitted.events["start"].iloc[0] > pd.Timedelta("1h")


def test_events_take_the_latest_verdict_that_they_touch():
    times = pd.date_range("2024-01-01", periods=6, tz="Europe/Oslo")
    events = pd.DataFrame({"start": times[::2], "end": times[1::2]})
    verdicts = (
        tr.Verdicts()
        .confirm("2024-01-02", "2024-01-03", "a")
        .dismiss("2024-01-04", "2024-01-04", "b")
    )
    labelled = verdicts.label(events)
    assert labelled["verdict"].tolist() == ["confirmed", "dismissed", "open"]
    assert labelled["comment"].tolist() == ["a", "b", ""]
    assert verdicts.withdraw(0).confirmed == []


def test_a_second_verdict_on_a_period_replaces_the_first():
    verdicts = tr.Verdicts().confirm("2024-01-02", "2024-01-03").dismiss("2024-01-02", "2024-01-03")
    assert verdicts.table["verdict"].tolist() == ["dismissed"]


def test_a_period_that_runs_backwards_is_refused():
    with pytest.raises(tr.InputError, match="ends before it starts"):
        tr.Verdicts().confirm("2024-02-01", "2024-01-01")
