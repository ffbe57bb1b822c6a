"""Readings that say nothing about the machine: spikes, and sensors that hang for a while."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace._frames import Floats, Mask, Stamps
from tailrace.detectors.monitor.blocks import Blocks

_LONGEST_HANG = pd.Timedelta("1D")
"""A sensor that stays frozen for longer is a fault, and is judged like any other."""


class Hold(NamedTuple):
    """When each signal last moved, and its residual then."""

    since: Stamps
    residual: Floats


def sudden(residuals: Floats, before: Floats, jump: Floats) -> Mask:
    """Mark residuals that leap from either of the last two blocks, given as `before`.

    A spike is over before it is believed, and a true step is believed two blocks late.
    """
    history = np.hstack([before, residuals])
    leap = np.fmax(np.abs(residuals - history[:, 1:-1]), np.abs(residuals - history[:, :-2]))
    return np.asarray(leap > jump[:, None])


def hanging(blocks: Blocks, residuals: Floats, slack: Floats, hold: Hold) -> tuple[Mask, Hold]:
    """Mark readings that have not moved at all while the load should have moved them."""
    marked = np.zeros_like(blocks.still)
    since, anchors = np.full_like(hold.since, blocks.stamps[-1]), residuals[:, -1].copy()
    for signal in np.flatnonzero(blocks.still.any(axis=1)):
        moved = np.where(blocks.still[signal], 0, np.arange(1, len(blocks) + 1))
        last = np.maximum.accumulate(moved)
        began = np.append(hold.since[signal], blocks.stamps)[last]
        anchor = np.append(hold.residual[signal], residuals[signal])[last]
        left_behind = np.abs(residuals[signal] - anchor) > slack[signal]
        marked[signal] = left_behind & (blocks.stamps - began < _LONGEST_HANG.value)
        since[signal], anchors[signal] = began[-1], anchor[-1]
    return marked, Hold(since, anchors)
