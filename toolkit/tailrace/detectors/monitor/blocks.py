"""Rows gathered into short blocks of time, on which all the modelling is done.

A block ends with the first scored row past a boundary on the clock. So it is complete the moment
that row arrives, and where rows lie further apart than the boundaries each is its own block.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace.common.chunks import map_chunks
from tailrace.common.frames import Floats, Mask, Rows, Stamps
from tailrace.common.storable import storable
from tailrace.detectors.load import LoadTrace
from tailrace.detectors.readings import Readings

SETTLED_FROM = 0.8
"""A block is of settled running once its `settled_share` has reached this."""

_CELLS_AT_ONCE = 500_000
_BLOCKS_AT_ONCE = 1024


class OpenBlock(NamedTuple):
    """The last row seen, and the sums of the block that is not yet complete."""

    stamp: int
    values: Floats
    terms: Floats
    sums: Floats


@dataclass(frozen=True)
class Blocks:
    """What each block holds, NaN where there is no reading. Tables have a column a block.

    Attributes
    ----------
    values, last
        Each signal's mean, and its reading in the block's last row.
    moves, travel, net
        How often each signal changed, and the sum of those steps without and with their signs.
        What the load explains of a step is not counted.
    terms, unknown_past
        The means of the load's trace.
    span, weight
        The nanoseconds that a block covers, and for which it counts in an average: fewer just
        after a start or a gap.
    """

    stamps: Stamps
    values: Floats
    last: Floats
    moves: Floats
    travel: Floats
    net: Floats
    terms: Floats
    unknown_past: Floats
    span: Floats
    weight: Floats

    def __len__(self) -> int:
        return len(self.stamps)

    @property
    def settled_share(self) -> Floats:
        """From 0 just after a start or a gap, to 1 once the unit has settled."""
        return np.asarray(self.weight / np.maximum(self.span, 1))

    def pieces(self, cuts: Iterable[int] = ()) -> Iterator["Blocks"]:
        """Give the blocks in runs that fit the processor's cache, with a new one at each cut."""
        edges = {*range(0, len(self), _BLOCKS_AT_ONCE), *self.stamps.searchsorted(list(cuts))}
        for first, end in pairwise(sorted({*edges, len(self)})):
            yield Blocks(*(table[..., first:end] for table in vars(self).values()))


@storable("monitor.blocks")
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
            sums = np.zeros(5 * signals + terms + len(trace.unknown_past) + 3)
            opened = OpenBlock(long_ago, np.full(signals, np.nan), np.zeros(terms), sums)
        closes = np.diff(stamps // self.width.value, prepend=opened.stamp // self.width.value) > 0
        edges = np.unique(np.concatenate([[0], np.flatnonzero(closes) + 1, [len(rows)]]))
        ticks = np.diff(stamps, prepend=opened.stamp)
        after_gap = ticks > self.longest_step.value
        ticks[after_gap] = self.step.value
        times = np.array([ticks, ticks * np.square(trace.settled_share[rows])])
        sums = np.empty((len(opened.sums), len(edges) - 1))

        def add_up(piece: slice) -> None:
            first, end = edges[piece.start], edges[piece.stop]
            taken = np.append(rows[max(first - 1, 0)], rows[first:end])
            values, loads = readings.block(taken), trace.terms.take(taken, axis=1)
            if not first:
                values[:, 0], loads[:, 0] = opened.values, opened.terms
            starts = edges[piece] - first
            common = [loads[:, 1:], trace.unknown_past.take(taken[1:], axis=1), times[:, first:end]]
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
        blocks = self._means(stamps[closes], sums[:, :complete], readings.block(rows[closes]))
        return blocks, np.cumsum(closes), left

    def _signal_sums(
        self, values: Floats, terms: Floats, after_gap: Mask, starts: Rows
    ) -> list[np.ndarray]:
        """Add up values, readings, moves, travel and net. The first column is the row before."""
        steps = np.diff(values)
        unexplained = self.response @ np.diff(terms)
        unexplained -= steps
        # The load may explain a step, but an error in its model must not make one.
        sizes = np.minimum(np.abs(unexplained, out=unexplained), np.abs(steps), out=unexplained)
        np.minimum(sizes, self.largest_jitter[:, None], out=sizes)
        np.fmax(sizes, 0, out=sizes)
        sizes[:, after_gap] = 0
        moved = (steps > 0) | (steps < 0)
        np.copysign(sizes, steps, out=steps)
        return [
            *_sums_and_counts(values[:, 1:], starts),
            np.add.reduceat(moved, starts, axis=1, dtype=np.int32),
            np.add.reduceat(sizes, starts, axis=1),
            np.add.reduceat(steps, starts, axis=1),
        ]

    def _means(self, stamps: Stamps, sums: Floats, last: Floats) -> Blocks:
        signals, terms = self.response.shape
        totals, readings, moves, travel, net = np.split(sums[: 5 * signals], 5)
        loads, (span, weight, rows) = sums[5 * signals : -3], sums[-3:]
        with np.errstate(invalid="ignore"):
            values = totals / readings
        last = np.where(np.isnan(last), values, last)
        loads = loads / rows
        return Blocks(
            stamps, values, last, moves, travel, net, loads[:terms], loads[terms:], span, weight
        )


def _sums_and_counts(table: Floats, starts: Rows) -> tuple[Floats, Floats]:
    """Add up and count each block's values other than NaN."""
    sums = np.add.reduceat(table, starts, axis=1)
    counts = np.tile(np.diff(starts, append=table.shape[1]) * 1.0, (len(table), 1))
    if len(holed := np.flatnonzero(np.isnan(sums).any(axis=1))):
        present = ~np.isnan(table[holed])
        sums[holed] = np.add.reduceat(np.where(present, table[holed], 0), starts, axis=1)
        counts[holed] = np.add.reduceat(present * 1.0, starts, axis=1)
    return sums, counts
