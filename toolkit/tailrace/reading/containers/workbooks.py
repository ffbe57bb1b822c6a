"""The sheets of a spreadsheet file as grids."""

import datetime as dt
import io
import re
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
from python_calamine import CalamineWorkbook

from tailrace.common.errors import InputError, quoted
from tailrace.reading import limits
from tailrace.reading.cells.text import Row, trimmed
from tailrace.reading.containers.grid import HEAD_ROWS, Chunk, Grid
from tailrace.reading.containers.sources import File, open_member, open_zip
from tailrace.reading.errors import damaged

_CHUNK_CELLS = 500_000
_REMEDY = "Delete what lies outside the table, or save the sheet as CSV."


class SheetGrid(Grid):
    """One sheet. Its cells become text, since a column may mix typed and written values."""

    def __init__(self, sheet: str, rows: list[list[Any]]) -> None:
        self.sheet = sheet
        self._rows = rows

    def head(self, start: int) -> Iterator[Row]:
        for row in self._rows[start : start + HEAD_ROWS]:
            yield [" ".join(trimmed(_written(cell)).splitlines()) for cell in row]

    def chunks(self, start: int, width: int) -> Iterator[Chunk]:
        step = max(_CHUNK_CELLS // width, HEAD_ROWS)
        for first in range(start, len(self._rows), step):
            rows = self._rows[first : first + step]
            columns = [
                pa.array([_written(row[at]) or None for row in rows], pa.string())
                for at in range(width)
            ]
            yield Chunk(first, columns, (first + len(rows)) / len(self._rows))

    def facts(self) -> dict[str, str]:
        return {"format": "workbook"}


def sheets(file: File, wanted: str | int | None) -> list[SheetGrid]:
    """Load the sheet that is asked for, or else all."""
    limits.require_within(file.size, limits.WORKBOOK_BYTES, "bytes of workbook", _REMEDY)
    content = file.first_bytes(limits.WORKBOOK_BYTES if file.packed_size else file.size)
    if content.startswith(b"PK"):
        _require_small_sheets(content)
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            return [
                SheetGrid(name, book.get_sheet_by_name(name).to_python(skip_empty_area=False))
                for name in _chosen(book.sheet_names, wanted)
            ]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust library is no Exception
        raise damaged(error) from error


def _chosen(names: list[str], wanted: str | int | None) -> list[str]:
    if wanted is None:
        return names
    if isinstance(wanted, int) and 1 <= wanted <= len(names):
        return [names[wanted - 1]]
    if wanted not in names:
        raise InputError(f"sheet={wanted!r} is not in the workbook. Use one of {quoted(names)}.")
    return [str(wanted)]


def _require_small_sheets(content: bytes) -> None:
    """A sheet is loaded as a full rectangle, which one far-off cell makes enormous."""
    with open_zip(io.BytesIO(content)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.require_within(unpacked, limits.WORKBOOK_BYTES, "unpacked bytes", _REMEDY)
        for entry in archive.infolist():
            if not entry.filename.startswith("xl/worksheets/"):
                continue
            with open_member(archive, entry) as member:
                places = re.findall(rb'[<:]c r="([A-Z]+)(\d{1,12})"', member.read())
            letters = max({column for column, _ in places}, key=lambda c: (len(c), c), default=b"")
            columns = sum((letter - 64) * 26**at for at, letter in enumerate(letters[:9][::-1]))
            rows = max((int(row) for _, row in places), default=0)
            limits.require_within(rows * columns, limits.WORKBOOK_CELLS, "cells", _REMEDY)


def _written(cell: Any) -> str:
    """Write a typed cell so that it can be read in only one way."""
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # not 1.234
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(cell)
