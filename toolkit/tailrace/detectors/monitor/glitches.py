"""Readings that say nothing about the machine: spikes, and sensors that hang for a while."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace._frames import Floats, Mask, Stamps
from tailrace._storable import storable
from tailrace.detectors.monitor.blocks import Blocks

_LONGEST_HANG = pd.Timedelta("1D")
"""A sensor that stays frozen for longer is a fault, and is judged like any other."""


class Lookback(NamedTuple):
    """For each signal: its last two residuals, when it last moved, what the load predicted for it
    then, and whether it has been found frozen since."""

    residuals: Floats
    moved: Stamps
    predicted: Floats
    frozen: Mask


@storable
@dataclass(frozen=True)
class GlitchRule:
    """For each signal, the `leap` of a spike, and how far the load may pull without moving it."""

    leap: Floats
    slack: Floats

    def begin(self, stamp: int) -> Lookback:
        """Give the state before the first block."""
        unknown = np.full((len(self.leap), 2), np.nan)
        return Lookback(unknown, np.full(len(unknown), stamp), unknown[:, 0], unknown[:, 0] > 0)

    def mark(
        self, blocks: Blocks, residuals: Floats, before: Lookback
    ) -> tuple[Mask, Mask, Lookback]:
        """Mark the readings that are sudden, and those that are frozen.

        A sudden one leaps from either of the last two blocks: so a spike is over before it is
        believed, and a true step is believed two blocks late. A frozen one has not moved at all
        while the load should have moved it.
        """
        history = np.hstack([before.residuals, residuals])
        leap = self.leap[:, None]
        sudden = np.abs(residuals - history[:, 1:-1]) > leap
        sudden |= np.abs(residuals - history[:, :-2]) > leap

        frozen = np.zeros_like(sudden)
        moved = np.full_like(before.moved, blocks.stamps[-1])
        anchors = blocks.values[:, -1] - residuals[:, -1]
        numbers = np.arange(1, len(blocks) + 1)
        for signal in np.flatnonzero(blocks.still.any(axis=1)):
            predicted = blocks.values[signal] - residuals[signal]
            last = np.maximum.accumulate(np.where(blocks.still[signal], 0, numbers))
            since = np.append(before.moved[signal], blocks.stamps)[last]
            anchor = np.append(before.predicted[signal], predicted)[last]
            pulled = np.abs(predicted - anchor) > self.slack[signal]
            found = np.maximum.accumulate(np.where(pulled, numbers, 0)) > last
            found |= before.frozen[signal] & (last == 0)
            frozen[signal] = found & (blocks.stamps - since < _LONGEST_HANG.value)
            moved[signal], anchors[signal] = since[-1], anchor[-1]
        after = Lookback(history[:, -2:].copy(), moved, anchors, frozen[:, -1].copy())
        return sudden, frozen, after
