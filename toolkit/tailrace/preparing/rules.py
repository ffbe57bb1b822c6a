"""The cleaning rules. Each takes a signal on ascending stamps and marks its irregular samples."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats, Mask, floats, is_constant, is_reading
from tailrace.common.sentinels import is_sentinel
from tailrace.common.times import nanoseconds, typical_step
from tailrace.preparing.stuck import is_stuck, rests_of, usual_rest_of

GOOD_LABELS = ("good", "ok", "true", "1", "192")

_SAMPLE = 50_000
_REST_SHARE = 0.03
_SD_PER_MEDIAN = 1.4826  # of normal noise's absolute values
_NEARBY = 12  # changes on each side that show how a signal behaves just there


def bad_quality(labels: pd.Series, good: Collection[object] = GOOD_LABELS) -> pd.Series:
    """Mark samples whose quality label is given and is not a good one. Case does not matter."""

    def spelling(label: object) -> str:
        return str(label).strip().lower().removesuffix(".0")

    accepted = {spelling(label) for label in good}
    return labels.isin([x for x in labels.dropna().unique() if spelling(x) not in accepted])


def out_of_range(signal: pd.Series, low: float, high: float) -> pd.Series:
    """Mark samples outside the physical limits, given in the signal's own unit."""
    return signal.notna() & ~signal.between(low, high)


def sentinels(signal: pd.Series, codes: Collection[float] | None = None) -> pd.Series:
    """Mark the numbers that a system writes for "no value": `codes`, and anything like 5e30.

    Without `codes`, the usual ones (999, -9999, 32767, ...) count where they lie well outside
    the signal's other values. A speed that passes through 999 rpm keeps it.
    """
    return pd.Series(is_sentinel(floats(signal), codes), signal.index)


def frozen(signal: pd.Series, shortest: pd.Timedelta) -> pd.Series:
    """Mark the repeats of one value for `shortest` or more, in a signal that is otherwise lively.

    The run must be stuck by `is_stuck`, which spares setpoints and coarse sensors. Runs near zero
    or at an end of the signal's range are spared too: those are a stopped unit, a fully open gate,
    or a fault beyond the sensor's reach.
    """
    marked = np.zeros(len(signal), dtype=bool)
    rows, values = _present(signal)
    firsts, lengths = rests_of(values)
    if len(firsts) > 2 * _NEARBY and is_stuck(lengths.max(), usual_rest=1, had_cause=False):
        stamps = nanoseconds(signal.index)[rows]
        levels = values[firsts]
        long = (
            is_stuck(lengths, usual_rest_of(lengths), had_cause=False)
            & (stamps[firsts + lengths - 1] - stamps[firsts] >= shortest.value)
            & (np.abs(levels) > _REST_SHARE * _quantile(np.abs(levels), 0.99))
            & (levels > levels.min())
            & (levels < levels.max())
        )
        for run in np.flatnonzero(long).tolist():
            if _interrupts_movement(levels, run):
                marked[rows[firsts[run] + 1 : firsts[run] + lengths[run]]] = True
    return pd.Series(marked, signal.index)


def spikes(signal: pd.Series, sigmas: float, longest: pd.Timedelta | None = None) -> pd.Series:
    """Mark jumps that come straight back, after one sample or within `longest`.

    Both jumps must exceed `sigmas` standard deviations of the changes, over the whole signal
    and nearby. A step never comes back, so it stays; so do a brief stop and a brief run.
    """
    marked = np.zeros(len(signal), dtype=bool)
    rows, values = _present(signal)
    changes = np.diff(values)
    sizes = np.abs(changes)
    if not sizes.any():
        return pd.Series(marked, signal.index)
    # Leaving out the zeros puts a coarse sensor's noise at one step of its resolution.
    jumps = np.flatnonzero(sizes > sigmas * _SD_PER_MEDIAN * _quantile(sizes[sizes > 0], 0.5))
    out, back = jumps[:-1], jumps[1:]
    height = np.minimum(sizes[out], sizes[back])
    returns = (changes[out] * changes[back] < 0) & (
        np.abs(values[back + 1] - values[out]) < height / 2
    )
    if returns.any():
        stamps = nanoseconds(signal.index)[rows]
        step = typical_step(stamps[:_SAMPLE]).value
        width = max(step, longest.value if longest else 0)
        brief = (stamps[back] - stamps[out + 1] < width - step / 2) & (
            stamps[back + 1] - stamps[out] <= width + 3 * step
        )
        out, back, height = (part[returns & brief] for part in (out, back, height))
        offsets = np.arange(1, _NEARBY + 1)
        sides = sizes[np.stack([out[:, None] - offsets, back[:, None] + offsets]) % len(sizes)]
        alone = height > sigmas * _SD_PER_MEDIAN * np.median(sides, axis=2).max(axis=0)
        # The tip of a real peak has slopes on both sides.
        sharp = height > 4 * sides[:, :, 0].min(axis=0)
        low, high = _quantile(values, 0.001), _quantile(values, 0.999)
        far_out = np.abs(values[out + 1] - (low + high) / 2) > high - low
        distinct = far_out | (sharp & _level_around(values, out, back, height))
        spike = alone & distinct & ~_stop_or_run(values, values[out], values[out + 1])
        previous_end = -1
        for first, last in zip(out[spike], back[spike], strict=True):
            if first != previous_end:  # else this is the sound sample between two spikes
                marked[rows[first + 1 : last + 1]] = True
                previous_end = last
    return pd.Series(marked, signal.index)


def outliers(signal: pd.Series, sigmas: float) -> pd.Series:
    """Mark samples more than `sigmas` standard deviations from the mean. Faults are, too."""
    if is_constant(signal.min(), signal.max()):
        return pd.Series(False, signal.index)
    return signal.sub(signal.mean()).abs().gt(sigmas * signal.std())


def _quantile(values: np.ndarray, share: float) -> float:
    """Estimate a quantile from an even sample, which for a year of rows is ten times as quick."""
    return float(np.quantile(values[:: len(values) // _SAMPLE + 1], share, method="lower"))


def _present(signal: pd.Series) -> tuple[np.ndarray, Floats]:
    values = floats(signal)
    present = is_reading(values)
    return np.flatnonzero(present), values[present]


def _interrupts_movement(levels: Floats, run: int) -> bool:
    """Tell a freeze from a plateau: there is noise around it, or a jump as it catches up."""
    before, after = levels[max(run - _NEARBY, 0) : run + 1], levels[run : run + _NEARBY + 1]
    moves = np.abs(np.diff(after))
    catches_up = len(moves) > 1 and moves[0] > 5 * moves[1:].max()
    return catches_up or _is_noise(before) or _is_noise(after)


def _is_noise(levels: Floats) -> bool:
    """Noise turns often, and unlike a coarse sensor's flicker it has steps of several sizes."""
    moves = np.diff(levels)
    turns = (moves[1:] * moves[:-1] < 0).sum()
    return bool(turns >= 2 and np.abs(moves).max() > 2.5 * np.abs(moves).min())


def _level_around(values: Floats, out: np.ndarray, back: np.ndarray, height: Floats) -> Mask:
    """Mark excursions with one level on both sides, unlike the jolt of a start or a stop."""
    offsets = np.arange(_NEARBY)
    sides = np.stack([out[:, None] - offsets, back[:, None] + 1 + offsets])
    before, after = np.median(values.take(sides, mode="clip"), axis=2)
    return np.asarray(np.abs(after - before) < height / 2)


def _stop_or_run(values: Floats, level: Floats, peak: Floats) -> Mask:
    """Mark excursions between standstill and a value that the signal has in operation."""
    working = _quantile(np.abs(values), 0.99)
    stop = np.abs(peak) <= _REST_SHARE * np.abs(level)
    run = (np.abs(level) <= _REST_SHARE * working) & (np.abs(peak) <= 1.1 * working)
    return np.asarray(stop | run)
