"""Whose alarms they are: a signal's, or a family's that moves together."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from tailrace._frames import Floats, Rows
from tailrace.detectors.alarms import Condition
from tailrace.detectors.evidence import GROUP, Evidence, Finding
from tailrace.detectors.fixed_limits import DANGER

_WHILE_UNSURE = 0.25
"""Time near the limit counts this much towards the end of an event."""

_CLEAR_LEAD = 1.5
"""A signal takes over as the leading suspect once it contributes this many times as much."""

_MOST_JOINT_SIGNALS = 5


def conditions_of(evidence: Evidence) -> list[Condition]:
    """Give the conditions of single suspects. Every row in alarm is in at least one."""
    if evidence.labels is None:
        whole = evidence.rule.conditions(evidence.stamps, evidence.score.to_numpy())
        return [each for alarms in whole for each in _by_leader(evidence, alarms)]
    return [*_by_signal(evidence), *_by_fixed_limit(evidence)]


def as_events(evidence: Evidence, conditions: Sequence[Condition]) -> list[Condition]:
    """Join the conditions that are one, and put all in order of time."""
    if evidence.labels is not None:
        conditions = _as_families(evidence, conditions)
    conditions = _without_forerunners(evidence, conditions)
    return sorted(conditions, key=lambda each: (each.rows[0], -each.scores[0], str(each.signals)))


def _by_signal(evidence: Evidence) -> list[Condition]:
    """Follow each signal's own ratio to its limit, and that of the joint check."""
    rule, stamps = evidence.rule, evidence.stamps
    joint = evidence.score.to_numpy() * 0
    leaders = np.zeros(len(joint), dtype=np.intp)
    names, found = evidence.contributions.columns, list[Condition]()
    for number, name in enumerate(names):
        if not np.fmax.reduce(ratios := evidence.contributions[name].to_numpy()) > 1:
            continue
        findings = evidence.labels_of(name, slice(None)) % GROUP
        leads = (findings == Finding.JOINT) & (ratios > 1)
        joint[leads], leaders[leads] = ratios[leads], number
        normality = np.where(findings == Finding.NORMAL, 1, _WHILE_UNSURE)
        alarms = rule.conditions(stamps, np.where(leads, 0.0, ratios), normality)
        found += [replace(each, signals=(name,)) for each in alarms]
    for each in rule.conditions(stamps, joint):
        often = pd.Series(leaders[each.rows]).value_counts().index[:_MOST_JOINT_SIGNALS]
        each = replace(each, signals=tuple(names[often]))
        # If its leader comes to be in alarm by itself, the joint check only saw that sooner.
        own = [at for at, c in enumerate(found) if c.signals == each.signals[:1] and _touch(evidence, c, each)]
        if own:
            found[own[0]] = _united([found[own[0]], each])
        else:
            found.append(each)
    return found


def _touch(evidence: Evidence, one: Condition, other: Condition) -> bool:
    """Tell whether less than a pause of scored rows lies between two conditions."""
    between = slice(min(one.rows[-1], other.rows[-1]), max(one.rows[0], other.rows[0]))
    return bool(evidence.score.iloc[between].count() <= evidence.rule.rows_in(evidence.rule.pause))


def _by_fixed_limit(evidence: Evidence) -> Iterator[Condition]:
    for limit in evidence.fixed_limits:
        scores = limit.scores(evidence.readings(limit.signal, fixed=True))
        for each in evidence.rule.conditions(evidence.stamps, scores, urgent_from=DANGER):
            yield replace(each, signals=(limit.signal,), fixed=True)


def _by_leader(evidence: Evidence, alarms: Condition) -> Iterator[Condition]:
    """Share the alarms on a common score among the signals that lead in them by turns."""
    table = evidence.contributions.take(alarms.rows)
    parts = table.fillna(0).to_numpy()
    leaders = _leaders(parts, evidence.rule.rows_in(evidence.rule.pause / 3))
    for leader in np.unique(leaders):
        leads = leaders == leader
        first = int(leads.argmax())
        own = leads | (parts[:, leader] > evidence.suspect_above)
        own[:first] = False
        means = table[leads].mean().sort_values(ascending=False, kind="stable")
        name = table.columns[leader]
        others = [other for other in means.index[means > evidence.suspect_above] if other != name]
        part = alarms.part(own)
        onsets = np.maximum(part.onsets, part.rows[0]) if first else part.onsets
        yield replace(part, signals=(name, *others), onsets=onsets)


def _leaders(parts: Floats, span: int) -> Rows:
    """Give each row's leading signal, judged over `span` rows so that noise changes nothing."""
    leaders = np.empty(len(parts), dtype=np.intp)
    firsts = np.arange(0, max(len(parts) - span // 2, 1), span)
    sums = np.add.reduceat(parts, firsts)
    leader, since = int(sums[0].argmax()), 0
    for first, total in zip(firsts.tolist(), sums, strict=True):
        rival = int(total.argmax())
        if rival != leader and total[rival] > _CLEAR_LEAD * total[leader]:
            near = slice(max(first - span, since + 1), first + span)
            gained = np.cumsum(parts[near, rival] - parts[near, leader])
            change = near.start + int(np.append(0, gained[:-1]).argmin())
            leaders[since:change], leader, since = leader, rival, change
    leaders[since:] = leader
    return leaders


def _as_families(evidence: Evidence, conditions: Sequence[Condition]) -> list[Condition]:
    together = np.zeros((len(conditions),) * 2, dtype=bool)
    for at, one in enumerate(conditions):
        together[at, :at] = [_move_together(evidence, one, other) for other in conditions[:at]]
    count, groups = connected_components(together, directed=False)
    families = []
    for group in range(count):
        members = [conditions[at] for at in np.flatnonzero(groups == group)]
        members.sort(key=lambda each: -each.scores.sum())
        signals = tuple(dict.fromkeys(name for each in members for name in each.signals))
        whole = replace(_united(members), signals=signals, family=True)
        families.append(whole if len(members) > 1 else members[0])
    return families


def _move_together(evidence: Evidence, one: Condition, other: Condition) -> bool:
    """Tell whether two signals are mostly in alarm at once, and often by one check on both."""
    if one.fixed or other.fixed or one.rows[0] > other.rows[-1] or other.rows[0] > one.rows[-1]:
        return False
    shared = np.intersect1d(one.rows, other.rows, assume_unique=True)
    if len(shared) < (len(one.rows) + len(other.rows) - len(shared)) / 2:
        return False
    first, second = (evidence.labels_of(each.signals[0], shared) for each in (one, other))
    return bool(np.mean((first == second) & (first >= GROUP)) > 0.2)


def _without_forerunners(evidence: Evidence, conditions: Sequence[Condition]) -> list[Condition]:
    """Give a fault's first alarms, in which the blame was not yet settled, to the fault itself."""
    rule, kept = evidence.rule, list[Condition]()
    slack = rule.rows_in(rule.pause / 3)
    for early in sorted(conditions, key=lambda each: -len(each.rows)):
        for at, later in enumerate(kept):
            hands_over = early.rows[0] <= later.rows[0] <= early.rows[-1] + slack
            is_minor = (
                len(early.rows) <= min(rule.rows_in(rule.pause), len(later.rows) / 3)
                and rule.times_the_limit(early.scores).max()
                <= rule.times_the_limit(later.scores).max()
            )
            if hands_over and is_minor and not (early.fixed or later.fixed or later.reopened):
                kept[at] = _united([later, early])
                break
        else:
            kept.append(early)
    return kept


def _united(members: Sequence[Condition]) -> Condition:
    """Lay conditions over the first one. Where they share a row, the earlier in the list counts."""
    rows, firsts = np.unique(np.concatenate([each.rows for each in members]), return_index=True)
    onsets, scores, before = (
        np.concatenate([getattr(each, name) for each in members])[firsts]
        for name in ("onsets", "scores", "normal_before")
    )
    before[np.searchsorted(rows, [each.rows[0] for each in members])] = 0
    before[1:][np.diff(rows) == 1] = 0
    latest = max(members, key=lambda each: each.rows[-1])
    return replace(
        members[0],
        rows=rows,
        onsets=onsets,
        scores=scores,
        normal_before=before,
        normal_after=latest.normal_after,
        reopened=any(each.reopened for each in members),
    )
