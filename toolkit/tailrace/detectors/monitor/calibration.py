"""Learning from the training blocks, and setting limits on the errors of held-out folds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrace._frames import Floats, Mask
from tailrace.detectors.clock import exponential_mean
from tailrace.detectors.limits import held_out_limits
from tailrace.detectors.monitor.blocks import Blocks
from tailrace.detectors.monitor.checks import Checks
from tailrace.detectors.monitor.glitches import Hold, hanging, sudden
from tailrace.detectors.monitor.groups import fault_shapes
from tailrace.detectors.monitor.relations import Relations, Stretches, completed_values
from tailrace.detectors.monitor.watching import SLOW, Tolerances

_SD_PER_NINTH_DECILE = 1 / 1.645  # of normal errors' absolute values
SEASONAL = pd.Timedelta("7D")
OWN = 0.25
OTHERS = 0.5
NUG = 5


@dataclass(frozen=True)
class Sensors:
    """What is known of each signal beforehand, in its own unit.

    `finest` is the least deviation that means anything, `floor` the least that the user wants an
    alarm for, and `spread` the standard deviation over running and standstill alike.
    """

    units: list[str]
    resolution: Floats
    finest: Floats
    floor: Floats
    spread: Floats


@dataclass(frozen=True)
class Calibration:
    """The training blocks, and the settings under which they are judged."""

    blocks: Blocks
    sensors: Sensors
    lag_terms: list[slice]
    smoothing: pd.Timedelta
    baseline: pd.Timedelta
    false_alarms: float

    def learn(self, rough: Relations) -> tuple[Relations, Checks, Tolerances, Mask]:
        """Give the fitted model, and mark the readings that it left out as glitches."""
        blocks, accuracy = self.blocks, self.sensors.finest / NUG
        jump, slack, glitches = self._glitches(rough.residuals(blocks.values, blocks.terms))
        values = np.where(glitches, np.nan, blocks.values)
        completed = completed_values(values, blocks.terms, accuracy)
        stretches = Stretches.of(completed, blocks.terms)
        shrinkage = stretches.best_shrinkage(accuracy)
        relations = stretches.relations(accuracy, shrinkage)
        shapes = fault_shapes(completed, self.sensors.units)

        residuals, sizes = np.empty_like(values), np.empty((len(shapes), len(blocks)))
        for fold, held_out in enumerate(stretches.folds):
            fitted = stretches.relations(accuracy, shrinkage, fold)
            unexplained = fitted.residuals(values[:, held_out], blocks.terms[:, held_out])
            residuals[:, held_out] = fitted.completed(unexplained)
            sizes[:, held_out] = fitted.weights(shapes) @ residuals[:, held_out]

        usual_jitter, jitter_limit = self._jitter_limits()
        usual_doubt = np.median(self._thinned_mean(blocks.doubt), axis=1)
        tolerances = Tolerances(jump, slack, usual_jitter, jitter_limit, usual_doubt)
        return relations, self._checks(relations, shapes, residuals, sizes), tolerances, glitches

    def _thinned_mean(self, values: Floats, windows: float = 1) -> Floats:
        """Smooth as in scoring. Blocks are far shorter than the window, so a few stand for all."""
        clock = np.cumsum(self.blocks.weight)
        smooth = exponential_mean(values, clock, self.smoothing * windows, 0.0)
        return np.ascontiguousarray(smooth[:, :: max(len(clock) // 4000, 1)])

    def _glitches(self, residuals: Floats) -> tuple[Floats, Floats, Mask]:
        finest, signals = self.sensors.finest, len(residuals)
        jump = np.maximum(8 * _robust_spread(np.diff(residuals)), 2 * finest)
        slack = np.maximum(3 * self.sensors.resolution, finest)
        unknown = np.full((signals, 2), np.nan)
        hold = Hold(np.full(signals, self.blocks.stamps[0]), unknown[:, 0])
        wild = np.abs(residuals) > np.maximum(10 * _robust_spread(residuals), 4 * finest)[:, None]
        glitches = (
            wild
            | sudden(residuals, unknown, jump)
            | hanging(self.blocks, residuals, slack, hold)[0]
        )
        # A signal that is nothing but glitches is better learnt as it is.
        glitches[glitches.sum(axis=1) > (~np.isnan(residuals)).sum(axis=1) / 2] = False
        return jump, slack, glitches

    def _jitter_limits(self) -> tuple[Floats, Floats]:
        jitter = self.blocks.jitter
        known = ~np.isnan(jitter)
        usual = np.where(known, jitter, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        errors = self._thinned_mean(np.where(known, jitter - usual[:, None], 0))
        rise = held_out_limits(errors, self.baseline, self.false_alarms / 2 / len(usual))
        least = np.maximum(self.sensors.resolution, self.sensors.floor / 4)
        return usual, np.maximum(usual + np.maximum(1.5 * rise, usual), least)

    def _checks(
        self, relations: Relations, shapes: Floats, residuals: Floats, sizes: Floats
    ) -> Checks:
        smooth, errors = self._thinned_mean(residuals), self._thinned_mean(sizes)
        share = self.false_alarms / 2 / (2 * len(shapes))
        both_ways = held_out_limits(np.vstack([errors, -errors]), self.baseline, share)
        members = shapes > 0
        floor = (shapes @ self.sensors.floor) / np.square(shapes).sum(axis=1)
        limit = np.maximum(both_ways.reshape(2, -1).max(axis=0), floor)

        error = _rms(errors)
        spread = np.maximum(_rms(smooth), self.sensors.finest / NUG)
        weights = relations.weights(shapes)
        outsiders = np.maximum((~members).sum(axis=1), 1)
        leverage = OWN * np.abs(weights) + OTHERS * np.outer(error / outsiders, 2 / spread)
        leverage[members] = 0

        averaging = shapes / np.square(shapes).sum(axis=1, keepdims=True)
        unaided = _rms(averaging @ smooth)
        lasting = _rms(self._thinned_mean(sizes, SLOW)) > 0.7 * error
        free = lasting & (error > 0.5 * unaided)
        outside = np.zeros_like(free)
        if self.lag_terms:
            outside = (unaided > 0.6 * (averaging @ self.sensors.spread)) & (error > 0.25 * unaided)
        free = (free & (self.baseline < pd.Timedelta("300D"))) | outside
        season = min(SEASONAL, self.baseline).value
        pace = limit / season * np.where(outside, 7, 1)

        lag_error = np.zeros((len(shapes), len(self.lag_terms)))
        for lag, terms in enumerate(self.lag_terms):
            heat = self.blocks.terms[terms].mean(axis=1)
            lag_error[:, lag] = np.abs(weights @ relations.response[:, terms] @ heat)
        return Checks(
            shapes,
            weights,
            limit,
            -2 * spread,
            2 * spread,
            leverage,
            lag_error,
            np.where(free, np.inf, 0.0),
            pace,
        )


def _rms(table: Floats) -> Floats:
    return np.asarray(np.sqrt(np.square(table).mean(axis=1)))


def _robust_spread(table: Floats) -> Floats:
    """Give each row's standard deviation about zero, as its smaller nine tenths suggest it."""
    sizes = pd.DataFrame(np.abs(table[:, :: max(table.shape[1] // 4000, 1)]).T)
    return sizes.quantile(0.9).fillna(0).to_numpy() * _SD_PER_NINTH_DECILE
