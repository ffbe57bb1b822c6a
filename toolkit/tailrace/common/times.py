"""Durations, periods and time indexes, as every step takes them."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence, Sized
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailrace.common.errors import InputError

Duration = str | dt.timedelta
Moment = str | dt.datetime | dt.date
Period = Sequence[Moment | None]
"""A start and an end, both included; None leaves that side open."""

_UNITS = {"d": 86_400_000, "h": 3_600_000, "min": 60_000, "s": 1000}


def duration(value: Duration, setting: str, *, zero: bool = False) -> pd.Timedelta:
    """Read a setting such as ``"10min"``. A bare number is refused, for it has no unit."""
    advice = f'{setting}={value!r} is not a duration. Write it like "30s", "10min", "2h" or "7D".'
    if isinstance(value, str) and re.search(r"[A-Za-z:]", value):
        value = re.sub(r"(?<=[\d\s])d\b", "D", value)  # pandas deprecates the small letter
    elif not isinstance(value, dt.timedelta | np.timedelta64):
        raise InputError(advice)
    try:
        parsed = pd.Timedelta(value).as_unit("ns")
    except (ValueError, OverflowError, AttributeError) as error:
        raise InputError(advice) from error
    if pd.isna(parsed) or parsed.value < (0 if zero else 1):
        raise InputError(f"{setting}={value!r} must be longer than zero.")
    return parsed


def describe(span: pd.Timedelta) -> str:
    """Write a duration for a person, in its largest whole unit: ``90 s`` is ``1.5 min``."""
    milliseconds = span.value / 1e6
    for unit, size in _UNITS.items():
        if milliseconds >= size:
            return f"{round(milliseconds / size, 1):g} {unit}"
    return f"{milliseconds:g} ms"


def nanoseconds(index: pd.Index) -> NDArray[np.int64]:
    """Give the stamps as integers since 1970 (UTC if they have a zone), whatever their unit."""
    return np.asarray(index.to_numpy(dtype="datetime64[ns]")).view(np.int64)


def typical_step(stamps: NDArray[np.int64]) -> pd.Timedelta:
    """Give the median time between distinct ascending stamps; zero if there is no such pair."""
    steps = np.diff(stamps)
    if len(steps) and steps.min() == steps.max():
        return pd.Timedelta(max(int(steps[0]), 0))
    steps = steps[steps > 0]
    return pd.Timedelta(int(np.quantile(steps, 0.5, method="lower")) if len(steps) else 0)


def timestamp(value: Moment) -> pd.Timestamp:
    """Read a setting such as ``"2024-03-04 15:30"``."""
    advice = f'"{value}" is not a time. Write it like "2024-03-04 15:30".'
    if isinstance(value, Real):  # pandas would count it in nanoseconds from 1970
        raise InputError(advice)
    try:
        # Only year-first text is safe: 03/04/2019 would be a guess.
        stamp = pd.to_datetime(value, format="ISO8601" if isinstance(value, str) else None)
    except (ValueError, TypeError) as error:
        raise InputError(advice) from error
    if pd.isna(stamp):
        raise InputError('A time is empty. Write it like "2024-03-04 15:30".')
    return stamp


def moment(value: Moment, index: pd.DatetimeIndex) -> pd.Timestamp:
    """Read a time so that it compares with `index`; with no zone it is on the index's clock."""
    stamp = timestamp(value)
    if stamp.tz is None:
        return stamp.tz_localize(index.tz, ambiguous=True, nonexistent="shift_forward")
    if index.tz is None:
        raise InputError(f"{stamp} has a time zone and the data has none. Leave the zone out.")
    return stamp.tz_convert(index.tz)


def within(index: pd.DatetimeIndex, periods: Iterable[Period]) -> NDArray[np.bool_]:
    """Mark the stamps that lie in any of the periods, ends included."""
    inside = np.zeros(len(index), dtype=bool)
    for period in periods:
        if isinstance(period, str) or not isinstance(period, Sized) or len(period) != 2:
            raise InputError(f"{period!r} is not a period. Give a start and an end.")
        start, end = (None if side is None else moment(side, index) for side in period)
        if start is not None and end is not None and end < start:
            raise InputError(f"The period from {start} to {end} ends before it starts.")
        in_period = np.ones(len(index), dtype=bool)
        if start is not None:
            in_period &= index >= start
        if end is not None:
            in_period &= index <= end
        inside |= in_period
    return inside
