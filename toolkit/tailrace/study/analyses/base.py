"""What every analysis is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import pandas as pd

from tailrace.common.progress import Report
from tailrace.detectors.feedback import Verdicts
from tailrace.study.keywords import Table
from tailrace.study.model_cache import ModelCache
from tailrace.study.sources import Roles, SourceData

FAILED, ALARM, WATCH, QUIET = STATUSES = ("failed", "alarm", "watch", "quiet")
"""From the most urgent to the least."""

EVENT_COLUMNS = [
    *("start", "end", "severity", "signals", "verdict", "comment", "description"),
    *("kind", "cause", "reason", "size", "episodes", "ongoing", "rank", "onset", "family"),
]


@dataclass(frozen=True)
class Context:
    """What one analysis is given. `key` is a name for its files that no sibling has."""

    source: SourceData
    verdicts: Verdicts
    models: ModelCache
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
    """The table of one analysis in a component.

    A subclass in any module of this package is an analysis: the schema gets a key for it, and it
    is run and reported like the others.
    """

    key: ClassVar[str]
    """The name of its table in a component."""
    order: ClassVar[int]
    """A component's analyses are run and listed from the lowest to the highest."""
    repeats: ClassVar[bool] = False
    """Whether a component may have several, as an array of tables."""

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
