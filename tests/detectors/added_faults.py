"""A healthy simulated unit, faults of known shape to add to any record, and a look at events."""

from functools import cache

import numpy as np
import pandas as pd

import tailrace as tr
from tailrace.simulation import simulate

WINDINGS = ["Stator winding 1", "Stator winding 2", "Stator winding 3"]
GUIDE, THRUST, OIL = "Guide bearing 2", "Thrust bearing 1", "Bearing oil"
HEALTHY_UNTIL = "2024-02-10"


@cache
def _unit():
    columns = "^Power|water|winding|earing|Cold air 1"
    return simulate(80, seed=3, dirt=False).data[::10].filter(regex=columns)


def unit():
    """Give 1 January to 20 March, ten minutes apart. The unit stops most nights."""
    return _unit().copy()


@cache
def monitor():
    """Give a Monitor that has learnt the first 41 days, and seldom raises a false alarm."""
    return tr.Monitor(load="Power", false_alarms=0.01).fit(_unit()[:HEALTHY_UNTIL], progress=False)


def added(frame, signals, size, start, end=None, *, over=None):
    """Raise some signals from `start` until `end`: at once, or evenly `over` a duration."""
    times, start = frame.index.tz_localize(None), pd.Timestamp(start)
    share = np.clip((times - start) / pd.Timedelta(over), 0, 1) if over else times >= start
    rise = size * np.asarray(share) * (times < pd.Timestamp(end) if end else 1)
    names = [signals] if isinstance(signals, str) else signals
    return frame.assign(**{name: frame[name] + rise for name in names})


def led_by(events, signal):
    """Keep the events in which a signal is the first suspect."""
    return events[events["signals"].str[0] == signal]


def only(events):
    """Give the one event that there must be."""
    assert len(events) == 1, events["description"].tolist()
    return events.iloc[0]


def soon_after(time, start, within="1D"):
    """Tell whether a time lies at most `within` after `start`."""
    return pd.Timestamp(start) <= time <= pd.Timestamp(start) + pd.Timedelta(within)
