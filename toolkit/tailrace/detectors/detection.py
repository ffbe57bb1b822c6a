"""What every detector gives."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tailrace._display import counted, summary_html
from tailrace._time import Moment, nanoseconds, within
from tailrace.detectors.events import AlarmRule, Episode

_EVENT_COLUMNS = ["start", "end", "peak", "signals", "severity", "onset"]


@dataclass(frozen=True, eq=False, repr=False)
class Detection:
    """A detector's verdict on a stretch of data.

    Attributes
    ----------
    detector
        The detector's name.
    score
        A Series on the data's index, missing where a row could not be judged.
    contributions
        Each signal's part in the score, row by row. Larger is more to blame.
    units
        Each signal's unit, where known.
    notes
        What was assumed or skipped, in fitting and in scoring.
    """

    detector: str
    score: pd.Series
    contributions: pd.DataFrame
    units: dict[str, str]
    notes: pd.DataFrame
    _rule: AlarmRule
    _suspect_above: float
    _memory: Any = field(default=None)
    """The state of the detector's filters after the last row, to go on from."""

    @property
    def lower(self) -> float:
        """The lowest healthy score; minus infinity if there is no such limit."""
        return self._rule.limits.lower

    @property
    def upper(self) -> float:
        """The highest healthy score; infinity if there is no such limit."""
        return self._rule.limits.upper

    @cached_property
    def alarm(self) -> pd.Series:
        """True once the score has stayed beyond a limit for long enough; False if it is missing."""
        alarm = np.empty(len(self.score), dtype=bool)
        alarm[self._order] = self._judged[0]
        return pd.Series(alarm, index=self.score.index, name="alarm")

    @cached_property
    def events(self) -> pd.DataFrame:
        """A row an event.

        `start` and `end` are its first and last time in alarm, and `onset` is when the score
        left its limits. `peak` is its worst score, `severity` is low, medium or high, and
        `signals` lists the suspects, most to blame first.
        """
        rows = [self._event(episode) for episode in self._judged[1]]
        times = dict.fromkeys(["start", "end", "onset"], self.score.index.dtype)
        table = pd.DataFrame(rows, columns=_EVENT_COLUMNS).rename_axis("event")
        return table.astype(times | {"peak": float, "signals": object, "severity": "str"})

    def blame(self, start: Moment | None = None, end: Moment | None = None) -> pd.Series:
        """Rank all signals by their mean contribution over a period's alarms, largest first.

        If the period has no alarm, all its rows count.
        """
        period = within(pd.DatetimeIndex(self.score.index), [(start, end)])
        alarmed = period & self.alarm.to_numpy()
        return self._ranking(np.flatnonzero(alarmed if alarmed.any() else period))

    @cached_property
    def _order(self) -> np.ndarray:
        return np.argsort(nanoseconds(self.score.index), kind="stable")

    @cached_property
    def _judged(self) -> tuple[np.ndarray, list[Episode]]:
        stamps = nanoseconds(self.score.index)[self._order]
        return self._rule.apply(stamps, self.score.to_numpy()[self._order])

    def _ranking(self, rows: np.ndarray) -> pd.Series:
        means = self.contributions.take(rows).mean().dropna()
        return means.sort_values(ascending=False, kind="stable").rename("contribution")

    def _event(self, episode: Episode) -> dict[str, object]:
        span = slice(episode.first, episode.last + 1)
        rows = self._order[span][self._judged[0][span]]
        peak = self._rule.peak(self.score.to_numpy()[rows])
        ranking = self._ranking(rows)
        suspects = max(1, int((ranking > self._suspect_above).sum()))
        return {
            "start": self.score.index[rows[0]],
            "end": self.score.index[rows[-1]],
            "peak": peak,
            "signals": ranking.index[:suspects].tolist(),
            "severity": self._rule.severity(peak),
            "onset": self.score.index[self._order[episode.onset]],
        }

    def __repr__(self) -> str:
        scored = int(self.score.count())
        return (
            f"{self.detector}: {counted(len(self.events), 'event')}; "
            f"{self.alarm.sum() / max(scored, 1):.1%} of {counted(scored, 'scored row')} in alarm"
        )

    def _repr_html_(self) -> str:
        return summary_html(repr(self), events=self.events, notes=self.notes[["message"]])
