"""The table of events."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tailrace.detectors.alarms import Condition
from tailrace.detectors.descriptions import describe
from tailrace.detectors.diagnosis import SENSOR, diagnose
from tailrace.detectors.evidence import Evidence
from tailrace.detectors.reopening import reopened
from tailrace.detectors.suspects import as_events
from tailrace.detectors.verdict import LIMIT, SETTLED, Verdict, labelled

_COLUMNS: dict[str, Any] = {
    "start": None,
    "end": None,
    "peak": float,
    "signals": object,
    "severity": "str",
    "onset": None,
    "description": "str",
    "kind": "str",
    "cause": "str",
    "reason": "str",
    "size": float,
    "episodes": int,
    "ongoing": bool,
    "family": bool,
    "reopened": bool,
}

_WEIGHT_OF_A_SENSOR = 0.25
"""In the ranking. A wrong reading matters, but the machine comes to no harm by it."""

_MOST_WEIGHT = 12
"""In limits. Without a bound, a garbled reading would outrank every fault."""


class Events(NamedTuple):
    """The table, and the condition behind each of its rows."""

    table: pd.DataFrame
    conditions: list[Condition]


def events_of(
    evidence: Evidence,
    singles: Sequence[Condition],
    verdicts: Sequence[Verdict],
    levels_taken: bool,
) -> Events:
    """Make events of the conditions of single suspects, under the operator's verdicts."""
    conditions = as_events(evidence, singles)
    table = _table(evidence, conditions)
    verdicts = [each.made_specific(table) for each in verdicts]
    if any(each.verdict in SETTLED for each in verdicts):
        conditions = as_events(evidence, reopened(evidence, singles, verdicts, levels_taken))
        table = _table(evidence, conditions)
    # By now the conditions are cut to the verdicts' sizes.
    table = labelled(table, [replace(each, size=None) for each in verdicts])
    times_the_limit = evidence.rule.times_the_limit(table["peak"].to_numpy())
    return Events(table.assign(rank=_ranks(table, times_the_limit)), conditions)


def _table(evidence: Evidence, conditions: Sequence[Condition]) -> pd.DataFrame:
    table = pd.DataFrame([_event(evidence, each) for each in conditions], columns=list(_COLUMNS))
    types = {name: kind or evidence.index.dtype for name, kind in _COLUMNS.items()}
    return table.astype(types).rename_axis("event")


def _event(evidence: Evidence, condition: Condition) -> dict[str, object]:
    rule, sizes = evidence.rule, evidence.sizes(condition)
    found, peak = diagnose(evidence, condition, sizes), rule.peak(condition.scores)
    return {
        "start": evidence.index[condition.rows[0]],
        "end": evidence.index[condition.rows[-1]],
        "peak": peak,
        "signals": list(condition.signals),
        "severity": rule.severity(peak),
        "onset": evidence.index[condition.onsets[0]],
        "description": describe(evidence, condition, found, sizes),
        "kind": found.kind,
        "cause": found.cause,
        "reason": found.reason,
        "size": sizes[np.abs(sizes).argmax()] if evidence.predicts(condition) else np.nan,
        "episodes": rule.episodes(condition),
        "ongoing": not rule.is_over(condition),
        "family": condition.family,
        "reopened": condition.reopened,
    }


def _ranks(events: pd.DataFrame, times_the_limit: np.ndarray) -> np.ndarray:
    """Number the events from 1, the most serious."""
    weight = np.minimum(times_the_limit, _MOST_WEIGHT) * np.where(events["ongoing"], 2, 1)
    weight *= np.where(events["cause"] == SENSOR, _WEIGHT_OF_A_SENSOR, 1)
    in_danger = (events["kind"] == LIMIT) & (events["severity"] == "high") & events["ongoing"]
    order = np.lexsort((-times_the_limit, -weight, ~in_danger, events["verdict"].isin(SETTLED)))
    return np.argsort(order) + 1
