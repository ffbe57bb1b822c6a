"""What events are worked out from: a result's tables, in order of time."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailrace._frames import Floats, Rows, Stamps
from tailrace._time import nanoseconds
from tailrace.detectors.alarms import AlarmRule, Condition
from tailrace.detectors.fixed_limits import FixedLimit

Labels = NDArray[np.int16]

GROUP = 8
"""A label is a `Finding`, plus this many times the number of the group that shares it, if any."""


class Finding(IntEnum):
    """What the checks say of one signal in one row."""

    NORMAL = 0
    UNSURE = 1  # within its limit, but near it, or only by an excuse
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
    """`Detection` explains the fields. Only a detector that predicts has those after `units`."""

    rule: AlarmRule
    suspect_above: float
    score: pd.Series
    contributions: pd.DataFrame
    units: Mapping[str, str]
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

    def ranking(self, rows: Rows) -> pd.Series:
        """Rank the signals by their mean contribution in some rows."""
        table = self.contributions.take(rows)
        for limit in self.fixed_limits:
            scores = limit.scores(self.readings(limit.signal, fixed=True)[rows])
            table[limit.signal] = np.fmax(table.get(limit.signal, np.nan), scores)
        return table.mean().dropna().sort_values(ascending=False, kind="stable")

    def readings(self, name: str, fixed: bool = False) -> Floats:
        """Give what a watched signal read, or one that has a `fixed` limit."""
        table = self.limited if fixed else self.measured
        assert table is not None
        return table[name].to_numpy()

    def deviations(self, name: str, rows: Rows | slice) -> Floats:
        """Give how far a signal lay above the expected."""
        assert self.expected is not None
        return np.asarray(self.readings(name)[rows] - self.expected[name].to_numpy()[rows])

    def labels_of(self, name: str, rows: Rows | slice) -> Labels:
        assert self.labels is not None
        return self.labels[name].to_numpy()[rows]

    def predicts(self, condition: Condition) -> bool:
        """Tell whether a condition is a deviation from what is expected."""
        return self.expected is not None and not condition.fixed

    def sizes(self, condition: Condition) -> Floats:
        """Give how large a condition is in each of its rows, without noise and spikes.

        That is in the suspect's own unit and signed, if it is predicted, and else in limits.
        """
        span = self.rule.rows_in(self.rule.pause / 3)
        if condition.fixed:
            return condition.scores
        if self.expected is None:  # these scores grow as the square of a fault
            return _medians(np.sqrt(self.rule.times_the_limit(condition.scores)), span)
        deviations = np.array([self.deviations(n, condition.rows) for n in condition.suspects])
        known = ~np.isnan(deviations)
        mean = np.where(known, deviations, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        return np.copysign(_medians(np.abs(mean), span), _medians(mean, span))


def _medians(values: Floats, span: int) -> Floats:
    """Replace each run of `span` values by its median. The last run takes in what is left over."""
    whole = max(len(values) // span - 1, 0) * span
    medians = np.median(values[:whole].reshape(-1, span), axis=1)
    return np.append(medians.repeat(span), np.full(len(values) - whole, np.median(values[whole:])))
