"""The table of events."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats, Rows
from tailrace.detectors.alarms import Condition
from tailrace.detectors.course import Course
from tailrace.detectors.descriptions import describe
from tailrace.detectors.diagnosis import SENSOR, diagnose
from tailrace.detectors.evidence import Evidence
from tailrace.detectors.verdict import LIMIT, OPEN, SETTLED

_TIME = None
_COLUMNS: dict[str, Any] = {
    "start": _TIME,
    "end": _TIME,
    "peak": float,
    "signals": object,
    "severity": "str",
    "onset": _TIME,
    "description": "str",
    "kind": "str",
    "cause": "str",
    "reason": "str",
    "size": float,
    "episodes": int,
    "ongoing": bool,
    "family": bool,
    "grew": _TIME,
    "jumped": _TIME,
    "reopened": bool,
    "verdict": "str",
    "comment": "str",
}

_WEIGHT_OF_A_SENSOR = 0.25
"""In the ranking. A wrong reading matters, but the machine comes to no harm by it."""

_KELVINS_A_LIMIT = 4
"""For severity and rank, a machine's heating by so much counts as one limit at least."""

_MOST_WEIGHT = 12
"""In limits. Without a bound, a garbled reading would outrank every fault."""


def events_table(evidence: Evidence, conditions: Sequence[Condition]) -> pd.DataFrame:
    """Give a row for each condition, in the same order."""
    rows = [_event(evidence, each) for each in conditions]
    columns = {
        name: pd.Series([row[name] for row in rows], dtype=kind or evidence.index.dtype)
        for name, kind in _COLUMNS.items()
    }
    table = pd.DataFrame(columns).rename_axis("event")
    return table.assign(rank=_ranks(table, np.array([row["limits"] for row in rows], dtype=float)))


def _event(evidence: Evidence, condition: Condition) -> dict[str, object]:
    rule, index, verdict = evidence.rule, evidence.index, condition.verdict
    course = Course.of(evidence, condition)
    found, peak = diagnose(evidence, condition, course), rule.peak(condition.scores)

    # A signal with a wide limit may be far too hot, and yet be few limits off.
    graded = peak
    if evidence.predicts and found.cause != SENSOR and not condition.limit_side:
        graded = max(
            peak, evidence.facts[condition.leader].thermal * course.size / _KELVINS_A_LIMIT
        )

    def time_of(later_alarm: int) -> pd.Timestamp | None:
        return index[condition.rows[later_alarm]] if later_alarm else None

    return {
        "start": index[condition.rows[0]],
        "end": index[condition.rows[-1]],
        "peak": peak,
        # A score shared by all signals overstates one suspect if others are off too.
        "limits": graded if evidence.predicts else abs(course.size),
        "signals": list(condition.signals),
        "severity": rule.severity(graded),
        "onset": index[condition.onset],
        "description": describe(evidence, condition, found, course),
        "kind": found.kind,
        "cause": found.cause,
        "reason": found.reason,
        "size": course.size if evidence.predicts and not condition.limit_side else np.nan,
        "episodes": rule.episodes(condition),
        "ongoing": not (rule.has_recovered(condition) or condition.superseded),
        "family": condition.family,
        "grew": time_of(course.last_growth()),
        "jumped": time_of(int(course.jumps().argmax())),
        "reopened": condition.reopened,
        "verdict": OPEN if verdict is None else verdict.verdict,
        "comment": "" if verdict is None else verdict.comment,
    }


def _ranks(events: pd.DataFrame, times_the_limit: Floats) -> Rows:
    """Number the events from 1, the most serious."""
    weight = np.minimum(times_the_limit, _MOST_WEIGHT) * np.where(events["ongoing"], 2, 1)
    weight *= np.where(events["cause"] == SENSOR, _WEIGHT_OF_A_SENSOR, 1)
    in_danger = (events["kind"] == LIMIT) & (events["severity"] == "high") & events["ongoing"]
    order = np.lexsort((-times_the_limit, -weight, ~in_danger, events["verdict"].isin(SETTLED)))
    return np.argsort(order) + 1
