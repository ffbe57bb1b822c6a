"""Rows gathered into short blocks of time, on which all the modelling is done.

A block ends with the first scored row past a boundary on the clock. So it is complete the moment
that row arrives, and where rows lie further apart than the boundaries each is its own block.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailrace._frames import Floats, Mask, Stamps
from tailrace.detectors.chunks import map_chunks
from tailrace.detectors.clock import LONGEST_TICK, observed_time
from tailrace.detectors.load import LoadTrace
from tailrace.detectors.readings import Readings

Rows = NDArray[np.intp]

_CELLS_AT_ONCE = 100_000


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


@dataclass(frozen=True)
class Gatherer:
    """How to form blocks. A step counts for no more than `largest_step`, lest a spike dominate."""

    width: pd.Timedelta
    step: pd.Timedelta
    response: Floats
    largest_step: Floats

    def gather(
        self, readings: Readings, trace: LoadTrace, rows: Rows, opened: OpenBlock | None = None
    ) -> tuple[Blocks, Rows, OpenBlock]:
        """Give the blocks that `rows` complete, how many are complete at each, and what is left."""
        stamps = readings.stamps[rows]
        signals, terms = self.response.shape
        if opened is None:
            long_ago = int(stamps[0]) - self.width.value - LONGEST_TICK * self.step.value
            sums = np.zeros(5 * signals + terms + len(trace.doubt) + 2)
            opened = OpenBlock(long_ago, np.full(signals, np.nan), np.zeros(terms), sums)
        closes = np.diff(stamps // self.width.value, prepend=opened.stamp // self.width.value) > 0
        edges = np.unique(np.concatenate([[0], np.flatnonzero(closes) + 1, [len(rows)]]))
        ticks = np.diff(observed_time(stamps, self.step, opened.stamp), prepend=0)
        weights = ticks * np.square(trace.warmth[rows])
        after_gap = np.diff(stamps, prepend=opened.stamp) > LONGEST_TICK * self.step.value
        sums = np.empty((len(opened.sums), len(edges) - 1))

        def add_up(piece: slice) -> None:
            first, end = edges[piece.start], edges[piece.stop]
            taken = np.append(rows[max(first - 1, 0)], rows[first:end])
            values, loads = readings.block(taken), trace.terms[:, taken]
            if not first:
                values[:, 0], loads[:, 0] = opened.values, opened.terms
            parts = [
                *self._parts(values, loads, after_gap[first:end]),
                loads[:, 1:],
                trace.doubt[:, taken[1:]],
                np.array([weights[first:end], np.ones(end - first)]),
            ]
            starts = edges[piece] - first
            sums[:, piece] = np.vstack([_block_sums(part, starts) for part in parts])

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

    def _parts(self, values: Floats, terms: Floats, after_gap: Mask) -> list[Floats | Mask]:
        """Give what is summed for each signal. The first column is the row before."""
        steps = np.diff(values)
        moved = steps != 0
        steps -= self.response @ np.diff(terms)
        np.abs(steps, out=steps)
        np.minimum(steps, self.largest_step[:, None], out=steps)
        steps[:, after_gap] = np.nan
        values = values[:, 1:]
        lacking, stepless = np.isnan(values), np.isnan(steps)
        values[lacking] = 0
        steps[stepless] = 0
        return [values, ~lacking, steps, ~stepless, moved]

    def _means(self, stamps: Stamps, sums: Floats) -> Blocks:
        signals, terms = self.response.shape
        values, readings, steps, stepped, moved = np.split(sums[: 5 * signals], 5)
        loads = sums[5 * signals : -2] / sums[-1]
        with np.errstate(invalid="ignore"):
            values, jitter = values / readings, steps / stepped
        return Blocks(stamps, values, jitter, moved == 0, loads[:terms], loads[terms:], sums[-2])


def _block_sums(table: Floats | Mask, starts: Rows) -> Floats:
    if table.dtype == bool:
        return np.add.reduceat(table.view(np.uint8), starts, axis=1, dtype=np.float64)
    return np.add.reduceat(table, starts, axis=1)
