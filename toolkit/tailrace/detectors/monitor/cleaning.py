"""Learning what a glitch is in each signal, and keeping the baseline's own out of the fit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats, Mask
from tailrace.detectors.monitor.blocks import Blocks
from tailrace.detectors.monitor.glitches import GlitchRule
from tailrace.detectors.monitor.relations import load_only
from tailrace.detectors.monitor.sensors import Sensors
from tailrace.detectors.monitor.spreads import quantiles, robust_spread, thinned

_WILD_SPREADS, _WILD_ACCURACIES = 20, 4
"""A reading is wild if it is off by so many median errors, and by so many accuracies."""

_LEAP = 8
"""A spike is this many standard deviations of the change from block to block."""


class Cleaned(NamedTuple):
    """The rule, the readings not to learn from, and those of them that lie far from the rest."""

    rule: GlitchRule
    unusable: Mask
    wild: Mask


def clean_baseline(blocks: Blocks, sensors: Sensors, smoothing: pd.Timedelta) -> Cleaned:
    """Find the spikes, the garbled stretches and the stuck readings of the training blocks."""
    values, terms = thinned(blocks.values), thinned(blocks.terms)
    kept = values
    for _ in range(2):  # the second fit is not bent by what the first finds
        fitted = load_only(kept, terms)
        errors = fitted.residuals(values, terms)
        middle = quantiles(errors, 0.5)[:, None]
        errors = np.abs(errors - middle)
        far = np.maximum(
            _WILD_SPREADS * quantiles(errors, 0.5), _WILD_ACCURACIES * sensors.accuracy
        )
        kept = np.where(errors > far[:, None], np.nan, values)
    residuals = fitted.residuals(blocks.values, blocks.terms) - middle
    wild = np.abs(residuals) > far[:, None]
    sound = np.where(wild, np.nan, blocks.last)
    rule = GlitchRule(
        leap=np.maximum(_LEAP * robust_spread(np.diff(residuals)), 2 * sensors.finest),
        slack=np.maximum(3 * sensors.resolution, np.maximum(sensors.finest, sensors.accuracy)),
        usual_rest=np.full(len(values), np.inf),
        lowest=np.fmin.reduce(sound, axis=1),
        highest=np.fmax.reduce(sound, axis=1),
    )
    glitches, _ = rule.mark(blocks, residuals, rule.begin())
    shortest = max(smoothing.value / 6, 4 * np.median(blocks.span))
    rule = replace(rule, usual_rest=np.maximum(_usual_rest(glitches.rest), shortest))
    unusable = glitches.sudden | glitches.unmoved | wild
    # A signal that is mostly glitches is better learnt as it is.
    unusable[unusable.sum(axis=1) > (~np.isnan(residuals)).sum(axis=1) / 2] = False
    return Cleaned(rule, unusable, wild & unusable)


def _usual_rest(rests: Floats) -> Floats:
    """Give each signal's longest rest but for a hundredth of them, which may be faults."""
    ended = (np.diff(rests, append=-1) < 0) | (rests == 0)
    pairs = zip(rests, ended, strict=True)
    return np.array([np.quantile(rest[ends], 0.99, method="higher") for rest, ends in pairs])
