"""The joint check: many signals that are each off a little, or scatter a little more."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats, Mask, Rows
from tailrace.common.storable import storable
from tailrace.detectors.clock import exponential_mean
from tailrace.detectors.monitor.relations import Relations

FEWEST_SIGNALS = 10
"""With fewer, the single checks lose too little by being separate."""

WINDOW = 1 / 3
"""Of the smoothing window."""

_MEMORY = pd.Timedelta("14D")
"""Residuals count from their mean of so much running ago. Slower drift is for the other checks."""

_FARTHEST = 10
"""In limits. No single block counts for more, so that the check recovers soon."""


class JointState(NamedTuple):
    """The two stages of the recent mean, and the averages of the t² and of its parts.

    A stage holds each signal's weighted sum of residuals, and last the sum of the weights.
    """

    stages: tuple[Floats, ...]
    distance: float
    parts: Floats


@storable("monitor.joint")
@dataclass(frozen=True)
class Joint:
    """Hotelling's t² of the residuals about their recent mean, averaged over a `window`.

    `trim` is the share of the largest part, of a signal or a family, that is left to its own check.
    `usual` is the healthy mean, and `limit` how far above that it is an alarm.
    """

    precision: Floats
    window: pd.Timedelta
    trim: float
    usual: float = 0.0
    limit: float = np.inf

    def begin(self, unobserved: int) -> JointState:
        """Give the state of a unit that was last seen as in training so many nanoseconds ago."""
        zero = np.zeros(len(self.precision))
        sums = np.append(zero, np.exp(-2 * unobserved / _MEMORY.value))
        return JointState((sums, sums), self.usual, zero)

    def judge(
        self, residuals: Floats, left_out: Mask, shapes: Floats, clock: Floats, state: JointState
    ) -> tuple[Floats, Rows, JointState]:
        """Give each block's ratio to the limit, and the signal with the largest part in it."""
        changes, state = recent_changes(residuals, clock, state)
        distances, parts = self.distances(changes, left_out, shapes)
        most = self.usual + _FARTHEST * self.limit
        scale = most / np.maximum(distances, most)
        distance = exponential_mean(distances * scale, clock, self.window, state.distance)
        parts = exponential_mean(parts * scale, clock, self.window, state.parts)
        state = state._replace(distance=distance[-1], parts=parts[:, -1].copy())
        ratios = np.maximum(distance - self.usual, 0) / self.limit
        return ratios, (parts * ~left_out).argmax(axis=0), state

    def distances(self, changes: Floats, left_out: Mask, shapes: Floats) -> tuple[Floats, Floats]:
        """Give each block's t², and each signal's part in it.

        `shapes` has a row a check, those of the single signals first.
        """
        nothing = np.empty(0)
        changes = Relations(nothing, nothing, self.precision).completed(
            np.where(left_out, np.nan, changes)
        )
        pulls = self.precision @ changes
        parts = (shapes @ pulls) ** 2 / np.vecdot(shapes @ self.precision, shapes)[:, None]
        terms = pulls * changes
        # A signal that stayed behind as its peers moved explains much too, but is not the cause.
        own = np.clip(terms, 0, parts[: len(terms)])
        return terms.sum(axis=0) - self.trim * parts.max(axis=0), own


def recent_changes(
    residuals: Floats, clock: Floats, state: JointState
) -> tuple[Floats, JointState]:
    """Give the residuals less their recent mean.

    The mean is taken twice over. It then follows a slow drift as closely as a single one, but
    takes in next to nothing of a fault in its first days.
    """
    sums, stages = np.vstack([residuals, np.ones(len(clock))]), []
    for before in state.stages:
        sums = exponential_mean(sums, clock, _MEMORY / len(state.stages), before)
        stages.append(sums[:, -1].copy())
    return residuals - sums[:-1] / sums[-1], state._replace(stages=tuple(stages))
