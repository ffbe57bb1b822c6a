"""From a score to alarms, and from one suspect's alarms to its conditions."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd

from tailrace._frames import Floats, Mask, Rows, Stamps
from tailrace.detectors.clock import observed_time
from tailrace.detectors.limits import Limits

SEVERITIES = {"high": 4.0, "medium": 2.0, "low": 0.0}


@dataclass(frozen=True, eq=False)
class Condition:
    """The alarms of one suspect that belong together. Arrays have an entry a row in alarm.

    Attributes
    ----------
    signals
        The suspects, most to blame first.
    rows, onsets
        The rows in alarm, and for each the row at which the limit was crossed.
    scores
        The suspect's own score in those rows.
    normal_before, normal_after
        For how many nanoseconds it was seen to be normal before each row, and after the last.
    family
        Whether the signals moved together. Otherwise the first one is the suspect.
    fixed
        Whether it is about a fixed limit, and not about a model.
    reopened
        Whether it goes beyond what a verdict on these signals covers.
    """

    signals: tuple[str, ...]
    rows: Rows
    onsets: Rows
    scores: Floats
    normal_before: Floats
    normal_after: float
    family: bool = False
    fixed: bool = False
    reopened: bool = False

    @property
    def suspects(self) -> tuple[str, ...]:
        """The signals that a verdict has to name to cover this."""
        return self.signals if self.family else self.signals[:1]

    def part(self, kept: slice | Mask) -> Self:
        """Keep some of the rows."""
        arrays = ("rows", "onsets", "scores", "normal_before")
        return replace(self, **{name: getattr(self, name)[kept] for name in arrays})

    def cut(self, at: int) -> list[Self]:
        """Close this before its `at`th row, and reopen it there."""
        later = self.part(slice(at, None))
        if not len(later.rows):
            return [replace(self, normal_after=np.inf)]
        if not at:
            return [replace(self, reopened=True)]
        later = replace(later, onsets=np.maximum(later.onsets, later.rows[0]), reopened=True)
        return [replace(self.part(slice(at)), normal_after=np.inf), later]


@dataclass(frozen=True)
class AlarmRule:
    """When a score is an alarm. Durations count observed time only.

    A suspect that has been normal for `pause` is out of its episode, and after `merge` its next
    alarm is a new event.
    """

    limits: Limits
    step: pd.Timedelta
    persistence: pd.Timedelta
    merge: pd.Timedelta
    pause: pd.Timedelta

    @cached_property
    def day(self) -> pd.Timedelta:
        """A day, or as much less as the other durations are for a short baseline."""
        return max(min(pd.Timedelta("1D"), 8 * self.pause), 3 * self.step)

    def rows_in(self, span: pd.Timedelta) -> int:
        """Count the rows that make up a duration."""
        return max(int(span / self.step), 1)

    def beyond(self, score: Floats) -> Mask:
        """Mark the scores outside the limits."""
        return (score < self.limits.lower) | (score > self.limits.upper)

    def conditions(
        self,
        stamps: Stamps,
        score: Floats,
        normality: Floats | float = 1.0,
        urgent_from: float = np.inf,
    ) -> list[Condition]:
        """Find a score's alarms, which never depend on a later row, and group them.

        A row without a score neither continues a condition nor ends it. Any other counts towards
        the end with its `normality`, from 0 to 1. A score of `urgent_from` or more waits only for
        a second such row.
        """
        seen = np.flatnonzero(~np.isnan(score))
        values, clock = score[seen], observed_time(stamps[seen], self.step)
        beyond = self.beyond(values)
        begins = beyond & np.diff(beyond, prepend=False)
        onset = np.maximum.accumulate(np.where(begins, np.arange(len(values)), 0))
        lasting = clock - clock[onset] >= self.persistence.value
        lasting[1:] |= np.minimum(values[1:], values[:-1]) >= urgent_from
        alarmed = np.flatnonzero(beyond & lasting)
        if not len(alarmed):
            return []

        normal = np.cumsum(np.diff(clock, prepend=0) * np.broadcast_to(normality, len(score))[seen])
        before = np.append(0, np.maximum(normal[onset[alarmed[1:]]] - normal[alarmed[:-1]], 0))
        whole = Condition((), seen[alarmed], seen[onset[alarmed]], values[alarmed], before, 0)
        edges = [0, *np.flatnonzero(before > self.merge.value), len(alarmed)]
        return [
            replace(whole.part(slice(first, end)), normal_after=normal[-1] - normal[alarmed[end - 1]])
            for first, end in pairwise(edges)
        ]

    def episodes(self, condition: Condition) -> int:
        """Count the spells of alarm between which the suspect was normal."""
        return 1 + int(np.count_nonzero(condition.normal_before[1:] > self.pause.value))

    def is_over(self, condition: Condition) -> bool:
        """Tell whether the suspect has been seen to be normal since its last alarm."""
        return bool(condition.normal_after > max(self.pause, self.step).value)

    def times_the_limit(self, scores: Floats) -> Floats:
        """Give how many times as far from the usual score each is as the limit on its side."""
        lower, usual, upper = self.limits
        margin = np.where(scores > usual, upper - usual, usual - lower)
        return np.asarray(np.abs(scores - usual) / np.maximum(margin, np.finfo(np.float32).tiny))

    def peak(self, scores: Floats) -> float:
        """Give the score that lies furthest beyond a limit."""
        beyond = np.maximum(self.limits.lower - scores, scores - self.limits.upper)
        return float(scores[np.argmax(beyond)])

    def severity(self, peak: float) -> str:
        """Grade a peak as low, medium or high."""
        (times,) = self.times_the_limit(np.array([peak]))
        return next(grade for grade, least in SEVERITIES.items() if times >= least)
