"""Which kind of file it is, judged by its first bytes and never by its name."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import islice

import pandas as pd

from tailrace.reading.containers.decoding import Text
from tailrace.reading.containers.delimited import TextGrid
from tailrace.reading.containers.frames import frame_grid, parquet_grid
from tailrace.reading.containers.grid import Grid
from tailrace.reading.containers.sources import Collector, File, Source
from tailrace.reading.containers.workbooks import sheets
from tailrace.reading.errors import naming_file
from tailrace.reading.options import Options

_PARQUET = b"PAR1"
_WORKBOOKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
_PREVIEW_WIDTH = 2000
_CONTROLS = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f]")


def name_of(file: File | pd.DataFrame) -> str:
    """Give what messages call a file."""
    return file.name if isinstance(file, File) else "DataFrame"


def grids(file: File | pd.DataFrame, options: Options) -> Sequence[Grid]:
    """Open a file as one grid, or a workbook as one a sheet."""
    if isinstance(file, pd.DataFrame):
        return [frame_grid(file)]
    magic = file.first_bytes(4)
    if magic == _PARQUET:
        return [parquet_grid(file)]
    return sheets(file, options.sheet) if magic in _WORKBOOKS else [TextGrid(file, options)]


def preview(
    source: Source, lines: int = 30, *, encoding: str | None = None, sheet: str | int | None = None
) -> str:
    """Give the first lines of a file as they stand, also of one that `read` refuses.

    Parameters
    ----------
    source
        A path, a file object, bytes or a DataFrame. Of a folder or an archive, the first file.
    lines
        How many lines. A very long one is cut.
    encoding, sheet
        As for `read`. The cells of a workbook or a Parquet file are shown with tabs between.

    Returns
    -------
    str
        Plain text. If the file cannot even be opened, a sentence in brackets that says why.
    """
    try:
        options = Options(encoding=encoding, sheet=sheet)
        with ExitStack() as stack:
            file = Collector(stack).collect(source)[0]
            with naming_file(name_of(file)):
                shown = _first_lines(file, options, max(lines, 0))
    except ValueError as error:
        return f"({error})"
    return "\n".join(_CONTROLS.sub("\ufffd", line[:_PREVIEW_WIDTH]) for line in shown)


def _first_lines(file: File | pd.DataFrame, options: Options, count: int) -> list[str]:
    if isinstance(file, pd.DataFrame) or file.first_bytes(4) in (_PARQUET, *_WORKBOOKS):
        rows = (row for grid in grids(file, options) for row in grid.head(0))
        return ["\t".join(row) for row in islice(rows, count)]
    text = Text(file, options.encoding)
    text.require_text()
    raw = (line.decode() for block, _ in text.blocks(2**16) for line in block.splitlines())
    return list(islice(raw, count))
