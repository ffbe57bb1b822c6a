"""The regular clock that signals are put on: its step, its span and its size."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from tailrace.common.display import counted
from tailrace.common.errors import InputError, require_choice
from tailrace.common.frames import Stamps
from tailrace.common.lists import listed
from tailrace.common.times import Period, describe, moment, typical_step

SPANS = ("shared", "union")
MOST_CELLS = 1_000_000_000

Reach = tuple[int, int]
"""The first and the last time that a signal speaks for, in nanoseconds."""

_ROUND_STEPS = pd.to_timedelta(
    "10ms 20ms 50ms 100ms 200ms 500ms 1s 2s 5s 10s 15s 30s 1min 2min 5min 10min 15min 20min "  # noqa: SIM905
    "30min 1h 2h 3h 6h 12h 1D".split()
)
_AUTO_STEP_CELLS = 20_000_000
_CELLS_OF_WORK_A_ROW = 10  # however few the signals, placing a row takes as much memory
_FINEST_ON_CHANGE = pd.Timedelta("1min")


def natural_step(clocks: list[Stamps], signals: int) -> pd.Timedelta:
    """Choose the round step nearest to the data's own, or a longer one if that gives too much."""
    steps = [step for stamps in clocks if (step := typical_step(stamps)).value]
    if not steps:
        return _FINEST_ON_CHANGE
    span = max(stamps[-1] for stamps in clocks) - min(stamps[0] for stamps in clocks)
    wanted = min(steps)
    if len(clocks) > 1 and sum(map(_is_irregular, clocks)) > len(clocks) / 2:
        # Signals stored on change have no step of their own.
        wanted = min(_FINEST_ON_CHANGE, pd.Timedelta(int(span) // 30 + 1))
    sizes = _ROUND_STEPS.as_unit("ns").to_numpy().astype(np.int64)
    nearest = np.abs(np.log(sizes / wanted.value)).argmin()
    finest_that_fits = np.searchsorted(sizes, span / _AUTO_STEP_CELLS * signals)
    return _ROUND_STEPS[min(max(int(nearest), int(finest_that_fits)), len(sizes) - 1)]


def span_of(reaches: Mapping[str, Reach], span: str | Period, like: pd.DatetimeIndex) -> Reach:
    """Work out the first and last time of the grid, before rounding to the step."""
    firsts, lasts = zip(*reaches.values(), strict=True)
    if not isinstance(span, str):
        if len(sides := listed(span)) != 2:
            raise InputError(f'span={span!r} must be "shared", "union", or a start and an end.')
        start = moment(sides[0], like).value if sides[0] else min(firsts)
        end = moment(sides[1], like).value if sides[1] else max(lasts)
        if end < start:
            raise InputError(f"span={span!r} ends before it starts.")
        return start, end
    require_choice("span", span, SPANS)
    if span == "union":
        return min(firsts), max(lasts)
    if min(lasts) < max(firsts):
        names = list(reaches)
        raise InputError(
            f'The signals share no time: "{names[np.argmin(lasts)]}" ends at '
            f'{stamp(min(lasts), like)}, before "{names[np.argmax(firsts)]}" begins at '
            f'{stamp(max(firsts), like)}. Use span="union", or leave one of them out.'
        )
    return max(firsts), min(lasts)


def ticks(reach: Reach, step: pd.Timedelta, like: pd.DatetimeIndex) -> range:
    """Give the multiples of the step within a reach, by the local clock at its start."""
    offset = pd.Timedelta(stamp(reach[0], like).utcoffset() or 0).value
    first = -((-reach[0] - offset) // step.value) * step.value - offset
    return range(first, reach[1] + 1, step.value)


def require_sane_size(
    grid: range, signals: int, clocks: Iterable[Stamps], like: pd.DatetimeIndex, most_cells: int
) -> None:
    """Refuse a grid that is empty, too large, or stretched by a wrong date."""
    step, cells = describe(pd.Timedelta(grid.step)), len(grid) * signals
    if not cells:
        raise InputError(f"The data covers less than one step of {step}. Use a shorter step.")
    if cells <= min(_AUTO_STEP_CELLS, most_cells):
        return
    size = (
        f"From {stamp(grid[0], like)} to {stamp(grid[-1], like)}, a step of {step} gives "
        f"{len(grid):,} rows of {counted(signals, 'signal')} ({cells * 8 / 1e9:,.1f} GB)"
    )
    sampled = np.unique(np.concatenate([c[:: len(c) // 1000 + 1] for c in clocks]))
    known_times = np.concatenate([[grid[0]], sampled.clip(grid[0], grid[-1]), [grid[-1]]])
    widest = int(np.diff(known_times).argmax())
    before, after = (stamp(int(time), like) for time in known_times[widest : widest + 2])
    if (after - before).value > 0.9 * (grid[-1] - grid[0]):
        raise InputError(
            f"{size}, nearly all of them empty: there is no sample between {before:%Y-%m-%d} and "
            f"{after:%Y-%m-%d}. If one of these dates is wrong, pass span=(start, end)."
        )
    if cells > most_cells:
        raise InputError(
            f"{size}; the limit is {most_cells:,} cells. Use a longer step, fewer signals or "
            "span=(start, end), or raise max_cells."
        )
    if len(grid) > (most_rows := max(most_cells, MOST_CELLS) // _CELLS_OF_WORK_A_ROW):
        raise InputError(
            f"{size}; the limit is {most_rows:,} rows. Use a longer step or span=(start, end), "
            "or raise max_cells."
        )


def stamp(time: int, like: pd.DatetimeIndex) -> pd.Timestamp:
    """Turn nanoseconds into a time on the clock of `like`."""
    return pd.Timestamp(time, tz=like.tz)


def _is_irregular(stamps: Stamps) -> bool:
    steps = np.diff(stamps)
    return len(steps) < 2 or bool(np.quantile(steps, 0.75) > 1.2 * np.quantile(steps, 0.25))
