"""Persistence, merging and severity, on one signal whose t² is known."""

import numpy as np
import pandas as pd
import pytest

import tailrace as tr
from tests.signals import START, minutely


def detected(values, index=None, **settings):
    healthy = minutely(np.random.default_rng(0).normal(size=5000), "x").to_frame()
    frame = minutely(values, "x").to_frame()
    return (
        tr.Hotelling(**settings)
        .fit(healthy)
        .detect(frame if index is None else frame.set_axis(index))
    )


def minutes(times):
    return ((times - START) / pd.Timedelta("1min")).tolist()


def test_an_alarm_needs_a_lasting_excess():
    found = detected([0, 9, 9, 0, 9, 9, 9, 9, 0], persistence="2min")
    assert np.flatnonzero(found.alarm).tolist() == [6, 7]
    assert [minutes(found.events[side]) for side in ("onset", "start", "end")] == [[4], [6], [7]]


@pytest.mark.parametrize(("merge", "starts"), [("2min", [0, 5]), ("4min", [0])])
def test_near_alarms_merge(merge, starts):
    found = detected([9, 9, 0, 0, 0, 9, 0], persistence="0s", merge=merge)
    assert minutes(found.events["start"]) == starts


@pytest.mark.parametrize("pause", ["10h", "20D"])
def test_no_outage_splits_an_event(pause):
    index = minutely(range(5)).index
    found = detected([9] * 10, index.append(index + pd.Timedelta(pause)), persistence="2min")
    assert len(found.events) == 1


def test_severity_grows_with_the_peak():
    found = detected([2.6, 0, 0, 3.7, 0, 0, 9], persistence="0s", merge="0s")
    assert found.events["severity"].tolist() == ["low", "medium", "high"]
    assert found.events["peak"].tolist() == found.score.iloc[[0, 3, 6]].tolist()


def test_no_events_is_an_empty_table_with_its_columns():
    events = detected([0, 0, 0]).events
    assert events.empty
    assert {"start", "end", "peak", "signals"} <= set(events)
