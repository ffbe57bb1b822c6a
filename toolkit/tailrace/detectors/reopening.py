"""Where a condition goes beyond what a verdict on it covers, and so is a new event."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tailrace._frames import Floats, Mask
from tailrace._time import moment
from tailrace.detectors.alarms import Condition
from tailrace.detectors.evidence import GROUP, Evidence, Finding
from tailrace.detectors.fixed_limits import DANGER
from tailrace.detectors.verdict import ACCEPTED, DISMISSED, Verdict

_GROWTH = 1.5
"""Clear growth is to this many times the size seen, and by this many limits."""


class _Seen(NamedTuple):
    """The largest size that the operator saw, and whether that was upwards, downwards or both."""

    size: float
    sides: frozenset[float]


def reopened(
    evidence: Evidence,
    conditions: Sequence[Condition],
    verdicts: Sequence[Verdict],
    levels_taken: bool,
) -> list[Condition]:
    """Cut conditions where the verdicts on them stop holding. All verdicts name their signals.

    `levels_taken` says that the detector has applied the acceptances. If it cannot, each counts
    as a dismissal without an end.
    """
    conditions = sorted(conditions, key=lambda each: each.rows[0])
    dismissals = [v for v in verdicts if v.verdict == DISMISSED]
    for verdict in (v for v in verdicts if v.verdict == ACCEPTED):
        if levels_taken:
            conditions = [part for c in conditions for part in _closed_by(evidence, c, verdict)]
        else:
            dismissals.append(verdict)
    covered: dict[Condition, int] = {}
    for verdict in dismissals:
        for condition, rows in _covered_rows(evidence, conditions, verdict):
            covered[condition] = max(rows, covered.get(condition, 0))
    parts = []
    for each in conditions:
        rows = covered.get(each, len(each.rows))
        parts += each.cut(rows) if rows < len(each.rows) else [each]
    return parts


def _closed_by(evidence: Evidence, condition: Condition, acceptance: Verdict) -> list[Condition]:
    """End a condition where its signal got a new level. What comes later is news."""
    if not acceptance.is_about(condition.suspects, condition.fixed):
        return [condition]
    start, latest = acceptance.beginning(evidence.index)
    times = evidence.index[condition.rows]
    if start > evidence.index[-1] or times[0] > latest + evidence.rule.day:
        return [condition]
    if times[-1] < start and evidence.rule.is_over(condition):
        return [condition]
    return condition.cut(int(times.searchsorted(start)))


def _covered_rows(
    evidence: Evidence, conditions: Sequence[Condition], verdict: Verdict
) -> list[tuple[Condition, int]]:
    """Give each condition that a dismissal touches, and how many of its first rows it covers."""
    index, rule = evidence.index, evidence.rule
    start = moment(verdict.start, index)
    end = None if verdict.end is None else moment(verdict.end, index)
    touched = [
        each
        for each in conditions
        if verdict.is_about(each.suspects, each.fixed)
        and index[each.rows[-1]] >= start
        and (end is None or index[each.rows[0]] <= end)
    ]
    seen: dict[tuple[str, ...], _Seen] = {}
    counts = []
    for each in touched:
        sizes, sides = _sizes_and_sides(evidence, each)
        first = int(index[each.rows].searchsorted(start))
        if end is not None:
            past = max(int(index[each.rows].searchsorted(end, "right")), first + 1)
            past = first + _until_a_jump(evidence, each, verdict, slice(first, past))
        else:  # nobody has seen what was still to come
            past = first if each.suspects in seen else first + rule.rows_in(rule.day)
        if past > first:
            stated = abs(verdict.size or 0) if evidence.predicts(each) else 0
            size = max(float(sizes[first:past].max()), stated)
            seen[each.suspects] = _Seen(size, frozenset(sides[first:past]) | {0.0})
        size, known_sides = seen[each.suspects]
        news = _has_grown(evidence, each, sizes, size) | ~np.isin(sides, list(known_sides))
        news[:past] = False
        counts.append((each, int(np.append(news, True).argmax())))
    return counts


def _until_a_jump(evidence: Evidence, condition: Condition, verdict: Verdict, period: slice) -> int:
    """Count the rows of a dismissed period that can pass for what was dismissed.

    If the verdict has no size, that is until the condition doubles within a day or changes sides
    within an episode. A period typed by hand may well reach past the day of the judgement.
    """
    rule = evidence.rule
    sizes, sides = (part[period] for part in _sizes_and_sides(evidence, condition))
    day = rule.rows_in(rule.day)
    if verdict.size is not None and evidence.predicts(condition):
        jumps = _has_grown(evidence, condition, sizes, abs(verdict.size))
    else:
        earlier = np.append(np.full(day, np.inf), np.maximum.accumulate(sizes))[: len(sizes)]
        jumps = _has_grown(evidence, condition, sizes, earlier) & (sizes > 2 * earlier)
        jumps[: 2 * day] &= earlier[: 2 * day] <= _GROWTH * np.median(sizes[: day // 4 + 1])
        turns = ~np.isin(sides, [0, *sides[:day]])
        if turns.any() and condition.normal_before[period][turns.argmax()] <= rule.pause.value:
            jumps |= turns
    jumps[0] = False
    return int(np.append(jumps, True).argmax())


def _sizes_and_sides(evidence: Evidence, condition: Condition) -> tuple[Floats, Floats]:
    """Give each row's size, and 1 above, -1 below or 0 where a side has no meaning."""
    sizes = evidence.sizes(condition)
    if not evidence.predicts(condition):
        return sizes, np.zeros_like(sizes)
    name = condition.signals[0]
    is_level = evidence.labels_of(name, condition.rows) % GROUP == Finding.LEVEL
    is_clear = np.abs(sizes) > evidence.facts[name].limit
    return np.abs(sizes), np.sign(sizes) * (is_level & is_clear)


def _has_grown(
    evidence: Evidence, condition: Condition, sizes: Floats, seen: Floats | float
) -> Mask:
    limit = evidence.facts[condition.signals[0]].limit if evidence.predicts(condition) else 1.0
    grown = sizes > np.maximum(_GROWTH * seen, seen + _GROWTH * limit)
    return grown | (condition.fixed & (sizes >= DANGER) & (np.asarray(seen) < DANGER))
