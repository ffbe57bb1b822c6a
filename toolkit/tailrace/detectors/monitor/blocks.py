"""Rows gathered into short blocks of time, on which all the modelling is done.

A block ends with the first scored row past a boundary on the clock. So it is complete the moment
that row arrives, and where rows lie further apart than the boundaries each is its own block.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailrace._chunks import map_chunks
from tailrace._frames import Floats, Mask, Stamps
from tailrace._storable import storable
from tailrace.detectors.clock import LONGEST_TICK
from tailrace.detectors.load import LoadTrace
from tailrace.detectors.readings import Readings

Rows = NDArray[np.intp]

_CELLS_AT_ONCE = 100_000
_BLOCKS_AT_ONCE = 1024


class OpenBlock(NamedTuple):
    """The last row seen, and the sums of the block that is not yet complete."""

    stamp: int
    values: Floats
    terms: Floats
    sums: Floats


@dataclass(frozen=True)
class Blocks:
    """Means over each block, NaN where there is no reading. Tables have a column a block.

    `jitter` is the mean size of the steps from row to row that the load does not explain, and
    `weight` the nanoseconds for which a block counts in an average: fewer just after a start.
    """

    stamps: Stamps
    values: Floats
    jitter: Floats
    still: Mask
    terms: Floats
    doubt: Floats
    weight: Floats

    def __len__(self) -> int:
        return len(self.stamps)

    def pieces(self) -> Iterator["Blocks"]:
        """Give the blocks in runs short enough for the processor's cache."""
        for first in range(0, len(self), _BLOCKS_AT_ONCE):
            run = slice(first, first + _BLOCKS_AT_ONCE)
            yield Blocks(*(table[..., run] for table in vars(self).values()))


@storable
@dataclass(frozen=True)
class Gatherer:
    """How to form blocks.

    `step` is the usual time between rows, and more than `longest_step` is a gap. No change from
    row to row counts for more than `largest_jitter`, lest one spike pass for noise.
    """

    width: pd.Timedelta
    step: pd.Timedelta
    longest_step: pd.Timedelta
    response: Floats
    largest_jitter: Floats

    def gather(
        self, readings: Readings, trace: LoadTrace, rows: Rows, opened: OpenBlock | None = None
    ) -> tuple[Blocks, Rows, OpenBlock]:
        """Give the blocks that `rows` complete, how many are complete at each, and what is left."""
        stamps = readings.stamps[rows]
        signals, terms = self.response.shape
        if opened is None:
            long_ago = int(stamps[0]) - self.width.value - self.longest_step.value
            sums = np.zeros(5 * signals + terms + len(trace.doubt) + 2)
            opened = OpenBlock(long_ago, np.full(signals, np.nan), np.zeros(terms), sums)
        closes = np.diff(stamps // self.width.value, prepend=opened.stamp // self.width.value) > 0
        edges = np.unique(np.concatenate([[0], np.flatnonzero(closes) + 1, [len(rows)]]))
        ticks = np.diff(stamps, prepend=opened.stamp)
        after_gap = ticks > LONGEST_TICK * self.step.value
        ticks[ticks > self.longest_step.value] = self.step.value
        weights = ticks * np.square(trace.warmth[rows])
        sums = np.empty((len(opened.sums), len(edges) - 1))

        def add_up(piece: slice) -> None:
            first, end = edges[piece.start], edges[piece.stop]
            taken = np.append(rows[max(first - 1, 0)], rows[first:end])
            values, loads = readings.block(taken), trace.terms.take(taken, axis=1)
            if not first:
                values[:, 0], loads[:, 0] = opened.values, opened.terms
            starts = edges[piece] - first
            common = [loads[:, 1:], trace.doubt.take(taken[1:], axis=1), weights[None, first:end]]
            sums[:, piece] = np.vstack(
                [
                    *self._signal_sums(values, loads, after_gap[first:end], starts),
                    *(np.add.reduceat(table, starts, axis=1) for table in common),
                    np.diff(starts, append=end - first),
                ]
            )

        at_once = max(_CELLS_AT_ONCE * sums.shape[1] // (signals * len(rows)), 64)
        map_chunks(add_up, sums.shape[1], at_once)
        sums[:, 0] += opened.sums
        complete = int(closes.sum())
        left = OpenBlock(
            int(stamps[-1]),
            readings.block(rows[-1:])[:, 0],
            trace.terms[:, rows[-1]].copy(),
            sums[:, complete:].sum(axis=1),
        )
        return self._means(stamps[closes], sums[:, :complete]), np.cumsum(closes), left

    def _signal_sums(
        self, values: Floats, terms: Floats, after_gap: Mask, starts: Rows
    ) -> list[np.ndarray]:
        """Add up values, jitter and movement. The first column is the row before."""
        steps = np.diff(values)
        moved = np.logical_or.reduceat(steps != 0, starts, axis=1)
        predicted = self.response @ np.diff(terms)
        steps -= predicted
        np.abs(steps, out=steps)
        # The model is least exact while the load moves, and that is not the sensor's doing.
        np.abs(predicted, out=predicted)
        predicted *= 0.5
        steps -= predicted
        np.maximum(steps, 0, out=steps)
        np.minimum(steps, self.largest_jitter[:, None], out=steps)
        steps[:, after_gap] = 0
        return [
            *_sums_and_counts(values[:, 1:], starts, np.ones_like(after_gap)),
            *_sums_and_counts(steps, starts, ~after_gap),
            moved,
        ]

    def _means(self, stamps: Stamps, sums: Floats) -> Blocks:
        signals, terms = self.response.shape
        values, readings, steps, stepped, moved = np.split(sums[: 5 * signals], 5)
        loads = sums[5 * signals : -2] / sums[-1]
        with np.errstate(invalid="ignore"):
            values, jitter = values / readings, steps / stepped
        return Blocks(stamps, values, jitter, moved == 0, loads[:terms], loads[terms:], sums[-2])


def _sums_and_counts(table: Floats, starts: Rows, counted: Mask) -> tuple[Floats, Floats]:
    """Add up each block's values other than NaN, and count those in `counted` columns."""
    sums = np.add.reduceat(table, starts, axis=1)
    counts = np.tile(np.add.reduceat(counted * 1.0, starts), (len(table), 1))
    if len(holed := np.flatnonzero(np.isnan(sums).any(axis=1))):
        present = ~np.isnan(table[holed])
        sums[holed] = np.add.reduceat(np.where(present, table[holed], 0), starts, axis=1)
        counts[holed] = np.add.reduceat((present & counted) * 1.0, starts, axis=1)
    return sums, counts
