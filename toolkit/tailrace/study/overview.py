"""Results at a glance, as the report and the app's first page both give them."""

from collections.abc import Sequence

import pandas as pd

from tailrace.common.display import counted
from tailrace.plots import style
from tailrace.study.analyses.base import ALARM, EVENT_COLUMNS, FAILED, QUIET, STATUSES, WATCH
from tailrace.study.jobs import Result, worst

STATUS_COLOURS = {FAILED: style.INK, ALARM: style.RED, WATCH: style.ORANGE, QUIET: style.GREEN}

_PLACE = ["study", "unit", "component", "analysis"]
_WORDS = {FAILED: "failed", ALARM: "in alarm", WATCH: "to watch", QUIET: "quiet"}


def by_urgency(results: Sequence[Result]) -> list[Result]:
    """Sort results, leaving those of one status in their order."""
    return sorted(results, key=lambda result: STATUSES.index(result.finding.status))


def overview_table(results: Sequence[Result]) -> pd.DataFrame:
    """Give a row an analysis, the most urgent first."""
    rows = [
        (
            *_place(r),
            *(r.finding.status, " ".join(r.finding.sentences), r.reused),
            *(r.finding.blind, r.finding.noticed, "\n".join(r.finding.caveats)),
        )
        for r in by_urgency(results)
    ]
    columns = [*_PLACE, "status", "finding", "reused", "blind", "noticed", "caveats"]
    return pd.DataFrame(rows, columns=columns)


def all_events(results: Sequence[Result]) -> pd.DataFrame:
    """Give every event with its place; within an analysis the most serious first."""
    rows = [
        (*_place(result), *event)
        for result in results
        for event in result.finding.events[EVENT_COLUMNS].itertuples(index=False)
    ]
    return pd.DataFrame(rows, columns=[*_PLACE, *EVENT_COLUMNS])


def headline(table: pd.DataFrame) -> str:
    """Count an overview's components by their worst status."""
    statuses = [worst(rows["status"]) for _, rows in table.groupby(_PLACE[:3])]
    counts = [f"{statuses.count(s)} {words}" for s, words in _WORDS.items() if s in statuses]
    words = f"{counted(len(statuses), 'component')}: {', '.join(counts) or 'nothing to run'}"
    blind = len(table[table["blind"].astype(bool)].drop_duplicates(_PLACE[:3]))
    return f"{words}; {blind} not fully seen" if blind else words


def _place(result: Result) -> tuple[str, str, str, str]:
    component = result.component
    unit, name = (component.unit, component.name) if component else ("", "")
    return result.study, unit, name, result.analysis
