"""Setting every limit on the errors of held-out folds."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats, Mask
from tailrace.detectors.clock import exponential_mean
from tailrace.detectors.limits import held_out_limits
from tailrace.detectors.monitor.blocks import SETTLED_FROM, Blocks
from tailrace.detectors.monitor.checks import Checks, Faults, averaging
from tailrace.detectors.monitor.drift import Allowance, Drifted, DriftSettings, Spreads
from tailrace.detectors.monitor.jitter import jitter
from tailrace.detectors.monitor.relations import Relations
from tailrace.detectors.monitor.sensors import Sensors
from tailrace.detectors.monitor.spreads import rms, thinned
from tailrace.detectors.monitor.steps import Step
from tailrace.detectors.monitor.tracking import SLOW_WINDOWS, WINDOWS_A_PERIOD

_STEP_ERROR = 1 / 3
"""A step in the baseline is taken out as one number, but may vary by this share with the load."""

_ENOUGH_RUNNING, _SIGMAS = pd.Timedelta("21D"), 4
"""With less running than this, a limit is at least so many standard deviations, and more for an
error that wanders: it has not yet shown how far it goes."""

_KEENEST_TREND, _TREND_MARGIN = 1 / 3, 2
"""The slow limit is at least this share of the usual one, and at least so many times the share
that the trend's window has of the baseline: a short one says little about slow errors."""

_FAST_MARGIN = 1.25
"""The fast limit is this many times the largest error that lasted two blocks in the baseline..."""

_FAST_FLOORS, _FAST_LIMITS = 3, 1.5
"""...and at least this many times the smallest deviation, and the usual limit."""


class HeldOut(NamedTuple):
    """What each fold gives under a fit on the others. Tables have a column a block.

    `residuals` has a row a signal. `sizes` has a row a check, and so has `fast`, which keeps the
    rough blocks of starts.
    """

    residuals: Floats
    sizes: Floats
    fast: Floats


@dataclass(frozen=True)
class Thresholds:
    """The training blocks, and the settings under which they are judged."""

    blocks: Blocks
    sensors: Sensors
    lag_terms: list[slice]
    smoothing: pd.Timedelta
    false_alarms: float
    drift: DriftSettings

    def checks(
        self, faults: Faults, relations: Relations, held_out: HeldOut, steps: list[Step]
    ) -> tuple[Checks, Allowance]:
        """Set the limits of the three time scales, on the sizes less the drift that is excused."""
        sensors, plain, weights = self.sensors, averaging(faults.shapes), faults.weights(relations)
        floor = np.maximum(plain @ sensors.floor, 1e-6 * plain @ sensors.finest)
        for step in steps:
            floor = np.maximum(floor, _STEP_ERROR * np.abs(weights @ step.rise) * step.is_settled)
        errors, unaided = self.smoothed(held_out.sizes), plain @ self.smoothed(held_out.residuals)
        daily = self.smoothed(held_out.sizes, 4)
        spreads = Spreads(*map(rms, (held_out.sizes, errors, daily, unaided)))
        rough = self._limits(errors, floor)
        allowance = self.drift.allowance(faults, weights, rough, spreads, sensors)

        beyond = errors - self._drift(allowance, errors)
        limit = np.maximum(self._limits(beyond, floor), self._untried(beyond, spreads))
        # By the load alone, a family is in alarm only outside all that the baseline showed.
        widest = np.abs(errors).max(axis=1) + floor
        limit = np.where(faults.by_load, np.maximum(limit, widest), limit)
        slow = exponential_mean(beyond, thinned(self._clock), SLOW_WINDOWS * self.smoothing, 0.0)
        # The trend counts from the end of the room for drift, which holds the baseline's wander.
        slow_limit = np.minimum(self._limits(slow, floor), limit - allowance.least)
        share = _TREND_MARGIN * SLOW_WINDOWS * self.smoothing.value / self.blocks.span.sum()
        share = np.clip(0 if self.drift.is_brief else share, _KEENEST_TREND, 1)
        slow_limit = np.max([slow_limit, share * limit, floor], axis=0)
        slow_limit = np.where(faults.by_load, limit, slow_limit)

        lag_error = self._lag_error(weights @ relations.response)
        least = np.maximum(_FAST_LIMITS * limit, _FAST_FLOORS * floor)
        fast_limit, at_start = self._fast_limits(held_out, lag_error, least)
        high_limit = np.where(faults.shapes[:, ~sensors.thermal].any(axis=1), np.inf, least)
        limits = limit, fast_limit, at_start, high_limit, slow_limit
        return Checks(faults.shapes, weights, *limits, lag_error, *faults[1:]), allowance

    def jitter(self, wild: Mask) -> tuple[Floats, Floats]:
        """Give each signal's usual jitter, and its limit: at least three times that."""
        sizes, _ = jitter(self.blocks, None)
        known = ~np.isnan(sizes) & ~wild
        usual = sizes.sum(axis=1, where=known) / np.maximum(known.sum(axis=1), 1)
        errors = self.smoothed(np.where(known, sizes - usual[:, None], 0))
        rise = 1.5 * self._limits(errors, 0 * usual)  # sizes have a longer tail than Student's
        # A coarse sensor that hovers between two values takes back every step.
        least = np.maximum(2.25 * self.sensors.resolution, self.sensors.floor / 3)
        return usual, np.maximum(usual + np.maximum(rise, 2 * usual), least)

    def smoothed(self, values: Floats, windows: float = 1) -> Floats:
        """Smooth as in scoring. Blocks are far shorter than the window, so a few stand for all."""
        return thinned(exponential_mean(values, self._clock, self.smoothing * windows, 0.0))

    @cached_property
    def _clock(self) -> Floats:
        return np.cumsum(self.blocks.weight)

    def _limits(self, errors: Floats, floor: Floats) -> Floats:
        """Give the size that each row of errors passes only as often as its share allows.

        Half the false alarms are shared among the rows that can come near their `floor` at all.
        """
        near = 4 * rms(errors) > floor
        rate = self.false_alarms / 2 / (2 * max(near.sum(), 1))
        limits = held_out_limits(errors, self.drift.baseline, rate, both_ways=True)
        return np.asarray(np.maximum(limits, floor))

    def _lag_error(self, slopes: Floats) -> Floats:
        errors, usual = np.zeros((len(slopes), len(self.lag_terms))), self.blocks.terms.mean(axis=1)
        for lag, terms in enumerate(self.lag_terms):
            errors[:, lag] = slopes[:, terms] @ usual[terms]
        return errors

    def _fast_limits(
        self, held_out: HeldOut, lag_error: Floats, least: Floats
    ) -> tuple[Floats, Floats]:
        """Give the limit of a single block, and how many times wider it is just after a start."""
        fast = np.abs(held_out.fast) - np.abs(lag_error @ self.blocks.unknown_past)
        lasting, warm = (
            np.minimum(fast[:, 1:], fast[:, :-1]),
            self.blocks.settled_share[:-1] > SETTLED_FROM,
        )
        seen = _FAST_MARGIN * lasting.compress(warm, axis=1).max(axis=1, initial=0)
        limit = np.maximum(seen, self._limits(thinned(held_out.sizes), least))
        return limit, np.maximum(_FAST_MARGIN * lasting.max(axis=1) / limit, 2)

    def _untried(self, errors: Floats, spreads: Spreads) -> Floats:
        """Give the least limit of errors that wander, if too little running has been seen."""
        shortness = _ENOUGH_RUNNING.value / self.blocks.span.sum()
        if self.drift.is_brief or shortness < 1:
            return np.zeros(len(errors))
        return np.asarray(_SIGMAS * rms(errors) * (1 + (np.cbrt(shortness) - 1) * spreads.wander))

    def _drift(self, allowance: Allowance, errors: Floats) -> Floats:
        """Give the drift that scoring would have excused, were there no alarm."""
        stamps, period = thinned(self.blocks.stamps), WINDOWS_A_PERIOD * self.smoothing.value
        zero = np.zeros(len(errors))
        drifted, drift = Drifted(int(stamps[0]), zero, zero, zero), np.zeros_like(errors)
        ends = np.flatnonzero(np.diff(thinned(self._clock) // period)) + 1
        for end, following in pairwise([*ends, len(stamps)]):
            ahead = errors[:, end] - drifted.level
            drifted = allowance.followed(
                drifted, int(stamps[end]), period, ahead, zero > 0, allowance.least
            )
            drift[:, end:following] = drifted.level[:, None]
        return drift
