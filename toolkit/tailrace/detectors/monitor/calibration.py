"""Learning from the training blocks, and setting limits on the errors of held-out folds."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace._frames import Floats, Mask
from tailrace.detectors.clock import exponential_mean
from tailrace.detectors.limits import FOLDS, held_out_limits
from tailrace.detectors.monitor import joint
from tailrace.detectors.monitor.blocks import WARM, Blocks
from tailrace.detectors.monitor.checks import Checks, Faults, averaging, faults_to_check
from tailrace.detectors.monitor.drift import Allowance, Drifted, DriftSettings, Spreads
from tailrace.detectors.monitor.glitches import GlitchRule
from tailrace.detectors.monitor.jitter import jitter
from tailrace.detectors.monitor.load_error import LoadError
from tailrace.detectors.monitor.relations import Relations, Stretches, completed_values, load_only
from tailrace.detectors.monitor.sensors import Sensors
from tailrace.detectors.monitor.steps import Step, find_steps
from tailrace.detectors.monitor.tracking import SLOW_WINDOWS, WINDOWS_A_PERIOD
from tailrace.detectors.monitor.watching import Watch, despiked

_SD_PER_NINTH_DECILE = 1 / 1.645  # of normal errors' absolute values
_ENOUGH_BLOCKS = 2000
_STEP_ERROR = 1 / 3
_ENOUGH_RUNNING, _SIGMAS = pd.Timedelta("21D"), 4

_FAST_MARGIN = 1.25
"""The fast limit is this many times the largest error that lasted two blocks in the baseline..."""

_FAST_FLOORS, _FAST_LIMITS = 3, 1.5
"""...and at least this many times the smallest deviation, and the usual limit."""

_INSTRUMENT_DRIFT = pd.Timedelta("14D")
"""Over a baseline this long, the joint check lets every instrument be off by half its accuracy."""


class Learnt(NamedTuple):
    """The result, the steps in the baseline, and the readings that lay far from all the rest."""

    watch: Watch
    steps: list[Step]
    wild: Mask


@dataclass(frozen=True)
class Calibration:
    """The training blocks, and the settings under which they are judged."""

    blocks: Blocks
    sensors: Sensors
    outside: Mask
    lag_terms: list[slice]
    smoothing: pd.Timedelta
    false_alarms: float
    drift: DriftSettings

    def learn(self) -> Learnt:
        """Clean the blocks, relate the signals to each other, and set every limit."""
        blocks, sensors = self.blocks, self.sensors
        accuracy = sensors.finest / 5
        rule, unusable, wild = self._glitches()
        completed = completed_values(np.where(unusable, np.nan, blocks.values), blocks.terms, accuracy)
        faults = self._faults(completed)
        steps = [] if self.drift.is_brief else find_steps(blocks, completed, faults, sensors, self.smoothing)
        if steps:
            offsets = sum(step.offsets(blocks.stamps) for step in steps)
            blocks = replace(blocks, values=blocks.values - offsets, last=blocks.last - offsets)
            values = np.where(unusable, np.nan, blocks.values)
            completed = completed_values(values, blocks.terms, accuracy)
            faults = self._faults(completed)

        stretches = Stretches.of(completed, blocks.terms, blocks.weight + 1)
        relations = stretches.relations(accuracy)
        # Starts are too rough for the averages, but the fast check has to live with them.
        values = np.where(unusable, np.nan, blocks.values)
        fast_values = np.where(wild & (blocks.warmth > WARM), np.nan, blocks.values)
        residuals = np.empty_like(values)
        sizes, fast = np.empty((2, len(faults.shapes), len(blocks)))
        refits = [stretches.relations(accuracy, fold) for fold in range(FOLDS)]
        for fitted, held_out in zip(refits, stretches.folds, strict=True):
            weights, terms = _weights(fitted, faults), blocks.terms[:, held_out]
            residuals[:, held_out] = fitted.completed(fitted.residuals(values[:, held_out], terms))
            sizes[:, held_out] = weights @ residuals[:, held_out]
            raw = fitted.residuals(fast_values[:, held_out], terms)
            last = raw + (blocks.last - blocks.values)[:, held_out]
            fast[:, held_out] = weights @ fitted.completed(despiked(raw, last, 0.0))

        checks, allowance = self._checks(faults, relations, residuals, sizes, fast, steps)
        watch = Watch(
            relations,
            checks,
            allowance,
            rule,
            self.smoothing,
            *self._jitter(wild),
            usual_doubt=np.median(self._smoothed(blocks.doubt), axis=1),
            load_error=LoadError.of(refits, checks.weights, self._smoothed(blocks.terms - blocks.terms[:, :1]) + blocks.terms[:, :1]),
            joint=self._joint(stretches, completed, np.isnan(values)),
            steps=[step for step in steps if step.is_settled],
        )
        return Learnt(watch, steps, wild)

    def _faults(self, values: Floats) -> Faults:
        settled = self.blocks.warmth >= min(WARM, np.median(self.blocks.warmth))
        sensors = self.sensors
        return faults_to_check(values[:, settled], sensors.units, sensors.thermal, self.outside)

    def _checks(
        self, faults: Faults, relations: Relations, residuals: Floats, sizes: Floats, fast: Floats, steps: list[Step]
    ) -> tuple[Checks, Allowance]:
        """Set the limits of the three time scales on held-out `sizes`, less the drift excused."""
        blocks, sensors, plain = self.blocks, self.sensors, averaging(faults.shapes)
        weights, errors = _weights(relations, faults), self._smoothed(sizes)
        floor = np.maximum(plain @ sensors.floor, 1e-6 * plain @ sensors.finest)
        for step in steps:
            floor = np.maximum(floor, _STEP_ERROR * np.abs(weights @ step.rise) * step.is_settled)
        unaided = plain @ self._smoothed(residuals)
        spreads = Spreads(*map(_rms, (sizes, errors, self._smoothed(sizes, 4), unaided)))
        rough = self._limits(errors, floor)
        allowance = self.drift.allowance(faults, weights, rough, spreads, sensors)

        drift = self._drift(allowance, errors)
        limit = np.maximum(self._limits(errors - drift, floor), self._untried(errors - drift, spreads))
        # By the load alone, a family is in alarm only outside all that the baseline showed.
        widest = np.abs(errors).max(axis=1) + floor
        limit = np.where(faults.by_load, np.maximum(limit, widest), limit)
        clock = _thinned(np.cumsum(blocks.weight))
        slow = exponential_mean(errors - drift, clock, SLOW_WINDOWS * self.smoothing, 0.0)
        # The trend counts from the end of the room for drift, which holds the baseline's wander.
        slow_limit = np.minimum(self._limits(slow, floor), limit - allowance.least)
        slow_limit = np.where(faults.by_load, limit, np.max([slow_limit, limit / 3, floor], axis=0))

        slopes = weights @ relations.response
        lag_error = np.zeros((len(slopes), len(self.lag_terms)))
        for lag, terms in enumerate(self.lag_terms):
            lag_error[:, lag] = slopes[:, terms] @ blocks.terms[terms].mean(axis=1)
        fast = np.abs(fast) - np.abs(lag_error @ blocks.doubt)
        lasting, warm = np.minimum(fast[:, 1:], fast[:, :-1]), blocks.warmth[:-1] > WARM
        high_limit = np.maximum(_FAST_LIMITS * limit, _FAST_FLOORS * floor)
        seen = _FAST_MARGIN * lasting.max(axis=1, where=warm, initial=0)
        fast_limit = np.maximum(seen, self._limits(_thinned(sizes), high_limit))
        at_start = np.maximum(_FAST_MARGIN * lasting.max(axis=1) / fast_limit, 2)
        thermal = ~faults.shapes[:, ~sensors.thermal].any(axis=1)
        limits = limit, fast_limit, at_start, np.where(thermal, high_limit, np.inf), slow_limit
        return Checks(faults.shapes, weights, *limits, lag_error, *faults[1:]), allowance

    def _untried(self, errors: Floats, spreads: Spreads) -> Floats:
        """Give the least limit of errors that wander, if too little running has been seen."""
        shortness = _ENOUGH_RUNNING.value / self.blocks.span.sum()
        if self.drift.is_brief or shortness < 1:
            return np.zeros(len(errors))
        return _SIGMAS * _rms(errors) * (1 + (np.cbrt(shortness) - 1) * spreads.wander)

    def _drift(self, allowance: Allowance, errors: Floats) -> Floats:
        """Give the drift that scoring would have excused, were there no alarm."""
        stamps, clock = _thinned(self.blocks.stamps), _thinned(np.cumsum(self.blocks.weight))
        period = WINDOWS_A_PERIOD * self.smoothing.value
        zero = np.zeros(len(errors))
        drifted, drift = Drifted(int(stamps[0]), zero, zero, zero), np.zeros_like(errors)
        ends = np.flatnonzero(np.diff(clock // period)) + 1
        for end, following in zip(ends, [*ends[1:], None], strict=True):
            ahead = errors[:, end] - drifted.level
            drifted = allowance.followed(
                drifted, int(stamps[end]), period, ahead, zero > 0, allowance.least
            )
            drift[:, end:following] = drifted.level[:, None]
        return drift

    def _joint(self, stretches: Stretches, values: Floats, missing: Mask) -> joint.Joint | None:
        sensors, blocks = self.sensors, self.blocks
        if np.count_nonzero(~self.outside) < joint.FEWEST_SIGNALS:
            return None
        # A chosen smallest deviation, a temperature's kelvin and a coarse sensor's step hold here.
        is_fixed = sensors.thermal | (sensors.floor != sensors.accuracy)
        share = np.where(is_fixed, 1, min(self.drift.baseline / _INSTRUMENT_DRIFT, 1) ** 2)
        accuracy = np.maximum(share * sensors.floor / 2, sensors.finest / 100)
        accuracy = np.maximum(accuracy, sensors.resolution / 2 * (blocks.moves == 0).mean(axis=1))
        window, clock = joint.WINDOW * self.smoothing, np.cumsum(blocks.weight)
        distances = np.empty(len(blocks))
        for fold, held_out in enumerate(stretches.folds):
            fitted = stretches.relations(accuracy, fold, dense=True)
            check = joint.Joint.unlimited(fitted.precision, window)
            residuals = fitted.residuals(values[:, held_out], blocks.terms[:, held_out])
            since = np.cumsum(blocks.weight[held_out])
            changes, _ = joint.recent_changes(residuals, since, check.begin(0))
            left_out = missing[:, held_out] | self.outside[:, None]
            distances[held_out] = check.distances(changes, left_out)[0]
        # The cube root of a chi-square is nearly normal.
        root = np.cbrt(_thinned(exponential_mean(distances, clock, window, distances.mean())))
        margin = held_out_limits((root - root.mean())[None], self.drift.baseline, self.false_alarms / 10)
        # Where the accuracies outweigh all scatter, a healthy t² is near zero.
        upper = max(float(root.mean() + margin[0]) ** 3, 1.5 * distances.mean(), len(values))
        precision = stretches.relations(accuracy, dense=True).precision
        usual = float(distances.mean())
        return joint.Joint(precision, window, usual, upper - usual)

    def _smoothed(self, values: Floats, windows: float = 1) -> Floats:
        """Smooth as in scoring. Blocks are far shorter than the window, so a few stand for all."""
        clock = np.cumsum(self.blocks.weight)
        return _thinned(exponential_mean(values, clock, self.smoothing * windows, 0.0))

    def _limits(self, errors: Floats, floor: Floats) -> Floats:
        """Give the size that each row of errors passes only as often as its share allows.

        Half the false alarms are shared among the rows that can come near their `floor` at all.
        """
        near = 4 * _rms(errors) > floor
        rate = self.false_alarms / 2 / (2 * max(near.sum(), 1))
        both_ways = held_out_limits(np.vstack([errors, -errors]), self.drift.baseline, rate)
        return np.asarray(np.maximum(both_ways.reshape(2, -1).max(axis=0), floor))

    def _glitches(self) -> tuple[GlitchRule, Mask, Mask]:
        """Give the rule, the readings not to learn from, and those of them that lie far off."""
        blocks, sensors = self.blocks, self.sensors
        values, wild = blocks.values, np.zeros(blocks.values.shape, dtype=bool)
        for _ in range(2):  # the second fit is not bent by what the first finds
            kept = _thinned(np.where(wild, np.nan, values))
            residuals = load_only(kept, _thinned(blocks.terms)).residuals(values, blocks.terms)
            residuals -= _medians(residuals)[:, None]
            spread = 2 * _medians(np.abs(residuals))
            wild = np.abs(residuals) > np.maximum(10 * spread, 4 * sensors.accuracy)[:, None]
        sound = np.where(wild, np.nan, blocks.last)
        rule = GlitchRule(
            leap=np.maximum(8 * robust_spread(np.diff(residuals)), 2 * sensors.finest),
            slack=np.maximum(3 * sensors.resolution, np.maximum(sensors.finest, sensors.accuracy)),
            usual_rest=np.full(len(values), np.inf),
            lowest=np.fmin.reduce(sound, axis=1),
            highest=np.fmax.reduce(sound, axis=1),
        )
        glitches, _ = rule.mark(blocks, residuals, rule.begin())
        rule = replace(rule, usual_rest=self._usual_rest(glitches.rest))
        unusable = glitches.sudden | glitches.unmoved | wild
        # A signal that is mostly glitches is better learnt as it is.
        unusable[unusable.sum(axis=1) > (~np.isnan(residuals)).sum(axis=1) / 2] = False
        return rule, unusable, wild & unusable

    def _usual_rest(self, rests: Floats) -> Floats:
        """Give each signal's longest rest but for a hundredth of them, which may be faults."""
        ended = (np.diff(rests, append=-1) < 0) | (rests == 0)
        usual = [np.quantile(rest[ends], 0.99, method="higher") for rest, ends in zip(rests, ended, strict=True)]
        return np.asarray(np.maximum(usual, max(self.smoothing.value / 6, 4 * np.median(self.blocks.span))))

    def _jitter(self, wild: Mask) -> tuple[Floats, Floats]:
        """Give each signal's usual jitter, and its limit: at least three times that."""
        sizes, _ = jitter(self.blocks, None)
        known = ~np.isnan(sizes) & ~wild
        usual = np.where(known, sizes, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        # A mean of sizes has a longer tail upwards than Student's.
        rise = 1.5 * self._limits(self._smoothed(np.where(known, sizes - usual[:, None], 0)), 0 * usual)
        # A coarse sensor that hovers between two values takes back every step.
        least = np.maximum(2.25 * self.sensors.resolution, self.sensors.floor / 3)
        return usual, np.maximum(usual + np.maximum(rise, 2 * usual), least)


def _weights(relations: Relations, faults: Faults) -> Floats:
    by_peers = relations.weights(faults.shapes)
    return np.where(faults.by_load[:, None], averaging(faults.shapes), by_peers)


def _thinned(table: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(table[..., :: max(table.shape[-1] // _ENOUGH_BLOCKS, 1)])


def _rms(table: Floats) -> Floats:
    return np.asarray(np.sqrt(np.vecdot(table, table) / table.shape[1]))


def _medians(table: Floats) -> Floats:
    return np.asarray(pd.DataFrame(_thinned(table).T).median().fillna(0))


def robust_spread(table: Floats) -> Floats:
    """Give each row's standard deviation about zero, as its smaller nine tenths suggest it."""
    sizes = pd.DataFrame(np.abs(_thinned(table)).T)
    return np.asarray(sizes.quantile(0.9).fillna(0) * _SD_PER_NINTH_DECILE)
