"""The operator's word on events: a fault, or a false alarm."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from tailrace._display import counted, summary_html
from tailrace._errors import InputError
from tailrace._frames import time_index
from tailrace._storable import storable
from tailrace._time import Moment, moment, timestamp
from tailrace.detectors.detection import Detection

CONFIRMED = "confirmed"
DISMISSED = "dismissed"


@storable
@dataclass(frozen=True)
class Verdict:
    """One judgement. Its times are ISO text, and so fit any data's time zone."""

    verdict: str
    start: str
    end: str | None
    comment: str = ""
    seen: str | None = None

    def overlaps(self, events: pd.DataFrame) -> pd.Series:
        """Mark the events that touch this period."""
        clock = pd.DatetimeIndex(events["start"])
        touching = events["end"] >= moment(self.start, clock)
        if self.end is not None:
            touching &= events["start"] <= moment(self.end, clock)
        return touching


@storable
@dataclass(frozen=True, repr=False)
class Verdicts:
    """A record of judgements. It never changes: each method gives a new one.

    Examples
    --------
    >>> verdicts = Verdicts().confirm("2024-03-04", "2024-03-20", "Oil cooler blocked")
    >>> verdicts.confirmed
    [('2024-03-04 00:00:00', '2024-03-20 00:00:00')]
    """

    entries: tuple[Verdict, ...] = ()

    def confirm(
        self, start: Moment, end: Moment | None, comment: str = "", *, seen: Moment | None = None
    ) -> "Verdicts":
        """Record a real fault. `end` is None while it lasts; `seen` is when its alarm came."""
        return self._adding(
            Verdict(CONFIRMED, _text(start), _optional(end), comment, _optional(seen))
        )

    def dismiss(self, start: Moment, end: Moment | None, comment: str = "") -> "Verdicts":
        """Record a false alarm. A replay may learn that period as normal."""
        return self._adding(Verdict(DISMISSED, _text(start), _optional(end), comment))

    def withdraw(self, number: int) -> "Verdicts":
        """Take back the judgement in this row of `table`."""
        if not 0 <= number < len(self):
            raise InputError(f"There is no verdict {number}: the record has {len(self)}.")
        return Verdicts(self.entries[:number] + self.entries[number + 1 :])

    @property
    def confirmed(self) -> list[tuple[str, str | None]]:
        """The periods of faults, as ``fit(..., exclude=...)`` and `evaluate` take them."""
        return [(each.start, each.end) for each in self.entries if each.verdict == CONFIRMED]

    @property
    def table(self) -> pd.DataFrame:
        """A row a judgement."""
        columns = ["verdict", "start", "end", "comment", "seen"]
        return pd.DataFrame([vars(each) for each in self.entries], columns=columns)

    def label(self, events: pd.DataFrame) -> pd.DataFrame:
        """Add `verdict` and `comment` to events, from the latest judgement that each touches."""
        if not isinstance(events, pd.DataFrame):
            raise InputError("label() takes a table of events. Pass found.events.")
        labelled = events.assign(verdict="open", comment="")
        for each in self.entries:
            labelled.loc[each.overlaps(events), ["verdict", "comment"]] = each.verdict, each.comment
        return labelled

    def gain(self, refitted: Detection) -> pd.DataFrame:
        """Show for each confirmed fault how much `earlier` a refitted model would have seen it.

        `seen` is the time given on confirming, or else the fault's start. `seen_now` is missing
        if the refitted model does not alarm.
        """
        index, events = time_index(refitted.score), refitted.events
        faults = [each for each in self.entries if each.verdict == CONFIRMED]

        def times(values: list[Any]) -> pd.Series:
            return pd.Series(values, dtype=index.as_unit("ns").dtype)

        seen = times([moment(each.seen or each.start, index) for each in faults])
        now = times([events["start"][each.overlaps(events)].min() for each in faults])
        comments = [each.comment for each in faults]
        return pd.DataFrame(
            {"seen": seen, "seen_now": now, "earlier": seen - now, "comment": comments}
        )

    def _adding(self, new: Verdict) -> "Verdicts":
        if new.end is not None:
            start = pd.Timestamp(new.start)
            if moment(new.end, pd.DatetimeIndex([start])) < start:
                raise InputError(f"The period from {new.start} to {new.end} ends before it starts.")
        others = [each for each in self.entries if (each.start, each.end) != (new.start, new.end)]
        return Verdicts((*others, new))

    def __len__(self) -> int:
        return len(self.entries)

    def __repr__(self) -> str:
        return f"{counted(len(self), 'verdict')}, {len(self.confirmed)} confirmed"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), verdicts=self.table)


def _text(time: Moment) -> str:
    return str(timestamp(time))


def _optional(time: Moment | None) -> str | None:
    return None if time is None else _text(time)
