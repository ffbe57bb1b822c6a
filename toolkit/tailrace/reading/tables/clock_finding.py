"""Which columns of a table are its clocks."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailrace.common.errors import quoted
from tailrace.reading.cells import words
from tailrace.reading.cells.counts import PACKED, guess_count, stated_unit
from tailrace.reading.cells.kinds import TIMES, Kind, kind_of
from tailrace.reading.cells.numbers import rough_numbers
from tailrace.reading.cells.text import as_text, trimmed
from tailrace.reading.cells.units import is_unit, split_unit
from tailrace.reading.errors import NoClockError
from tailrace.reading.options import Options
from tailrace.reading.tables.clock import (
    MIDNIGHT,
    NO_DATE,
    TIME_OF_DAY,
    WRITTEN,
    YEAR_MONTH_DAY,
    Clock,
)
from tailrace.reading.tables.header import Header

_SAMPLE = 24


def prevailing_kind(cells: pa.Array) -> Kind:
    """Judge a column by cells from all over it. Times win even against many error texts."""
    if cells.null_count:
        cells = cells.drop_null()
    spread = np.arange(0, len(cells), max(len(cells) // _SAMPLE, 1))
    kinds: Counter[Kind] = Counter()
    for cell, count in Counter(as_text(cells.take(spread)).to_pylist()).items():
        kinds[kind_of(trimmed(cell))] += count
    del kinds[Kind.BLANK]
    if kinds and 4 * sum(kinds[kind] for kind in TIMES) >= kinds.total():
        dated = Kind.STAMP if kinds[Kind.STAMP] else Kind.DATE
        return dated if kinds[Kind.STAMP] + kinds[Kind.DATE] >= kinds[Kind.CLOCK] else Kind.CLOCK
    return kinds.most_common(1)[0][0] if kinds else Kind.BLANK


@dataclass
class ClockFinder:
    """Looks at the names and the first chunk of a table."""

    header: Header
    cells: list[pa.Array]
    kinds: list[Kind]
    options: Options

    def find(self) -> list[Clock]:
        """Give one clock, or one for each side-by-side block."""
        chosen = self.options.positions("time_column", self.header.names)
        clocks = self._given(chosen) if chosen else self._guessed()
        if not clocks:
            names = [name for name in self.header.names if name]
            among = f" among {quoted(names)}" if names else ""
            raise NoClockError(
                f"no time column was found{among}. Name it with time_column=, "
                "and its format with time_format= if that is unusual."
            )
        if chosen:
            return clocks
        if self.options.layout in ("wide", "long"):
            return clocks[:1]
        return [clock for clock in clocks if clock is clocks[0] or self._opens(clock, clocks)]

    def _given(self, chosen: list[int]) -> list[Clock]:
        how = self.options.time_format
        if how and "%" in how and self.options.layout not in ("blocks", "analyzer"):
            return [Clock(self.header.names[chosen[0]], chosen, how)]
        is_parts = len(chosen) > 2 and all(self.kinds[at] is Kind.NUMBER for at in chosen)
        if is_parts and self.options.layout != "blocks":
            addends = dict(zip(chosen[3:], ("h", "min", "s", "ms"), strict=False))
            return [Clock(self.header.names[chosen[0]], chosen[:3], YEAR_MONTH_DAY, addends)]
        clocks: list[Clock] = []
        for at in sorted(chosen, key=lambda at: self.kinds[at] is Kind.CLOCK):
            if not any(at in clock.positions for clock in clocks):
                how = self._how(at, trusted=True) or f"elapsed_{self._unit(at) or 's'}"
                clocks.append(self._completed(Clock(self.header.names[at], [at], how), chosen))
        return sorted(clocks, key=lambda clock: clock.positions)

    def _guessed(self) -> list[Clock]:
        names, everywhere = self.header.names, list(range(len(self.kinds)))
        timed = [at for at in everywhere if words.names_time(names[at])]
        dated = [at for at in everywhere if self.kinds[at] in (Kind.DATE, Kind.STAMP)]
        if self.options.time_format and not dated:
            found = (timed or [at for at in everywhere if self.kinds[at] is not Kind.BLANK])[:1]
        elif dated:
            found = dated
        elif parts := self._from_parts():
            return [parts]
        else:
            found = self._counting(timed) or [at for at in everywhere if self.kinds[at] in TIMES]
        if not found:
            return []
        # A block without samples still has a clock, named like the first.
        first = names[found[0]]
        named_alike = [
            at for at in timed if at not in found and _alike(first, names[at], self.kinds[at])
        ]
        clocks: list[Clock] = []
        for at in sorted(found + named_alike):
            if not any(at in clock.positions for clock in clocks):
                how = self._how(
                    at if at in found else found[0], trusted=at in timed or at in named_alike
                )
                clocks.append(self._completed(Clock(names[at], [at], how or WRITTEN), everywhere))
        while len(clocks) > 1 and self._is_detail(clocks[0]):
            del clocks[0]
        return clocks

    def _is_detail(self, clock: Clock) -> bool:
        """Whether a leading column is a date such as that of the export, and the time follows."""
        at = clock.columns[0]
        if self.kinds[at] is Kind.DATE and len(clock.positions) == 1:
            return self.kinds[at + 1] is Kind.STAMP
        return clock.name in ("_start", "_stop")  # the span that InfluxDB was asked for

    def _counting(self, timed: list[int]) -> list[int]:
        numeric = [at for at, kind in enumerate(self.kinds) if kind is Kind.NUMBER]
        has_clock = Kind.CLOCK in self.kinds
        leading = [at for at in numeric[:1] if not any(self.header.names[:at])]
        named = [at for at in timed if at in numeric and not self._is_measured(at)]
        named.sort(key=lambda at: self.header.names[at] == "T")  # more often a temperature
        for at in dict.fromkeys([*named, *leading]):
            how = self._how(at, trusted=at in timed)
            if how and not (has_clock and how.startswith("elapsed") and at not in timed):
                return [at]
        return []

    def _is_measured(self, at: int) -> bool:
        unit = split_unit(self.header.names[at])[1] or self.header.units[at]
        return is_unit(unit) and not stated_unit(unit) and unit not in ("us", "µs", "ns")

    def _unit(self, at: int) -> str:
        return stated_unit(self.header.units[at]) or stated_unit(self.header.names[at])

    def _how(self, at: int, *, trusted: bool) -> str | None:
        if self.options.time_format:
            return self.options.time_format
        if self.kinds[at] is Kind.NUMBER:
            name = f"{self.header.names[at]} {self.header.units[at]}".strip()
            return guess_count(self.cells[at], name, trusted=trusted)
        return TIME_OF_DAY if self.kinds[at] is Kind.CLOCK else WRITTEN

    def _from_parts(self) -> Clock | None:
        place: dict[str, int] = {}
        for at, name in enumerate(self.header.names):
            part = next((part for part, spelt in words.PARTS.items() if spelt.match(name)), None)
            if "h" in place and words.letters_only(name) in ("min", "mm"):
                part = "min"
            elif "min" in place and words.letters_only(name) == "sec":
                part = "s"
            if part and self.kinds[at] is Kind.NUMBER:
                place.setdefault(part, at)
        if not {"year", "month", "day"} <= place.keys():
            return None
        date = [place.pop(part) for part in ("year", "month", "day")]
        return Clock("Year", date, YEAR_MONTH_DAY, {at: unit for unit, at in place.items()})

    def _completed(self, clock: Clock, allowed: list[int]) -> Clock:
        """Add the columns that hold the time of day of a date, or the milliseconds of a stamp."""
        at, names = clock.columns[0], self.header.names
        if self._is_date(clock):
            named = [other for other in allowed if other > at and words.names_time(names[other])]
            for other in dict.fromkeys([at + 1, at - 1, *named[:1]]):
                if other in allowed and self._attach_time(clock, other):
                    break
        finer = {"h": "min", "min": "s"}.get(next(reversed(clock.addends.values()), ""), "ms")
        after = clock.positions[-1] + 1
        if after in allowed and words.PARTS[finer].match(names[after]) and not clock.is_relative:
            clock.addends[after] = finer
        return clock

    def _is_date(self, clock: Clock) -> bool:
        cells = self.cells[clock.columns[0]]
        if clock.how in ("excel", PACKED):
            numbers = rough_numbers(cells)
            return not ((numbers % 1 > 0) | (numbers > 1e8)).any()
        if self.kinds[clock.columns[0]] is Kind.STAMP and "%" not in clock.how:
            return _mostly(cells, MIDNIGHT, 0.9)
        return self.kinds[clock.columns[0]] is Kind.DATE

    def _attach_time(self, clock: Clock, at: int) -> bool:
        name, kind, cells = self.header.names[at], self.kinds[at], self.cells[at]
        if words.DURATION.occur(name):
            return False
        is_named = words.TIME_OF_DAY.match(split_unit(name)[0])
        dotted = is_named and _mostly(cells, r"^\s*([01]?\d|2[0-4])([.h][0-5]\d){1,2}\s*$")
        if dotted and _mostly(cells, r"^\s*0\.", 1):  # fractions of a day
            dotted = False
        if kind is Kind.CLOCK or dotted or (kind is Kind.STAMP and _mostly(cells, NO_DATE, 0.9)):
            clock.columns.append(at)
        elif is_named and kind is Kind.NUMBER:
            if _mostly(cells, r"^\s*\d{6}\s*$"):
                clock.columns.append(at)
                return True
            numbers = rough_numbers(cells)
            top = np.nanmax(numbers, initial=0)
            if top > 2400 or (top > 1 and (numbers % 1 > 0).any()):
                return False
            clock.addends[at] = "d" if (numbers % 1 > 0).any() else "h" if top <= 24 else "hhmm"
        return at in clock.positions

    def _opens(self, clock: Clock, clocks: list[Clock]) -> bool:
        """Whether a further clock times columns of its own, unlike the time of a maximum."""
        names, first = self.header.names, clocks[0]
        previous = clocks[clocks.index(clock) - 1]
        between = range(previous.positions[-1] + 1, clock.positions[0])
        after = clock.positions[-1] + 1
        if not between:
            return False
        if self.options.layout or words.letters_only(clock.name) == words.letters_only(first.name):
            return True
        if after == len(names):
            return len(between) == first.positions[0] and not words.ASIDE.occur(clock.name)
        is_paired = words.tokens(clock.name)[:1] == words.tokens(names[after])[:1]
        is_paired &= words.tokens(clock.name)[-1:] == words.tokens(first.name)[-1:]
        return is_paired or not words.ASIDE.occur(clock.name)


def _alike(first: str, name: str, kind: Kind) -> bool:
    if words.letters_only(first) == words.letters_only(name):
        return kind is not Kind.CLOCK
    ends = words.tokens(first)[-1:] == words.tokens(name)[-1:]
    return ends and len(words.tokens(first)) > 1 and kind is Kind.BLANK


def _mostly(cells: pa.Array, pattern: str, share: float = 0.8) -> bool:
    sample = as_text(cells.drop_null()[:2000])
    hits = pc.match_substring_regex(sample, pattern).true_count
    return bool(hits and hits >= share * len(sample))
