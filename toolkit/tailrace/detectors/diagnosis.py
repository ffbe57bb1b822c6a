"""What kind of change an event is, and whether a sensor or the machine is its likely cause."""

from typing import NamedTuple

import numpy as np

from tailrace._frames import Floats
from tailrace.detectors.alarms import Condition
from tailrace.detectors.evidence import GROUP, Evidence, Finding
from tailrace.detectors.phrases import listed
from tailrace.detectors.verdict import LIMIT

STEP, DRIFT, EXCURSION, NOISE, STUCK = "step", "drift", "excursion", "noise", "stuck"
KINDS = (STEP, DRIFT, EXCURSION, NOISE, STUCK, LIMIT)
SENSOR, MACHINE, UNKNOWN = "sensor", "machine", "unknown"

_STEP_SHARE = 0.6
"""A step has this share of its usual size from its first hours on."""

_IMPOSSIBLE_KELVINS = 150


class Diagnosis(NamedTuple):
    """`finding` is what the checks mostly said; None for a detector that has only a score."""

    kind: str
    cause: str
    reason: str
    finding: Finding | None = None


def diagnose(evidence: Evidence, condition: Condition, sizes: Floats) -> Diagnosis:
    """Judge a condition by the shape of its `sizes`, and by what the other signals did."""
    if condition.fixed:
        return Diagnosis(LIMIT, MACHINE, "A fixed limit takes the reading as true.")
    if evidence.labels is None:
        reason = "This detector does not say what a signal should read; Monitor does."
        return Diagnosis(_shape(evidence, condition, sizes), UNKNOWN, reason)

    findings = evidence.labels_of(condition.signals[0], condition.rows) % GROUP
    counts = np.bincount(findings, minlength=GROUP)
    if counts[Finding.STUCK] > len(findings) / 3:
        return Diagnosis(STUCK, SENSOR, "It keeps one value when it should move.", Finding.STUCK)
    finding = Finding(Finding.LEVEL + int(counts[Finding.LEVEL :].argmax()))
    if len(condition.signals) > 1 and not condition.family:
        finding = Finding.JOINT
    kind = NOISE if finding == Finding.NOISE else _shape(evidence, condition, sizes)
    if finding == Finding.JOINT:
        return Diagnosis(kind, MACHINE, "Many signals are off a little at once.", finding)
    return Diagnosis(kind, *_cause(evidence, condition, kind, sizes), finding)


def _shape(evidence: Evidence, condition: Condition, sizes: Floats) -> str:
    rule, heights = evidence.rule, np.abs(sizes)
    day, hours = rule.rows_in(rule.day), rule.rows_in(rule.pause)
    is_brief = rule.is_over(condition) and len(sizes) < 2 * day * rule.episodes(condition)
    has_fallen = heights[-1] < heights.max() / 2 and heights.argmax() < 2 * day
    if is_brief or (has_fallen and np.median(heights) < _STEP_SHARE * heights.max()):
        return EXCURSION
    early = float(np.median(sizes[hours // 2 : 2 * hours] if len(sizes) > hours else sizes))
    before = _level_before(evidence, condition, day) if evidence.predicts(condition) else 0.0
    return STEP if abs(early - before) >= _STEP_SHARE * np.median(heights) else DRIFT


def _level_before(evidence: Evidence, condition: Condition, day: int) -> float:
    """Give the deviation in the last day before the onset, but for the hours that led up to it."""
    deviations = evidence.deviations(condition.signals[0], slice(condition.onsets[0]))
    deviations = deviations[~np.isnan(deviations)][-day:]
    return float(np.median(deviations[: 2 * day // 3 + 1])) if len(deviations) else 0.0


def _cause(evidence: Evidence, condition: Condition, kind: str, sizes: Floats) -> tuple[str, str]:
    facts, size = evidence.facts[condition.signals[0]], float(sizes[np.abs(sizes).argmax()])
    if facts.thermal and abs(size) > _IMPOSSIBLE_KELVINS:
        return SENSOR, "No temperature in a machine can be so far off."
    if kind == NOISE:
        if facts.thermal:
            return SENSOR, "A temperature cannot change so fast from sample to sample."
        return MACHINE, "This quantity can really swing so fast; check the wiring too."
    if condition.family:
        return MACHINE, f"{len(condition.signals)} sensors moved together."
    if kind == STEP and facts.twins:
        return SENSOR, f"It came at once, and {listed(facts.twins)} did not follow."
    if facts.thermal and size < 0:
        return SENSOR, "It alone reads colder, and a fault in the machine seldom cools."
    if kind == STEP:
        return MACHINE, "No other sensor measures the same, so nothing contradicts the reading."
    if facts.twins:
        return MACHINE, f"It built up over time, but compare it with {listed(facts.twins)}."
    return MACHINE, "It built up over time, and no other sensor contradicts it."
