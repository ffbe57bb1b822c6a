"""The checks: for each fault looked for, how large it must be, and what may excuse it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tailrace._frames import Floats, Stamps


class Drift(NamedTuple):
    """How far each check had drifted, up and down, at a time."""

    stamp: int
    reach: Floats


@dataclass(frozen=True)
class Checks:
    """A row a check. Sizes are in the unit of the fault's signals.

    Attributes
    ----------
    shapes, weights
        How the fault moves each signal, and how its size is estimated from the residuals.
    limit
        The size beyond which it is an alarm.
    usual_low, usual_high
        The range of each signal's smoothed residual in training.
    leverage
        How much of each signal's excursion from that range may show in the check.
    lag_error
        How wrong the check can be when a lag's memory is unknown.
    free
        Infinity where nothing vouches for the check's level over weeks; else zero.
    pace
        The fastest drift that is excused, per nanosecond.
    """

    shapes: Floats
    weights: Floats
    limit: Floats
    usual_low: Floats
    usual_high: Floats
    leverage: Floats
    lag_error: Floats
    free: Floats
    pace: Floats

    def healthy_band(
        self, stamps: Stamps, smooth: Floats, slow: Floats, doubt: Floats, drift: Drift
    ) -> tuple[Floats, Floats, Drift]:
        """Give the sizes, below and above zero, from which the limits count.

        A model errs more the further the other signals are from all that it has seen. That much
        is excused, but most of it only if it came no faster than a season does.
        """
        low, high = self.usual_low[:, None], self.usual_high[:, None]
        excursion = np.minimum(np.abs(smooth - np.clip(smooth, low, high)), FARTHEST * (high - low))
        room = self.leverage @ excursion
        at_once = AT_ONCE * room + self.lag_error @ doubt
        room += self.free[:, None]

        travel = self.pace[:, None] * (stamps - drift.stamp)
        sizes = self.weights @ slow
        bounds, reach = [], []
        for side, earlier in zip((-sizes, sizes), drift.reach, strict=True):
            # The furthest that a drift at the given pace can have come while staying behind.
            lead = np.minimum(np.maximum(side, 0) - travel, earlier[:, None])
            drifted = np.minimum.accumulate(lead, axis=1, out=lead) + travel
            reach.append(drifted[:, -1].copy())
            bounds.append(np.minimum(drifted, room, out=drifted) + at_once)
        return -bounds[0], bounds[1], Drift(int(stamps[-1]), np.array(reach))


FARTHEST = 5.0
AT_ONCE = 0.25
