"""Making one event of the conditions of signals that move together."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy.sparse.csgraph import connected_components

from tailrace.common.frames import Mask
from tailrace.detectors.alarms import Condition, united
from tailrace.detectors.course import Course, medians
from tailrace.detectors.evidence import GROUP, Evidence, Finding
from tailrace.detectors.verdict import GROWTH

_BY_ONE_CHECK = 0.2
"""Two signals are a family if one check on both raised this share of their common alarms."""


def in_families(evidence: Evidence, conditions: Sequence[Condition]) -> list[Condition]:
    """Join the conditions of signals that move together, and put all in order of time."""
    if evidence.predicts:
        together = np.zeros((len(conditions),) * 2, dtype=bool)
        for at, one in enumerate(conditions):
            together[at, :at] = [_move_together(evidence, one, other) for other in conditions[:at]]
        count, numbers = connected_components(together, directed=False)
        groups = [list(compress(conditions, numbers == n)) for n in range(count)]
        conditions = [each for group in groups for each in _joined(evidence, group)]
    return sorted(conditions, key=lambda each: (each.rows[0], -each.scores[0], str(each.signals)))


def _move_together(evidence: Evidence, one: Condition, other: Condition) -> bool:
    """Tell whether two signals are mostly in alarm at once, and often by one check on both."""
    if one.limit_side or other.limit_side or one.verdict != other.verdict:
        return False
    if one.rows[0] > other.rows[-1] or other.rows[0] > one.rows[-1]:
        return False
    shared = one.rows[np.isin(one.rows, other.rows, kind="table")]
    either = len(one.rows) + len(other.rows) - len(shared)
    if len(shared) < either / 2:
        return False
    first, second = (evidence.labels_of(each.leader, shared) for each in (one, other))
    return bool(np.mean((first == second) & (first >= GROUP)) > _BY_ONE_CHECK)


def _joined(evidence: Evidence, group: list[Condition]) -> list[Condition]:
    """Give a family's condition, and one for each member that also has a fault of its own."""
    if len(group) == 1:
        return group
    rule, members, lone = evidence.rule, [], []
    for each in group:
        alone = _stands_out(evidence, each, [other for other in group if other is not each])
        if not 3 * rule.hour_rows <= alone.sum() < len(alone):
            members.append(each)
            continue
        lone.append(each.only(alone, rule.step))
        members.append(each.only(~alone, rule.step))

    courses = {each: Course.of(evidence, each) for each in members}
    members.sort(key=lambda each: -abs(courses[each].size) / courses[each].limit)
    signals = tuple(dict.fromkeys(each.leader for each in members))
    return [replace(united(members), signals=signals, family=len(signals) > 1), *lone]


def _stands_out(evidence: Evidence, member: Condition, others: list[Condition]) -> Mask:
    """Mark the hours in which its own check puts a member clearly above the rest of its family."""
    rest = np.ones(len(member.rows))
    for other in others:
        rest = np.fmax(rest, evidence.contributions[other.leader].to_numpy()[member.rows])
    by_itself = evidence.labels_of(member.leader, member.rows) == Finding.LEVEL
    return medians(1.0 * (by_itself & (member.scores > GROWTH * rest)), evidence.rule.hour_rows) > 0
