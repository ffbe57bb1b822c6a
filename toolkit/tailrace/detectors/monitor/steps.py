"""Steps and garbled stretches in the baseline, which must not be learnt as normal scatter."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from tailrace._frames import Floats, Mask, Rows
from tailrace._storable import storable
from tailrace.detectors.monitor.blocks import Blocks
from tailrace.detectors.monitor.checks import Faults, averaging
from tailrace.detectors.monitor.relations import Stretches
from tailrace.detectors.monitor.sensors import Sensors

_BINS_A_WINDOW = 2
_SIDE = 8
"""A step is judged on this many bins on each side: a day of running, with the usual smoothing."""

_FEWEST_BEFORE, _FEWEST_AFTER = 6, 3
_CLEAR = 7
"""A step is this many times the standard deviation of such changes elsewhere in the baseline."""

_STRIKING = 3
"""A candidate is a jump of this many times the standard deviation of such jumps."""

_LEAST = 1.5
"""A step is at least this many times the smallest deviation that is worth an alarm."""

_ABRUPT = 0.7
"""This share of a step comes within two bins."""

_HABIT = 3
"""A signal with this many steps switches by habit, as a thermostat does. That is learnt."""

_SETTLED = 0.1
"""A temperature's rise may be a fault, and is learnt only if it holds for this share of the
baseline, and for two sides."""

_MOST_TRIALS = 12
_QUANTILE, _SDS = 0.8, 1.28  # of normal errors' absolute values


@storable("monitor.step")
class Step(NamedTuple):
    """From `stamp` on, the signals read higher by `rise`.

    The level after it is learnt if it `is_settled`, and else the one before.
    """

    stamp: int
    rise: Floats
    is_settled: bool

    def offsets(self, stamps: np.ndarray) -> Floats:
        """Give how far each signal lies from the level that is learnt."""
        return np.outer(self.rise, 1.0 * (stamps >= self.stamp) - self.is_settled)


class _Candidate(NamedTuple):
    """A check, and the first bin and the first block after its step."""

    check: int
    bin: int
    block: int


def find_steps(
    blocks: Blocks, values: Floats, faults: Faults, sensors: Sensors, smoothing: pd.Timedelta
) -> list[Step]:
    """Find the steps of single signals and of families in `values`, of which none is missing.

    A fit bends towards a step and hides much of it. So each sudden jump is only a candidate, and
    is judged on a new fit that has a term for it.
    """
    clock = np.cumsum(blocks.weight) // (smoothing.value / _BINS_A_WINDOW)
    firsts = np.flatnonzero(np.diff(clock, prepend=-1))
    if len(firsts) < 3 * _SIDE:
        return []
    shapes = faults.shapes[~faults.by_load]
    least = _LEAST * averaging(shapes) @ np.maximum(sensors.floor, sensors.accuracy)
    search = _Search(blocks, values, shapes, sensors.finest / 5, firsts)
    found: list[_Candidate] = []
    tried = np.zeros((len(shapes), len(firsts)), dtype=bool)
    sizes, rises = search.fit(found)
    for _ in range(_MOST_TRIALS):
        if (candidate := search.next_candidate(sizes, least, tried)) is None:
            break
        check, at, _ = candidate
        tried[check, max(at - _SIDE // 2, 0) : at + _SIDE // 2] = True
        new_sizes, new_rises = search.fit([*found, candidate])
        own = search.binned(new_sizes[check : check + 1])
        scatter, change = _scatter(_changes(own))[0], new_rises[-1] + _changes(own)[0, at]
        if abs(change) > max(least[check], _CLEAR * scatter):
            found, sizes, rises = [*found, candidate], new_sizes, new_rises
            tried[:, max(at - _SIDE // 2, 0) : at + _SIDE // 2] |= (shapes @ shapes[check] > 0)[:, None]
    # A later step may have explained an earlier one away.
    if len(kept := [c for c, rise in zip(found, rises) if abs(rise) > least[c.check]]) < len(found):
        found, rises = kept, search.fit(kept)[1]
    counts = Counter(each.check for each in found)
    steps = []
    for (check, at, block), rise in zip(found, rises, strict=True):
        is_settled = len(firsts) - at >= max(_SETTLED * len(firsts), 2 * _SIDE)
        is_settled |= any(other.check == check and other.bin < at for other in found)
        is_settled |= rise < 0 or not sensors.thermal[shapes[check] > 0].all()
        if counts[check] < _HABIT:
            steps.append(Step(int(blocks.stamps[block]), rise * shapes[check], bool(is_settled)))
    return sorted(steps, key=lambda step: step.stamp)


@dataclass(frozen=True)
class _Search:
    """The baseline, and the first block of each of its bins."""

    blocks: Blocks
    values: Floats
    shapes: Floats
    accuracy: Floats
    firsts: Rows

    def fit(self, steps: list[_Candidate]) -> tuple[Floats, Floats]:
        """Give each check's size by block with the steps taken out, and the size of each step."""
        blocks, values, rises = self.blocks, self.values, np.zeros(len(steps))
        after = np.arange(len(blocks)) >= np.array([each.block for each in steps])[:, None]
        terms = np.vstack([blocks.terms, after])
        stretches = Stretches.of(values, terms, blocks.weight + 1)
        relations = stretches.relations(self.accuracy)
        weights = relations.weights(self.shapes)
        residuals = relations.residuals(values, terms)
        if steps:
            # Only the step's own check loses it; all else that changed then stays to be seen.
            checks, moves = [each.check for each in steps], relations.response[:, -len(steps) :]
            rises = np.vecdot(weights[checks], moves.T)
            residuals += (moves - self.shapes[checks].T * rises) @ after
        return weights @ residuals, rises

    def binned(self, sizes: Floats) -> Floats:
        weights = self.blocks.weight + 1
        totals = np.add.reduceat(sizes * weights, self.firsts, axis=1)
        return np.asarray(totals / np.add.reduceat(weights, self.firsts))

    def next_candidate(self, sizes: Floats, least: Floats, tried: Mask) -> _Candidate | None:
        """Find the most striking jump that lasts."""
        binned = self.binned(sizes)
        jumps, changes = _jumps(binned), _changes(binned)
        scatter = np.maximum(_scatter(jumps), least / 1000)
        plausible = ~tried & (np.abs(jumps) > np.maximum(least / 2, _STRIKING * scatter)[:, None])
        plausible &= changes * np.sign(jumps) > np.abs(jumps) / 4
        plausible &= np.abs(jumps) > _ABRUPT * np.abs(changes)
        if not plausible.any():
            return None
        evidence = plausible * np.abs(jumps + changes) / scatter[:, None]
        check, at = map(int, np.unravel_index(evidence.argmax(), evidence.shape))
        edges = np.append(self.firsts, sizes.shape[1])
        near = slice(edges[at - 2], edges[at + 2])
        middle = (binned[check, at - 2] + binned[check, at + 1]) / 2
        later = np.clip((sizes[check, near] - middle) / jumps[check, at], -0.5, 0.5)
        block = near.start + np.append(0, np.cumsum(later * self.blocks.weight[near])[:-1]).argmin()
        return _Candidate(check, int(np.abs(self.firsts - block).argmin()), int(block))


def _scatter(changes: Floats) -> Floats:
    return np.asarray(np.quantile(np.abs(changes[:, _FEWEST_BEFORE:]), _QUANTILE, axis=1) / _SDS)


def _changes(sizes: Floats) -> Floats:
    """Give the median from each bin on, less the median before it; 0 near the ends."""
    padded = np.pad(sizes, ((0, 0), (_SIDE, _SIDE)), mode="symmetric")
    medians = np.median(sliding_window_view(padded, _SIDE, axis=1), axis=2)
    changes = medians[:, _SIDE : -1] - medians[:, : -_SIDE - 1]
    changes[:, :_FEWEST_BEFORE] = changes[:, 1 - _FEWEST_AFTER :] = 0
    return np.asarray(changes)


def _jumps(sizes: Floats) -> Floats:
    """Give the change across the start of each bin, leaving a bin on each side for it to happen."""
    jumps = np.zeros_like(sizes)
    jumps[:, 2:-1] = sizes[:, 3:] - sizes[:, :-3]
    return jumps


def long_stretches(marked: Mask, spans: Floats, shortest: pd.Timedelta) -> list[tuple[int, Rows]]:
    """Give each signal that is mostly marked for `shortest` on end, with those blocks."""
    width = max(int(shortest.value / np.median(spans)), 3)
    found = []
    for signal in np.flatnonzero(marked.sum(axis=1) >= 0.75 * width):
        dense = np.convolve(marked[signal], np.ones(width) / width, "same") >= 0.75
        near = np.convolve(dense, np.ones(width), "same")[: len(spans)] > 0
        if len(blocks := np.flatnonzero(near & marked[signal])):
            found.append((int(signal), blocks))
    return found
