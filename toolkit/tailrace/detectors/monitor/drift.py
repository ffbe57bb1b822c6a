"""What a healthy unit may do that its baseline never showed: drift with the season."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace._frames import Floats, Mask, Stamps
from tailrace._storable import storable
from tailrace.detectors.monitor.sensors import Sensors

_OF_WEIGHT = 0.25  # how wrong a weight may be, outside the range in which it was learnt
_OF_SURROUNDINGS = 0.5  # kelvins in the machine for each kelvin in the water or the air
_FARTHEST = 5.0  # usual ranges; a broken sensor must not excuse everything else
_AT_ONCE = 0.25
_DAY = pd.Timedelta("1D")
_WEEK = pd.Timedelta("7D")
_KELVINS_A_WEEK = 2.0
_ALL_SEASONS = pd.Timedelta("300D")


class Drifted(NamedTuple):
    """How far each check had drifted by a time: a row for down, and one for up."""

    stamp: int
    reach: Floats


class Spreads(NamedTuple):
    """Root mean squares in the held-out folds, with an entry a check.

    They are of its size by block, smoothed, and smoothed for long, and of its smoothed size when
    only the load is used to predict it.
    """

    raw: Floats
    smooth: Floats
    slow: Floats
    unaided: Floats


@storable
@dataclass(frozen=True)
class Allowance:
    """How much drift is excused.

    Attributes
    ----------
    usual
        For each signal, how far its smoothed residual strayed from zero in training.
    leverage
        For each check and signal, how much of an excursion beyond `usual` may show in the check.
    free
        The checks for whose level over weeks nothing vouches. They may drift any distance.
    pace
        For each check, the fastest drift that is excused, per nanosecond.
    outside
        The checks of outside influences, which grow more restless the further they drift.
    """

    usual: Floats
    leverage: Floats
    free: Mask
    pace: Floats
    outside: Mask

    def band(
        self, stamps: Stamps, residuals: Floats, sizes: Floats, before: Drifted
    ) -> tuple[Floats, Floats, Drifted]:
        """Give the sizes, below and above zero, from which the checks' limits count.

        A model errs more the further the other signals' `residuals` are from all that it has seen.
        That much is excused, but most of it only as far as `sizes` came there at a season's pace.
        """
        usual = self.usual[:, None]
        room = self.leverage @ np.clip(np.abs(residuals) - usual, 0, 2 * _FARTHEST * usual)
        at_once = _AT_ONCE * room
        room[self.free] = np.inf

        travel = self.pace[:, None] * (stamps - before.stamp)
        bounds, reach = [], []
        for side, earlier in zip((-sizes, sizes), before.reach, strict=True):
            # A follower that climbs no faster than the pace, and never gets ahead of the size.
            drifted = np.maximum(side, 0)
            drifted -= travel
            drifted[:, 0] = np.minimum(drifted[:, 0], earlier)
            np.minimum.accumulate(drifted, axis=1, out=drifted)
            drifted += travel
            reach.append(drifted[:, -1].copy())
            drifted[self.outside] *= 2
            bounds.append(np.minimum(drifted, room, out=drifted) + at_once)
        return -bounds[0], bounds[1], Drifted(int(stamps[-1]), np.array(reach))


def allowance(
    shapes: Floats,
    weights: Floats,
    limit: Floats,
    spreads: Spreads,
    sensors: Sensors,
    baseline: pd.Timedelta,
    stops: bool,
) -> Allowance:
    """Work out the allowance. `stops` says whether the training shows the unit at a standstill."""
    members, signals = shapes > 0, shapes.shape[1]
    usual = 2 * np.maximum(spreads.unaided[:signals], sensors.finest / 5)
    # Near 1 where the error is a slow wander, near 0 where it is noise about a steady level.
    wander = np.minimum(2 * spreads.slow / np.maximum(spreads.raw, np.finfo(np.float64).tiny), 1)
    whole = shapes @ sensors.spread / np.square(shapes).sum(axis=1)
    # What pays no heed to starts and stops, and has no close twin, comes from outside the unit.
    outside = stops & (spreads.unaided > 0.6 * whole) & (spreads.smooth > 0.25 * spreads.unaided)
    # A baseline of hours meets no season, but a machine that is still warming up. All its slow
    # signals are then trends, and any two trends seem to explain each other.
    brief = baseline < _DAY
    vouched = (spreads.smooth < 0.5 * spreads.unaided) & (not brief)
    unvouched = (wander == 1) & ~vouched
    free = outside | (unvouched & (baseline < _ALL_SEASONS))

    # If all the others stray by their usual range, a check may stray by its own.
    in_step = 2 * spreads.smooth * np.square(wander) / np.maximum((~members).sum(axis=1), 1)
    leverage = _OF_WEIGHT * np.abs(weights) + np.outer(in_step, 1 / usual)
    thermal = ~(members & ~sensors.thermal).any(axis=1)
    # Water that stayed at one temperature all winter has had no chance to show its effect.
    untried = outside[:signals] & sensors.ambient & (usual < 1)
    leverage += _OF_SURROUNDINGS * np.outer(thermal, untried)
    leverage[members] = 0

    pace = np.where(thermal & ~outside, _KELVINS_A_WEEK, np.where(outside, 7, 1) * limit)
    period = baseline / 8 if brief else _WEEK
    return Allowance(usual, leverage, free, pace / period.value, outside)
