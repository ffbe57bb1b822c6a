"""The operator's verdicts on events: a fault, a false alarm, or the new normal."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import pandas as pd

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError, require_choice
from tailrace.common.frames import time_index
from tailrace.common.lists import listed
from tailrace.common.storable import storable
from tailrace.common.times import Moment, Period, moment, timestamp
from tailrace.detectors.detection import Detection
from tailrace.detectors.diagnosis import KINDS
from tailrace.detectors.scope import EventScope
from tailrace.detectors.verdict import ACCEPTED, CONFIRMED, DISMISSED, Verdict, labelled

Signals = str | Iterable[str] | None


@storable("verdicts")
@dataclass(frozen=True, repr=False)
class Verdicts:
    """A record of judgements. It never changes: each method gives a new one.

    Pass it to a detector's `detect`, to `replay`, or keep it in a study. ``a | b`` joins two
    records, and ``a - b`` takes one's judgements out of the other.

    Examples
    --------
    >>> verdicts = Verdicts().confirm("2024-03-04", "2024-03-20", "Oil cooler blocked")
    >>> verdicts.confirmed
    [('2024-03-04 00:00:00', '2024-03-20 00:00:00')]
    """

    entries: tuple[Verdict, ...] = ()

    def confirm(
        self,
        start: Moment,
        end: Moment | None,
        comment: str = "",
        *,
        seen: Moment | None = None,
        signals: Signals = None,
    ) -> "Verdicts":
        """Record a real fault. It stays an alarm, and `confirmed` keeps it out of a training.

        Parameters
        ----------
        start, end
            Its period. `end` is None while it lasts.
        comment
            What was found or done.
        seen
            When its alarm came, for `gain`.
        signals
            The faulty signals. By default those of the event that led at `start`.

        Returns
        -------
        Verdicts
            This record, with the judgement added.

        Examples
        --------
        >>> Verdicts().confirm("2024-03-04", None, "Oil film", signals=["Thrust"])
        1 verdict, 1 confirmed
        """
        period = _text(start), _optional(end)
        return self._adding(Verdict(CONFIRMED, *period, comment, _optional(seen), _names(signals)))

    def dismiss(
        self,
        start: Moment,
        end: Moment | None,
        comment: str = "",
        *,
        signals: Signals = None,
        size: float | None = None,
        kind: str | None = None,
    ) -> "Verdicts":
        """Record a false alarm. Another signal, the other direction or clear growth alarms again.

        Parameters
        ----------
        start, end
            The period that you looked at. With None for `end`, it also covers later events of
            these signals, up to the size of its first day. So does an end well beyond the data.
        comment
            Why it is harmless.
        signals
            The signals that it covers. By default those of the event that led at `start`.
        size, kind
            The event's `size` and `kind`, as you saw them. By default they are read off the data.

        Returns
        -------
        Verdicts
            This record, with the judgement added.

        Examples
        --------
        >>> Verdicts().dismiss("2024-03-04", "2024-03-20", signals=["Gland 3"], size=2.6)
        1 verdict, 0 confirmed
        """
        if not (size is None or (isinstance(size, Real) and not math.isinf(size))):
            raise InputError(f"size={size!r} must be a number, such as the event's size.")
        if kind is not None:
            require_choice("kind", kind, KINDS)
        size = None if pd.isna(size) else float(size)
        period = _text(start), _optional(end)
        return self._adding(Verdict(DISMISSED, *period, comment, None, _names(signals), size, kind))

    def accept(self, start: Moment, signals: Signals, comment: str = "") -> "Verdicts":
        """Take what some signals read from now on as their new level, and go on watching them.

        Parameters
        ----------
        start
            When the repair was done or the sensor changed. A bare date stands for that whole day.
        signals
            The signals whose level has changed.
        comment
            What was done.

        Returns
        -------
        Verdicts
            This record, with the judgement added.

        Examples
        --------
        >>> Verdicts().accept("2024-03-04 15:00", signals=["Guide 2"], comment="New sensor")
        1 verdict, 0 confirmed
        """
        if not (names := _names(signals)):
            raise InputError('A new level needs its signals, like signals=["Guide bearing 2"].')
        return self._adding(Verdict(ACCEPTED, _text(start), None, comment, None, names))

    def judge(
        self, event: pd.Series, verdict: str, comment: str = "", *, period: Period | None = None
    ) -> "Verdicts":
        """Confirm, dismiss or accept an event, with its own period, signals, size and kind.

        Parameters
        ----------
        event
            A row of a detection's or a run's `events`.
        verdict
            "confirmed", "dismissed" or "accepted". An event that still lasts is confirmed until
            further notice, but dismissed only as far as it has been seen.
        comment
            What was found or done.
        period
            A start and an end in place of the event's: a fault is often older than its alarm.
            None for the end says that it still lasts.

        Returns
        -------
        Verdicts
            This record, with the judgement added.

        Examples
        --------
        >>> event = pd.Series({"start": "2024-03-04", "end": "2024-03-20", "signals": ["Thrust"]})
        >>> Verdicts().judge(event, "confirmed", "Oil film")
        1 verdict, 1 confirmed
        """
        require_choice("verdict", verdict, (CONFIRMED, DISMISSED, ACCEPTED))
        scope = EventScope.of(event)
        if period is not None and not (isinstance(period, tuple | list) and len(period) == 2):
            raise InputError(f"period={period!r} must be a start and an end.")
        start, end = period or (None, scope.end)
        start, signals = scope.start if start is None else start, scope.signals
        if verdict == CONFIRMED:
            return self.confirm(start, end, comment, seen=event["start"], signals=signals)
        if verdict == ACCEPTED:
            return self.accept(start, signals, comment)
        end = event["end"] if end is None else end
        return self.dismiss(start, end, comment, signals=signals, size=scope.size, kind=scope.kind)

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
        rows = [vars(each) | {"signals": list(each.signals)} for each in self.entries]
        return pd.DataFrame(rows, columns=[field.name for field in fields(Verdict)])

    def label(self, events: pd.DataFrame) -> pd.DataFrame:
        """Add `verdict` and `comment` to events, from the latest judgement that covers each.

        A table shows only how large each event became. To learn from when a dismissed one has
        grown, and to apply new levels, pass the verdicts to `detect`.
        """
        if not isinstance(events, pd.DataFrame):
            raise InputError("label() takes a table of events. Pass found.events.")
        return labelled(events, self.entries)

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
        now = times([events["start"][each.covers(events)].min() for each in faults])
        comments = [each.comment for each in faults]
        return pd.DataFrame(
            {"seen": seen, "seen_now": now, "earlier": seen - now, "comment": comments}
        )

    def _adding(self, new: Verdict) -> "Verdicts":
        if new.end is not None:
            start = pd.Timestamp(new.start)
            if moment(new.end, pd.DatetimeIndex([start])) < start:
                raise InputError(f"The period from {new.start} to {new.end} ends before it starts.")
        return Verdicts((*(each for each in self.entries if not new.replaces(each)), new))

    def __or__(self, later: "Verdicts") -> "Verdicts":
        return Verdicts(tuple(dict.fromkeys(self.entries + later.entries)))

    def __sub__(self, others: "Verdicts") -> "Verdicts":
        return Verdicts(tuple(each for each in self.entries if each not in others.entries))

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


def _names(signals: Signals) -> tuple[str, ...]:
    return tuple(dict.fromkeys(listed(signals)))
