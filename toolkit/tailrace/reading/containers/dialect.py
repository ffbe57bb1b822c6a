"""How the lines of a text file divide into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tailrace.reading.cells.kinds import Kind, kind_of
from tailrace.reading.cells.text import Row, trimmed

SPACES = " "
ALIGNED = "  "  # two spaces or more, so that one may stand inside a cell

_WORD = re.compile(r'"[^"]*"|\S+(?: [AP]M\b)?')
_DIGIT = re.compile(r"\d")
_LINES_IN_A_CELL = 20


@dataclass(frozen=True)
class Dialect:
    """A delimiter, and whether a spreadsheet has put each whole line in quotes."""

    delimiter: str
    wrapped: bool = False

    @property
    def is_spaced(self) -> bool:
        """Whether a blank cell would leave no trace."""
        return self.delimiter in (SPACES, ALIGNED)

    def rows(self, lines: Sequence[str]) -> Iterator[Row]:
        """Yield a row for each line; those that a quoted line break swallows are empty."""
        at = 0
        while at < len(lines):
            count = self._lines_of_record(lines, at) if lines[at].count('"') % 2 else 1
            yield self._split(" ".join(lines[at : at + count]))
            yield from ([] for _ in range(count - 1))
            at += count

    def _lines_of_record(self, lines: Sequence[str], at: int) -> int:
        """Follow an open quote to its end. One that never closes must not swallow rows."""
        edge = re.escape(self.delimiter)
        if not re.search(f'(^|{edge})"[^"]*(""[^"]*)*$', lines[at]):
            return 1
        for count, line in enumerate(lines[at + 1 : at + _LINES_IN_A_CELL], start=2):
            if line.count('"') % 2:
                return count if re.match(f'[^"]*(""[^"]*)*"({edge}|$)', line) else 1
        return 1

    def _split(self, line: str) -> Row:
        if self.wrapped and line.startswith('"'):
            line = line[1:].removesuffix('"').replace('""', '"')
        if self.delimiter == SPACES:
            return _WORD.findall(line.removeprefix("#"))
        if self.delimiter == ALIGNED:
            return re.split(r"\s{2,}", line.removeprefix("#").strip())
        if '"' in line and line.count('"') % 2 == 0:
            try:
                return next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
            except csv.Error:  # a cell of absurd length
                pass
        return line.split(self.delimiter)


def sniff(lines: Sequence[str], delimiter: str | None) -> Dialect:
    """Choose the delimiter that leaves most of the text as times and numbers.

    A ``sep=`` line only breaks a tie, since it outlives a change of delimiter.
    """
    hint = re.match(r'"?sep=([\t!#-~])', lines[0]) if lines else None
    body = [line for line in lines if _DIGIT.search(line)]
    sample = [line[:1000] for line in body[:: max(len(body) // 12, 1)]]
    wrapped = bool(sample) and all(re.fullmatch(r'"([^"]|"")*"', line) for line in sample)
    if delimiter:
        return Dialect(delimiter, wrapped)
    marks = dict.fromkeys([*(hint.groups() if hint else ()), "\t", ";", ",", "|"])
    scores = {mark: _legible(Dialect(mark, wrapped), sample) for mark in marks}
    best = max(scores, key=scores.__getitem__)
    # Spaces also cut up the times and names of any other dialect, so they must win clearly.
    if best == "," or not scores[best]:
        spacing = ALIGNED if _is_aligned(lines, sample) else SPACES
        if _legible(Dialect(spacing), sample) > 1.5 * scores[best] and not _is_listed(sample):
            best = spacing
    return Dialect(best, wrapped)


def _is_aligned(lines: Sequence[str], sample: Sequence[str]) -> bool:
    """Whether wide gaps alone give a header as many cells as the samples."""
    aligned = Dialect(ALIGNED)
    widths = Counter(map(len, aligned.rows(sample)))
    width = max(widths, key=widths.__getitem__, default=0)
    text_rows = [row for row in aligned.rows(lines[:50]) if {*map(kind_of, row)} == {Kind.TEXT}]
    return width > 1 and any(len(row) == width for row in text_rows)


def _is_listed(sample: Sequence[str]) -> bool:
    """Whether most lines have a comma that can be no decimal mark."""
    return sum(bool(re.search(r"\D,|,\D|,\d+[.,]", line)) for line in sample) > len(sample) / 2


def _legible(dialect: Dialect, sample: Sequence[str]) -> int:
    """Count the characters that end up in times and numbers."""
    rows = ([trimmed(cell) for cell in row] for row in dialect.rows(sample) if len(row) > 1)
    return sum(len(cell) for row in rows for cell in row if kind_of(cell) is not Kind.TEXT)
