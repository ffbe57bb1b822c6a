"""What kind of change an event is, and whether a sensor or the machine is its likely cause."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace.detectors.alarms import Condition
from tailrace.detectors.clock import LONGEST_TICK
from tailrace.detectors.course import Course
from tailrace.detectors.evidence import GROUP, Evidence, Finding
from tailrace.detectors.phrases import listed
from tailrace.detectors.shapes import DRIFT, EXCURSION, STEP, shape_of
from tailrace.detectors.verdict import LIMIT

NOISE, STUCK = "noise", "stuck"
KINDS = (STEP, DRIFT, EXCURSION, NOISE, STUCK, LIMIT)
SENSOR, MACHINE, UNKNOWN = "sensor", "machine", "unknown"

_IMPOSSIBLE_KELVINS = 150

_ONE_SAMPLE = pd.Timedelta("10min")
"""Between rows that lie further apart, a machine has time to warm."""

_FEWEST_RISING_ROWS = 3
"""Heat is seen to build up if so many rows lie in the middle half of a rise."""


class Diagnosis(NamedTuple):
    """`finding` is what the checks mostly said; None for a detector that has only a score."""

    kind: str
    cause: str
    reason: str
    finding: Finding | None = None


def diagnose(evidence: Evidence, condition: Condition, course: Course) -> Diagnosis:
    """Judge a condition by its shape, and by what the other signals did."""
    if condition.limit_side:
        return Diagnosis(LIMIT, MACHINE, "A fixed limit takes the reading as true.")
    if not evidence.predicts:
        reason = "This detector does not say what a signal should read; Monitor does."
        return Diagnosis(shape_of(evidence, condition, course), UNKNOWN, reason)

    counts = np.bincount(evidence.findings(condition.leader, condition.rows), minlength=GROUP)
    if counts[Finding.STUCK] > counts.sum() / 3:
        return Diagnosis(STUCK, SENSOR, "It keeps one value when it should move.", Finding.STUCK)
    finding = max(Finding.LEVEL, Finding.NOISE, Finding.JOINT, key=lambda each: int(counts[each]))
    if len(condition.signals) > 1 and not condition.family:
        finding = Finding.JOINT
    kind = NOISE if finding == Finding.NOISE else shape_of(evidence, condition, course)
    if finding == Finding.JOINT:
        return Diagnosis(kind, MACHINE, "Many signals are off a little at once.", finding)
    return Diagnosis(kind, *_cause(evidence, condition, kind, course.size), finding)


def _cause(evidence: Evidence, condition: Condition, kind: str, size: float) -> tuple[str, str]:
    facts = evidence.facts[condition.leader]
    if facts.thermal and abs(size) > _IMPOSSIBLE_KELVINS:
        return SENSOR, "No temperature in a machine can be so far off."
    if kind == NOISE:
        if facts.thermal:
            return SENSOR, "A temperature cannot change so fast from sample to sample."
        return MACHINE, "This quantity can really swing so fast; check the wiring too."
    if condition.family:
        return MACHINE, f"{len(condition.signals)} sensors moved together."
    return _cause_of_a_lone_change(evidence, condition, kind, size)


def _cause_of_a_lone_change(
    evidence: Evidence, condition: Condition, kind: str, size: float
) -> tuple[str, str]:
    facts = evidence.facts[condition.leader]
    if kind == STEP and facts.thermal and size > 0 and _was_seen_to_build_up(evidence, condition):
        compare = f" Compare it with {listed(facts.twins)}." if facts.twins else ""
        return MACHINE, f"It rose over many samples, as heat builds up.{compare}"
    if kind == STEP and facts.twins:
        return SENSOR, f"It came as a step, and {listed(facts.twins)} did not follow."
    if facts.thermal and size < 0:
        return SENSOR, "It alone reads colder, and a fault in the machine seldom cools."
    if facts.thermal and kind == STEP and _came_in_one_sample(evidence, condition, size):
        return SENSOR, "It rose from one sample to the next and then held. Heat builds up slower."
    if facts.twins:
        return MACHINE, f"It was no lasting step, but compare it with {listed(facts.twins)}."
    if kind == DRIFT:
        return MACHINE, "It built up over time, and no other sensor contradicts it."
    return MACHINE, "No other sensor measures the same, so nothing contradicts the reading."


def _came_in_one_sample(evidence: Evidence, condition: Condition, size: float) -> bool:
    """Tell whether most of a rise lies between two neighbouring rows, with no gap between them."""
    rule = evidence.rule
    near = slice(max(condition.onset - rule.day_rows // 2, 0), condition.onset + 2)
    rises = np.diff(evidence.deviations(condition.leader, near))
    own_rises = np.diff(evidence.readings(condition.leader)[near])
    is_next = np.diff(evidence.stamps[near]) <= min(2 * rule.step.value, _ONE_SAMPLE.value)
    has_held = len(condition.rows) >= 3 * rule.hour_rows
    return has_held and bool((is_next & (np.minimum(rises, own_rises) > 0.7 * size)).any())


def _was_seen_to_build_up(evidence: Evidence, condition: Condition) -> bool:
    """Tell whether a rise of several limits came gradually, with no stop or gap in it.

    In a smaller one, the errors of the expected value would pass for such a course.
    """
    name, hours = condition.leader, 4 * evidence.rule.hour_rows
    near = slice(max(condition.onset - hours, 0), condition.onset + hours)
    deviations = evidence.deviations(name, near)
    top = np.nanquantile(deviations, 0.9)
    if not top > 3 * evidence.limit_of(name):
        return False
    high = int(np.argmax(deviations > 0.75 * top))
    lows = np.flatnonzero(deviations[:high] < 0.25 * top)
    if not len(lows) or high - lows[-1] <= _FEWEST_RISING_ROWS:
        return False
    rise = slice(lows[-1], high + 1)
    is_whole = np.diff(evidence.stamps[near][rise]) <= LONGEST_TICK * evidence.rule.step.value
    return bool(np.all(is_whole & (np.diff(deviations[rise]) < 0.25 * top)))
