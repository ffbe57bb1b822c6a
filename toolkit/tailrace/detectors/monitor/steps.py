"""Steps and garbled stretches in the baseline, which must not be learnt as normal scatter."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from tailrace.common.frames import Floats, Mask, Rows
from tailrace.common.storable import storable
from tailrace.detectors.monitor.blocks import Blocks
from tailrace.detectors.monitor.checks import Faults, averaging
from tailrace.detectors.monitor.peers import SWEEPS
from tailrace.detectors.monitor.relations import Relations, Stretches
from tailrace.detectors.monitor.sensors import Sensors
from tailrace.detectors.monitor.spreads import thinned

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

_BRIEF, _UNSURE_BLOCKS = 0.2, 4
"""A level that holds for under this share of the baseline is left out, with so many blocks more."""

_MOST_TRIALS, _MOST_REFUSED = 12, 4
"""The search ends after so many candidates in all, or so many in a row that were no step."""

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
    search = _Search(blocks, values, shapes, sensors.finest / 5, firsts, least)
    fit, refused = search.fit([]), 0
    tried = np.zeros((len(shapes), len(firsts)), dtype=bool)
    for _ in range(_MOST_TRIALS):
        if refused == _MOST_REFUSED or not (evidence := fit.evidence * ~tried).any():
            break
        check, at, _ = candidate = fit.located(*divmod(int(evidence.argmax()), len(firsts)))
        near = slice(max(at - _SIDE // 2, 0), at + _SIDE // 2)
        tried[check, near] = True
        trial = search.fit([*fit.steps, candidate])
        changes = _changes(trial.sizes[check : check + 1])
        refused += 1
        if abs(trial.rises[-1] + changes[0, at]) > max(least[check], _CLEAR * _scatter(changes)[0]):
            fit, refused = trial, 0
            tried[shapes @ shapes[check] > 0, near] = True
    # A later step may have explained an earlier one away.
    pairs = zip(fit.steps, fit.rises, strict=True)
    found = [step for step, rise in pairs if abs(rise) > least[step.check]]
    rises = search.fit(found, SWEEPS).rises if found else np.empty(0)
    counts = Counter(each.check for each in found)
    steps = []
    for (check, at, block), rise in zip(found, rises, strict=True):
        is_settled = len(firsts) - at >= max(_SETTLED * len(firsts), 2 * _SIDE)
        is_settled |= any(other.check == check and other.bin < at for other in found)
        is_settled |= rise < 0 or not sensors.thermal[shapes[check] > 0].all()
        if counts[check] < _HABIT:
            steps.append(Step(int(blocks.stamps[block]), rise * shapes[check], bool(is_settled)))
    return sorted(steps, key=lambda step: step.stamp)


def there_and_back(steps: list[Step], blocks: Blocks) -> Mask:
    """Mark the readings between a step and one that soon undoes it: they are no level to learn."""
    away = np.zeros(blocks.values.shape, dtype=bool)
    for there, back in combinations(steps, 2):
        first, end = blocks.stamps.searchsorted([there.stamp, back.stamp])
        undone = np.abs(there.rise + back.rise) <= np.abs(there.rise - back.rise) / 3
        if undone.all() and end - first < _BRIEF * len(blocks):
            away[there.rise != 0, max(first - _UNSURE_BLOCKS, 0) : end + _UNSURE_BLOCKS] = True
    return away


@dataclass(frozen=True)
class _Search:
    """The baseline, the first block of each of its bins, and each check's `least` step."""

    blocks: Blocks
    values: Floats
    shapes: Floats
    accuracy: Floats
    firsts: Rows
    least: Floats

    def fit(self, steps: list[_Candidate], sweeps: int = SWEEPS // 2) -> "_Fit":
        """Relate the signals to each other and to the load, with a term for each of the steps."""
        blocks, count = self.blocks, len(self.blocks.terms)
        after = np.arange(len(blocks)) >= np.array([each.block for each in steps])[:, None]
        values, terms, weight = self._sample
        stretches = Stretches.of(values, np.vstack([terms, thinned(after)]), weight + 1)
        relations = stretches.relations(self.accuracy, sweeps=sweeps)
        weights, checks = relations.weights(self.shapes), [each.check for each in steps]
        rises = np.vecdot(weights[checks], relations.response[:, count:].T)
        # Only the step's own check loses it; all else that changed then stays to be seen.
        response = np.hstack([relations.response[:, :count], self.shapes[checks].T * rises])
        relations = replace(relations, response=response)
        values, terms = self._bins
        sizes = weights @ relations.residuals(values, np.vstack([terms, self._binned(after)]))
        return _Fit(self, steps, rises, relations, weights, after, sizes)

    @cached_property
    def _sample(self) -> list[Floats]:
        return [thinned(table) for table in (self.values, self.blocks.terms, self.blocks.weight)]

    @cached_property
    def _bins(self) -> list[Floats]:
        return [self._binned(table) for table in (self.values, self.blocks.terms)]

    def _binned(self, table: np.ndarray) -> Floats:
        weights = self.blocks.weight + 1
        totals = np.add.reduceat(table * weights, self.firsts, axis=1)
        return np.asarray(totals / np.add.reduceat(weights, self.firsts))


@dataclass(frozen=True)
class _Fit:
    """A fit with some steps. `after` marks the blocks after each; `sizes` is by check and bin."""

    search: _Search
    steps: list[_Candidate]
    rises: Floats
    relations: Relations
    weights: Floats
    after: Mask
    sizes: Floats

    @cached_property
    def evidence(self) -> Floats:
        """How striking each check's jump at each bin is; 0 unless it is abrupt and lasts."""
        jumps, least = _jumps(self.sizes), self.search.least
        scatter = np.maximum(_scatter(jumps), least / 1000)[:, None]
        plausible = np.abs(jumps) > np.maximum(least[:, None] / 2, _STRIKING * scatter)
        changes, jumpy = np.zeros_like(jumps), plausible.any(axis=1)
        changes[jumpy] = _changes(self.sizes[jumpy])
        plausible &= changes * np.sign(jumps) > np.abs(jumps) / 4
        plausible &= np.abs(jumps) > _ABRUPT * np.abs(changes)
        return np.asarray(plausible * np.abs(jumps + changes) / scatter)

    def located(self, check: int, at: int) -> _Candidate:
        """Find the block at which a check jumps, near the bin `at`."""
        blocks, firsts = self.search.blocks, self.search.firsts
        near = slice(*np.append(firsts, len(blocks))[[at - 2, at + 2]])
        terms = np.vstack([blocks.terms[:, near], self.after[:, near]])
        sizes = self.weights[check] @ self.relations.residuals(self.search.values[:, near], terms)
        before, after = self.sizes[check, [at - 2, at + 1]]
        later = np.clip((sizes - before) / (after - before), 0, 1) - 0.5
        block = near.start + np.append(0, np.cumsum(later * blocks.weight[near])[:-1]).argmin()
        return _Candidate(check, int(np.abs(firsts - block).argmin()), int(block))


def _scatter(changes: Floats) -> Floats:
    return np.asarray(np.quantile(np.abs(changes[:, _FEWEST_BEFORE:]), _QUANTILE, axis=1) / _SDS)


def _changes(sizes: Floats) -> Floats:
    """Give the median from each bin on, less the median before it; 0 near the ends."""
    padded = np.pad(sizes, ((0, 0), (_SIDE, _SIDE)), mode="symmetric")
    ordered = np.sort(sliding_window_view(padded, _SIDE, axis=1), axis=2)  # quicker than np.median
    medians = (ordered[..., _SIDE // 2 - 1] + ordered[..., _SIDE // 2]) / 2
    changes = medians[:, _SIDE:-1] - medians[:, : -_SIDE - 1]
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
