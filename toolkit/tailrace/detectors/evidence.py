"""What events are worked out from: a result's tables, in order of time."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailrace.common.frames import Floats, Rows, Stamps
from tailrace.common.times import nanoseconds
from tailrace.detectors.alarms import AlarmRule, Condition
from tailrace.detectors.fixed_limits import FixedLimit

Labels = NDArray[np.int16]

GROUP = 8
"""A label is a `Finding`, plus this many times the number of the group that shares it, if any."""

WHILE_UNSURE = 0.25
"""Time near the limit, or within it by an allowance, counts this much towards an event's end."""


class Finding(IntEnum):
    """What the checks say of one signal in one row."""

    NORMAL = 0
    UNSURE = 1  # near its limit, or within it only because drift is allowed for
    LEVEL = 2
    NOISE = 3
    STUCK = 4
    JOINT = 5  # it leads among many signals that are off a little


class SignalFacts(NamedTuple):
    """A signal's limit in its own unit, whether it is a temperature, and those that read alike."""

    limit: float
    thermal: bool
    twins: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Evidence:
    """`Detection` explains the fields."""

    rule: AlarmRule
    suspect_above: float
    score: pd.Series
    contributions: pd.DataFrame
    units: Mapping[str, str]
    offsets: pd.DataFrame | None
    unsure: pd.Series | None
    measured: pd.DataFrame | None
    expected: pd.DataFrame | None
    labels: pd.DataFrame | None
    facts: Mapping[str, SignalFacts]
    limited: pd.DataFrame | None
    fixed_limits: tuple[FixedLimit, ...]

    @cached_property
    def index(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.score.index)

    @cached_property
    def stamps(self) -> Stamps:
        return nanoseconds(self.index)

    @cached_property
    def common_alarms(self) -> list[Condition]:
        """The alarms on the one score of a detector that predicts nothing."""
        normality = 1.0 if self.unsure is None else np.where(self.unsure, WHILE_UNSURE, 1.0)
        return self.rule.conditions(self.stamps, self.score.to_numpy(), normality)

    @property
    def predicts(self) -> bool:
        """Whether the detector says what each signal should read, as Monitor does."""
        return self.expected is not None

    def ranking(self, rows: Rows) -> pd.Series:
        """Rank the signals by their mean contribution in some rows."""
        table = self.contributions.take(rows)
        for limit in self.fixed_limits:
            scores = limit.scores(self.limited_readings(limit.signal)[rows])
            table[limit.signal] = np.fmax(table.get(limit.signal, np.nan), scores)
        return table.mean().dropna().sort_values(ascending=False, kind="stable")

    def readings(self, name: str) -> Floats:
        """Give what a predicted signal read."""
        assert self.measured is not None
        return self.measured[name].to_numpy()

    def limited_readings(self, name: str) -> Floats:
        """Give what a signal with a fixed limit read."""
        assert self.limited is not None
        return self.limited[name].to_numpy()

    def fixed_limit(self, condition: Condition) -> FixedLimit:
        """Give the fixed limit that a condition is about."""
        wanted = condition.leader, condition.limit_side
        return next(each for each in self.fixed_limits if (each.signal, each.side) == wanted)

    def deviations(self, name: str, rows: Rows | slice) -> Floats:
        """Give how far a signal lay above its healthy value, on the scale of `limit_of`."""
        if self.expected is not None:
            return np.asarray(self.readings(name)[rows] - self.expected[name].to_numpy()[rows])
        assert self.offsets is not None
        return self.offsets[name].to_numpy()[rows].astype(np.float64)

    def limit_of(self, name: str) -> float:
        """Give the deviation of one signal that is an alarm; in its own unit if predicted."""
        return self.facts[name].limit if self.predicts else 1.0

    def labels_of(self, name: str, rows: Rows | slice) -> Labels:
        assert self.labels is not None
        return self.labels[name].to_numpy()[rows]

    def findings(self, name: str, rows: Rows | slice) -> Labels:
        """Give the `Finding` on a signal in each row."""
        return self.labels_of(name, rows) % GROUP
