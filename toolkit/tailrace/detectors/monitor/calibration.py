"""Learning from the training blocks all that is needed to judge later ones."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats, Mask
from tailrace.detectors.clock import exponential_mean
from tailrace.detectors.limits import FOLDS, held_out_limits
from tailrace.detectors.monitor import joint
from tailrace.detectors.monitor.blocks import SETTLED_FROM, Blocks
from tailrace.detectors.monitor.checks import Faults, faults_to_check
from tailrace.detectors.monitor.cleaning import clean_baseline
from tailrace.detectors.monitor.glitches import GlitchRule
from tailrace.detectors.monitor.load_error import LoadError
from tailrace.detectors.monitor.relations import Relations, Stretches, completed_values
from tailrace.detectors.monitor.sensors import Sensors
from tailrace.detectors.monitor.spreads import thinned
from tailrace.detectors.monitor.steps import Step, find_steps, there_and_back
from tailrace.detectors.monitor.thresholds import HeldOut, Thresholds
from tailrace.detectors.monitor.watching import Watch, despiked

_LONG_BASELINE = pd.Timedelta("14D")
"""Over weeks, instruments wander. With a baseline this long, the joint check lets each be off by
half its accuracy, and no single one or family can raise its alarm."""


@dataclass(frozen=True)
class Baseline:
    """What the training blocks show, whatever the sensitivity.

    Attributes
    ----------
    completed
        The blocks' values without their steps, and with what is `missing` filled in.
    wild
        The readings that lay far from all the rest.
    refits
        The relations without each fold, whose errors on that fold are `held_out`.
    """

    blocks: Blocks
    sensors: Sensors
    completed: Floats
    missing: Mask
    wild: Mask
    steps: list[Step]
    glitches: GlitchRule
    faults: Faults
    stretches: Stretches
    relations: Relations
    refits: list[Relations]
    held_out: HeldOut


def learn_baseline(
    blocks: Blocks, sensors: Sensors, smoothing: pd.Timedelta, outside: Mask, is_brief: bool
) -> Baseline:
    """Clean the training blocks, and relate the signals to each other."""
    as_read = blocks
    accuracy = sensors.finest / 5
    rule, unusable, wild = clean_baseline(blocks, sensors, smoothing)
    settled = np.flatnonzero(
        blocks.settled_share >= min(SETTLED_FROM, np.median(blocks.settled_share))
    )

    def completed_and_faults(blocks: Blocks) -> tuple[Floats, Faults]:
        values = completed_values(np.where(unusable, np.nan, blocks.values), blocks.terms, accuracy)
        running = values[:, thinned(settled)]
        return values, faults_to_check(running, sensors.units, sensors.thermal, outside)

    completed, faults = completed_and_faults(blocks)
    steps = [] if is_brief else find_steps(blocks, completed, faults, sensors, smoothing)
    if (away := there_and_back(steps, blocks)).any():
        unusable, wild = unusable | away, wild | away
        completed, faults = completed_and_faults(blocks)
        steps = find_steps(blocks, completed, faults, sensors, smoothing)
    if steps:
        offsets = sum(step.offsets(blocks.stamps) for step in steps)
        blocks = replace(blocks, values=blocks.values - offsets, last=blocks.last - offsets)
        completed, faults = completed_and_faults(blocks)

    stretches = Stretches.of(completed, blocks.terms, blocks.weight + 1)
    relations = stretches.relations(accuracy)
    refits = [stretches.relations(accuracy, fold) for fold in range(FOLDS)]
    held_out = _held_out(
        blocks, faults, list(zip(refits, stretches.folds, strict=True)), unusable, wild
    )
    missing = unusable | np.isnan(blocks.values)
    learnt = steps, rule, faults, stretches, relations, refits, held_out
    return Baseline(as_read, sensors, completed, missing, wild, *learnt)


def calibrate(baseline: Baseline, thresholds: Thresholds) -> Watch:
    """Set every limit."""
    blocks, relations, steps = baseline.blocks, baseline.relations, baseline.steps
    checks, allowance = thresholds.checks(baseline.faults, relations, baseline.held_out, steps)
    terms = thresholds.smoothed(blocks.terms - blocks.terms[:, :1]) + blocks.terms[:, :1]
    restless = allowance.restless[: len(blocks.values)]
    has_many = np.count_nonzero(~restless) >= joint.FEWEST_SIGNALS
    return Watch(
        relations,
        checks,
        allowance,
        baseline.glitches,
        thresholds.smoothing,
        *thresholds.jitter(baseline.wild),
        usual_unknown_past=np.median(thresholds.smoothed(blocks.unknown_past), axis=1),
        load_error=LoadError.of(baseline.refits, checks.weights, terms),
        joint=_joint(baseline, thresholds, restless) if has_many else None,
        steps=[step for step in steps if step.is_settled],
    )


def _held_out(
    blocks: Blocks, faults: Faults, folds: list[tuple[Relations, slice]], unusable: Mask, wild: Mask
) -> HeldOut:
    """Predict each fold by the fit that lacks it."""
    residuals = np.empty_like(blocks.values)
    sizes, fast = np.empty((2, len(faults.shapes), len(blocks)))
    for fitted, fold in folds:
        weights, values = faults.weights(fitted), blocks.values[:, fold]
        raw = fitted.residuals(values, blocks.terms[:, fold])
        residuals[:, fold] = fitted.completed(np.where(unusable[:, fold], np.nan, raw))
        sizes[:, fold] = weights @ residuals[:, fold]
        # Starts are too rough for the averages, but the fast check has to live with them.
        raw[wild[:, fold] & (blocks.settled_share[fold] > SETTLED_FROM)] = np.nan
        now = despiked(raw, raw + blocks.last[:, fold] - values, 0.0)
        fast[:, fold] = weights @ fitted.completed(now)
    return HeldOut(residuals, sizes, fast)


def _joint(learnt: Baseline, thresholds: Thresholds, restless: Mask) -> joint.Joint:
    """Set the joint check's limit on held-out folds, for a tenth of the false alarms."""
    sensors, blocks, baseline = learnt.sensors, learnt.blocks, thresholds.drift.baseline
    stretches, values = learnt.stretches, learnt.completed
    left_out = learnt.missing | restless[:, None]
    # A chosen smallest deviation, a temperature's kelvin and a coarse sensor's step hold here.
    is_fixed = sensors.thermal | (sensors.floor != sensors.accuracy)
    length = min(baseline / _LONG_BASELINE, 1) ** 2
    share = np.where(is_fixed, 1, length)
    accuracy = np.maximum(share * sensors.floor / 2, sensors.finest / 100)
    accuracy = np.maximum(accuracy, sensors.resolution / 2 * (blocks.moves == 0).mean(axis=1))
    window, distances = joint.WINDOW * thresholds.smoothing, np.empty(len(blocks))
    for number, fold in enumerate(stretches.folds):
        fitted = stretches.relations(accuracy, number, dense=True)
        check = joint.Joint(fitted.precision, window, length)
        residuals = fitted.residuals(values[:, fold], blocks.terms[:, fold])
        changes, _ = joint.recent_changes(residuals, np.cumsum(blocks.weight[fold]), check.begin(0))
        distances[fold] = check.distances(changes, left_out[:, fold], learnt.faults.shapes)[0]
    usual = float(distances.mean())
    # The cube root of a chi-square is nearly normal.
    root = np.cbrt(thinned(exponential_mean(distances, np.cumsum(blocks.weight), window, usual)))
    (margin,) = held_out_limits((root - root.mean())[None], baseline, thresholds.false_alarms / 10)
    # Where the accuracies outweigh all scatter, a healthy t² is near zero.
    upper = max(float(root.mean() + margin) ** 3, 1.5 * usual, len(values))
    precision = stretches.relations(accuracy, dense=True).precision
    return joint.Joint(precision, window, length, usual, upper - usual)
