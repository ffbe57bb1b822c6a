"""One judgement by the operator, and the events that it is about."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from tailrace.common.storable import storable
from tailrace.common.times import moment

OPEN, CONFIRMED, DISMISSED, ACCEPTED = "open", "confirmed", "dismissed", "accepted"
SETTLED = (DISMISSED, ACCEPTED)
"""The verdicts after which an event needs no attention."""

LIMIT = "limit"

GROWTH = 1.5
"""Clear growth is to this many times the size seen, and by this many limits."""

JUMP = 2.0
"""An event that comes to this many times its size within a day has jumped."""

SOON = pd.Timedelta("3D")
"""An event that begins later than this after a verdict's start is not what it was given for."""

SAME_ONSET = pd.Timedelta("6h")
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

    def is_about(self, suspects: Iterable[str], of_a_limit: bool) -> bool:
        """Tell whether this names all of an event's suspects, and its source: model or limit."""
        same_source = of_a_limit == (self.kind == LIMIT) or self.verdict == CONFIRMED
        return same_source and set(suspects) <= set(self.signals)

    def lapses(
        self, signal: str, record: Iterable["Verdict"], clock: pd.DatetimeIndex
    ) -> pd.Timestamp | None:
        """Give the time at which a signal next got a new level, so that this no longer holds."""
        start = moment(self.start, clock)
        accepted = [v for v in record if v.verdict == ACCEPTED and signal in v.signals]
        times = [moment(each.start, clock) for each in accepted if each != self]
        return min((time for time in times if time >= start), default=None)

    def overlaps(self, events: pd.DataFrame) -> pd.Series:
        """Mark the events that touch this period; for a new level, those that led up to it."""
        clock = pd.DatetimeIndex(events["start"])
        start, latest = self.beginning(clock)
        touching = events["end"] >= start
        if self.verdict == ACCEPTED:
            touching |= events.get("ongoing", False) | self._is_noted_in(events)
            return touching & (_onsets(events) <= max(latest, start + SAME_ONSET))
        if self.end is not None:
            touching &= events["start"] <= moment(self.end, clock)
        return touching

    def made_specific(self, events: pd.DataFrame) -> Self:
        """Fill in the signals and the kind, if not given, from the event that led at the start."""
        if "signals" not in events or (self.signals and self.kind) or self.verdict == ACCEPTED:
            return self
        if (event := self._leading(events)) is None:
            return self
        signals = self.signals or tuple(_suspects(event))
        return replace(self, signals=signals, kind=self.kind or event.get("kind"))

    def covers(self, events: pd.DataFrame) -> pd.Series:
        """Mark the events to which this applies, as far as their table can tell."""
        covered = self.overlaps(events)
        if "signals" not in events or not covered.any():
            return covered
        specific = self.made_specific(events)
        covered &= np.array(
            [specific.is_about(_suspects(e), e.get("kind") == LIMIT) for _, e in events.iterrows()]
        )
        if self.verdict == CONFIRMED or "grew" not in events:
            return covered
        return covered & (self._is_noted_in(events) | ~specific._is_outgrown_by(events))

    def _leading(self, events: pd.DataFrame) -> pd.Series | None:
        """Find the event that this was most likely given for."""
        clock = pd.DatetimeIndex(events["start"])
        start, latest = self.beginning(clock)
        eligible = _onsets(events) <= start + SOON
        if self.end is not None and latest > start:  # typed dates may enclose an event loosely
            ongoing = events.get("ongoing", pd.Series(False, events.index))
            eligible |= (events["end"] <= moment(self.end, clock)) & ~ongoing
        rivals = events[eligible & self.overlaps(events)]
        if self.signals:
            rivals = rivals.loc[
                [set(_suspects(e)) <= set(self.signals) for _, e in rivals.iterrows()]
            ]
        if rivals.empty:
            return None
        onsets, of_a_limit = _onsets(rivals), rivals.get("kind", "") == LIMIT
        distance = np.minimum((onsets - start).abs(), (rivals["start"] - start).abs())
        # If it is unclear which was meant, prefer the model's event to a fixed limit's.
        order = pd.DataFrame(
            {
                "not begun": onsets > max(latest, start + SAME_ONSET),
                "limit in doubt": of_a_limit & ((distance > pd.Timedelta(0)) | bool(self.size)),
                "distance": distance,
                "limit": of_a_limit,
            }
        ).reset_index(drop=True)
        return rivals.iloc[int(order.sort_values(list(order.columns)).index[0])]

    def _is_noted_in(self, events: pd.DataFrame) -> pd.Series:
        """Mark the events that `detect` has labelled with this. It knew more than the table."""
        if not {"verdict", "comment"} <= set(events):
            return pd.Series(False, events.index)
        return (events["verdict"] == self.verdict) & (events["comment"] == self.comment)

    def _is_outgrown_by(self, events: pd.DataFrame) -> pd.Series:
        """Mark the events that have become more than was judged."""
        clock = pd.DatetimeIndex(events["start"])
        start, latest = self.beginning(clock)
        looked_until = latest + pd.Timedelta("1D") if self.end is None else moment(self.end, clock)
        grew_later = events["grew"] > looked_until
        outgrown = events["reopened"] & (events["onset"] > start)

        size = self.size
        if not size:
            outgrown |= grew_later | (events["jumped"] > latest)
            if self.end is not None or (first := self._leading(events)) is None:
                return outgrown | (events["onset"] > max(looked_until, start + SOON))
            size = np.nan if outgrown[events.index == first.name].any() else first["size"]
            outgrown |= (events["start"] > first["end"]) & np.isnan(events["size"] / size)
        ratios = events["size"] / size
        is_later = grew_later | (events["start"] > looked_until)
        if self.end is not None:
            outgrown |= grew_later
        return outgrown | (ratios < 0) | (ratios > JUMP) | (is_later & (ratios > GROWTH))


def labelled(events: pd.DataFrame, verdicts: Sequence[Verdict]) -> pd.DataFrame:
    """Give each event the `verdict` and `comment` of the latest judgement that covers it."""
    table, clock = events.assign(verdict=OPEN, comment=""), pd.DatetimeIndex(events["start"])
    for each in verdicts:
        covered = each.covers(events).to_numpy(copy=True)
        for at in np.flatnonzero(covered) if "signals" in events else []:
            event = events.iloc[at]
            lapses = [each.lapses(name, verdicts, clock) for name in _suspects(event)]
            covered[at] = all(time is None or event["start"] < time + SAME_ONSET for time in lapses)
        if each.verdict == ACCEPTED:  # the fault that was repaired stays a fault
            covered &= (table["verdict"] != CONFIRMED).to_numpy()
        table.loc[covered, ["verdict", "comment"]] = each.verdict, each.comment
    return table


def _onsets(events: pd.DataFrame) -> pd.Series:
    return events["onset" if "onset" in events else "start"]


def _suspects(event: pd.Series) -> list[str]:
    """Give all the signals of a family, and else the one that leads."""
    return list(event["signals"] if event.get("family", False) else event["signals"][:1])
