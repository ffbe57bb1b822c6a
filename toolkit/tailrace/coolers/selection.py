"""Which of the steady windows go into the regressions."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from tailrace._display import counted
from tailrace._frames import Mask, Stamps
from tailrace._notes import Note
from tailrace._time import Moment, Period, moment, nanoseconds, within
from tailrace.coolers.design import Step
from tailrace.coolers.record import DAY
from tailrace.coolers.windows import Windows

BY_HAND = "by hand"

_LONG_LEAK = 30 * DAY
_NEIGHBOURS = 25
_REASONS = {
    BY_HAND: "were dropped by hand",
    "cleaning": "lie in the 24 hours after a cleaning began, and were dropped",
    "leak": "lie in a leak event, and were dropped",
    "outlier": "have a dT far from those around them, and were dropped",
}


def excluded(table: pd.DataFrame, exclude: Iterable[Moment | Period]) -> Mask:
    """Mark the windows that hold one of the times, or start in one of the periods."""
    starts = pd.DatetimeIndex(table.index)
    marked = np.zeros(len(table), dtype=bool)
    for item in [exclude] if isinstance(exclude, str) else exclude:
        if isinstance(item, list | tuple):
            marked |= within(starts, [item])
        else:
            time = moment(item, starts)  # type: ignore[arg-type]
            marked |= (starts <= time) & (table["end"] > time).to_numpy()
    return marked


def disturbed(
    windows: Windows, leaks: pd.DataFrame, cleanings: Stamps
) -> tuple[dict[str, Mask], list[Step]]:
    """Mark, by reason, the windows that say nothing of fouling. A long leak is a step instead."""
    starts, ends = nanoseconds(windows.table.index), nanoseconds(pd.Index(windows.table["end"]))

    def overlapping(start: int, end: int) -> Mask:
        return (ends > start) & (starts < end)

    in_cleaning, in_leak = np.zeros((2, len(starts)), dtype=bool)
    for time in cleanings:
        in_cleaning |= overlapping(time, time + DAY)
    steps = []
    for start, end in zip(leaks["start"], leaks["end"], strict=True):
        until = int(ends.max(initial=0)) if pd.isna(end) else end.value
        if until - start.value > _LONG_LEAK:
            steps.append(Step(f"leak {start:%Y-%m-%d %H:%M}", start.value, until))
            until = start.value + DAY
        in_leak |= overlapping(start.value - DAY // 24, until)
    return {"cleaning": in_cleaning, "leak": in_leak, "outlier": _outliers(windows)}, steps


def reasons(marks: dict[str, Mask], notes: list[Note]) -> np.ndarray:
    """Give each window the first reason for which it is dropped, or an empty text."""
    dropped = np.select(list(marks.values()), list(marks), default="")
    for reason in marks:
        if count := int((dropped == reason).sum()):
            message = f"Of {counted(len(dropped), 'window')}, {count:,} {_REASONS[reason]}."
            notes.append(Note("dropped", message, count=count))
    return dropped


def at_extremes(table: pd.DataFrame, rating: float) -> Mask:
    """Mark the windows at the lowest and the highest setpoint, unless that is the usual one."""
    if not len(table):
        return np.zeros(0, dtype=bool)
    given = "setpoint" in table and table["setpoint"].notna().all()
    levels = table["setpoint"] / table["setpoint"].abs().max() if given else table["power"] / rating
    levels = levels.round(3 if given else 2)
    return np.asarray(levels.isin([levels.min(), levels.max()]) & (levels != levels.mode()[0]))


def _outliers(windows: Windows) -> Mask:
    marked = np.zeros(len(windows.table), dtype=bool)
    load = windows.table["power"].to_numpy() / windows.rated_power
    for values in windows.delta.to_numpy().T[:-1]:
        rows = np.flatnonzero(~np.isnan(values))
        if len(rows) < 4 * _NEIGHBOURS:
            continue
        terms = np.vander(load[rows], 3)
        rest = values[rows] - terms @ np.linalg.lstsq(terms.T @ terms, terms.T @ values[rows])[0]
        rest = np.abs(rest - median_filter(rest, _NEIGHBOURS, mode="mirror"))
        marked[rows] |= rest > max(3.0, 5 * float(np.quantile(rest, 0.9)))
    return marked
