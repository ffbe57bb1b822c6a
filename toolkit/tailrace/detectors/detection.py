"""What every detector gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tailrace.common.display import counted, summary_html
from tailrace.common.times import Moment, nanoseconds, within
from tailrace.detectors.alarms import AlarmRule, Condition
from tailrace.detectors.events import events_table
from tailrace.detectors.evidence import Evidence, SignalFacts
from tailrace.detectors.families import in_families
from tailrace.detectors.fixed_limits import FixedLimit
from tailrace.detectors.levels import NewLevel
from tailrace.detectors.reopening import under_verdicts
from tailrace.detectors.suspects import conditions_of
from tailrace.detectors.verdict import SETTLED, Verdict

_OVER_TIME = (
    *("score", "contributions", "status", "measured", "expected"),
    *("_offsets", "_unsure", "_labels", "_limited"),
)
_AT_A_GLANCE = ["start", "end", "severity", "kind", "cause", "verdict", "description"]


class ResumePoint(NamedTuple):
    """The time of the last row read, and the detector's filters and new levels after it."""

    end: pd.Timestamp
    memory: Any
    levels: Sequence[NewLevel] = ()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Detection:
    """A detector's verdict on a stretch of data.

    Attributes
    ----------
    detector
        The detector's name.
    score
        A Series on the data's index, missing where a row could not be judged. A reading beyond a
        fixed limit has a score whatever the row's status.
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
    _offsets: pd.DataFrame | None = None
    """Without `expected`: how far each signal lies above its healthy value, in limits."""
    _unsure: pd.Series | None = None
    """Without `expected`: the rows whose score is low only by an allowance, if any can be."""
    _labels: pd.DataFrame | None = None
    """What the checks say of each signal in each row; `evidence.GROUP` explains the numbers."""
    _facts: dict[str, SignalFacts] = field(default_factory=dict)
    _limited: pd.DataFrame | None = None
    """The readings of the signals that have fixed limits."""
    _fixed_limits: tuple[FixedLimit, ...] = ()
    _verdicts: tuple[Verdict, ...] = ()
    _levels_taken: bool = False
    """Whether the scores allow for the new levels that the verdicts accept."""
    _silences: bool = True
    """Whether a dismissed event is no alarm. In a replay it is: it rang before it was judged."""
    _resume_point: ResumePoint | None = None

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
        """True once a suspect has stayed beyond its limit for long enough.

        It is False where there is no score, and where `detect` was told that all the suspects
        are dismissed or accepted.
        """
        if self._verdicts and self._silences:
            alarms = [c for c in self._judged if not (c.verdict and c.verdict.verdict in SETTLED)]
        else:
            alarms = self._alarms
        return pd.Series(self._rows_of(alarms), index=self.score.index, name="alarm")

    @cached_property
    def events(self) -> pd.DataFrame:
        """A row for each condition of a signal or a family, in order of time. Rows may overlap.

        `start` and `end` are its first and last time in alarm, `onset` is when it left its
        limits, and it is `ongoing` until it has been seen to be normal. `signals` lists the
        suspects, and `description` says it in a sentence. `rank` is 1 for the most serious.
        docs/alarms.md explains these and `peak`, `severity`, `kind`, `cause`, `reason`, `size`,
        `episodes`, `family`, `grew`, `jumped`, `reopened`, `verdict` and `comment`.
        """
        return events_table(self._evidence, in_families(self._evidence, self._judged))

    def blame(self, start: Moment | None = None, end: Moment | None = None) -> pd.Series:
        """Rank all signals by their mean contribution over a period's alarms, largest first.

        If the period has no alarm, all its rows count.
        """
        evidence = self._evidence
        period = within(evidence.index, [(start, end)])
        alarmed = period & self._rows_of(self._alarms)[self._order]
        rows = np.flatnonzero(alarmed if alarmed.any() else period)
        return evidence.ranking(rows).rename("contribution")

    @cached_property
    def _order(self) -> np.ndarray:
        return np.argsort(nanoseconds(self.score.index), kind="stable")

    @cached_property
    def _evidence(self) -> Evidence:
        tables = _over_time(self)
        if not self.score.index.is_monotonic_increasing:
            tables = {name: table.take(self._order) for name, table in tables.items()}
        return Evidence(
            rule=self._rule,
            suspect_above=self._suspect_above,
            score=tables["score"],
            contributions=tables["contributions"],
            units=self.units,
            offsets=tables.get("_offsets"),
            unsure=tables.get("_unsure"),
            measured=tables.get("measured"),
            expected=tables.get("expected"),
            labels=tables.get("_labels"),
            facts=self._facts,
            limited=tables.get("_limited"),
            fixed_limits=self._fixed_limits,
        )

    @cached_property
    def _alarms(self) -> list[Condition]:
        """All alarms, whatever the verdicts. Those on a common score are not yet shared out."""
        evidence = self._evidence
        if evidence.predicts:
            return self._conditions
        return evidence.common_alarms

    @cached_property
    def _conditions(self) -> list[Condition]:
        return conditions_of(self._evidence)

    @cached_property
    def _judged(self) -> list[Condition]:
        if not (self._verdicts and self._conditions):
            return self._conditions
        return under_verdicts(self._evidence, self._conditions, self._verdicts, self._levels_taken)

    def _rows_of(self, conditions: Sequence[Condition]) -> np.ndarray:
        marked = np.zeros(len(self.score), dtype=bool)
        for each in conditions:
            marked[self._order[each.rows]] = True
        return marked

    def __repr__(self) -> str:
        scored = int(self.score.count())
        return (
            f"{self.detector}: {counted(len(self.events), 'event')}; "
            f"{self.alarm.sum() / max(scored, 1):.1%} of {counted(scored, 'scored row')} in alarm"
        )

    def _repr_html_(self) -> str:
        return summary_html(repr(self), events=self.events[_AT_A_GLANCE], notes=self.notes)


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
        whole = pd.concat(parts if zone is None else [part.tz_convert(zone) for part in parts])
        # Successive models may watch different signals.
        return whole.fillna(0).astype(np.int16) if name == "_labels" else whole

    facts = {name: each for piece in pieces for name, each in piece._facts.items()}
    return replace(pieces[-1], **{n: chained(n) for n in _over_time(pieces[0])}, _facts=facts)


def _over_time(found: Detection) -> dict[str, Any]:
    """Give the fields that have a row for each time."""
    return {name: part for name in _OVER_TIME if (part := getattr(found, name)) is not None}
