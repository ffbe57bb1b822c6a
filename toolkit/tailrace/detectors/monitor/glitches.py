"""Readings that say nothing about the machine: spikes, and sensors that stand still."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tailrace.common.frames import Floats, Mask
from tailrace.common.storable import storable
from tailrace.detectors.monitor.blocks import Blocks
from tailrace.preparing.stuck import is_stuck

_ENOUGH_READINGS = 4
"""A block with so many different readings is more than one spike."""

_LONGEST_REPEAT = 4
"""In blocks. A leap to a value that stays for longer is believed."""


class Lookback(NamedTuple):
    """The state after the last block, with an entry a signal.

    Attributes
    ----------
    residuals
        Those of the last two blocks.
    leapt, lone
        Whether its last move was sudden, and whether that was one reading out of the blue.
    reading, rest
        Its last reading, and for how long it has kept that.
    predicted, had_cause
        What the load predicted for it when it last moved, and whether that has changed since.
    """

    residuals: Floats
    leapt: Mask
    lone: Mask
    reading: Floats
    rest: Floats
    predicted: Floats
    had_cause: Mask


class Glitches(NamedTuple):
    """Tables with a row a signal and a column a block.

    A `sudden` reading leaps from either of the last two: so a spike is over before an average
    believes it. An `unmoved` one has kept its value for `rest` nanoseconds, although the load
    should have moved it or the sensor is `stuck`. A `lone` one is sudden, and no second reading
    has confirmed it: resampling repeats a spike, but that is no confirmation.
    """

    sudden: Mask
    unmoved: Mask
    stuck: Mask
    rest: Floats
    lone: Mask


@storable("monitor.glitches")
@dataclass(frozen=True)
class GlitchRule:
    """An entry a signal.

    Attributes
    ----------
    leap
        The size of a spike.
    slack
        How far the load may pull without moving a sound sensor.
    usual_rest
        The nanoseconds for which a sound sensor keeps one value at times.
    lowest, highest
        The range of its healthy readings.
    needs_cause
        Whether only a sensor that the load should have moved is stuck. A model from format 1
        does not know the usual rests, and so cannot tell otherwise.
    """

    leap: Floats
    slack: Floats
    usual_rest: Floats
    lowest: Floats
    highest: Floats
    needs_cause: bool = False

    def begin(self) -> Lookback:
        """Give the state before the first block."""
        unknown = np.full(len(self.leap), np.nan)
        residuals = np.column_stack([unknown, unknown])
        zero, never = np.zeros_like(unknown), unknown > 0
        return Lookback(residuals, never, never, unknown, zero, unknown, never)

    def mark(
        self, blocks: Blocks, residuals: Floats, before: Lookback
    ) -> tuple[Glitches, Lookback]:
        """Find the glitches in some blocks, going on from the state `before` them."""
        history = np.hstack([before.residuals, residuals])
        leap = self.leap[:, None]
        sudden = np.abs(residuals - history[:, 1:-1]) > leap
        sudden |= np.abs(residuals - history[:, :-2]) > leap

        present = ~np.isnan(blocks.last)
        readings = np.column_stack([before.reading, blocks.last])
        if not present.all():
            readings = _at(readings, np.column_stack([np.zeros(len(present), int), _last(present)]))
        moved = present & ((blocks.moves > 0) | (readings[:, 1:] != readings[:, :-1]))
        last_move = _last(moved)
        clock = np.cumsum(present * blocks.span, axis=1)
        rest = clock - _at(np.column_stack([-before.rest, clock]), last_move)

        leapt = _at(np.column_stack([before.leapt, sudden]), last_move)
        goes_on = history[:, 1:-1] * residuals > np.square(residuals) / 4
        first = sudden & (blocks.moves < _ENOUGH_READINGS) & ~goes_on
        lone = _at(np.column_stack([before.lone, first]), last_move)
        sudden |= leapt & (rest < _LONGEST_REPEAT * blocks.span)

        predicted = blocks.values - residuals
        anchor = _at(np.column_stack([before.predicted, predicted]), last_move)
        had_cause = _last(np.abs(predicted - anchor) > self.slack[:, None]) > last_move
        had_cause |= before.had_cause[:, None] & (last_move == 0)
        stuck = present & is_stuck(rest, self.usual_rest[:, None], had_cause)
        if self.needs_cause:
            stuck &= had_cause

        tables: list[np.ndarray] = [leapt, lone, readings, rest, anchor, had_cause]
        after = Lookback(history[:, -2:].copy(), *(table[:, -1].copy() for table in tables))
        return Glitches(sudden, present & (had_cause | stuck), stuck, rest, lone & sudden), after

    def is_implausible(self, readings: Floats) -> Mask:
        """Mark the readings outside all that was healthy."""
        lowest, highest = self.lowest - self.slack, self.highest + self.slack
        return (readings < lowest[:, None]) | (readings > highest[:, None])


def _last(marked: Mask) -> np.ndarray:
    """Give the number of the last marked block so far, from 1; 0 before the first."""
    return np.maximum.accumulate(marked * np.arange(1, marked.shape[1] + 1), axis=1)


def _at(table: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Pick from each row of `table` the columns that the same row of `columns` names."""
    return np.asarray(table.take(columns + table.shape[1] * np.arange(len(table))[:, None]))
