"""Reading a table that is no time series, with the care that exports get."""

from collections import Counter
from contextlib import ExitStack

import numpy as np
import pandas as pd
import pyarrow as pa

from tailrace.common.display import counted
from tailrace.common.errors import InputError, quoted
from tailrace.reading.cells.kinds import Kind, kind_of
from tailrace.reading.cells.numbers import BLANK, Marks, Numbers
from tailrace.reading.cells.text import Row, filled, texts
from tailrace.reading.cells.units import bare, is_unit, split_unit
from tailrace.reading.containers import grids, name_of
from tailrace.reading.containers.grid import Grid
from tailrace.reading.containers.sources import Collector, Source
from tailrace.reading.errors import naming_file
from tailrace.reading.options import Options


def read_points(
    source: Source,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read a table with a row a point, unit or month, from CSV, text, xlsx or Parquet.

    Parameters
    ----------
    source
        A path, a file object or bytes. Title lines and a row of units may stand above the numbers.
    delimiter, decimal, encoding, sheet
        As for `tailrace.read`. By default each is worked out from the file.

    Returns
    -------
    DataFrame
        Numbers as floats, and columns of words as text. ``attrs["units"]`` holds the units, and
        ``attrs["notes"]`` a sentence for each thing that was assumed or could not be read.
    """
    options = Options(delimiter=delimiter, decimal=decimal, encoding=encoding, sheet=sheet)
    with ExitStack() as stack:
        files = Collector(stack).collect(source)
        if len(files) > 1:
            raise InputError(f"Give one table of points, not {quoted(map(name_of, files))}.")
        with naming_file(name_of(files[0])):
            found = [grid for grid in grids(files[0], options) if any(map(_numbers, grid.head(0)))]
            if not found:
                raise InputError("it holds no table of numbers. Give a row for each point.")
            table = _table(found[0], Marks(decimal, found[0].delimiter))
    if len(found) > 1:
        table.attrs["notes"].append(f'The sheet "{found[0].sheet}" was read. sheet= picks another.')
    return table


def _table(grid: Grid, marks: Marks) -> pd.DataFrame:
    start, names, units = _heading(list(grid.head(0)))
    cells = _cells(grid, start, len(names))
    parsed = [Numbers(marks) for _ in names]
    for numbers, column in zip(parsed, cells, strict=True):
        numbers.add(column)

    columns: dict[str, object] = {}
    notes = [note.message for note in grid.notes()]
    for name, numbers, column in zip(names, parsed, cells, strict=True):
        unread = np.isnan(numbers.values) & (numbers.codes != BLANK)
        if unread.sum() > np.isfinite(numbers.values).sum():
            columns[name] = [cell or None for cell in texts(column)]
            continue
        numbers.settle(name)
        columns[name] = numbers.values
        if unread.any():
            wordings = quoted(dict.fromkeys(texts(column.filter(unread))), 3)
            notes.append(f'"{name}" has no number in {counted(unread.sum(), "cell")}: {wordings}.')
        written = {remark.unit for remark in numbers.remarks} - {""}
        if len(written) > 1:
            raise InputError(f'column "{name}" mixes {quoted(sorted(written))}. Use one unit.')
        units[name] = next(iter(written), units[name])

    table = pd.DataFrame(columns).dropna(how="all").dropna(axis=1, how="all")
    table = table.reset_index(drop=True)
    table.attrs["units"] = {name: units[name] for name in table.columns if units[name]}
    table.attrs["notes"] = notes + [f"{n.signal}: {n.message}".lstrip(": ") for n in marks.notes]
    return table


def _numbers(row: Row) -> int:
    return sum(kind_of(cell) is Kind.NUMBER for cell in row)


def _heading(rows: list[Row]) -> tuple[int, list[str], dict[str, str]]:
    """Find the first row of numbers, and above it the columns' names and units."""
    counts = [_numbers(row) for row in rows]
    usual = Counter(count for count in counts if count).most_common(1)[0][0]
    start = next(at for at, count in enumerate(counts) if count >= usual)
    width = max(at for at, cell in enumerate(rows[start]) if cell) + 1
    while start and counts[start - 1] and len(rows[start - 1]) >= width:  # points with gaps
        start -= 1
    above = [row for row in rows[:start] if len(filled(row)) > 1 or _is_units(row)]
    stated = above.pop() if len(above) > 1 and _is_units(above[-1]) else []
    titles = above[-1] if above else [""] * len(rows[start])

    units: dict[str, str] = {}
    for at, title in enumerate(titles):
        name, unit = split_unit(title.removesuffix("[-]").removesuffix("(-)").strip())
        name = name or f"Column {at + 1}"
        if name in units:
            name = f"{name} (column {at + 1})"
        units[name] = unit or (bare(stated[at]) if at < len(stated) else "")
    return start, list(units), units


def _is_units(row: Row) -> bool:
    cells = [bare(cell) for cell in filled(row)]
    return len(row) > 1 and 2 * sum(not cell or is_unit(cell) for cell in cells) > len(cells)


def _cells(grid: Grid, start: int, width: int) -> list[pa.Array]:
    chunks = list(grid.chunks(start, width))
    for chunk in chunks:
        if chunk.misfits:
            at, row = next(iter(chunk.misfits.items()))
            raise InputError(
                f"line {chunk.first_row + at + 1} has {counted(len(row), 'cell')} for "
                f"{counted(width, 'column')}. Mend the line, or pass delimiter=."
            )
    return [pa.concat_arrays([chunk.columns[at] for chunk in chunks]) for at in range(width)]
