"""From blocks to the findings on each."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace._frames import Floats, Mask
from tailrace._storable import storable
from tailrace.detectors.clock import exponential_mean
from tailrace.detectors.monitor.blame import explain
from tailrace.detectors.monitor.blocks import Blocks
from tailrace.detectors.monitor.checks import Checks
from tailrace.detectors.monitor.drift import Allowance, Drifted
from tailrace.detectors.monitor.glitches import GlitchRule, Lookback
from tailrace.detectors.monitor.relations import Relations

SLOW = 4
"""Drift is followed by an average this many times as long as the one that raises alarms."""

_RECENT = 1 / 4


class Filters(NamedTuple):
    """The state after the last block."""

    lookback: Lookback
    drifted: Drifted
    recent: Floats
    smooth: Floats
    slow: Floats
    doubt: Floats
    jitter: Floats


class Findings(NamedTuple):
    """Tables with a column a block and, but for `noisy`, a row a signal.

    `ratios` is above 1 for the suspects, and `noisy` says that the highest is for scatter.
    `offsets` is how far faults have moved each signal, and `healthy` its residual without them.
    """

    ratios: Floats
    noisy: Mask
    offsets: Floats
    healthy: Floats
    frozen: Mask


@storable
@dataclass(frozen=True)
class Watch:
    """All that is needed to judge blocks.

    `usual_jitter` and `jitter_limit` have an entry a signal, and `usual_doubt` one a lag: the
    doubt that was common in training, which the limits allow for already.
    """

    relations: Relations
    checks: Checks
    allowance: Allowance
    glitches: GlitchRule
    smoothing: pd.Timedelta
    usual_jitter: Floats
    jitter_limit: Floats
    usual_doubt: Floats

    def begin(self, stamp: int) -> Filters:
        """Give the state of a unit that was last known to be as in training at `stamp`."""
        zero = np.zeros_like(self.usual_jitter)
        drifted = Drifted(stamp, np.zeros((2, len(self.checks.limit))))
        doubt = np.ones_like(self.usual_doubt)
        lookback = self.glitches.begin(stamp)
        return Filters(lookback, drifted, zero, zero, zero, doubt, self.usual_jitter)

    def judge(self, blocks: Blocks, state: Filters) -> tuple[Findings, Filters]:
        """Judge one or more blocks, going on from `state`."""
        clock, weights = np.cumsum(blocks.weight), self.checks.weights

        def mean(values: Floats, start: Floats, windows: float = 1) -> Floats:
            return exponential_mean(values, clock, self.smoothing * windows, start)

        raw = self.relations.residuals(blocks.values, blocks.terms)
        sudden, frozen, lookback = self.glitches.mark(blocks, raw, state.lookback)
        residuals = self.relations.completed(np.where(sudden | frozen, np.nan, raw))
        recent, smooth = mean(residuals, state.recent, _RECENT), mean(residuals, state.smooth)
        slow, doubt = mean(residuals, state.slow, SLOW), mean(blocks.doubt, state.doubt)

        low, high, drifted = self.allowance.band(
            blocks.stamps, smooth, weights @ slow, state.drifted
        )
        unknown = self.checks.lag_error @ np.maximum(doubt - self.usual_doubt[:, None], 0)
        level, offsets = self._levels(smooth, recent, low - unknown, high + unknown)

        usual = self.usual_jitter[:, None]
        lacking = np.isnan(blocks.jitter) | frozen
        jitter = mean(np.where(lacking, usual, blocks.jitter), state.jitter)
        noise = (jitter - usual) / (self.jitter_limit[:, None] - usual)

        noisy = noise.max(axis=0) > level.max(axis=0)
        findings = Findings(np.maximum(level, noise), noisy, offsets, residuals - offsets, frozen)
        ends = (table[:, -1].copy() for table in (recent, smooth, slow, doubt, jitter))
        return findings, Filters(lookback, drifted, *ends)

    def _levels(
        self, smooth: Floats, recent: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, Floats]:
        """Give each signal's ratio to its limit, and how far faults have moved it."""
        checks = self.checks
        sizes = checks.weights @ smooth
        ratios, offsets = checks.ratios(sizes, low, high), np.zeros_like(smooth)
        beyond = np.flatnonzero(ratios.max(axis=0) > 1)
        # A long average remembers a large fault long after it is over; a short one ends it.
        lately = checks.ratios(checks.weights @ recent[:, beyond], low[:, beyond], high[:, beyond])
        over = lately.max(axis=0) < 0.5
        ratios[:, beyond[over]] = lately[:, over]
        faulty = beyond[~over]
        ratios[:, faulty], offsets[:, faulty] = explain(
            checks, self.relations.precision, sizes[:, faulty], low[:, faulty], high[:, faulty]
        )
        return checks.by_signal(ratios), offsets
