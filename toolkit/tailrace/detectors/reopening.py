"""Which alarms the operator's verdicts cover. What goes beyond them is a new event."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace.common.frames import Mask
from tailrace.common.times import moment
from tailrace.detectors.alarms import Condition
from tailrace.detectors.course import Course, Way
from tailrace.detectors.evidence import Evidence
from tailrace.detectors.families import in_families
from tailrace.detectors.verdict import ACCEPTED, CONFIRMED, LIMIT, SETTLED, SOON, Verdict

_UNJUDGED = -1


class _Seen(NamedTuple):
    """The largest size that the operator saw, and the ways in which the signal was off."""

    size: float
    ways: int


class _Case:
    """A condition, and for each of its rows the number of the verdict that covers it."""

    def __init__(self, evidence: Evidence, condition: Condition) -> None:
        self.evidence, self.condition = evidence, condition
        self.times = evidence.index[condition.rows]
        self.numbers = np.full(len(condition.rows), _UNJUDGED)
        self.was_settled = False

    @cached_property
    def course(self) -> Course:
        return Course.of(self.evidence, self.condition)

    def within(self, verdict: Verdict) -> slice:
        """Give the rows in a verdict's period; if that lies between two, the later one."""
        first = int(self.times.searchsorted(moment(verdict.start, self.times)))
        if verdict.end is None:
            return slice(first, len(self.times))
        end = int(self.times.searchsorted(moment(verdict.end, self.times), "right"))
        return slice(first, max(end, first + 1))

    def judge(self, number: int, verdict: Verdict, covered: Mask) -> None:
        """The latest verdict holds, unless it is given for a part that had been reopened."""
        period, unjudged = self.within(verdict), self.numbers == _UNJUDGED
        if period.start and unjudged[period].any():
            covered = covered & unjudged
        self.numbers[covered] = number
        self.was_settled |= verdict.verdict in SETTLED

    def parts(self, verdicts: Sequence[Verdict]) -> Iterator[Condition]:
        """Give a condition for each verdict's rows, and one or more for the rest."""
        whole, rule = self.condition, self.evidence.rule
        for number in np.unique(self.numbers):
            own = self.numbers == number
            part = replace(whole.only(own, rule.step), reopened=not own[0])
            if number != _UNJUDGED:
                superseded = not own[-1] or verdicts[number].verdict == ACCEPTED
                yield replace(part, verdict=verdicts[number], superseded=superseded)
                continue
            for piece in rule.unbroken(part.normal_before):
                kept = np.zeros(len(part.rows), dtype=bool)
                kept[piece] = True
                yield replace(part.only(kept, rule.step), reopened=self.was_settled)


def under_verdicts(
    evidence: Evidence,
    conditions: Sequence[Condition],
    verdicts: Sequence[Verdict],
    levels_taken: bool,
) -> list[Condition]:
    """Divide the conditions of single suspects by the verdict that covers each alarm.

    `levels_taken` says that the detector has applied the acceptances. If it cannot, each counts
    as a dismissal without an end.
    """
    cases = [_Case(evidence, each) for each in sorted(conditions, key=lambda each: each.rows[0])]

    def parts() -> list[Condition]:
        return [part for case in cases for part in case.parts(verdicts)]

    for number, verdict in enumerate(verdicts):
        if verdict.verdict != ACCEPTED and not (verdict.signals and verdict.kind):
            verdict = verdict.made_specific(_outline(evidence, in_families(evidence, parts())))
        named = [
            case
            for case in cases
            if verdict.is_about([case.condition.leader], bool(case.condition.limit_side))
        ]
        if verdict.verdict == ACCEPTED:
            confirmations = [at for at, each in enumerate(verdicts) if each.verdict == CONFIRMED]
            for case, earlier in _before_a_new_level(evidence, named, verdict):
                case.numbers[earlier & ~np.isin(case.numbers, confirmations)] = number
                case.was_settled = True
            if levels_taken:
                continue
        for case, covered in _covered(evidence, named, verdict):
            lapses = verdict.lapses(case.condition.leader, verdicts, evidence.index)
            if lapses is not None and not case.condition.limit_side:
                covered &= case.times < lapses
            case.judge(number, verdict, covered)
    return parts()


def _outline(evidence: Evidence, conditions: Sequence[Condition]) -> pd.DataFrame:
    """Give the columns of the events' table by which a verdict finds its event."""
    return pd.DataFrame(
        {
            "onset": evidence.index[[each.onset for each in conditions]],
            "start": evidence.index[[each.rows[0] for each in conditions]],
            "end": evidence.index[[each.rows[-1] for each in conditions]],
            "signals": [each.signals for each in conditions],
            "family": [each.family for each in conditions],
            "kind": [LIMIT if each.limit_side else "" for each in conditions],
            "ongoing": np.array([not evidence.rule.has_recovered(e) for e in conditions], bool),
        }
    )


def _before_a_new_level(
    evidence: Evidence, cases: Sequence[_Case], acceptance: Verdict
) -> Iterator[tuple[_Case, Mask]]:
    """Give the cases that had not ended when the level was accepted, with their rows until then."""
    start = moment(acceptance.start, evidence.index)
    if start > evidence.index[-1]:
        return
    at_start = int(evidence.index.searchsorted(start))
    for case in cases:
        condition = case.condition
        meanwhile = evidence.contributions[condition.leader].iloc[condition.rows[-1] : at_start]
        if case.times[0] >= start or meanwhile.count() > evidence.rule.day_rows:
            continue
        earlier = case.times < start
        if not evidence.predicts:  # a smoothed score takes hours to follow the signal back
            is_back = (case.course.heights < case.course.limit) & (condition.normal_before == 0)
            earlier = np.logical_and.accumulate(earlier | is_back)
        yield case, earlier


def _covered(
    evidence: Evidence, cases: Sequence[_Case], verdict: Verdict
) -> Iterator[tuple[_Case, Mask]]:
    """Give each case that a confirmation or a dismissal touches, and the rows that it covers."""
    start = moment(verdict.start, evidence.index)
    end = evidence.index[-1] if verdict.end is None else moment(verdict.end, evidence.index)
    # Nobody has looked at a period that reaches well beyond the data.
    lies_ahead = end > evidence.index[-1] + SOON
    seen: dict[str, _Seen] = {}
    for case in cases:
        name = case.condition.leader
        if case.times[-1] < start or case.times[0] > end:
            continue
        if verdict.verdict == CONFIRMED:
            yield case, np.ones(len(case.times), dtype=bool)
            continue
        stated = _stated_size(evidence, case.condition, verdict)
        is_meant = lies_ahead or evidence.index[case.condition.onset] <= start + SOON
        if verdict.end is not None and not lies_ahead:
            seen[name] = _seen_in_period(case, case.within(verdict), stated)
        elif name not in seen and is_meant:
            seen[name] = _seen_at_first(case, case.within(verdict), stated, verdict.kind)
        elif name not in seen and stated and len(verdict.signals) == 1:
            seen[name] = _Seen(abs(stated), _side(stated))
        if name in seen:
            yield case, ~case.course.exceeds(*seen[name])


def _stated_size(evidence: Evidence, condition: Condition, verdict: Verdict) -> float:
    """Give the verdict's size for this signal, or 0. In a family each has as many of its limits."""
    if not verdict.size or condition.limit_side or verdict.signals[0] not in evidence.facts:
        return 0.0
    first = evidence.limit_of(verdict.signals[0])
    return verdict.size * evidence.limit_of(condition.leader) / first


def _seen_in_period(case: _Case, period: slice, stated: float) -> _Seen:
    """Read off the data what was dismissed.

    A period typed by hand may reach past the day of the judgement. So it ends early where the
    condition clearly exceeds the stated size or, for want of that, where it jumps.
    """
    course = case.course
    has_grown = course.exceeds(abs(stated)) if stated else course.jumps(period.start)
    rows = slice(period.start, period.start + int(np.append(has_grown[period], True).argmax()))
    ways = int(np.bitwise_or.reduce(course.ways[rows]))
    if not stated:
        return _Seen(float(course.heights[rows].max(initial=0)), ways)
    return _Seen(abs(stated), ways | _side(stated))


def _seen_at_first(case: _Case, period: slice, stated: float, kind: str | None) -> _Seen:
    """Nobody has seen all of a period without an end, so only its first day counts."""
    first_day = slice(period.start, period.start + case.evidence.rule.day_rows)
    size, ways = _seen_in_period(case, first_day, stated)
    return _Seen(size, ways | {"noise": Way.NOISY, "stuck": Way.STUCK}.get(kind or "", 0))


def _side(size: float) -> Way:
    return Way.HIGH if size > 0 else Way.LOW
