"""The Analyzer's two faults: rows outside the span asked for, and values that it made up."""

from collections.abc import Sequence

import numpy as np

from tailrace.common.frames import Floats, Mask
from tailrace.reading.cells.stamps import HOUR, MINUTE, SECOND
from tailrace.reading.cells.text import Integers

LONGEST_RELIABLE = 12 * HOUR
_STRAYS_A_SIGNAL = 3


def exported_span(clocks: Sequence[Integers]) -> tuple[int, int]:
    """Infer the span that was asked for, which the file does not state.

    It grows from where the stamps of all signals lie closest. It crosses every gap that a quiet
    plant could explain, and then sheds a few stamps that lie far off by its own measure.
    """
    times = np.concatenate(clocks)
    times.sort()
    times = times[np.append(True, np.diff(times) > 0)]
    if len(times) < 4:
        return int(times[0]), int(times[-1])
    gaps = np.diff(times)
    seed = max(len(times) // 4, 2)
    low = int((times[seed:] - times[:-seed]).argmin())
    low, high = _grown(times, gaps, low, low + seed)
    few = min(_STRAYS_A_SIGNAL * len(clocks), (high - low) // 4)
    inner = gaps[low + few : high - few]
    far = max(10 * inner.max(), 2 * MINUTE)
    before = np.flatnonzero(gaps[low : low + few] > far)
    after = np.flatnonzero(gaps[high - few : high] > far)
    low += before[-1] + 1 if len(before) else 0
    high -= few - after[0] if len(after) else 0
    return int(times[low]), int(times[high])


def _grown(times: Integers, gaps: Integers, low: int, high: int) -> tuple[int, int]:
    while True:
        span = times[high] - times[low]
        long_gaps = np.flatnonzero(
            gaps > max(LONGEST_RELIABLE, min(span, 3 * gaps[low:high].max()))
        )
        # The next run of a unit follows a long gap too, but has many stamps and is not far.
        sizes = np.diff([-1, *long_gaps, len(gaps)])
        is_run = sizes >= max(len(times) // 20, 20)
        near = (gaps[long_gaps] <= max(10 * span, 8 * LONGEST_RELIABLE)) & (span > 2 * HOUR)
        left = long_gaps[(long_gaps < low) & ~(near & is_run[:-1])]
        right = long_gaps[(long_gaps >= high) & ~(near & is_run[1:])]
        wider = (int(left[-1]) + 1 if len(left) else 0, int(right[0]) if len(right) else len(gaps))
        if wider == (low, high):
            return wider
        low, high = wider


def invented(times: Integers, values: Floats) -> Mask:
    """Mark values that jump away one second from a sample, while the other neighbour does not.

    A load rejection jumps as well, but the signal then stays at its new level.
    """
    if len(times) < 3:
        return np.zeros(len(times), bool)
    is_new = np.append(True, (np.diff(times) != 0) | (np.diff(values) != 0)) & np.isfinite(values)
    marked = np.zeros(len(values), bool)
    level, waits = values[is_new], np.diff(times[is_new]) / SECOND
    if not (waits <= 1).any() or _is_binary(level):
        return marked
    moves = np.abs(np.diff(level))
    large = 6 * np.median(moves[moves > 0], overwrite_input=True)
    if np.mean(waits <= 1) < 0.45:  # thinned out, so even the usual move is a large one
        large = min(large, 0.1 * np.abs(level).max())
    jumps = np.flatnonzero((waits <= 1) & (moves > large))
    if not len(jumps):
        return marked

    def returns(at: Integers, partner: int) -> Mask:
        """Whether the neighbours of a sample are much closer to each other than it is to one."""
        jump = np.abs(level[at] - level[at + partner])
        return np.asarray(np.abs(level[at + 1] - level[at - 1]) < 0.6 * jump)

    earlier, later = jumps[jumps > 0], jumps[jumps < len(waits) - 1] + 1
    is_trip = (np.abs(level[later]) < 0.02 * np.abs(level[later - 1])) & (waits[later] > 600)
    verdicts = np.zeros(len(level), bool)
    verdicts[earlier[returns(earlier, 1)]] = True
    verdicts[later[returns(later, -1) & ~is_trip]] = True
    return np.asarray(verdicts[np.cumsum(is_new) - 1] & np.isfinite(values))


def _is_binary(level: Floats) -> bool:
    return bool(((level == level.min()) | (level == level.max())).all())
