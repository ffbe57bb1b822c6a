"""A column of written times as nanoseconds, under each day order that it allows."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tailrace.common.frames import Floats, Mask
from tailrace.reading.cells.patterns import Field, Pattern, pattern_of
from tailrace.reading.cells.text import Integers, raw_bytes, translated

NO_TIME = np.iinfo(np.int64).min
NO_OFFSET = np.iinfo(np.int16).min
SECOND = 10**9
MINUTE, HOUR, DAY = 60 * SECOND, 3600 * SECOND, 86_400 * SECOND

FIXED, DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "", "day first", "month first", "year first"

Fields = NDArray[np.int32]
"""A row for each `Field`, a column for each stamp."""

_FIRST_YEAR, _END_YEAR = 1700, 2200
_MONTHS = np.arange(f"{_FIRST_YEAR}-01", f"{_END_YEAR}-02", dtype="datetime64[M]")
_MONTH_STARTS = _MONTHS.astype("datetime64[D]").astype(np.int64)
_MONTH_LENGTHS = np.diff(_MONTH_STARTS)
EARLIEST, LATEST = int(_MONTH_STARTS[0]) * DAY, int(_MONTH_STARTS[-1]) * DAY
_TO_SHAPE = bytes.maketrans(b"123456789", b"0" * 9)


@dataclass
class Stamps:
    """Wall-clock times, NO_TIME where a cell is none.

    There is one reading, under FIXED, or else one for each order that the dates leave open.
    """

    readings: dict[str, Integers]
    offsets: NDArray[np.int16] | None = None  # minutes east of UTC, NO_OFFSET where not written
    style: str = ""  # how open dates are written; files of one style share their order
    zone: dt.tzinfo | None = None  # of a typed column, whose readings are in UTC
    vague_zone: str = ""  # written beside the times, but of several meanings

    @property
    def rough(self) -> Integers:
        """Some reading of each row: enough to tell which rows have a time, and the same one."""
        return reduce(np.maximum, self.readings.values())

    @property
    def readable(self) -> Mask:
        return np.asarray(self.rough != NO_TIME)

    def under(self, order: str) -> Integers:
        """Give the reading under one order."""
        reading = self.readings.get(order, self.readings.get(FIXED))
        return np.full(len(self.rough), NO_TIME) if reading is None else reading

    def shift(self, nanoseconds: Floats) -> None:
        """Add a span to each row. A row whose span is NaN has no time."""
        known = np.abs(nanoseconds) < 400 * DAY
        spans = np.where(known, nanoseconds, 0).round().astype(np.int64)
        for order, times in self.readings.items():
            self.readings[order] = np.where(known & (times != NO_TIME), times + spans, NO_TIME)


def concatenate(parts: Sequence[Stamps]) -> Stamps:
    """Join the chunks of a column."""
    if len(parts) == 1:
        return parts[0]
    orders = dict.fromkeys(order for part in parts for order in part.readings if order) or [FIXED]
    readings = {order: np.concatenate([part.under(order) for part in parts]) for order in orders}
    offsets = None
    if any(part.offsets is not None for part in parts):
        offsets = np.concatenate([_offsets(part) for part in parts])
    style, vague_zone = max(p.style for p in parts), max(p.vague_zone for p in parts)
    return Stamps(readings, offsets, style, parts[0].zone, vague_zone)


def _offsets(part: Stamps) -> NDArray[np.int16]:
    return np.full(len(part.rough), NO_OFFSET, np.int16) if part.offsets is None else part.offsets


def parse_stamps(cells: pa.Array, *, dated: bool = True, packed: bool = False) -> Stamps:
    """Read a text column. If not `dated`, it holds times of day, which count from 0."""
    content, bounds = raw_bytes(cells)
    digits = np.frombuffer(content, np.uint8) - np.uint8(ord("0"))
    shapes = translated(cells, _TO_SHAPE).dictionary_encode(null_encoding="encode")
    which = shapes.indices.to_numpy()
    by_shape = np.argsort(which.astype(np.min_scalar_type(len(shapes.dictionary))), kind="stable")
    ends = np.cumsum(np.bincount(which))
    groups = []
    for shape, start, end in zip(shapes.dictionary.to_pylist(), [0, *ends], ends, strict=False):
        pattern = pattern_of(shape or "", packed)
        if pattern and pattern.has_date == dated:
            rows = by_shape[start:end]
            groups.append((pattern, rows, _fields(pattern, digits, bounds[rows])))
    return _assemble(groups, len(cells))


def _fields(pattern: Pattern, digits: NDArray[np.uint8], starts: NDArray[np.int32]) -> Fields:
    places = starts.astype(np.intp)
    fields = np.repeat(np.array(pattern.constants, np.int32)[:, None], len(starts), axis=1)
    for byte, field, worth in pattern.digits:
        fields[field] += digits[byte:].take(places) * np.int32(worth)
    return fields


def _assemble(groups: list[tuple[Pattern, Integers, Fields]], length: int) -> Stamps:
    open_patterns = [pattern for pattern, _, _ in groups if pattern.open_mark]
    orders = [DAY_FIRST, MONTH_FIRST] if open_patterns else [FIXED]
    if open_patterns and all(pattern.short_year for pattern in open_patterns):
        orders.append(YEAR_FIRST)
    stamps = Stamps({order: np.full(length, NO_TIME) for order in orders})
    stamps.style = max(map(_style, open_patterns), default="")
    stamps.vague_zone = max((pattern.vague_zone for pattern, _, _ in groups), default="")
    for pattern, rows, fields in groups:
        clock, sound = _time_of_day(pattern, fields)
        for order, times in stamps.readings.items():
            days, exists = _days(pattern, fields, order)
            times[rows] = np.where(sound & exists, days * DAY + clock, NO_TIME)
        if pattern.has_offset:
            stamps.offsets = _offsets(stamps)
            stamps.offsets[rows] = fields[Field.OFFSET]
    return stamps


def _style(pattern: Pattern) -> str:
    return f"{pattern.open_mark} AM" if pattern.half else pattern.open_mark


def _time_of_day(pattern: Pattern, fields: Fields) -> tuple[Integers, Mask]:
    hour, minute, second = fields[Field.HOUR], fields[Field.MINUTE], fields[Field.SECOND]
    sound = (minute < 60) & (second <= 60)
    if pattern.half:
        sound &= hour <= (12 if pattern.half == "am" else 23)
        hour = np.where(hour < 12, hour, hour - 12) + (12 if pattern.half == "pm" else 0)
    if pattern.has_offset:
        sound &= np.abs(fields[Field.OFFSET]) <= 15 * 60
    seconds = (hour * 3600 + minute * 60 + second).astype(np.int64)
    clock = seconds * SECOND + fields[Field.NANOSECOND]
    # 24:00 ends a day in many hydrological series. A stopwatch may count further.
    return clock, sound & (clock <= DAY) if pattern.has_date else sound


def _days(pattern: Pattern, fields: Fields, order: str) -> tuple[Integers, Mask]:
    """Count days since 1970, and mark the dates that exist."""
    day, month, year = fields[Field.DAY], fields[Field.MONTH], fields[Field.YEAR]
    if not pattern.has_date:
        return day.astype(np.int64), day == 0
    if pattern.open_mark and order == MONTH_FIRST:
        day, month = month, day
    elif pattern.open_mark and order == YEAR_FIRST:
        day, year = year, day
    if pattern.short_year:
        year = year + np.where(year < 69, 2000, 1900)
    at = ((year - _FIRST_YEAR) * 12 + month - 1).astype(np.intp)
    exists = (month >= 1) & (month <= 12) & (year >= _FIRST_YEAR) & (year < _END_YEAR)
    exists &= (day >= 1) & (day <= _MONTH_LENGTHS.take(at, mode="clip"))
    return _MONTH_STARTS.take(at, mode="clip") + day - 1, exists
