"""Learning from the training blocks, and setting limits on the errors of held-out folds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrace._frames import Floats, Mask
from tailrace.detectors.clock import exponential_mean
from tailrace.detectors.limits import held_out_limits
from tailrace.detectors.load import lag_errors
from tailrace.detectors.monitor.blocks import Blocks
from tailrace.detectors.monitor.checks import Checks, fault_shapes
from tailrace.detectors.monitor.drift import Spreads, allowance
from tailrace.detectors.monitor.glitches import GlitchRule
from tailrace.detectors.monitor.relations import Relations, Stretches, completed_values
from tailrace.detectors.monitor.sensors import Sensors
from tailrace.detectors.monitor.watching import SLOW, Watch

_SD_PER_NINTH_DECILE = 1 / 1.645  # of normal errors' absolute values
_ENOUGH_BLOCKS = 2000


@dataclass(frozen=True)
class Calibration:
    """The training blocks, and the settings under which they are judged."""

    blocks: Blocks
    sensors: Sensors
    lag_terms: list[slice]
    stops: bool
    smoothing: pd.Timedelta
    baseline: pd.Timedelta
    false_alarms: float

    def learn(self, rough: Relations) -> tuple[Watch, Mask]:
        """Improve on the `rough` fit to the load, and mark the readings left out as glitches."""
        blocks, sensors = self.blocks, self.sensors
        rule, glitches = self._glitches(rough.residuals(blocks.values, blocks.terms))
        values = np.where(glitches, np.nan, blocks.values)
        accuracy = sensors.finest / 5
        completed = completed_values(values, blocks.terms, accuracy)
        stretches = Stretches.of(completed, blocks.terms)
        shrinkage = stretches.best_shrinkage(accuracy)
        relations = stretches.relations(accuracy, shrinkage)
        shapes = fault_shapes(completed, sensors.units)
        weights = relations.weights(shapes)

        residuals, sizes = np.empty_like(values), np.empty((len(shapes), len(blocks)))
        for fold, held_out in enumerate(stretches.folds):
            fitted = stretches.relations(accuracy, shrinkage, fold)
            unexplained = fitted.residuals(values[:, held_out], blocks.terms[:, held_out])
            residuals[:, held_out] = fitted.completed(unexplained)
            sizes[:, held_out] = fitted.weights(shapes) @ residuals[:, held_out]

        errors = self._smoothed(sizes)
        averaging = shapes / np.square(shapes).sum(axis=1, keepdims=True)
        floor = np.maximum(averaging @ sensors.floor, 1e-6 * averaging @ sensors.finest)
        both_ways = self._limits(np.vstack([errors, -errors])).reshape(2, -1)
        limit = np.maximum(both_ways.max(axis=0), floor)
        unaided = averaging @ self._smoothed(residuals)
        spreads = Spreads(*map(_rms, (sizes, errors, self._smoothed(sizes, SLOW), unaided)))
        lag_error = lag_errors(weights @ relations.response, blocks.terms, self.lag_terms)
        watch = Watch(
            relations,
            Checks(shapes, weights, limit, lag_error),
            allowance(shapes, weights, limit, spreads, sensors, self.baseline, self.stops),
            rule,
            self.smoothing,
            *self._jitter(),
            usual_doubt=np.median(self._smoothed(blocks.doubt), axis=1),
        )
        return watch, glitches

    def _smoothed(self, values: Floats, windows: float = 1) -> Floats:
        """Smooth as in scoring. Blocks are far shorter than the window, so a few stand for all."""
        clock = np.cumsum(self.blocks.weight)
        return _thinned(exponential_mean(values, clock, self.smoothing * windows, 0.0))

    def _limits(self, errors: Floats) -> Floats:
        """Share half the false alarms among these errors: levels get one half, jitter the other."""
        return held_out_limits(errors, self.baseline, self.false_alarms / 2 / len(errors))

    def _glitches(self, residuals: Floats) -> tuple[GlitchRule, Mask]:
        finest = self.sensors.finest
        rule = GlitchRule(
            leap=np.maximum(8 * robust_spread(np.diff(residuals)), 2 * finest),
            slack=np.maximum(3 * self.sensors.resolution, finest),
        )
        sudden, frozen, _ = rule.mark(self.blocks, residuals, rule.begin(self.blocks.stamps[0]))
        wild = np.abs(residuals) > np.maximum(10 * robust_spread(residuals), 4 * finest)[:, None]
        glitches = sudden | frozen | wild
        # A signal that is mostly glitches is better learnt as it is.
        glitches[glitches.sum(axis=1) > (~np.isnan(residuals)).sum(axis=1) / 2] = False
        return rule, glitches

    def _jitter(self) -> tuple[Floats, Floats]:
        """Give each signal's usual jitter, and its limit: at least twice that."""
        jitter = self.blocks.jitter
        known = ~np.isnan(jitter)
        usual = np.where(known, jitter, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        # A mean of sizes has a longer tail upwards than Student's.
        rise = 1.5 * self._limits(self._smoothed(np.where(known, jitter - usual[:, None], 0)))
        least = np.maximum(self.sensors.resolution, self.sensors.floor / 3)
        return usual, np.maximum(usual + np.maximum(rise, usual), least)


def _thinned(table: Floats) -> Floats:
    return np.ascontiguousarray(table[:, :: max(table.shape[1] // _ENOUGH_BLOCKS, 1)])


def _rms(table: Floats) -> Floats:
    return np.asarray(np.sqrt(np.vecdot(table, table) / table.shape[1]))


def robust_spread(table: Floats) -> Floats:
    """Give each row's standard deviation about zero, as its smaller nine tenths suggest it."""
    sizes = pd.DataFrame(np.abs(_thinned(table)).T)
    return np.asarray(sizes.quantile(0.9).fillna(0) * _SD_PER_NINTH_DECILE)
