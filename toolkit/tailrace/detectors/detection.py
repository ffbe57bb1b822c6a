"""What every detector gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tailrace._display import counted, summary_html
from tailrace._time import Moment, nanoseconds, within
from tailrace.detectors.descriptions import departure, hang, scatter, stuck, suspicion, when
from tailrace.detectors.events import AlarmRule, Episode

_EVENT_COLUMNS = ["start", "end", "peak", "signals", "severity", "onset", "description"]
_OVER_TIME = ("score", "contributions", "status", "measured", "expected", "_noisy")


class Bookmark(NamedTuple):
    """The time of the last row read, and the state of the detector's filters after it."""

    end: pd.Timestamp
    memory: Any


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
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
    status
        Why each row is scored or not: "scored", "missing", "stopped", "unseen load", or "ramping"
        while the unit passes through loads at which it never stayed in training.
    measured, expected
        What each signal read and what it should have read, in its own unit. None unless the
        detector predicts the signals, as `Monitor` does.
    units
        Each signal's unit, where known.
    notes
        What was assumed or skipped, in fitting and in scoring.
    """

    detector: str
    score: pd.Series
    contributions: pd.DataFrame
    status: pd.Series
    measured: pd.DataFrame | None = None
    expected: pd.DataFrame | None = None
    units: dict[str, str]
    notes: pd.DataFrame
    _rule: AlarmRule
    _suspect_above: float
    _noisy: pd.Series | None = None
    """Marks the rows whose score comes from a signal's scatter, not from its level."""
    _slack: dict[str, float] = field(default_factory=dict)
    """How far what is expected of each signal may move while a sound sensor stands still."""
    _bookmark: Bookmark | None = None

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
        `signals` lists the suspects, most to blame first. `description` says it in a sentence.
        """
        rows = [self._event(episode) for episode in self._judged[1]]
        times = dict.fromkeys(["start", "end", "onset"], self.score.index.dtype)
        table = pd.DataFrame(rows, columns=_EVENT_COLUMNS).rename_axis("event")
        texts = dict.fromkeys(["severity", "description"], "str")
        return table.astype(times | texts | {"peak": float, "signals": object})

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
        suspects = ranking.index[: max(1, int((ranking > self._suspect_above).sum()))].tolist()
        onset = self.score.index[self._order[episode.onset]]
        return {
            "start": self.score.index[rows[0]],
            "end": self.score.index[rows[-1]],
            "peak": peak,
            "signals": suspects,
            "severity": self._rule.severity(peak),
            "onset": onset,
            "description": self._description(suspects, rows, onset) + self._ending(rows[-1]),
        }

    def _ending(self, last: int) -> str:
        """Say that an event is over, once a new alarm would no longer merge with it."""
        end = self.score.index[last]
        over = self._last_scored - end > max(self._rule.merge, self._rule.step)
        return f". That ended on {self._when(end)}" if over else ""

    @cached_property
    def _last_scored(self) -> pd.Timestamp:
        return self.score.index[self.score.notna()].max()  # type: ignore[no-any-return]

    def _description(self, suspects: list[str], rows: np.ndarray, onset: pd.Timestamp) -> str:
        if self.measured is None or self.expected is None:
            return suspicion(suspects, self._when(onset))
        # Two faults can share an event. The sentence is about the first suspect's own time.
        parts = self.contributions[suspects].take(rows).fillna(0).to_numpy()
        suspected = parts > self._suspect_above
        if not suspected[:, 0].any():
            suspected[:, 0] = True
        first, own = suspects[0], rows[suspected[:, 0]]

        readings, expected = self.measured[first].to_numpy(), self.expected[first].to_numpy()
        if (began := hang(readings, expected, self._order, own, self._slack[first])) is not None:
            return stuck(readings[began], suspects, self.units, self._when(self.score.index[began]))

        both, either = suspected & suspected[:, :1], suspected | suspected[:, :1]
        overlaps = both.sum(axis=0) / either.sum(axis=0)
        alongside = [name for name, share in zip(suspects, overlaps, strict=True) if share > 0.75]
        deviations = self.measured[alongside].take(own) - self.expected[alongside].take(own)
        since = self._when(onset if suspected[0, 0] else self.score.index[own[0]])
        leading = rows[parts.argmax(axis=1) == 0]
        if self._noisy is not None and self._noisy.take(leading).mean() > 0.5:
            return scatter(deviations, suspects, self.units, since)
        return departure(deviations, suspects, self.units, since)

    def _when(self, moment: pd.Timestamp) -> str:
        return when(moment, self.score.index[self._order[-1]] - self.score.index[self._order[0]])

    def __repr__(self) -> str:
        scored = int(self.score.count())
        return (
            f"{self.detector}: {counted(len(self.events), 'event')}; "
            f"{self.alarm.sum() / max(scored, 1):.1%} of {counted(scored, 'scored row')} in alarm"
        )

    def _repr_html_(self) -> str:
        return summary_html(repr(self), events=self.events, notes=self.notes)


def between(found: Detection, start: pd.Timestamp | None, end: pd.Timestamp) -> Detection:
    """Keep the rows from `start`, if given, until just before `end`."""
    kept = found.score.index < end
    if start is not None:
        kept &= found.score.index >= start
    return replace(found, **{name: part[kept] for name, part in _over_time(found).items()})


def joined(pieces: Sequence[Detection]) -> Detection:
    """Put results end to end, on the first one's clock. What has no rows is the last one's."""
    zone = pd.DatetimeIndex(pieces[0].score.index).tz

    def chained(name: str) -> Any:
        parts = [getattr(piece, name) for piece in pieces]
        return pd.concat(parts if zone is None else [part.tz_convert(zone) for part in parts])

    slack = {name: size for piece in pieces for name, size in piece._slack.items()}
    return replace(pieces[-1], **{n: chained(n) for n in _over_time(pieces[0])}, _slack=slack)


def _over_time(found: Detection) -> dict[str, Any]:
    """Give the fields that have a row for each time."""
    return {name: part for name in _OVER_TIME if (part := getattr(found, name)) is not None}
