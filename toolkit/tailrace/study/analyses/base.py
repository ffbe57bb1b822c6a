"""What every analysis is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd

from tailrace.common.progress import Report
from tailrace.detectors.feedback import Verdicts
from tailrace.study.keywords import Keywords, Table
from tailrace.study.shelf import Shelf
from tailrace.study.supply import Supply

FAILED, ALARM, WATCH, QUIET = STATUSES = ("failed", "alarm", "watch", "quiet")
"""From the most urgent to the least."""

EVENT_COLUMNS = [
    *("start", "end", "severity", "signals", "verdict", "comment", "description"),
    *("kind", "cause", "reason", "size", "episodes", "ongoing", "rank"),
]


class Roles(Table):
    """Which signal is what. An analysis takes those that it needs and does not name itself."""

    power: str | None = None
    setpoint: str | None = None
    reactive: str | None = None
    gate: str | None = None
    breaker: str | None = None
    head: str | None = None
    water: str | None = None

    def filling(self, keywords: Keywords, *roles: str, **renamed: str) -> Keywords:
        """Add these roles' signals to keywords, where "" does not decline them."""
        asked = {role: role for role in roles} | renamed
        filled = {keyword: getattr(self, role) for keyword, role in asked.items()} | keywords
        return {key: value for key, value in filled.items() if value or key not in asked}


@dataclass(frozen=True)
class Context:
    """The means of one analysis. `key` is a name for its files that no sibling has."""

    supply: Supply
    verdicts: Verdicts
    shelf: Shelf
    recent: pd.Timedelta
    key: str
    report: Report


@dataclass(frozen=True)
class Finding:
    """An analysis's result.

    Attributes
    ----------
    sentences
        Why it has its status. Those of a quiet one end with `noticed`.
    events
        The most serious first.
    figures
        Called only if a report is wanted.
    blind
        Whether the unit, or a watched signal, went unjudged of late for another reason than a
        standstill. The status is then "watch" or worse.
    noticed, coverage
        How small a change it would notice: in a sentence, and as the model's `coverage_` if any.
    caveats
        What belongs beside the status, a line each: what is dismissed, accepted, excused or not
        watched.
    """

    status: str
    sentences: list[str]
    events: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=EVENT_COLUMNS))
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: Sequence[str] = ()
    quality: pd.DataFrame | None = None
    period: tuple[pd.Timestamp, pd.Timestamp] | None = None
    figures: Callable[[], list[Any]] = list
    last_scored: pd.Timestamp | None = None
    """Before the period's end if the unit then stood still. An event that ends here still lasts."""
    blind: bool = False
    noticed: str = ""
    coverage: pd.DataFrame | None = None
    caveats: Sequence[str] = ()


class Analysis(Table):
    """The table of one analysis in a component."""

    @property
    def title(self) -> str:
        """What the report calls it."""
        raise NotImplementedError

    def with_roles(self, roles: Roles) -> Self:
        """Fill in the signals that the table leaves to its source's roles."""
        return self

    def run(self, context: Context) -> Finding:
        """Do the analysis."""
        raise NotImplementedError
