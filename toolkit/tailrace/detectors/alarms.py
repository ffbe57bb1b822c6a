"""From a score to alarms, and from one suspect's alarms to its conditions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats, Mask, Rows, Stamps
from tailrace.detectors.clock import observed_time
from tailrace.detectors.limits import Limits
from tailrace.detectors.verdict import Verdict

SEVERITIES = {"high": 4.0, "medium": 2.0, "low": 0.0}


@dataclass(frozen=True, eq=False)
class Condition:
    """The alarms of one suspect that belong together: an event, before it is put into words.

    Attributes
    ----------
    signals
        The suspects, most to blame first.
    onset
        The row at which the limit was crossed.
    rows, scores
        The rows in alarm, and the suspect's own score in each.
    normal_before, normal_after
        For how many nanoseconds it was seen to be normal before each row, and after the last.
    family
        Whether the signals moved together. Otherwise only the first one is the suspect.
    limit_side
        1 beyond a high fixed limit, -1 beyond a low one, and 0 if a model raised the alarm.
    verdict
        The judgement that covers it.
    reopened, superseded
        Whether it went beyond an earlier verdict, and whether a new event or level has taken over.
    """

    signals: tuple[str, ...]
    onset: int
    rows: Rows
    scores: Floats
    normal_before: Floats
    normal_after: float
    family: bool = False
    limit_side: int = 0
    verdict: Verdict | None = None
    reopened: bool = False
    superseded: bool = False

    @property
    def leader(self) -> str:
        """The signal most to blame."""
        return self.signals[0]

    def only(self, kept: Mask, step: pd.Timedelta) -> Self:
        """Keep some of the rows. Each of the others counts as one `step` of normal time."""
        normal = np.cumsum(self.normal_before + step.value * ~kept)
        rows, so_far = self.rows[kept], normal[kept]
        return replace(
            self,
            onset=self.onset if kept[0] else int(rows[0]),
            rows=rows,
            scores=self.scores[kept],
            normal_before=np.diff(so_far, prepend=so_far[0]),
            normal_after=self.normal_after + normal[-1] - so_far[-1],
        )


def united(members: Sequence[Condition]) -> Condition:
    """Lay conditions over the first one. A row that they share has its highest score."""
    rows, places = np.unique(np.concatenate([each.rows for each in members]), return_inverse=True)
    scores, normal_before = np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
    np.maximum.at(scores, places, np.concatenate([each.scores for each in members]))
    np.minimum.at(normal_before, places, np.concatenate([each.normal_before for each in members]))
    normal_before[1:][np.diff(rows) == 1] = 0
    latest = max(members, key=lambda each: each.rows[-1])
    return replace(
        members[0],
        onset=min(each.onset for each in members),
        rows=rows,
        scores=scores,
        normal_before=normal_before,
        normal_after=latest.normal_after,
        reopened=any(each.reopened for each in members),
        superseded=latest.superseded,
    )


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

    @property
    def day(self) -> pd.Timedelta:
        """A day, or as much less as the other durations are for a short baseline."""
        return max(min(pd.Timedelta("1D"), 8 * self.pause), 3 * self.step)

    @cached_property
    def day_rows(self) -> int:
        """The number of rows in a `day`."""
        return self.rows_in(self.day)

    @cached_property
    def hour_rows(self) -> int:
        """The number of rows in an hour, which shrinks likewise."""
        return self.rows_in(min(self.pause / 3, pd.Timedelta("1h")))

    def rows_in(self, span: pd.Timedelta) -> int:
        """Count the rows that make up a duration."""
        return max(int(span / self.step), 1)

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
        beyond = (values < self.limits.lower) | (values > self.limits.upper)
        begins = beyond & np.diff(beyond, prepend=False)
        onset = np.maximum.accumulate(np.where(begins, np.arange(len(values)), 0))
        lasting = clock - clock[onset] >= self.persistence.value
        lasting[1:] |= np.minimum(values[1:], values[:-1]) >= urgent_from
        alarmed = np.flatnonzero(beyond & lasting)
        if not len(alarmed):
            return []

        normal = np.cumsum(np.diff(clock, prepend=0) * np.broadcast_to(normality, len(score))[seen])
        before = np.append(0, np.maximum(normal[onset[alarmed[1:]]] - normal[alarmed[:-1]], 0))
        return [
            Condition(
                signals=(),
                onset=int(seen[onset[alarmed[part.start]]]),
                rows=seen[alarmed[part]],
                scores=values[alarmed[part]],
                normal_before=np.append(0, before[part][1:]),
                normal_after=normal[-1] - normal[alarmed[part.stop - 1]],
            )
            for part in self.unbroken(before)
        ]

    def unbroken(self, normal_before: Floats) -> list[slice]:
        """Divide alarms wherever the suspect was normal for longer than `merge`."""
        edges = [0, *np.flatnonzero(normal_before > self.merge.value), len(normal_before)]
        return [slice(first, end) for first, end in pairwise(edges)]

    def episodes(self, condition: Condition) -> int:
        """Count the spells of alarm between which the suspect was normal."""
        return 1 + int(np.count_nonzero(condition.normal_before > self.pause.value))

    def has_recovered(self, condition: Condition) -> bool:
        """Tell whether the suspect has been seen to be normal since its last alarm."""
        is_normal = condition.normal_after > max(self.pause, self.step).value
        return bool(is_normal) and not condition.superseded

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
