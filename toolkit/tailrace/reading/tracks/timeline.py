"""The times of one signal: oldest first, and in UTC if their zone is known."""

import datetime as dt
import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tailrace.common.errors import InputError
from tailrace.common.frames import Mask
from tailrace.common.notes import Note
from tailrace.reading.cells.stamps import DAY, EARLIEST, HOUR, LATEST, MINUTE, NO_OFFSET, NO_TIME
from tailrace.reading.cells.text import Integers
from tailrace.reading.options import Options, fixed_zone
from tailrace.reading.tables.table import Table

Rows = Integers | slice
"""Which rows to take. A slice takes them without a copy."""

_STATED_ZONE = r"(?<![A-Z])(?:UTC|GMT) ?(?:[+-]\d\d?(?::?\d\d)?)?(?![A-Z])"


@dataclass
class Timeline:
    """`times` belong to the table's `rows`, in that order."""

    rows: Rows
    times: Integers
    zone: dt.tzinfo | None
    notes: list[Note] = field(default_factory=list)


class Timelines:
    """Makes the timelines of one clock, for all its rows or for those of one tag."""

    def __init__(self, table: Table, number: int, options: Options) -> None:
        clock, stamps = table.clocks[number], table.stamps[number]
        self._times = stamps.under(table.order)
        self.timed: Mask = self._times != NO_TIME
        self._zone = stamps.zone
        self._local_zone = None  # in which the wall clock has yet to be placed
        if clock.is_relative:
            self._count_from(options.start)
        elif stamps.offsets is not None:
            self._apply_offsets(stamps.offsets.astype(np.int64), options.zone, clock.name)
        elif self._zone is None and options.zone:
            self._zone = self._local_zone = stated_zone(table, number) or options.zone

    def _count_from(self, start: pd.Timestamp) -> None:
        room = (self._times > EARLIEST - min(start.value, 0)) & (
            self._times < LATEST - max(start.value, 0)
        )
        if (self.timed & ~room).any():
            raise InputError("its elapsed time runs for centuries. Pass time_format=.")
        self._times, self._zone = self._times + start.value, start.tz

    def _apply_offsets(self, offsets: Integers, zone: dt.tzinfo | None, name: str) -> None:
        bare = self.timed & (offsets == NO_OFFSET)
        if bare.any() and zone is None:
            raise InputError(
                f'column "{name}": some times have a UTC offset and others none. '
                "Pass timezone= to place the others."
            )
        times = self._times - offsets * MINUTE
        if zone and bare.any():
            times[bare] = _placed(self._times[bare], zone, [])
        written = np.unique(offsets[self.timed & ~bare])
        minutes = int(written[0]) if len(written) == 1 else 0
        self._times, self._zone = times, dt.timezone(dt.timedelta(minutes=minutes))

    def of(self, rows: Integers | None = None) -> Timeline:
        """Put rows in order. A newest-first file is turned round before ties are kept."""
        rows = np.flatnonzero(self.timed) if rows is None else rows[self.timed[rows]]
        times = self._times[rows]
        steps = np.diff(times)
        balance = int(np.sign(steps).sum())
        if balance < 0 or (balance == 0 and len(times) and times[0] > times[-1]):
            rows, times = rows[::-1], times[::-1].copy()
        notes: list[Note] = []
        if self._local_zone:
            times = _placed(times, self._local_zone, notes)
        if (backward := int((np.diff(times) < 0).sum())) > 0:
            order = np.argsort(times, kind="stable")
            rows, times = rows[order], times[order]
            message = "Time steps back in the file, so the rows were sorted."
            notes.append(Note("sorted", message, count=backward))
        if len(repeats := np.flatnonzero(np.diff(times) == 0)):
            notes.append(_repeats(times[repeats], self._zone))
        is_run = len(rows) > 0 and (np.diff(rows) == 1).all()
        return Timeline(slice(rows[0], rows[-1] + 1) if is_run else rows, times, self._zone, notes)


def stated_zone(table: Table, number: int) -> dt.tzinfo | None:
    """Give the zone that a name like ``Time (UTC+1)`` or a title states."""
    clock = table.clocks[number]
    places = [f"{table.header.names[at]} {table.header.units[at]}" for at in clock.positions]
    titles = (" ".join(row) for row in table.header.above)
    places += [title for title in titles if re.match(r"\W*time ?zone\W+(UTC|GMT)", title, re.I)]
    match = re.search(_STATED_ZONE, " ".join(places).upper())
    return fixed_zone(match[0].strip()) if match else None


def mentioned_zone(name: str) -> str:
    """Give the CET of ``Time (CET)``. Such a clock may or may not keep summer time."""
    match = re.search(r"[(\[](MES?Z|[A-Z]{1,2}[ESD]T)[)\]/]", name)
    return match[1] if match else ""


def _repeats(times: Integers, zone: dt.tzinfo | None) -> Note:
    first = pd.Timestamp(times[0], tz=zone)
    message = f"Stamps repeat, first at {first}. Every row was kept."
    if (
        zone is None
        and first.month in (3, 4, 9, 10, 11)
        and first.weekday() == 6
        and first.hour < 4
    ):
        message += " If that is the hour doubled as summer time ends, pass timezone=."
    return Note("repeated stamps", message, count=len(times))


def _placed(wall: Integers, zone: dt.tzinfo, notes: list[Note]) -> Integers:
    """Turn wall-clock times, oldest first, into UTC without losing any."""
    index = pd.DatetimeIndex(wall.view("datetime64[ns]"))

    def in_utc(index: pd.DatetimeIndex, summer: bool) -> Integers:
        placed = index.tz_localize(zone, ambiguous=np.full(len(index), summer), nonexistent="NaT")
        return placed.to_numpy(dtype="datetime64[ns]").view(np.int64)

    one, other = in_utc(index, True), in_utc(index, False)
    times, later = np.minimum(one, other), np.maximum(one, other)
    doubled = np.flatnonzero(times != later)
    nights = (wall[doubled] + 6 * HOUR) // DAY
    for night in np.unique(nights):
        rows = doubled[nights == night]
        second = _second_pass(wall[rows])
        times[rows[second]] = later[rows[second]]
        how = "was resolved by the order of the rows"
        if not second.any():
            how = "appears only once and was taken as summer time"
        message = f"The doubled hour of {index[rows[0]].date()} {how}."
        notes.append(Note("doubled hour", message, count=len(rows)))
    if (skipped := times == NO_TIME).any():
        times[skipped] = in_utc(index[skipped] - pd.Timedelta(DAY), False) + DAY
        message = (
            f"{index[skipped][0]} does not exist in {zone}, and was read as standard time. "
            'If the clock keeps no summer time, pass an offset such as timezone="+01:00".'
        )
        notes.append(Note("skipped hour", message, count=int(skipped.sum())))
    return times


def _second_pass(wall: Integers) -> Mask:
    """Mark the rows of a doubled hour that come after the clocks went back."""
    steps = np.diff(wall)
    if (steps < 0).any():
        return np.asarray(np.arange(len(wall)) > steps.argmin())
    # Hourly rows, or rows that were sorted, show each stamp twice in succession.
    is_paired = len(wall) % 2 == 0 and (steps[::2] == 0).all() and (steps[1::2] > 0).all()
    return np.asarray((np.arange(len(wall)) % 2 == 1) & is_paired)
