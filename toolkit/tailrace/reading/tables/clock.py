"""A clock: the columns that together give each row its time."""

import datetime as dt
import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tailrace.common.errors import InputError
from tailrace.reading.cells.counts import PACKED, TICKS, count_times, snapped
from tailrace.reading.cells.numbers import rough_numbers
from tailrace.reading.cells.stamps import (
    DAY,
    EARLIEST,
    FIXED,
    HOUR,
    LATEST,
    MINUTE,
    NO_TIME,
    Stamps,
    concatenate,
    parse_stamps,
)
from tailrace.reading.cells.text import Integers, as_text, mask, texts

WRITTEN, TIME_OF_DAY, YEAR_MONTH_DAY = "text", "time of day", "year, month, day"

# A spreadsheet gives a lone date a time, and a lone time a date.
MIDNIGHT = r"[T ]+(0?0:00(:00([.,]0+)?)?|12:00(:00)? AM)$"
NO_DATE = r"^(1899-12-3[01]|1900-01-0[01]|1970-01-01|30[./]12[./]1899|12/30/1899)[T ]+"


@dataclass
class Clock:
    """`how` is one of this module's names, a way of counting, or a strptime format."""

    name: str
    columns: list[int]
    how: str = WRITTEN
    addends: dict[int, str] = field(default_factory=dict)  # column -> unit of what it adds
    _parts: list[Stamps] = field(default_factory=list)
    _last_date: str | None = None

    @property
    def positions(self) -> list[int]:
        return sorted([*self.columns, *self.addends])

    @property
    def is_relative(self) -> bool:
        """Whether its times count from an origin that the file does not give."""
        return self.how == TIME_OF_DAY or self.how.startswith("elapsed")

    def parse(self, columns: list[pa.Array]) -> Stamps:
        """Read its times from a chunk."""
        stamps = self._stamps([columns[at] for at in self.columns])
        for at, unit in self.addends.items():
            amounts = rough_numbers(columns[at])
            if unit == "hhmm":
                stamps.shift(amounts // 100 * HOUR + amounts % 100 * MINUTE)
            elif unit == "d":
                stamps.shift((amounts * 86_400).round(1) * TICKS["s"])
            else:
                stamps.shift(amounts * TICKS[unit])
        return stamps

    def keep(self, stamps: Stamps) -> None:
        """Append a chunk's times."""
        self._parts.append(stamps)

    def finish(self) -> Stamps:
        """Hand over all its times."""
        stamps, self._parts = concatenate(self._parts), []
        if self.how == "excel":
            stamps.readings[FIXED] = snapped(stamps.readings[FIXED])
        elif self.how == TIME_OF_DAY:
            _count_midnights(stamps.readings[FIXED])
        return stamps

    def _stamps(self, cells: list[pa.Array]) -> Stamps:
        if self.how == YEAR_MONTH_DAY:
            return parse_stamps(_joined(cells, "-"))
        if len(cells) == 1 and pa.types.is_timestamp(cells[0].type):
            return _typed(cells[0])
        if "%" in self.how:
            return _formatted(_joined(cells, " "), self.how)
        if self.how in (WRITTEN, PACKED, TIME_OF_DAY):
            text = as_text(cells[0]) if len(cells) == 1 else self._date_with_time(*cells[:2])
            packed = self.how == PACKED and len(cells) == 1
            return parse_stamps(text, dated=self.how != TIME_OF_DAY, packed=packed)
        stamps = Stamps({FIXED: count_times(cells[0], self.how)})
        if len(cells) > 1:
            clock = parse_stamps(as_text(cells[1]), dated=False)
            stamps.shift(np.where(clock.readable, clock.rough, np.nan))
        stamps.zone = dt.UTC if self.how.startswith(("epoch", "filetime")) else None
        return stamps

    def _date_with_time(self, dates: pa.Array, times: pa.Array) -> pa.Array:
        dates = pc.replace_substring_regex(as_text(dates), MIDNIGHT, "")
        times = pc.replace_substring_regex(as_text(times), NO_DATE, "")
        # A report may write the date only when it changes.
        known = pa.concat_arrays([pa.array([self._last_date], pa.string()), dates])
        known = pc.fill_null_forward(known)
        self._last_date = known[-1].as_py()
        return _joined([pc.if_else(times.is_valid(), known[1:], dates), times], " ")


def _joined(cells: list[pa.Array], joint: str) -> pa.Array:
    parts = [pc.utf8_trim_whitespace(as_text(column)) for column in cells]
    return pc.binary_join_element_wise(*parts, joint, null_handling="replace")


def _typed(cells: pa.Array) -> Stamps:
    tick = TICKS[cells.type.unit]
    counts = cells.cast(pa.int64()).fill_null(0).to_numpy()
    known = mask(cells.is_valid()) & (counts > EARLIEST // tick) & (counts < LATEST // tick)
    try:
        zone = cells[:0].to_pandas().dt.tz
    except (KeyError, ValueError) as error:
        raise InputError("its time zone is not known. Save the times in UTC.") from error
    return Stamps({FIXED: np.where(known, counts * tick, NO_TIME)}, zone=zone)


def _formatted(cells: pa.Array, how: str) -> Stamps:
    zoned = "%z" in how
    try:
        parsed = pd.to_datetime(texts(cells), format=how, errors="coerce", utc=zoned)
    except (ValueError, re.error) as error:
        raise InputError(f"time_format={how!r} cannot be used: {error}.") from error
    return _typed(pa.array(parsed))


def _count_midnights(times: Integers) -> None:
    """Let times of day run on: a leap of over half a day is a step across midnight."""
    known = np.flatnonzero(times != NO_TIME)
    steps = np.diff(times[known])
    direction = -1 if (steps < 0).sum() > (steps > 0).sum() else 1
    days = np.append(0, np.cumsum(direction * steps < -DAY // 2)) * direction
    times[known] += np.minimum(days - days.min(), 36_500)[: len(known)] * DAY
