"""From blocks to a verdict on each."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace._frames import Floats, Mask
from tailrace.detectors.clock import exponential_mean
from tailrace.detectors.monitor.blame import excess, explain
from tailrace.detectors.monitor.blocks import Blocks
from tailrace.detectors.monitor.checks import Checks, Drift
from tailrace.detectors.monitor.glitches import Hold, hanging, sudden
from tailrace.detectors.monitor.relations import Relations

SLOW = 4
"""Drift is followed by an average this many times as long as the one that raises alarms."""

_RECENT = 1 / 4


class Filters(NamedTuple):
    """The state after the last block."""

    last_two: Floats
    hold: Hold
    recent: Floats
    smooth: Floats
    slow: Floats
    jitter: Floats
    doubt: Floats
    drift: Drift


class Verdicts(NamedTuple):
    """Tables with a column a block.

    `ratios` has a row a signal and is above 1 for the suspects. `offsets` is how far faults have
    moved each signal, and `healthy` its residual without them.
    """

    ratios: Floats
    noisy: Mask
    offsets: Floats
    healthy: Floats
    ignored: Mask


@dataclass(frozen=True)
class Tolerances:
    """For each signal: the leap of a spike, the slack of a frozen sensor, and its jitter."""

    jump: Floats
    slack: Floats
    usual_jitter: Floats
    jitter_limit: Floats
    usual_doubt: Floats


@dataclass(frozen=True)
class Watch:
    """All that is needed to judge blocks."""

    relations: Relations
    checks: Checks
    tolerances: Tolerances
    smoothing: pd.Timedelta

    def begin(self, stamp: int) -> Filters:
        """Give the state of a healthy unit that was last seen at `stamp`."""
        signals = len(self.relations.level)
        zero = np.zeros(signals)
        return Filters(
            np.full((signals, 2), np.nan),
            Hold(np.full(signals, stamp), np.full(signals, np.nan)),
            zero,
            zero,
            zero,
            self.tolerances.usual_jitter,
            np.ones_like(self.tolerances.usual_doubt),
            Drift(stamp, np.zeros((2, len(self.checks.limit)))),
        )

    def judge(self, blocks: Blocks, state: Filters) -> tuple[Verdicts, Filters]:
        """Judge one or more blocks, going on from `state`."""
        clock, checks, usual = np.cumsum(blocks.weight), self.checks, self.tolerances

        def mean(values: Floats, start: Floats, windows: float = 1) -> Floats:
            return exponential_mean(values, clock, self.smoothing * windows, start)

        raw = self.relations.residuals(blocks.values, blocks.terms)
        frozen, hold = hanging(blocks, raw, usual.slack, state.hold)
        ignored = frozen | sudden(raw, state.last_two, usual.jump)
        residuals = self.relations.completed(np.where(ignored, np.nan, raw))
        recent, smooth = mean(residuals, state.recent, _RECENT), mean(residuals, state.smooth)
        slow, doubt = mean(residuals, state.slow, SLOW), mean(blocks.doubt, state.doubt)
        unusual_doubt = np.maximum(doubt - usual.usual_doubt[:, None], 0)
        low, high, drift = checks.healthy_band(
            blocks.stamps, smooth, slow, unusual_doubt, state.drift
        )

        sizes = checks.weights @ smooth
        ratios, offsets = excess(sizes, low, high, checks.limit), np.zeros_like(smooth)
        if len(beyond := np.flatnonzero(ratios.max(axis=0) > 1)):
            ratios[:, beyond], offsets[:, beyond] = explain(
                checks, self.relations.precision, sizes[:, beyond], low[:, beyond], high[:, beyond]
            )
            # A long average remembers a large fault long after it is over; a short one ends it.
            lately = excess(
                checks.weights @ recent[:, beyond], low[:, beyond], high[:, beyond], checks.limit
            )
            over = 2 * lately.max(axis=0) < 1
            ratios[:, beyond[over]] = np.minimum(ratios[:, beyond[over]], lately[:, over])
            offsets[:, beyond[over]] = 0
        level = self._by_signal(ratios, offsets)

        unknown = np.isnan(blocks.jitter) | frozen
        jitter = mean(np.where(unknown, usual.usual_jitter[:, None], blocks.jitter), state.jitter)
        noise = (jitter - usual.usual_jitter[:, None]) / (usual.jitter_limit - usual.usual_jitter)[
            :, None
        ]

        verdicts = Verdicts(
            np.maximum(level, noise),
            noise.max(axis=0) > level.max(axis=0),
            offsets,
            residuals - offsets,
            frozen,
        )
        last_two = np.hstack([state.last_two, raw[:, -2:]])[:, -2:]
        ends = (table[:, -1].copy() for table in (recent, smooth, slow, jitter, doubt))
        return verdicts, Filters(last_two, hold, *ends, drift)

    def _by_signal(self, ratios: Floats, offsets: Floats) -> Floats:
        """Give each signal the ratio of its own check, or of a family's if that is higher."""
        signals = len(offsets)
        by_signal = ratios[:signals].copy()
        for shape, ratio in zip(self.checks.shapes[signals:], ratios[signals:], strict=True):
            members = np.flatnonzero(shape)
            by_signal[members] = np.maximum(by_signal[members], ratio)
        return by_signal
