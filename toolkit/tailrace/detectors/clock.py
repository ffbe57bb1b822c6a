"""Observed time: a clock that stands still through stops and gaps, and filters that run on it."""

import math
from typing import Any

import numpy as np
import pandas as pd

from tailrace._frames import Floats, Stamps

_LONGEST_TICK = 3
"""One sample speaks for at most this many usual steps; the rest of a gap was not observed."""


def observed_time(stamps: Stamps, step: pd.Timedelta, previous: int | None = None) -> Stamps:
    """Give the nanoseconds observed up to each stamp, since the stamp `previous` if known."""
    if not len(stamps):
        return stamps
    ticks = np.diff(stamps, prepend=stamps[0] - step.value if previous is None else previous)
    return np.cumsum(np.minimum(ticks, _LONGEST_TICK * step.value))


def exponential_mean(values: Floats, clock: Stamps, window: pd.Timedelta, start: float) -> Floats:
    """Average exponentially over `window`, from the level `start` at clock zero.

    The time constant is half the window, which gives the weights the same mean age as those of
    a plain moving average over the window. It is what pandas calls the span.
    """
    if not window.value:
        return values
    halflife: Any = window * (math.log(2) / 2)
    times = np.concatenate([[0], clock]).view("datetime64[ns]")
    series = pd.Series(np.concatenate([[start], values]))
    return series.ewm(halflife=halflife, times=times, adjust=False).mean().to_numpy()[1:]
