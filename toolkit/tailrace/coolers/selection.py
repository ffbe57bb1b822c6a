"""Which of the steady windows go into the regressions."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from tailrace.common.display import counted
from tailrace.common.errors import InputError, quoted
from tailrace.common.frames import Mask, Stamps
from tailrace.common.lists import listed
from tailrace.common.notes import Note
from tailrace.common.times import Moment, Period, moment, nanoseconds, within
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
    for item in exclude:
        if isinstance(item, list | tuple):
            marked |= within(starts, [item])
        else:
            time = moment(item, starts)  # type: ignore[arg-type]
            marked |= (starts <= time) & (table["end"] > time).to_numpy()
    return marked


def by_hand(table: pd.DataFrame, exclude: Iterable[Moment | Period], notes: list[Note]) -> Mask:
    """Mark the excluded windows, and name the times and periods that hold none."""
    is_pair = isinstance(exclude, tuple) and len(exclude) == 2
    exclude = listed(exclude)
    if is_pair and not any(isinstance(item, list | tuple) for item in exclude):
        raise InputError(
            f"exclude={exclude!r} can be a period or two times. Write a period as "
            "[(start, end)], and times as [first, second]."
        )
    marks = [excluded(table, [item]) for item in exclude]
    if idle := [item for item, marked in zip(exclude, marks, strict=True) if not marked.any()]:
        message = f"exclude= has {quoted(idle, 3)}, where there is no steady window."
        notes.append(Note("not dropped", message, count=len(idle)))
    return np.asarray(np.any([np.zeros(len(table), dtype=bool), *marks], axis=0))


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
    for cooler, start, end in zip(leaks["cooler"], leaks["start"], leaks["end"], strict=True):
        until = int(ends.max(initial=0)) if pd.isna(end) else end.value
        if until - start.value > _LONG_LEAK:
            steps.append(Step(f"leak of {cooler} {start:%Y-%m-%d %H:%M}", start.value, until))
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


def outside(windows: Windows, steps: list[Step]) -> Windows:
    """Keep the windows that start in none of the steps."""
    stamps, kept = nanoseconds(windows.table.index), np.ones(len(windows.table), dtype=bool)
    for step in steps:
        kept &= (stamps < step.start) | (stamps >= step.end)
    return windows[kept]


def without_extremes(windows: Windows) -> Windows:
    """Leave out the lowest and the highest setpoint, unless that is the usual one."""
    return windows[~_at_extremes(windows.table, windows.rated_power)]


def _at_extremes(table: pd.DataFrame, rating: float) -> Mask:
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
