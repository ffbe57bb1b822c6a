"""Sharing the alarms on one common score, such as t², among the signals that cause them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tailrace._frames import Floats, Mask, Rows
from tailrace.detectors.alarms import Condition, united
from tailrace.detectors.evidence import Evidence

_CLEAR_LEAD = 1.5
"""A signal takes over as the leading suspect once it contributes this many times as much."""

_STILL_OFF = 0.5
"""In limits. A suspect that no longer leads keeps its event for as long as it is this far off."""

_CLEAR_MOVE = 0.75
"""In limits. A newcomer has moved this far by itself."""

_FEWEST_ROWS = 4


def by_leader(evidence: Evidence) -> list[Condition]:
    """Give a condition for each signal that has led an alarm, or has led a change within one."""
    alarms = evidence.rule.conditions(evidence.stamps, evidence.score.to_numpy())
    shares = [share for alarm in alarms for share in _shares(evidence, alarm)]
    return [
        condition
        for name in dict.fromkeys(each.leader for each in shares)
        for condition in _across_gaps(evidence, [each for each in shares if each.leader == name])
    ]


def _shares(evidence: Evidence, alarm: Condition) -> Iterator[Condition]:
    assert evidence.offsets is not None
    names, rule = evidence.contributions.columns, evidence.rule
    parts = np.nan_to_num(evidence.contributions.take(alarm.rows).to_numpy())
    offsets = np.nan_to_num(evidence.offsets.take(alarm.rows).to_numpy())
    # All is judged hour by hour, so that noise changes nothing.
    hour = max(rule.hour_rows, _FEWEST_ROWS)
    firsts = np.arange(0, max(len(parts) - hour // 2, 1), hour)
    lengths = np.diff(firsts, append=len(parts))
    is_off = np.add.reduceat(np.abs(offsets), firsts) / lengths[:, None] > _STILL_OFF
    leaders = _leaders(parts, firsts, is_off)

    since = _newcomers(offsets, firsts, lengths)
    for leader, first in zip(*np.unique(leaders, return_index=True), strict=True):
        since[int(leader)] = min(int(first), since.get(int(leader), len(parts)))
    for suspect, first in since.items():
        own = (leaders == suspect) | is_off[:, suspect].repeat(lengths)
        own[:first] = False
        if not own.any():
            continue
        # Beside the suspect, name those that came to be off with it.
        earlier = parts[max(first - hour, 0) : first]
        means = parts[own].mean(axis=0)
        is_new = means > (_CLEAR_LEAD**2 * earlier.mean(axis=0) if first else 0)
        ranked = np.argsort(-means, kind="stable")
        others = [at for at in ranked if means[at] > evidence.suspect_above and is_new[at]]
        signals = [suspect, *(at for at in others if at not in since)]
        yield replace(alarm.only(own, rule.step), signals=tuple(names[signals]))


def _across_gaps(evidence: Evidence, conditions: list[Condition]) -> list[Condition]:
    """Keep one signal's condition going while it is missing and the others still give a score."""
    rule, seen = evidence.rule, evidence.contributions[conditions[0].leader].notna().to_numpy()
    if seen.sum() == evidence.score.count():
        return conditions
    clock = np.cumsum(seen) * float(rule.step.value)
    kept = conditions[:1]
    for each in conditions[1:]:
        if clock[each.onset] - clock[kept[-1].rows[-1]] <= rule.merge.value:
            kept[-1] = united([kept[-1], each])
        else:
            kept.append(each)
    return [
        replace(each, normal_after=min(each.normal_after, clock[-1] - clock[each.rows[-1]]))
        for each in kept
    ]


def _leaders(parts: Floats, firsts: Rows, is_off: Mask) -> Rows:
    """Give each row's leading signal. An average can outlast its cause, so a rival must be off."""
    leaders = np.empty(len(parts), dtype=np.intp)
    sums, edges = np.add.reduceat(parts, firsts), [*firsts.tolist(), len(parts)]
    leader, since = int(sums[0].argmax()), 0
    for hour, rival in enumerate(sums.argmax(axis=1).tolist()):
        is_ahead = rival != leader and sums[hour, rival] > _CLEAR_LEAD * sums[hour, leader]
        if is_ahead and is_off[hour, rival]:
            near = slice(max(edges[hour - 1], since + 1), edges[hour + 1])
            change = near.start + _turning_point(parts[near, rival] - parts[near, leader])
            leaders[since:change], leader, since = leader, rival, change
    leaders[since:] = leader
    return leaders


def _newcomers(offsets: Floats, firsts: Rows, lengths: Rows) -> dict[int, int]:
    """Find the signals that move out beside a larger fault, and the row at which each does.

    A fault shows in other signals too, and all that grows and shrinks along with it. So a newcomer
    must stand out from the `known` pattern, scaled to the fault's present size.
    """
    levels = np.add.reduceat(offsets, firsts) / lengths[:, None]
    found: dict[int, int] = {}
    known = levels[0]
    for first, length, level in zip(firsts.tolist(), lengths.tolist(), levels, strict=True):
        largest = np.abs(known).argmax()
        scale = level[largest] / known[largest] if abs(known[largest]) > _STILL_OFF else 1.0
        moves = np.abs(level - scale * known) * (np.abs(level) > np.maximum(np.abs(known), 1))
        mover = int(moves.argmax())
        if moves[mover] > _CLEAR_MOVE * max(abs(scale), 1):
            near = slice(max(first - length, 0), first + length)
            progress = (offsets[near, mover] - known[mover]) / (level[mover] - known[mover])
            found.setdefault(mover, near.start + _turning_point(progress - 0.5))
            known = level
        elif not 1 / _CLEAR_LEAD < scale < _CLEAR_LEAD:
            known = level
    return found


def _turning_point(values: Floats) -> int:
    """Give the place from which noisy values are above zero, having been below it."""
    return int(np.append(0, np.cumsum(values[:-1])).argmin())
