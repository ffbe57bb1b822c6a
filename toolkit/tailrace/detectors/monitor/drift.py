"""What a healthy unit may do that its baseline never showed: drift, slowly and not too far."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats, Mask
from tailrace.common.storable import storable
from tailrace.detectors.monitor.checks import Faults, averaging
from tailrace.detectors.monitor.sensors import Sensors

WEEK = pd.Timedelta("7D")

SURROUNDINGS = 2
"""Water and air follow the season in full, so they may drift this many times `max_drift`."""

_OWN_WANDER = 3
"""A check may drift this many standard deviations of its baseline, whatever the others do."""

_WEIGHT_ERROR = 0.25
"""How wrong a peer's weight may be, outside the range in which it was learnt."""

_AT_ONCE = 0.4
"""The share of that error which may come with a day's weather, and not at a season's pace."""

_FARTHEST = 10
"""In usual ranges. A signal that is further off excuses no more, for its sensor may be broken."""

_SEASON_RATIO = 2
"""A temperature that no peer explains may drift this many times as far as any other has."""

_PEER_PACE = 0.5
"""Peers cancel most of the season, so a check that has them drifts at this share of the pace."""

_WEATHER_PACE = 7
"""Water, air and head may move this many times as fast: in a day what the rest do in a week."""

_EXPLAINED = 0.5
"""Peers explain a signal if they cut its error to this share."""

_INDIFFERENT, _TWINLESS = 0.6, 0.25
"""A signal comes from outside the unit if starts and stops leave over the first share of its
spread, and its peers over the second share of that."""

BRIEF = pd.Timedelta("1D")
"""A shorter baseline meets no season but a machine that warms up, an eighth of it for a week."""

_ALL_SEASONS = pd.Timedelta("300D")


class Spreads(NamedTuple):
    """Root mean squares in the held-out folds, with an entry a check.

    They are of its size by block, smoothed, and smoothed over a day, and of its smoothed size when
    only the load is used to predict it.
    """

    raw: Floats
    smooth: Floats
    daily: Floats
    unaided: Floats

    @property
    def wander(self) -> Floats:
        """Near 1 where the error is a slow wander, and near 0 where it is only noise."""
        return np.minimum(2 * self.daily / np.maximum(self.raw, np.finfo(float).tiny), 1)


class Drifted(NamedTuple):
    """How far each check had drifted by a time.

    `credit` is how much further it may have gone, in time that was not observed. `peak` is how
    far beyond its drift it has been in the alarm that it is in, and 0 if there is none.
    """

    stamp: int
    level: Floats
    credit: Floats
    peak: Floats


@storable("monitor.drift")
@dataclass(frozen=True)
class Allowance:
    """How much drift is excused. Arrays have an entry a check, unless they are said to be others.

    Attributes
    ----------
    least, most
        How far it may always drift, and how far at the very most.
    pace
        The fastest drift that is excused, per nanosecond.
    usual
        For each signal, how far its smoothed residual strayed from zero in training.
    leverage
        For each check and signal, how much of an excursion beyond `usual` may show in the check.
    season
        For each check and signal, whether the check may drift with that signal's excursion.
    restless
        The checks of water, air, head and the like, whose changes come with the weather.
    waits
        The checks whose drift stands still while they are in alarm.
    may_cool
        The check of all thermometers together, whose fall is a cold spell up to `most`.
    ambient
        For each signal, whether it is the temperature of the surroundings.
    exposure
        How far the check moves when the surroundings and the whole unit grow 1 K warmer.
    """

    least: Floats
    most: Floats
    pace: Floats
    usual: Floats
    leverage: Floats
    season: Mask
    restless: Mask
    waits: Mask
    may_cool: Mask
    ambient: Mask
    exposure: Floats

    def band(
        self, stamps: np.ndarray, residuals: Floats, drifted: Drifted
    ) -> tuple[Floats, Floats, Floats]:
        """Give each block's lowest and highest excused size, relative to the drift so far.

        The third table is the room: how far each check may have drifted, going by where the
        signals' fault-free `residuals` are.
        """
        level, most, usual = drifted.level[:, None], self.most[:, None], self.usual[:, None]
        distances = np.abs(residuals)
        extrapolated = self.leverage @ np.clip(distances - usual, 0, _FARTHEST * usual)
        room = self.least[:, None] + extrapolated
        for check in np.flatnonzero(self.season.any(axis=1)):
            room[check] += _SEASON_RATIO * distances[self.season[check]].max(axis=0)
        np.minimum(room, most, out=room)

        reach = self.reach(stamps, drifted) * (drifted.peak == 0)[:, None]
        # A fall back to the baseline is no fault, but a rise from a winter's level may be.
        low = np.minimum(np.maximum(level - reach, -room), 0)
        high = np.maximum(np.minimum(level + reach, room), low)
        at_once = _AT_ONCE * extrapolated + self.restless[:, None] * np.abs(level)
        low, high = np.maximum(low - at_once, -most), np.minimum(high + at_once, most)
        low[self.may_cool] = -most[self.may_cool]
        if self.ambient.any():
            warmer = np.outer(self.exposure, residuals[self.ambient].mean(axis=0))
            warmer = np.clip(warmer, -SURROUNDINGS * most, SURROUNDINGS * most)
            low, high = np.minimum(low, warmer), np.maximum(high, warmer)
        return low - level, high - level, room

    def reach(self, stamps: np.ndarray, drifted: Drifted) -> Floats:
        """Give how far each check can have drifted on by each of the stamps."""
        return np.asarray(drifted.credit[:, None] + np.outer(self.pace, stamps - drifted.stamp))

    def followed(
        self, drifted: Drifted, stamp: int, observed: int, ahead: Floats, alarm: Mask, room: Floats
    ) -> Drifted:
        """Move the drift towards sizes that lie `ahead` of it, after `observed` nanoseconds.

        It waits while a check is in alarm, so that no fault ends by being excused. Once the fault
        has fallen to half, it makes up for that time.
        """
        reach = self.reach(np.array([stamp]), drifted)[:, 0]
        peak = np.maximum(drifted.peak, np.abs(ahead) * (alarm & self.waits))
        is_returning = (ahead * drifted.level < 0) & (np.abs(ahead) < 1.5 * np.abs(drifted.level))
        waits = alarm & self.waits & (np.abs(ahead) > peak / 2) & ~is_returning
        step = np.clip(ahead, -reach, reach) * ~waits
        unobserved = self.pace * max(stamp - drifted.stamp - observed, 0)
        credit = np.where(waits, reach, np.minimum(reach - np.abs(step), unobserved))
        return Drifted(stamp, np.clip(drifted.level + step, -room, room), credit, peak * waits)


@dataclass(frozen=True)
class DriftSettings:
    """`Monitor`'s settings of these names, and what the training shows of the unit."""

    max_drift: float
    drift_rate: float
    baseline: pd.Timedelta
    stops: bool

    @property
    def is_brief(self) -> bool:
        """Whether the baseline is so short that any two trends in it seem to explain each other."""
        return self.baseline < BRIEF

    def allowance(
        self, faults: Faults, weights: Floats, limit: Floats, spreads: Spreads, sensors: Sensors
    ) -> Allowance:
        """Work out the allowance. `limit` is what each check would need with no drift excused."""
        shapes, members, signals = faults.shapes, faults.shapes > 0, faults.shapes.shape[1]
        usual = 2 * np.maximum(spreads.unaided[:signals], sensors.finest / 5)
        thermal = ~(members & ~sensors.thermal).any(axis=1)
        restless = faults.outside | (
            self.stops
            & ~(members & sensors.thermal & sensors.lagging).any(axis=1)
            & (spreads.unaided > _INDIFFERENT * averaging(shapes) @ sensors.spread)
            & (spreads.smooth > _TWINLESS * spreads.unaided)
        )
        ambient = restless[:signals] & sensors.ambient

        wander, is_brief = spreads.wander, self.is_brief
        has_peers = (spreads.smooth < _EXPLAINED * spreads.unaided) & (not is_brief)
        alone = (wander == 1) & ~has_peers & (self.baseline < _ALL_SEASONS)
        season = np.outer(alone & thermal & ~faults.by_load, sensors.thermal) & ~members
        free = restless | (alone & (~season.any(axis=1) | is_brief))

        # If all the others stray by their usual range, a check may stray by its own.
        in_step = 2 * spreads.smooth * np.square(wander) / np.maximum((~members).sum(axis=1), 1)
        leverage = (_WEIGHT_ERROR * np.abs(weights) + np.outer(in_step, 1 / usual)) * ~members

        # What a kelvin is to a temperature, its accuracy or half its limit is to another signal.
        kelvin = np.where(thermal, 1, np.maximum(averaging(shapes) @ sensors.accuracy, limit / 2))
        most = self.max_drift * kelvin * np.where(restless, SURROUNDINGS, 1)
        least = np.where(free, most, np.minimum(_OWN_WANDER * spreads.smooth * wander, most))
        pace = self.drift_rate * np.where(thermal & ~restless, 1, limit / 2)
        pace *= np.select([restless, has_peers & thermal], [2 * _WEATHER_PACE, _PEER_PACE], 1)
        pace /= (self.baseline / 8 if is_brief else WEEK).value
        exposure = thermal * ~restless * (weights @ (sensors.thermal | ambient))
        thermometers = sensors.thermal & ~faults.outside[:signals]
        may_cool = (
            (members == thermometers).all(axis=1) & ~faults.by_load & (thermometers.sum() > 1)
        )
        kinds = restless, ~(restless | is_brief), may_cool
        return Allowance(least, most, pace, usual, leverage, season, *kinds, ambient, exposure)
