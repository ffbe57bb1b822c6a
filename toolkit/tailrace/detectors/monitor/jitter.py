"""How much a signal jumps to and fro, measured so that the logging rate does not matter."""

import numpy as np

from tailrace.common.frames import Floats
from tailrace.detectors.monitor.blocks import Blocks
from tailrace.detectors.monitor.sensors import Sensors
from tailrace.detectors.monitor.spreads import robust_spread


def largest_step(steps: Floats, sensors: Sensors) -> Floats:
    """Give the most that one step counts for: enough for noise to alarm, too little for a spike."""
    least = 4 * robust_spread(steps), 5 * sensors.resolution, 2 * sensors.finest, sensors.floor
    return np.asarray(np.max(least, axis=0))


def jitter(blocks: Blocks, before: Floats | None) -> tuple[Floats, Floats]:
    """Give the mean size of the steps that each signal takes back, over a block and the last.

    Of m steps of pure noise, the travel less the net change is m - 1 times a step's mean size,
    and of any smooth movement it is nothing. A value that is only repeated is no step. The result
    is NaN with fewer than two steps. The second result is `before` for the next blocks.
    """
    sums = np.array([blocks.moves, blocks.travel, blocks.net])
    first = np.zeros_like(sums[..., :1]) if before is None else before
    moves, travel, net = sums + np.concatenate([first, sums[..., :-1]], axis=-1)
    steps = np.where(moves > 1, moves - 1, np.nan)
    return (travel - np.abs(net)) / steps, sums[..., -1:].copy()
