"""One pass over a grid: its clocks and columns in full, with no roles given yet."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import pyarrow as pa

from tailrace.common.errors import InputError
from tailrace.common.notes import Note
from tailrace.common.progress import Report
from tailrace.reading import limits
from tailrace.reading.cells import words
from tailrace.reading.cells.kinds import Kind, kind_of
from tailrace.reading.cells.numbers import Marks
from tailrace.reading.cells.stamps import FIXED, Stamps
from tailrace.reading.cells.text import filled, texts
from tailrace.reading.containers.grid import Chunk, Grid
from tailrace.reading.errors import NoSamplesError, excerpt
from tailrace.reading.options import Options
from tailrace.reading.tables import quality
from tailrace.reading.tables.clock import Clock
from tailrace.reading.tables.clock_finding import ClockFinder, prevailing_kind
from tailrace.reading.tables.columns import Column
from tailrace.reading.tables.cuts import cut_number
from tailrace.reading.tables.header import Header, find_header
from tailrace.reading.tables.skipped_rows import SkippedRows


@dataclass
class Table:
    """A header and the rows under it. A file may have several, on sheets or one below another."""

    file: str
    part: str  # the sheet or the title that tells it from the file's other tables
    header: Header
    marks: Marks
    facts: dict[str, str]
    clocks: list[Clock] = field(default_factory=list)
    stamps: list[Stamps] = field(default_factory=list)  # of each clock
    columns: list[Column] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    example: str = ""  # the first time, as written
    order: str = FIXED

    @property
    def label(self) -> str:
        return f"{self.file} [{self.part}]" if self.part else self.file

    @property
    def is_analyzer(self) -> bool:
        return self.marks.ungrouped


def scan(grid: Grid, file: str, options: Options, report: Report) -> list[Table]:
    """Read the tables of a grid. A header that differs from the last opens a new one."""
    tables: list[Table] = []
    first: int | None = options.skip_rows or 0
    while first is not None:
        limits.require_within(len(tables), limits.SECTIONS, "tables in one file", "Split it.")
        line = first + 1
        try:
            header = find_header(grid, first, options.header_rows)
            marks = Marks(options.decimal, grid.delimiter, _is_analyzer(header, options))
            table = Table(file, grid.sheet, header, marks, {})
            first = _fill(table, grid, options, report)
        except InputError as error:
            if not tables:
                raise
            if not isinstance(error, NoSamplesError):
                raise InputError(f"line {line} opens another table: {error}") from error
            message = f"The lines from {line} on hold no samples and were skipped."
            tables[-1].notes.append(Note("skipped rows", message))
            break
        table.facts = grid.facts()
        tables.append(table)
    tables[0].notes[:0] = grid.notes()
    if len(tables) > 1:
        for number, table in enumerate(tables, start=1):
            titles = [title for title in table.header.titles if not title.startswith("#")]
            table.part = f"{grid.sheet} {titles[-1] if titles else f'table {number}'}".strip()
    return tables


def _is_analyzer(header: Header, options: Options) -> bool:
    if options.layout:
        return options.layout == "analyzer"
    names = [words.letters_only(name) for name in header.names]
    return len(names) >= 6 and set(names[:-5:7]) <= {"date", ""} and names[5] == "measurement"


def _fill(table: Table, grid: Grid, options: Options, report: Report) -> int | None:
    """Stream the rows into the table. Give the row at which another table begins, if any."""
    header = table.header
    _refuse_matrix(header)
    skipped = SkippedRows(header)
    following = None
    for chunk in _watched(grid, table, report):
        if not table.clocks:
            _lay_out(table, chunk, options)
        stamps = [clock.parse(chunk.columns) for clock in table.clocks]
        if (end := skipped.next_table(chunk, stamps)) is not None:
            chunk, following = chunk.before(end), chunk.first_row + end
            stamps = [clock.parse(chunk.columns) for clock in table.clocks]
        skipped.record(chunk, table.clocks, stamps)
        if any(times.readable[-1:].any() for times in stamps):
            table.notes += cut_number(chunk)
        for clock, times in zip(table.clocks, stamps, strict=True):
            clock.keep(times)
        for column in table.columns:
            column.add(chunk.columns[column.position], chunk.share)
        if following is not None:
            break
    if not table.clocks:
        raise NoSamplesError("it has a header but no samples. Check the export.")
    table.stamps = [clock.finish() for clock in table.clocks]
    table.example = skipped.example
    table.notes += [*_header_notes(header), *skipped.to_notes()]
    return following


def _header_notes(header: Header) -> Iterator[Note]:
    if titles := header.titles:
        message = f'Titles above the table were skipped, the first being "{excerpt(titles[0])}".'
        yield Note("title rows", message, count=len(titles))
    if header.unused:
        first = excerpt(" ".join(filled(header.unused[0])))
        message = (
            f'Rows below the names that have no time are no samples, the first being "{first}".'
        )
        yield Note("header rows", message, count=len(header.unused))


def _watched(grid: Grid, table: Table, report: Report) -> Iterator[Chunk]:
    """Yield the chunks, and refuse at the first one a table that will prove too large."""
    start, width = table.header.start, len(table.header.names)
    for chunk in grid.chunks(start, width):
        expected = (chunk.first_row + len(chunk) - start) * width / max(chunk.share, 1e-9)
        limits.require_within(expected, limits.CELLS, "cells", "Export it in parts.")
        yield chunk
        report(chunk.share, f"Reading {table.file}")


def _refuse_matrix(header: Header) -> None:
    names = filled(header.names)
    if sum(kind_of(name) is Kind.CLOCK for name in names) > max(len(names) / 2, 2):
        raise InputError(
            "the times run along the header, a column each. Rearrange it to a row for each time."
        )


def _lay_out(table: Table, chunk: Chunk, options: Options) -> None:
    """Decide from the first chunk which columns are clocks, and how to keep the others."""
    names = table.header.names
    own = chunk.before(SkippedRows(table.header).first_other_header(chunk))
    if table.is_analyzer and options.time_column is None:
        kinds = [Kind.NUMBER if at % 7 == 5 else Kind.TEXT for at in range(len(names))]
        how = options.time_format or Clock.how
        table.clocks = [Clock(names[at], [at], how) for at in range(0, len(names) - 5, 7)]
        if not table.clocks:
            raise InputError("an Analyzer export has seven columns a signal. Leave out layout=.")
    else:
        kinds = [prevailing_kind(cells) for cells in own.columns]
        table.clocks = ClockFinder(table.header, own.columns, kinds, options).find()
    timing = {at for clock in table.clocks for at in clock.positions}
    given = {
        at
        for setting in ("tag_column", "quality_column")
        for at in options.positions(setting, names) or ()
    }
    for at, (name, kind) in enumerate(zip(names, kinds, strict=True)):
        if at not in timing:
            # Keys such as 007 and codes such as 192 look like numbers, but are labels.
            is_key = not table.is_analyzer and _holds_keys(name, own.columns[at])
            is_textual = kind is not Kind.NUMBER or quality.is_named(name)
            is_textual |= not name and quality.are_opc_codes(texts(own.columns[at][:50]))
            table.columns.append(
                Column(at, name, table.marks, textual=is_textual, pinned=is_key or at in given)
            )


def _holds_keys(name: str, cells: pa.Array) -> bool:
    """``Sensor`` may say which sensor a row is of; ``Sensor 2`` is one."""
    if not (words.TAG.match(name) or words.OWNER.match(name)) or re.search(r"\d", name):
        return False
    return not any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in texts(cells[:50]))
