"""An event in a sentence."""

import numpy as np

from tailrace.detectors.alarms import Condition
from tailrace.detectors.course import Course
from tailrace.detectors.diagnosis import NOISE, STUCK, Diagnosis
from tailrace.detectors.evidence import Evidence, Finding
from tailrace.detectors.phrases import difference, listed, when
from tailrace.detectors.shapes import STEP


def describe(evidence: Evidence, condition: Condition, found: Diagnosis, course: Course) -> str:
    """Say what the suspect has done, since when, and whether that is over."""
    since = _when(evidence, condition.onset)
    if condition.limit_side:
        sentence = _beyond_limit(evidence, condition, since)
    elif found.finding is None:
        sentence = f"{_have(condition)} behaved unusually since {since}"
    elif found.finding == Finding.JOINT:
        leaders = listed(condition.signals)
        sentence = f"The signals have strayed from each other since {since}, led by {leaders}"
    elif found.kind == STUCK:
        sentence = _stuck(evidence, condition)
    elif found.kind == NOISE:
        sentence = _scatter(evidence, condition, since)
    else:
        sentence = _departure(evidence, condition, found.kind, course, since)
    return sentence + _ending(evidence, condition)


def _departure(
    evidence: Evidence, condition: Condition, kind: str, course: Course, since: str
) -> str:
    unit, sizes = _unit(evidence, condition.leader), course.sizes
    if abs(sizes.mean()) < np.abs(sizes).mean() / 2:
        size = difference(np.abs(sizes).mean(), unit)
        return f"{_have(condition)} strayed {size} to either side of expected since {since}"
    side = "above" if sizes.mean() > 0 else "below"
    if any(_unit(evidence, name) != unit for name in condition.signals):
        return f"{_have(condition)} together read {side} expected since {since}"
    usual = float(np.median(sizes))
    is_level = kind == STEP and abs(course.size) <= 1.25 * abs(usual)
    size = difference(usual, unit) if is_level else f"up to {difference(course.size, unit)}"
    together = "together " if condition.family else ""
    return f"{_have(condition)} {together}read {size} {side} expected since {since}"


def _scatter(evidence: Evidence, condition: Condition, since: str) -> str:
    first = condition.leader
    deviations = evidence.deviations(first, condition.rows)
    # Normal noise has 68 % of its values within one deviation, and a spike cannot move these.
    low, high = np.nanquantile(deviations, [0.16, 0.84])
    size = float((high - low) / 2 or np.nanstd(deviations))
    if not size:  # a single row
        return f"{_have(condition)} been noisier than usual since {since}"
    spread = difference(size, _unit(evidence, first))
    whose = f" in {first}" if condition.family else ""
    return (
        f"{_have(condition)} been noisier than usual since {since}, with a standard deviation of "
        f"{spread} about the expected{whose}"
    )


def _stuck(evidence: Evidence, condition: Condition) -> str:
    """Date it from when it last moved. How far off it is tells nothing."""
    first = condition.leader
    is_stuck = evidence.findings(first, condition.rows) == Finding.STUCK
    readings = evidence.readings(first)[: condition.rows[is_stuck.argmax()] + 1]
    known = np.flatnonzero(~np.isnan(readings))
    moves = known[np.diff(readings[known], prepend=np.nan) != 0]
    value = f" at {_reading(evidence, first, readings[known[-1]])}" if not condition.family else ""
    return f"{_have(condition)} been stuck{value} since {_when(evidence, moves[-1])}"


def _beyond_limit(evidence: Evidence, condition: Condition, since: str) -> str:
    name, limit = condition.leader, evidence.fixed_limit(condition)
    readings = evidence.limited_readings(name)[condition.rows]
    worst = int(np.argmax(limit.side * readings))
    reading = readings[worst]
    level, value = limit.reached(condition.scores[worst])
    return (
        f"{name} has been {'above' if limit.side > 0 else 'below'} a fixed limit since {since}. "
        f"It reached {_reading(evidence, name, reading)}, where its {level} level is "
        f"{_reading(evidence, name, value)}"
    )


def _ending(evidence: Evidence, condition: Condition) -> str:
    last, rule = condition.rows[-1], evidence.rule
    if condition.superseded:
        return f", until {_when(evidence, last)}"
    if rule.has_recovered(condition):
        return f". That ended on {_when(evidence, last)}"
    scored_since = evidence.score.iloc[last + 1 :].count()
    if scored_since > rule.day_rows:
        return f". It was last in alarm on {_when(evidence, last)}, and not seen normal since"
    return ""


def _have(condition: Condition) -> str:
    return f"{listed(condition.signals)} {'has' if len(condition.signals) == 1 else 'have'}"


def _unit(evidence: Evidence, name: str) -> str:
    return evidence.units.get(name) or ("K" if evidence.facts[name].thermal else "")


def _reading(evidence: Evidence, name: str, value: float) -> str:
    return f"{value:g} {evidence.units.get(name, '')}".rstrip()


def _when(evidence: Evidence, row: int) -> str:
    return when(evidence.index[row], evidence.index[-1] - evidence.index[0])
