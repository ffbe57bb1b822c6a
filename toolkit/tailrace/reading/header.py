"""Where the samples start, and which of the rows above them hold names and units."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from tailrace._errors import InputError
from tailrace.reading import limits, words
from tailrace.reading.blame import NoSamplesError
from tailrace.reading.cells import TIMES, Kind, kind_of
from tailrace.reading.grid import Grid, Row
from tailrace.reading.units import bare, is_unit

_ENOUGH_ROWS = 40
_MOST_HEADER_ROWS = 30

Kinds = tuple[Kind, ...]


@dataclass
class Header:
    """All that stands above the first sample."""

    start: int
    names: Row
    units: Row
    qualifiers: list[Row] = field(default_factory=list)  # other rows that may tell names apart
    above: list[Row] = field(default_factory=list)  # every row that is not empty
    name_row: Row = field(default_factory=list)  # as written
    rows: int = 0  # how many of those above belong to the table; the rest are titles

    @property
    def titles(self) -> list[str]:
        return [" ".join(filled(row)) for row in self.above[: len(self.above) - self.rows]]


def filled(row: Row) -> Row:
    """Leave out the blank cells."""
    return [cell for cell in row if cell]


def find_header(grid: Grid, first: int, header_rows: int | None) -> Header:
    """Read the top of the table that begins at row `first`."""
    rows, kinds = _top(grid, first)
    if header_rows is None:
        samples = _sample_rows(rows, kinds, grid.is_named and first == 0)
    else:
        written = [at for at, row in enumerate(rows) if any(row)]
        samples = written[header_rows:]
    if not samples:
        cause = "holds no rows of times and values" if any(map(any, rows)) else "is empty"
        raise NoSamplesError(f"it {cause}, so there are no samples. Check the export.")
    above = [row for row in rows[: samples[0]] if any(row)]
    body = [kinds[at] for at in samples]
    lengths = Counter(map(len, body))
    width = max(size for size, count in lengths.items() if 4 * count >= max(lengths.values()))
    header = Header(first + samples[0], [""] * width, [""] * width, above=above)
    columns = _Columns(body, width)
    if grid.is_named and first == 0:
        candidates = above[:1] + [row for row in above[1:] if columns.holds_units(row)]
    elif header_rows is not None:
        candidates = above
    else:
        recent = above[-_MOST_HEADER_ROWS:]
        spaced = grid.delimiter.startswith(" ")
        candidates = [row for row in recent if columns.may_head(row, spaced)]
    if candidates:
        _name(header, candidates, columns, grid.is_named)
    _qualify(header, candidates, columns)
    return header


def _top(grid: Grid, first: int) -> tuple[list[Row], list[Kinds]]:
    rows: list[Row] = []
    kinds: list[Kinds] = []
    stamped = numeric = 0
    for row in grid.head(first):
        limits.require_within(len(row), limits.COLUMNS, "columns", "Export fewer signals a file.")
        rows.append(row)
        kinds.append(tuple(map(kind_of, row)))
        stamped += not TIMES.isdisjoint(kinds[-1])
        numeric += Kind.NUMBER in kinds[-1]
        if stamped >= _ENOUGH_ROWS or numeric >= 5 * _ENOUGH_ROWS:
            break
    return rows, kinds


def _sample_rows(rows: list[Row], kinds: list[Kinds], named: bool) -> list[int]:
    """Find the rows with a time, or else with a number where most have one."""
    several = [at for at in range(named, len(rows)) if len(filled(rows[at])) > 1]
    stamped = [at for at in several if not TIMES.isdisjoint(kinds[at])]
    numeric = Counter(
        column for at in several for column, kind in enumerate(kinds[at]) if kind is Kind.NUMBER
    )
    column = min(numeric, key=lambda column: (-numeric[column], column), default=0)
    counted = [at for at in several if kinds[at][column : column + 1] == (Kind.NUMBER,)]
    later = [at for at in counted if stamped and at > stamped[-1]]
    by_count = not stamped or (len(later) > len(stamped) and _start_alike(kinds, later))
    found = counted if by_count else stamped
    if by_count and len(found) < 5 and all(kinds[at].count(Kind.TEXT) > 3 for at in found):
        return []  # nothing, or prose with a number in it
    found = _without_details(found, rows, kinds)
    if not by_count:  # rows that have a time and nothing else yet
        while found[0] > named and kinds[found[0] - 1][:1] == kinds[found[0]][:1] != (Kind.TEXT,):
            if kinds[found[0]][0] not in TIMES or len(rows[found[0] - 1]) < 2:
                break
            found.insert(0, found[0] - 1)
    return found


def _start_alike(kinds: list[Kinds], rows: list[int]) -> bool:
    """Whether the rows are a table of numbers rather than the totals under one."""
    return len(rows) > 10 or all(kinds[at][0] is not Kind.TEXT for at in rows)


def _without_details(found: list[int], rows: list[Row], kinds: list[Kinds]) -> list[int]:
    """Leave out what only looks like samples, such as ``Exported;2024-03-04`` above the header."""
    for count, (at, following) in enumerate(pairwise(found[:13]), start=1):
        bulk = {kinds[later] for later in found[max(count, len(found) // 2) :]}
        if kinds[at] in bulk and Kind.NUMBER in kinds[at]:
            break
        between = [row for row in rows[at + 1 : following] if len(filled(row)) > 1]
        is_labelled = kinds[at][0] is Kind.TEXT and all(row[0] is not Kind.TEXT for row in bulk)
        is_headed = any(row not in rows[:at] and any(map(words.names_time, row)) for row in between)
        if is_labelled or is_headed or any(len(row) == len(rows[following]) for row in between):
            if not is_labelled and any(row in rows[:at] for row in between):
                break
            return _without_details(found[count:], rows, kinds)
    return found


class _Columns:
    """What the first samples have in each column, against which rows above are judged."""

    def __init__(self, body: list[Kinds], width: int) -> None:
        self.width = width
        cells = {(at, kind) for row in set(body) for at, kind in enumerate(row[:width])}
        self.used = {at for at, kind in cells if kind is not Kind.BLANK}
        self.times = {at for at, kind in cells if kind in TIMES} or {min(self.used, default=0)}
        numeric = {at for at, kind in cells if kind is Kind.NUMBER}
        self.values = (numeric - self.times) or (self.used - self.times)
        self.clocks = sorted(at for at, kind in cells if kind is Kind.CLOCK)

    def covered(self, row: Row, columns: set[int]) -> int:
        return sum(bool(row[at]) for at in columns if at < len(row))

    def names_time(self, row: Row) -> bool:
        return any(words.names_time(row[at]) for at in self.times if at < len(row))

    def may_head(self, row: Row, spaced: bool) -> bool:
        if spaced:
            return len(row) == self.width or (len(row) == self.width - 1 and bool(self.clocks))
        if len(filled(row)) > 1 and self.names_time(row):
            return True
        if row[0] and all(kind_of(row[at]) is Kind.NUMBER for at in self.values if at < len(row)):
            return False  # a detail such as the number of values
        if self.values and self.covered(row, self.values) == len(self.values):
            return True
        return self.covered(row, self.used) >= max(2, len(self.used) / 2 + 0.5)

    def holds_units(self, row: Row) -> bool:
        cells = [row[at] for at in self.values if at < len(row) and row[at]]
        if cells and words.UNIT.match(row[0]):
            return True
        units = sum(is_unit(bare(cell)) or bare(cell) != cell for cell in cells)
        return units > 0 and units >= len(cells) / 2

    def is_wordy(self, row: Row) -> bool:
        """Whether the cells could be names, rather than ``Avg`` or a serial number."""
        cells = [row[at] for at in self.values if at < len(row) and row[at]]
        return not all(words.PROCESSING.match(c) or re.match(r"\d+\w?$", c) for c in cells)


def _name(header: Header, candidates: list[Row], columns: _Columns, is_named: bool) -> None:
    def merit(at: int) -> tuple[int, ...]:
        row = candidates[at]
        label = row[min(columns.times)] if min(columns.times) < len(row) else ""
        is_labelled = columns.names_time(row) or not label or words.TAG.occur(label)
        is_plain = not columns.holds_units(row)
        return (
            columns.is_wordy(row) and (is_plain or columns.names_time(row)),
            is_labelled and is_plain,
            columns.covered(row, columns.values) if is_labelled else -1,
            columns.names_time(row) or words.TAG.occur(label),
            len(set(row)) if is_plain else 0,
            at if is_plain else -at,
        )

    chosen = 0 if is_named else max(range(len(candidates)), key=merit)
    header.name_row = candidates[chosen]
    names = _aligned(header.name_row, columns)
    names[0] = names[0].removeprefix("#").strip() if words.names_time(names[0]) else names[0]
    others = [row for row in candidates if row is not header.name_row]
    for at in columns.times:  # a merged cell leaves the time's name in another row
        stated = (row[at] for row in others if at < len(row) and words.names_time(row[at]))
        names[at] = names[at] or next(stated, "")
    header.names = names
    below = [row for row in header.above if _index(header, row) > _index(header, header.name_row)]
    labelled = [row for row in header.above if words.UNIT.match(row[0]) and row in others]
    for row in (*below, *labelled, *others[-1:]):
        if columns.holds_units(row):
            units = _aligned(row, columns, strict=False)
            header.units = [bare(cell) for cell in (units + [""] * len(names))[: len(names)]]
            break
    header.units += [""] * (len(names) - len(header.units))


def _index(header: Header, row: Row) -> int:
    return next(at for at, other in enumerate(header.above) if other is row)


def _aligned(row: Row, columns: _Columns, strict: bool = True) -> Row:
    """Give a row a cell for each column. One that is too short would shift the names."""
    needed = max(columns.used, default=0) + 1
    if len(row) == needed - 1 and columns.clocks[:1] > [0] and columns.clocks[0] <= len(row):
        at = columns.clocks[0]  # one name for a date and a time that the delimiter parts
        if at == len(row) or not words.names_time(row[at]):
            row = [*row[:at], "", *row[at:]]
    elif len(row) == needed - 1 and 0 in columns.times and not columns.names_time(row):
        row = ["", *row]
    if strict and len(row) <= max(columns.values, default=0):
        raise InputError(
            f"the header has {len(row)} cells and the rows below have {needed}, so names and "
            "values do not pair up. Decimal commas between commas do that: export it with "
            "semicolons. Or pass skip_rows= and header_rows=0 to read it without the header."
        )
    last = max((at + 1 for at, cell in enumerate(row) if cell), default=0)
    return (row + [""] * columns.width)[: max(columns.width, last)]


def _qualify(header: Header, candidates: list[Row], columns: _Columns) -> None:
    """Keep the rows next to the names. A merged cell speaks for the blanks to its right."""
    width = len(header.names)
    for row in reversed(header.above[-_MOST_HEADER_ROWS:]):
        is_group = len(row) > 1 and (len(filled(row)) > 1 or not row[0]) and len(row) >= width - 2
        if not (
            is_group or row in candidates or header.name_row in header.above[: -header.rows - 1]
        ):
            break
        header.rows += 1
        if row is not header.name_row and not (any(header.units) and columns.holds_units(row)):
            spread = (row + [""] * width)[:width]
            for at in range(1, width):
                spread[at] = spread[at] or spread[at - 1]
            header.qualifiers.insert(0, spread)
