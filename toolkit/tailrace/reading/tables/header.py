"""Where the samples start, and which of the rows above them hold names and units."""

import re
from collections import Counter
from dataclasses import dataclass, field

from tailrace.common.errors import InputError
from tailrace.reading import limits
from tailrace.reading.cells import words
from tailrace.reading.cells.kinds import TIMES, Kind, kind_of
from tailrace.reading.cells.text import Row, filled
from tailrace.reading.cells.units import bare, is_unit
from tailrace.reading.containers.grid import Grid
from tailrace.reading.errors import NoSamplesError
from tailrace.reading.tables.samples import Kinds, sample_rows

_ENOUGH_ROWS = 30
_MOST_HEADER_ROWS = 30


@dataclass
class Header:
    """All that stands above the first sample."""

    start: int
    names: Row
    units: Row
    groups: list[Row] = field(default_factory=list)  # rows above the names, to tell them apart
    subtitles: list[Row] = field(default_factory=list)  # and such rows below
    above: list[Row] = field(default_factory=list)  # every row that is not empty
    name_row: Row = field(default_factory=list)  # as written
    unused: list[Row] = field(default_factory=list)  # below the names, and not the units
    rows: int = 0  # how many of those above belong to the table; the rest are titles

    @property
    def titles(self) -> list[str]:
        return [" ".join(filled(row)) for row in self.above[: len(self.above) - self.rows]]


def find_header(grid: Grid, first: int, header_rows: int | None) -> Header:
    """Read the top of the table that begins at row `first`."""
    rows, kinds = _top(grid, first)
    is_named = grid.is_named and first == 0
    is_spaced = grid.delimiter.startswith(" ")
    if header_rows is None:
        samples = sample_rows(rows, kinds, int(is_named))
    else:
        written = [at for at, row in enumerate(rows) if any(row)]
        samples = written[header_rows:]
    if not samples:
        if not any(map(any, rows)):
            where = f" below line {first}" if first else ""
            raise NoSamplesError(f"it is empty{where}, so there are no samples. Check the export.")
        raise NoSamplesError(
            "it holds no rows of times and values, so there are no samples. Check the export, or "
            "pass delimiter= or skip_rows= if it has a table."
        )
    above = [row for row in rows[: samples[0]] if any(row)]
    body = [kinds[at] for at in samples]
    lengths = Counter(map(len, body))
    width = max(size for size, count in lengths.items() if 4 * count >= max(lengths.values()))
    header = Header(first + samples[0], [""] * width, [""] * width, above=above)
    columns = _Columns(body, width)
    if is_named:
        candidates = above[:1] + [row for row in above[1:] if columns.holds_units(row)]
    elif header_rows is not None:
        candidates = above
    else:
        recent = above[-_MOST_HEADER_ROWS:]
        candidates = [row for row in recent if columns.may_head(row, is_spaced)]
    if candidates:
        _name(header, candidates, columns, is_named)
    _qualify(header, candidates, columns, is_spaced)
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
        if stamped >= _ENOUGH_ROWS or numeric >= 7 * _ENOUGH_ROWS:
            break
    return rows, kinds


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
        if any(words.PROCESSING.match(cell) and cell != "min" for cell in cells):
            return False
        units = sum(is_unit(bare(cell)) or bare(cell) != cell for cell in cells)
        return units > 0 and units >= len(cells) / 2

    def is_text_only(self, row: Row) -> bool:
        """Whether the cells could be names, rather than ``Avg`` or a serial number."""
        cells = [row[at] for at in self.values if at < len(row) and row[at]]
        return not all(words.PROCESSING.match(c) or re.match(r"\d+\w?$", c) for c in cells)


def _name(header: Header, candidates: list[Row], columns: _Columns, is_named: bool) -> None:
    def score_of(at: int) -> tuple[int, ...]:
        row = candidates[at]
        label = row[min(columns.times)] if min(columns.times) < len(row) else ""
        is_labelled = columns.names_time(row) or not label or words.TAG.occur(label)
        is_plain = not columns.holds_units(row)
        return (
            columns.is_text_only(row) and (is_plain or columns.names_time(row)),
            is_labelled and is_plain,
            columns.covered(row, columns.values) if is_labelled else -1,
            columns.names_time(row) or words.TAG.occur(label),
            len(set(row)) if is_plain else 0,
            at if is_plain else -at,
        )

    chosen = 0 if is_named else max(range(len(candidates)), key=score_of)
    header.name_row = candidates[chosen]
    names = _aligned(header.name_row, columns)
    names[0] = names[0].removeprefix("#").strip() if words.names_time(names[0]) else names[0]
    others = [row for row in candidates if row is not header.name_row]
    for at in columns.times:  # a merged cell leaves the time's name in another row
        stated = (row[at] for row in others if at < len(row) and words.names_time(row[at]))
        names[at] = names[at] or next(stated, "")
    header.names = names
    place = next(at for at, row in enumerate(header.above) if row is header.name_row)
    below = header.unused = header.above[place + 1 :]
    labelled = [row for row in header.above if words.UNIT.match(row[0]) and row in others]
    for row in (*below, *labelled, *others[-1:]):
        if columns.holds_units(row):
            units = _aligned(row, columns, strict=False)
            header.units = [bare(cell) for cell in (units + [""] * len(names))[: len(names)]]
            header.unused = [other for other in below if other is not row]
            break
    header.units += [""] * (len(names) - len(header.units))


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


def _qualify(header: Header, candidates: list[Row], columns: _Columns, is_spaced: bool) -> None:
    """Keep the rows next to the names. A merged cell speaks for the blanks to its right."""
    width = len(header.names)
    is_below_names = bool(header.name_row)
    for row in reversed(header.above[-_MOST_HEADER_ROWS:]):
        is_group = len(row) >= max(width - 2, 2) and (len(filled(row)) > 1 or not row[0])
        if not (is_below_names or row in candidates or (is_group and not is_spaced)):
            break
        header.rows += 1
        if row is header.name_row:
            is_below_names = False
        elif not (any(header.units) and columns.holds_units(row)):
            spread = (row + [""] * width)[:width]
            for at in range(1, width):
                spread[at] = spread[at] or spread[at - 1]
            (header.subtitles if is_below_names else header.groups).insert(0, spread)
