"""Following the checks through time: their drift, their slow trend, and the faults in them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats, Mask, Stamps
from tailrace.detectors.monitor.blame import NOW, SMOOTH, Blame, Sizes, explain
from tailrace.detectors.monitor.checks import Checks
from tailrace.detectors.monitor.drift import Allowance, Drifted

WINDOWS_A_PERIOD = 2
"""Drift and trend are brought up to date after this many smoothing windows of running."""

SLOW_WINDOWS = 12
"""The trend is an average over this many."""

_IDLE_AGEING, _MOST_GAIN = 0.25, 0.7
"""A stop ages a temperature's trend by this share of its length, so that heating in a unit that
seldom runs is not seen weeks late. One period counts for at most the second share."""

_WATER_LIMITS = 3
"""An outside temperature that is so many limits above what the unit bears out is not believed."""


class Averages(NamedTuple):
    """What is known of each block before any blame. Tables have a column a block.

    Attributes
    ----------
    clock
        The weighted running time at its end, since the first of these blocks began.
    residuals
        The smoothed residuals, with a row a signal.
    sizes, unknown
        Each check's size now, recently and smoothed, and how much of it the load's unobserved
        past can explain.
    fast_limit
        Each check's limit for a single block.
    too_hot
        Whether its readings are so far above any in the baseline that nothing is excused.
    """

    stamps: Stamps
    clock: Floats
    residuals: Floats
    sizes: Floats
    unknown: Floats
    fast_limit: Floats
    too_hot: Mask


class Track(NamedTuple):
    """The state after the last block. Arrays have an entry a check, and `faults` one a signal.

    Attributes
    ----------
    observed
        The running time since drift and trend were brought up to date.
    trend
        The slow average of each size beyond its drift.
    faults, latest_faults
        How far faults had moved each signal at that time, and in the last block.
    excused
        The largest size so far that would have been an alarm but for the drift.
    """

    observed: float
    drifted: Drifted
    trend: Floats
    faults: Floats
    latest_faults: Floats
    excused: Floats


class Tracked(NamedTuple):
    """Tables with a row a check and a column a block.

    `faults` is the size of each fault found. `against` is the drift that such a fault runs
    against, and `unexcused` the ratio if the load's past were known.
    """

    ratios: Floats
    faults: Floats
    against: Floats
    unexcused: Floats


@dataclass(frozen=True)
class Tracker:
    """`sharpness` is one over the variance of each check's size."""

    checks: Checks
    allowance: Allowance
    sharpness: Floats
    smoothing: pd.Timedelta

    def begin(self, stamp: int) -> Track:
        """Give the state of a unit that was last known to be as in training at `stamp`."""
        zero, healthy = np.zeros_like(self.checks.limit), np.zeros_like(self.allowance.usual)
        drifted = Drifted(stamp, zero, zero, zero)
        return Track(0.0, drifted, zero, healthy, healthy, zero)

    def forget(self, track: Track, signals: list[int]) -> Track:
        """Drop the faults and the trend of signals that begin at a new level."""
        sound = ~np.isin(np.arange(len(track.faults)), signals)
        apart = ~self.checks.shapes[:, signals].any(axis=1)
        drifted = track.drifted._replace(
            level=track.drifted.level * (apart | self.checks.shapes[:, sound].any(axis=1)),
            peak=track.drifted.peak * apart,
        )
        faults = {name: getattr(track, name) * sound for name in ("faults", "latest_faults")}
        return track._replace(drifted=drifted, trend=np.zeros_like(track.trend), **faults)

    def follow(self, averages: Averages, track: Track) -> tuple[Tracked, Track]:
        """Judge the blocks period by period, so that no fault is taken for another's drift."""
        period = WINDOWS_A_PERIOD * self.smoothing.value
        pieces, first, began = [], 0, -track.observed
        while first < len(averages.stamps):
            end = int(averages.clock.searchsorted(began + period - 0.5)) + 1
            part = Averages._make(table[..., first:end] for table in averages)
            tracked, blame, room, track = self._judge(part, track)
            pieces.append(tracked)
            if end <= len(averages.stamps):
                track, began = self._updated(part, blame, room, track), part.clock[-1]
            first = end
        whole = Tracked._make(map(np.hstack, zip(*pieces, strict=True)))
        return whole, track._replace(observed=float(averages.clock[-1] - began))

    @cached_property
    def _highest(self) -> Floats:
        """Bound the water's drift, lest a sensor that reads too high pass for a unit too cold."""
        water = np.flatnonzero(self.checks.outside)
        water = water[self.allowance.ambient[water]]
        highest = np.full_like(self.checks.limit, np.inf)
        highest[water] = _WATER_LIMITS * self.checks.limit[water]
        return highest

    def _judge(self, part: Averages, track: Track) -> tuple[Tracked, Blame, Floats, Track]:
        checks, drift = self.checks, track.drifted.level[:, None]
        healthy = part.residuals - (track.faults * ~self.allowance.ambient)[:, None]
        low, high, room = self.allowance.band(part.stamps, healthy, track.drifted)
        # The season bends a family's response to the load, which may take it back to the baseline.
        high = np.where(checks.is_part[:, None], np.maximum(high, -drift), high)
        scales = np.empty((4, *low.shape))
        scales[:3], scales[3] = part.sizes - drift, track.trend[:, None]
        unknown = part.unknown[[0, 1, 2, 2]]

        may_be_blamed = np.repeat(~checks.by_load[:, None], low.shape[1], axis=1)
        if (outside := np.flatnonzero(checks.outside)).size:
            # Else a rise of the whole unit would pass in silence, as a fall of the water.
            size, own = part.sizes[SMOOTH, outside], part.residuals[outside]
            may_be_blamed[outside] = own * np.sign(size) >= np.abs(size) / 2
            high = np.minimum(high, self._highest[:, None] - drift)
        lows = np.array([low, low, low, np.minimum(low, -room - drift)]) - unknown
        highs = np.array([high, high, high, np.maximum(high, room - drift)]) + unknown
        if part.too_hot.any():
            highs = np.where(part.too_hot, np.maximum(np.minimum(highs, -drift), lows), highs)
        sizes = Sizes(scales, lows, highs, part.fast_limit, may_be_blamed)
        blame = explain(checks, self.sharpness, sizes, track.drifted.peak > 0)

        own = blame.found[SMOOTH] + blame.left[SMOOTH]
        in_alarm = blame.ratios > 1
        faults = blame.found[NOW] + (in_alarm & checks.by_load[:, None]) * blame.left[NOW]
        against = drift * (in_alarm & (own * drift < 0))
        # Where a fault goes the way of the drift, the two are told as one.
        faults += drift * in_alarm - against
        beyond = np.maximum(own - high, low - own) / checks.limit[:, None]

        whole = np.abs(own + drift)
        is_excused = ~in_alarm & (whole > checks.limit[:, None] + unknown[SMOOTH])
        excused = np.maximum(track.excused, (whole * is_excused).max(axis=1))
        latest = checks.shapes.T @ (blame.found[SMOOTH, :, -1] * in_alarm[:, -1])
        track = track._replace(latest_faults=latest, excused=excused)
        return Tracked(blame.ratios, faults, against, beyond), blame, room[:, -1], track

    def _updated(self, part: Averages, blame: Blame, room: Floats, track: Track) -> Track:
        checks, allowance = self.checks, self.allowance
        found, left = blame.found[SMOOTH, :, -1], blame.left[SMOOTH, :, -1]
        period = WINDOWS_A_PERIOD * self.smoothing.value
        alarm = blame.ratios[:, -1] > 1
        stamp = int(part.stamps[-1])
        drifted = allowance.followed(track.drifted, stamp, period, found + left, alarm, room)
        drifted = drifted._replace(level=np.minimum(drifted.level, self._highest))
        # A large fault counts only up to its limit, or the trend would remember it for weeks.
        lately = left + checks.leak @ np.clip(found, -checks.limit, checks.limit)
        lately = np.clip(lately, -2 * checks.limit, 2 * checks.limit)
        idle = max(stamp - track.drifted.stamp - period, 0)
        aged = period + _IDLE_AGEING * idle * checks.is_thermal
        gain = np.minimum(1 - np.exp(-2 * aged / (SLOW_WINDOWS * self.smoothing.value)), _MOST_GAIN)
        trend = track.trend + gain * (lately - track.trend)
        return track._replace(drifted=drifted, trend=trend, faults=track.latest_faults)
