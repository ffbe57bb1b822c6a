"""Assigning alarms to the signals that cause them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tailrace.detectors.alarms import Condition, united
from tailrace.detectors.course import Course
from tailrace.detectors.evidence import WHILE_UNSURE, Evidence, Finding
from tailrace.detectors.fixed_limits import DANGER
from tailrace.detectors.leaders import by_leader

_MOST_JOINT_SIGNALS = 5


def conditions_of(evidence: Evidence) -> list[Condition]:
    """Give the conditions of single suspects. Every row in alarm is in at least one."""
    modelled = _by_signal(evidence) if evidence.predicts else by_leader(evidence)
    return [*_without_side_alarms(evidence, modelled), *_by_fixed_limit(evidence)]


def _by_signal(evidence: Evidence) -> list[Condition]:
    """Follow each signal's own ratio to its limit, and that of the joint check."""
    rule, stamps, names = evidence.rule, evidence.stamps, evidence.contributions.columns
    joint = np.full(len(stamps), np.nan)
    leaders = np.zeros(len(stamps), dtype=np.intp)
    found = []
    for number, name in enumerate(names):
        ratios = evidence.contributions[name].to_numpy()
        np.fmax(joint, 0 * ratios, out=joint)
        if not np.fmax.reduce(ratios) > 1:
            continue
        findings = evidence.findings(name, slice(None))
        leads = (findings == Finding.JOINT) & (ratios > 1)
        joint[leads], leaders[leads] = ratios[leads], number
        normality = np.where(findings == Finding.NORMAL, 1, WHILE_UNSURE)
        alarms = rule.conditions(stamps, np.where(leads, 0.0, ratios), normality)
        found += [replace(each, signals=(name,)) for each in alarms]

    for each in rule.conditions(stamps, joint):
        often = pd.Series(leaders[each.rows]).value_counts().index[:_MOST_JOINT_SIGNALS]
        led = replace(each, signals=tuple(names[often]))
        for at, own in enumerate(found):
            # A joint alarm adds nothing if its leading signal is also in alarm by itself.
            if own.signals == (led.leader,) and _touch(evidence, own, led):
                found[at] = united([own, led])
                break
        else:
            found.append(led)
    return found


def _by_fixed_limit(evidence: Evidence) -> Iterator[Condition]:
    for limit in evidence.fixed_limits:
        scores = limit.scores(evidence.limited_readings(limit.signal))
        for each in evidence.rule.conditions(evidence.stamps, scores, urgent_from=DANGER):
            yield replace(each, signals=(limit.signal,), limit_side=limit.side)


def _touch(evidence: Evidence, one: Condition, other: Condition) -> bool:
    """Tell whether at most three hours of scored rows lie between two conditions."""
    between = slice(min(one.rows[-1], other.rows[-1]), max(one.rows[0], other.rows[0]))
    return bool(evidence.score.iloc[between].count() <= 3 * evidence.rule.hour_rows)


def _without_side_alarms(evidence: Evidence, conditions: Sequence[Condition]) -> list[Condition]:
    """Give a fault the brief alarms of its first hours, in which the blame was not yet settled."""
    kept: list[Condition] = []
    for brief in sorted(conditions, key=lambda each: -len(each.rows)):
        for at, fault in enumerate(kept):
            if _is_side_alarm(evidence, brief, fault):
                kept[at] = united([fault, brief])
                break
        else:
            kept.append(brief)
    return kept


def _is_side_alarm(evidence: Evidence, brief: Condition, fault: Condition) -> bool:
    """Tell whether a slight alarm leads straight into a fault, or comes in it with no deviation."""
    rule = evidence.rule
    if len(brief.rows) > min(3 * rule.hour_rows, len(fault.rows) / 3):
        return False
    if not -rule.hour_rows <= brief.rows[-1] - fault.rows[0] <= rule.day_rows:
        return False
    if rule.times_the_limit(brief.scores).max() > rule.times_the_limit(fault.scores).max():
        return False
    if evidence.predicts:  # once the blame has settled, the other signal is as expected again
        later = fault.rows[fault.rows > brief.rows[-1]][: 3 * rule.hour_rows]
        still_off = np.abs(evidence.deviations(brief.leader, later)) > evidence.limit_of(
            brief.leader
        )
        if still_off.sum() > len(later) / 2:
            return False
    course = Course.of(evidence, brief)
    return bool(brief.rows[0] <= fault.rows[0] or abs(course.size) < course.limit)
