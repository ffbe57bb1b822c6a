"""One judgement by the operator, and the events that it is about."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from tailrace._storable import storable
from tailrace._time import moment

OPEN, CONFIRMED, DISMISSED, ACCEPTED = "open", "confirmed", "dismissed", "accepted"
SETTLED = (DISMISSED, ACCEPTED)
"""The verdicts after which an event needs no attention."""

LIMIT = "limit"

_SAME_ONSET = pd.Timedelta("6h")
"""Two models, or two releases, may date one onset this far apart."""


@storable("verdict")
@dataclass(frozen=True)
class Verdict:
    """One judgement. Its times are ISO text, and so fit any data's time zone.

    `signals`, `size` and `kind` are those of the event as it was judged, where they were given.
    """

    verdict: str
    start: str
    end: str | None
    comment: str = ""
    seen: str | None = None
    signals: tuple[str, ...] = ()
    size: float | None = None
    kind: str | None = None

    def replaces(self, earlier: "Verdict") -> bool:
        """Tell whether this judges the same event again."""
        return (
            (self.start, self.end) == (earlier.start, earlier.end)
            and set(self.signals) == set(earlier.signals)
            and (self.kind == LIMIT) == (earlier.kind == LIMIT)
            and {self.verdict, earlier.verdict} != {ACCEPTED, CONFIRMED}
        )

    def beginning(self, clock: pd.DatetimeIndex) -> tuple[pd.Timestamp, pd.Timestamp]:
        """Give the earliest and latest time meant by `start`: midnight stands for its whole day."""
        start = moment(self.start, clock)
        return start, start + pd.Timedelta(days=int(start == start.normalize()))

    def overlaps(self, events: pd.DataFrame) -> pd.Series:
        """Mark the events that touch this period."""
        clock = pd.DatetimeIndex(events["start"])
        start, latest = self.beginning(clock)
        if self.verdict == ACCEPTED:
            began = events.get("onset", events["start"]) <= max(latest, start + _SAME_ONSET)
            return began
        touching = events["end"] >= start
        if self.end is not None:
            touching &= events["start"] <= moment(self.end, clock)
        return touching

    def made_specific(self, events: pd.DataFrame) -> Self:
        """Fill in the signals and the kind, if not given, from the event that led at the start."""
        if "signals" not in events or (self.signals and self.kind):
            return self
        rivals = events[self.overlaps(events)]
        if self.signals:
            rivals = rivals[self._names(rivals)]
        if rivals.empty:
            return self
        start, latest = self.beginning(pd.DatetimeIndex(events["start"]))
        onsets = rivals.get("onset", rivals["start"])
        begun = onsets <= max(latest, start + _SAME_ONSET, onsets.min())
        distance = (onsets[begun] - start).abs()
        # Of events that began together, the verdict is given the least weighty.
        nearest = rivals[begun][distance == distance.min()]
        leader = nearest.iloc[int(np.argmin(nearest["kind"] == LIMIT)) if "kind" in nearest else -1]
        signals = self.signals or tuple(_suspects(leader))
        return replace(self, signals=signals, kind=self.kind or leader.get("kind"))

    def is_about(self, suspects: Iterable[str], fixed: bool) -> bool:
        """Tell whether this names all of an event's suspects, and its sort: model or limit."""
        same_sort = fixed == (self.kind == LIMIT) or self.verdict == CONFIRMED
        return same_sort and set(suspects) <= set(self.signals)

    def covers(self, events: pd.DataFrame) -> pd.Series:
        """Mark the events to which this applies."""
        touching = self.overlaps(events)
        if "signals" not in events or not touching.any():
            return touching
        specific = self.made_specific(events)
        covered = touching & np.array(
            [
                specific.is_about(_suspects(event), event.get("kind") == LIMIT)
                for _, event in events.iterrows()
            ]
        )
        if self.verdict == CONFIRMED:
            return covered
        covered &= ~self._outgrown_by(events)
        if self.verdict == ACCEPTED:  # only each suspect's last event led to the repair
            covered &= ~events["signals"].str[0].where(covered).duplicated(keep="last")
        return covered

    def _names(self, events: pd.DataFrame) -> list[bool]:
        return [set(_suspects(event)) <= set(self.signals) for _, event in events.iterrows()]

    def _outgrown_by(self, events: pd.DataFrame) -> np.ndarray:
        """Mark what `detect` has reopened, and what is plainly not of the size that was judged."""
        clock = pd.DatetimeIndex(events["start"])
        outgrown = np.zeros(len(events), dtype=bool)
        if "reopened" in events:
            is_older = moment(self.start, clock) < events["onset"]
            outgrown |= events["reopened"] & (is_older | (self.verdict == ACCEPTED))
        if self.size and self.kind != LIMIT and "size" in events:
            outgrown |= (events["size"] / self.size > 2) | (events["size"] / self.size < -1.5)
        return outgrown


def labelled(events: pd.DataFrame, verdicts: Iterable[Verdict]) -> pd.DataFrame:
    """Give each event the `verdict` and `comment` of the latest judgement that covers it."""
    table = events.assign(verdict=OPEN, comment="")
    for each in verdicts:
        covered = each.covers(events)
        if each.verdict == ACCEPTED:  # the fault that was repaired stays a fault
            covered &= table["verdict"] != CONFIRMED
        table.loc[covered, ["verdict", "comment"]] = each.verdict, each.comment
    return table


def _suspects(event: pd.Series) -> list[str]:
    """Give all the signals of a family, and else the one that leads."""
    return list(event["signals"] if event.get("family", False) else event["signals"][:1])
