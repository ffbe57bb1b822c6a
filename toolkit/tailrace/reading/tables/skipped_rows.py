"""Rows that hold no sample: headers, footers, broken lines, impossible dates."""

from collections import Counter
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailrace.common.errors import InputError
from tailrace.common.frames import Mask
from tailrace.common.notes import Note
from tailrace.reading.cells import words
from tailrace.reading.cells.kinds import TIMES, Kind, kind_of
from tailrace.reading.cells.stamps import NO_TIME, Stamps
from tailrace.reading.cells.text import Integers, Row, filled, mask, texts
from tailrace.reading.containers.grid import Chunk
from tailrace.reading.errors import excerpt
from tailrace.reading.tables.clock import Clock
from tailrace.reading.tables.header import Header

_MOST_EXAMINED = 20_000
_TOLERATED_SHARE, _TOLERATED_ROWS = 0.1, 3
_MESSAGES = {
    "repeated header": "Repeated header rows were skipped, the first on line {line}.",
    "skipped rows": 'Rows without a time were skipped, the first on line {line}: "{text}".',
    "bad time": 'Rows whose time is no real time were skipped, the first on line {line}: "{text}".',
    "misfit rows": 'Rows that do not fit the columns were skipped, first on line {line}: "{text}".',
    "short rows": "Rows with too few cells were filled up with blanks, the first on line {line}. "
    "If the file was cut there, the last value of the row may be cut too.",
}
_REFUSALS = {
    "bad time": 'line {line}: "{text}" is not a time, and neither are those of {count:,} rows. '
    "Pass time_format=, or mend the file.",
    "misfit rows": "line {line}: it has another number of cells than the table, like {count:,} "
    "rows in all. Pass delimiter=, or export it with a delimiter that no cell contains.",
}


class SkippedRows:
    """Counts the rows of one table that give no sample, and finds where the next table begins."""

    def __init__(self, header: Header) -> None:
        self.example = ""
        self._header = header
        self._known = {tuple(filled(row)) for row in header.above}
        self._counts: Counter[str] = Counter()
        self._firsts: dict[str, tuple[int, str]] = {}
        self._timed = 0

    def first_other_header(self, chunk: Chunk) -> int:
        """Find, before the clocks are known, where the rows stop being surely this table's."""
        names = self._header.names
        at = next((at for at, name in enumerate(names) if words.names_time(name)), None)
        ends = [row for row, cells in chunk.misfits.items() if self._is_other_header(cells)]
        if at is not None and pa.types.is_string(chunk.columns[at].type):
            named = np.flatnonzero(mask(pc.equal(chunk.columns[at], names[at])))
            ends += [row for row, cells in _rows(chunk, named) if self._is_other_header(cells)]
        return min(ends, default=0) or len(chunk)

    def next_table(self, chunk: Chunk, stamps: list[Stamps]) -> int | None:
        """Find the row at which another table begins: new names, or a new title and time anew."""
        times = reduce(np.maximum, (part.rough for part in stamps))
        untimed = times == NO_TIME
        if not untimed.any():
            return None
        timed = np.flatnonzero(~untimed)
        titled_at = -1
        rows = dict(_rows(chunk, np.flatnonzero(untimed & _written(chunk)))) | chunk.misfits
        for row, cells in sorted(rows.items()):
            count = int(np.searchsorted(timed, row))
            if not (count or self._timed):
                continue
            if self._is_other_header(cells):
                return int(timed[count - 1]) + 1 if count else 0
            if tuple(filled(cells)) not in self._known:
                titled_at = count
            elif titled_at == count and 0 < count < len(timed) and self._header.titles:
                earlier = times[timed[:count]]
                if earlier.min() <= times[timed[count]] <= earlier.max():
                    return int(timed[count - 1]) + 1
        return None

    def _is_other_header(self, cells: Row) -> bool:
        names = filled(cells)
        if len(names) < 2 or tuple(names) in self._known or not any(map(words.names_time, names)):
            return False
        kinds = {kind_of(name) for name in names}
        return kinds == {Kind.TEXT} and (not names[0].startswith("#") or words.names_time(names[0]))

    def record(self, chunk: Chunk, clocks: list[Clock], stamps: list[Stamps]) -> None:
        """Count the rows that give no sample."""
        readable = [part.readable for part in stamps]
        timed = reduce(np.logical_or, readable)
        self._timed += int(timed.sum())
        if not self.example and readable[0].any():
            row = int(readable[0].argmax())
            self.example = " ".join(
                texts(chunk.columns[at][row:][:1])[0] for at in clocks[0].columns
            )
        for row, cells in chunk.misfits.items():
            is_sample = (
                not TIMES.isdisjoint(map(kind_of, cells)) or kind_of(cells[0]) is Kind.NUMBER
            )
            self._count("misfit rows" if is_sample else "skipped rows", chunk, row, cells)
        odd = ~timed & _written(chunk) if not timed.all() else ~timed
        if len(clocks) > 1:
            for clock, known in zip(clocks, readable, strict=True):
                odd |= ~known & mask(chunk.columns[clock.columns[0]].is_valid())
        rows = np.flatnonzero(odd)
        kind = ""
        for row, cells in _rows(chunk, rows):
            unread = [
                " ".join(cells[at] for at in clock.positions).strip()
                for clock, known in zip(clocks, readable, strict=True)
                if not known[row]
            ]
            if broken := [text for text in unread if _is_meant_as_time(text)]:
                kind = self._count("bad time", chunk, row, broken[:1])
            elif any(unread) or (any(cells) and not timed[row]):
                kind = self._count("skipped rows", chunk, row, cells)
        if kind:
            self._counts[kind] += max(len(rows) - _MOST_EXAMINED, 0)
        if len(clocks) == 1:
            self._record_short(chunk, stamps[0])

    def _record_short(self, chunk: Chunk, stamps: Stamps) -> None:
        readable = stamps.readable
        for row in chunk.short:
            if readable[row]:
                self._count("short rows", chunk, row, [])
        if chunk.share < 1 or readable.sum() < 2:
            return
        # A last time that stands alone may have been cut through, or be the date of a footer.
        (_, before), (last, cells) = _rows(chunk, np.flatnonzero(readable)[-2:])
        written = filled(cells) or [""]
        is_footer = kind_of(written[0]) is Kind.DATE and Kind.STAMP in map(kind_of, before)
        if len(written) == 1 and (last in chunk.short or is_footer):
            self._count("skipped rows", chunk, last, cells)
            for times in stamps.readings.values():
                times[last] = NO_TIME

    def _count(self, kind: str, chunk: Chunk, row: int, cells: Row) -> str:
        if tuple(filled(cells)) in self._known:
            kind = "repeated header"
        self._counts[kind] += 1
        self._firsts.setdefault(kind, (chunk.first_row + row + 1, excerpt(" ".join(filled(cells)))))
        return kind

    def to_notes(self) -> list[Note]:
        """Say what was skipped, or refuse a table of which too much was."""
        notes = []
        for kind, count in self._counts.items():
            line, text = self._firsts[kind]
            is_much = count > max(_TOLERATED_SHARE * self._timed, min(_TOLERATED_ROWS, self._timed))
            if kind in _REFUSALS and is_much:
                raise InputError(_REFUSALS[kind].format(line=line, text=text, count=count))
            notes.append(Note(kind, _MESSAGES[kind].format(line=line, text=text), count=count))
        return notes


def _is_meant_as_time(text: str) -> bool:
    return sum(map(str.isdigit, text)) >= max(4, len(text) / 4) and not text.startswith("#")


def _written(chunk: Chunk) -> Mask:
    """Mark the rows that are not all blank."""
    return mask(reduce(pc.or_, (column.is_valid() for column in chunk.columns)))


def _rows(chunk: Chunk, rows: Integers) -> list[tuple[int, Row]]:
    rows = rows[:_MOST_EXAMINED]
    columns = [texts(column.take(rows)) for column in chunk.columns] if len(rows) else []
    return list(zip(rows.tolist(), map(list, zip(*columns, strict=True)), strict=True))
