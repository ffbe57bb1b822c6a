"""From blocks to the findings on each."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats, Mask
from tailrace.common.storable import storable
from tailrace.detectors.clock import exponential_mean
from tailrace.detectors.evidence import GROUP, Finding, Labels
from tailrace.detectors.levels import NewLevel
from tailrace.detectors.monitor.blocks import SETTLED_FROM, Blocks
from tailrace.detectors.monitor.checks import Checks
from tailrace.detectors.monitor.drift import SURROUNDINGS, Allowance
from tailrace.detectors.monitor.glitches import Glitches, GlitchRule, Lookback
from tailrace.detectors.monitor.jitter import jitter
from tailrace.detectors.monitor.joint import Joint, JointState
from tailrace.detectors.monitor.load_error import LoadError
from tailrace.detectors.monitor.relations import Relations
from tailrace.detectors.monitor.steps import Step
from tailrace.detectors.monitor.tracking import Averages, Track, Tracked, Tracker

_RECENT = 1 / 4
"""Of the smoothing window."""

_LEVEL_WINDOWS = 2
"""An accepted level is measured over this many smoothing windows."""

_STUCK_WINDOWS = 4
"""A sensor that is stuck at a plausible value is an alarm after this many."""

_STUCK_RATIO = 2.0
"""The score of such a sensor."""

_THAWED = 0.05
"""A sensor is judged again once it was stuck for less than this share of the recent average."""

_TOO_HOT = 10
"""So many kelvins above its highest healthy reading, or `max_drift` if that is more, a temperature
has no excuse for leaving its peers."""

_FARTHEST = 300
"""In limits. A garbled reading counts for no more in an average, which so recovers in a day."""


class Filters(NamedTuple):
    """The state after the last block.

    `recent` and `smooth` are the averages of the residuals. `unknown_past`, `terms`, `jitter` and
    `stuck` are those of the like-named tables, and `steps` is the last block's, for the jitter.
    """

    lookback: Lookback
    track: Track
    recent: Floats
    smooth: Floats
    unknown_past: Floats
    jitter: Floats
    stuck: Floats
    joint: JointState | None
    steps: Floats | None = None
    terms: Floats | None = None


class Findings(NamedTuple):
    """Tables with a row a signal and a column a block.

    Attributes
    ----------
    ratios, labels
        Above 1 for the suspects, and what the checks say; `evidence.GROUP` explains the labels.
    offsets, shifts
        How far faults and changes of level have moved each signal, and how much of that is to
        be expected.
    healthy
        Its residual without them.
    unmoved, stuck
        As in `Glitches`.
    """

    ratios: Floats
    labels: Labels
    offsets: Floats
    shifts: Floats
    healthy: Floats
    unmoved: Mask
    stuck: Mask


@storable("monitor.watch")
@dataclass(frozen=True)
class Watch:
    """All that is needed to judge blocks.

    `usual_jitter` and `jitter_limit` have an entry a signal. `usual_unknown_past` has one a lag:
    the share of it that was commonly unknown in training, which the limits allow for already.
    `steps` are those in the baseline. A model from format 1 has no `load_error` and no `joint`.
    """

    relations: Relations
    checks: Checks
    allowance: Allowance
    glitches: GlitchRule
    smoothing: pd.Timedelta
    usual_jitter: Floats
    jitter_limit: Floats
    usual_unknown_past: Floats
    load_error: LoadError | None = None
    joint: Joint | None = None
    steps: list[Step] = field(default_factory=list)

    @cached_property
    def _tracker(self) -> Tracker:
        shapes = self.checks.shapes
        sharpness = np.vecdot(shapes @ self.relations.precision, shapes)
        return Tracker(self.checks, self.allowance, sharpness, self.smoothing)

    def begin(self, stamp: int, unobserved: int) -> Filters:
        """Give the state at `stamp` of a unit last known to be as in training so long before."""
        zero, unknown_past = np.zeros_like(self.usual_jitter), np.ones_like(self.usual_unknown_past)
        track = self._tracker.begin(stamp - unobserved)
        joint = None if self.joint is None else self.joint.begin(unobserved)
        lookback = self.glitches.begin()
        return Filters(lookback, track, zero, zero, unknown_past, self.usual_jitter, zero, joint)

    def judge(
        self, blocks: Blocks, state: Filters, levels: Sequence[NewLevel], signals: list[str]
    ) -> tuple[Findings, Filters, list[NewLevel]]:
        """Judge some blocks, going on from `state`. None of the `levels` may begin among them."""
        raw = self.relations.residuals(blocks.values, blocks.terms)
        glitches, lookback = self.glitches.mark(blocks, raw, state.lookback)
        raw[glitches.unmoved] = np.nan
        shifts = np.zeros_like(raw)
        for step in self.steps:
            shifts += step.offsets(blocks.stamps)
        measured = []
        for level in levels:
            if level.start <= blocks.stamps[0]:
                moved = [signals.index(name) for name in level.signals]
                offsets, level, state = self._new_level(level, moved, blocks, raw - shifts, state)
                shifts[moved] += offsets
            measured.append(level)
        raw -= shifts

        clock = np.cumsum(blocks.weight * ~np.isnan(raw).all(axis=0))
        averages, residuals, state = self._averages(blocks, raw, glitches, clock, state)
        tracked, track = self._tracker.follow(averages, state.track)
        ratios, labels = self._by_level(tracked)
        offsets = self.checks.shapes.T @ tracked.faults
        state = self._excuse_thawed(ratios, labels, glitches, clock, state)

        noise, state = self._noise(blocks, clock, state)
        _raise_to(ratios, labels, noise, Finding.NOISE + GROUP)
        if self.joint and state.joint:
            left_out = np.isnan(raw) | glitches.sudden | (ratios > 1) | self._restless[:, None]
            # A fault that is too small for an alarm of its own still counts here.
            rest = residuals - self.checks.shapes.T @ (tracked.faults * (tracked.ratios > 1))
            joint, leaders, after = self.joint.judge(
                rest, left_out, self.checks.shapes, clock, state.joint
            )
            leads = (np.arange(len(raw))[:, None] == leaders) & ~left_out
            _raise_to(ratios, labels, joint * leads, Finding.JOINT)
            state = state._replace(joint=after)
        self._mark_stuck(ratios, labels, blocks, glitches)

        expected = shifts + self.checks.shapes.T @ tracked.against
        findings = Findings(
            ratios, labels, offsets + expected, expected, residuals - offsets, *glitches[1:3]
        )
        state = state._replace(lookback=lookback, track=track)
        return findings, state, measured

    @property
    def _restless(self) -> Mask:
        return self.allowance.restless[: len(self.usual_jitter)]

    def _new_level(
        self, level: NewLevel, moved: list[int], blocks: Blocks, raw: Floats, state: Filters
    ) -> tuple[Floats, NewLevel, Filters]:
        """Measure how far the `moved` signals lie from what the others, less their faults, say."""

        def unmoved(residuals: Floats) -> Floats:
            others = residuals - level_faults[:, None]
            others[moved] = np.nan
            return self.relations.completed(others)[moved]

        level_faults = state.track.latest_faults if level.faults is None else level.faults
        if level.faults is None:  # the averages forget the old level
            recent, smooth = state.recent.copy(), state.smooth.copy()
            recent[moved], smooth[moved] = unmoved(np.column_stack([recent, smooth])).T
            track = self._tracker.forget(state.track, moved)
            state = state._replace(recent=recent, smooth=smooth, track=track)
        window = _LEVEL_WINDOWS * self.smoothing
        offsets, level = level.measured(
            blocks.stamps, raw[moved] - unmoved(raw), blocks.weight, window
        )
        return offsets, replace(level, faults=level_faults), state

    def _averages(
        self, blocks: Blocks, raw: Floats, glitches: Glitches, clock: Floats, state: Filters
    ) -> tuple[Averages, Floats, Filters]:
        farthest = _FARTHEST * self.checks.limit[: len(raw), None]
        believed = np.where(glitches.sudden, np.nan, np.clip(raw, -farthest, farthest))
        residuals = self.relations.completed(believed)
        recent = exponential_mean(residuals, clock, _RECENT * self.smoothing, state.recent)
        smooth = exponential_mean(residuals, clock, self.smoothing, state.smooth)
        now = despiked(raw, raw + blocks.last - blocks.values, smooth)
        now[glitches.lone] = np.nan
        now = self.relations.completed(np.clip(now, -farthest, farthest))
        sizes = self.checks.weights @ np.array([now, recent, smooth])
        unknown, state = self._unknown(blocks, clock, state)
        averages = Averages(blocks.stamps, clock, smooth, sizes, unknown, *self._fast_limit(blocks))
        state = state._replace(recent=recent[:, -1].copy(), smooth=smooth[:, -1].copy())
        return averages, residuals, state

    def _unknown(self, blocks: Blocks, clock: Floats, state: Filters) -> tuple[Floats, Filters]:
        """Give how wrong the load's part of each check may be: now, recently and smoothed."""
        lag_error = self.checks.lag_error
        unknown_past = exponential_mean(
            blocks.unknown_past, clock, self.smoothing, state.unknown_past
        )
        before = blocks.terms[:, 0] if state.terms is None else state.terms
        terms = exponential_mean(blocks.terms, clock, self.smoothing, before)
        now = np.abs(lag_error @ blocks.unknown_past)
        lately = np.abs(lag_error @ np.maximum(unknown_past - self.usual_unknown_past[:, None], 0))
        if self.load_error is not None:
            now += self.load_error.beyond_usual(blocks.terms)
            lately += self.load_error.beyond_usual(terms)
        state = state._replace(unknown_past=unknown_past[:, -1].copy(), terms=terms[:, -1].copy())
        return np.array([now, lately, lately]), state

    def _fast_limit(self, blocks: Blocks) -> tuple[Floats, Mask]:
        """Give each check's limit for each block, and mark where a thermometer is far too hot."""
        checks, signals = self.checks, len(blocks.values)
        cold = np.clip(2 - 2 * blocks.settled_share / SETTLED_FROM, 0, 1)
        limit = checks.fast_limit[:, None] * (1 + np.outer(checks.at_start - 1, cold))
        # Neither a start nor a poor model makes a reading higher than it ever was.
        above = np.minimum(blocks.values, blocks.last) - self.glitches.highest[:, None]
        above[~np.isfinite(above)] = 0
        is_high = checks.averaging @ above > checks.limit[:, None] / 2
        np.minimum(limit, checks.high_limit[:, None], out=limit, where=is_high)
        season = _TOO_HOT * (SURROUNDINGS if self.allowance.ambient.any() else 1)
        most = np.maximum(self.allowance.most, season)[:signals, None]
        too_hot = np.zeros_like(is_high)
        too_hot[:signals] = (above > most) & checks.is_thermal[:signals, None]
        return limit, too_hot

    def _by_level(self, tracked: Tracked) -> tuple[Floats, Labels]:
        ratios, which = self.checks.by_signal(tracked.ratios)
        unsure = np.maximum(ratios, tracked.unexcused[: len(ratios)]) > 0.5
        # The families by the load alone are one group, for they mostly have one cause.
        family = np.where(self.checks.by_load[which], 1, which * (which >= len(ratios)))
        labels = np.where(ratios > 1, Finding.LEVEL + GROUP * family, unsure)
        return ratios, labels.astype(np.int16)

    def _excuse_thawed(
        self, ratios: Floats, labels: Labels, found: Glitches, clock: Floats, state: Filters
    ) -> Filters:
        """Raise no alarm on averages that still hold the readings of a sensor that was stuck."""
        if not (found.stuck.any() or state.stuck.any()):
            return state
        stuck = found.stuck.astype(np.float64)
        lately = exponential_mean(stuck, clock, _RECENT * self.smoothing, state.stuck)
        thawed = (lately > _THAWED) & (ratios > 1)
        ratios[thawed], labels[thawed] = 1, Finding.UNSURE
        return state._replace(stuck=lately[:, -1].copy())

    def _noise(self, blocks: Blocks, clock: Floats, state: Filters) -> tuple[Floats, Filters]:
        sizes, steps = jitter(blocks, state.steps)
        usual = self.usual_jitter[:, None]
        sizes = np.where(np.isnan(sizes), usual, sizes)
        smooth = exponential_mean(sizes, clock, self.smoothing, state.jitter)
        ratios = (smooth - usual) / (self.jitter_limit[:, None] - usual)
        return ratios, state._replace(jitter=smooth[:, -1].copy(), steps=steps)

    def _mark_stuck(self, ratios: Floats, labels: Labels, blocks: Blocks, found: Glitches) -> None:
        """A sensor that stands still is not seen to be normal. In time it is a fault itself."""
        labels[found.unmoved & (labels == Finding.NORMAL)] = Finding.UNSURE
        is_fault = found.rest >= _STUCK_WINDOWS * self.smoothing.value
        is_fault = found.stuck & (is_fault | self.glitches.is_implausible(blocks.last))
        ratios[is_fault] = np.maximum(ratios[is_fault], _STUCK_RATIO)
        labels[is_fault] = Finding.STUCK + GROUP


def despiked(means: Floats, last: Floats, usual: Floats | float) -> Floats:
    """Give the middle one of a block's mean, its last reading and the usual: a spike moves one."""
    return np.asarray(np.clip(usual, np.minimum(means, last), np.maximum(means, last)))


def _raise_to(ratios: Floats, labels: Labels, others: Floats, label: int) -> None:
    """Take in the ratios of another check, where they are higher."""
    labels[(others > 0.5) & (labels == Finding.NORMAL)] = Finding.UNSURE
    labels[others > np.maximum(ratios, 1)] = label
    np.maximum(ratios, others, out=ratios)
