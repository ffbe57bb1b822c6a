"""Tables whose columns have names and types already: DataFrames and Parquet files."""

from collections.abc import Callable, Iterable, Iterator

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from tailrace.reading import limits
from tailrace.reading.cells.text import Row, texts
from tailrace.reading.containers.grid import Chunk, Grid
from tailrace.reading.containers.sources import File

_CHUNK_CELLS = 4_000_000
_HEAD_ROWS = 100

Batches = Callable[[int], Iterable[list[pa.Array]]]
"""Yields the columns, so many rows at a time."""


class TypedGrid(Grid):
    """The names are row 0. Numbers and times keep their types."""

    is_named = True

    def __init__(self, kind: str, names: Row, length: int, batches: Batches) -> None:
        remedy = "Select fewer, or read it in parts."
        limits.require_within(len(names), limits.COLUMNS, "columns", remedy)
        limits.require_within(len(names) * length, limits.CELLS, "cells", remedy)
        self._kind, self._names, self._length, self._batches = kind, names, length, batches

    def head(self, start: int) -> Iterator[Row]:
        if start == 0:
            yield self._names
        for chunk in self._chunks(max(start, 1), _HEAD_ROWS):
            yield from map(list, zip(*map(texts, chunk.columns), strict=True))
            return

    def chunks(self, start: int, width: int) -> Iterator[Chunk]:
        return self._chunks(start, max(_CHUNK_CELLS // width, _HEAD_ROWS))

    def facts(self) -> dict[str, str]:
        return {"format": self._kind}

    def _chunks(self, start: int, rows: int) -> Iterator[Chunk]:
        if not self._names:
            return
        first = 1
        for columns in self._batches(rows):
            end, skipped = first + len(columns[0]), max(start - first, 0)
            if end > max(start, first):
                plain = [_plain(column[skipped:]) for column in columns]
                yield Chunk(first + skipped, plain, min((end - 1) / max(self._length, 1), 1.0))
            first = end


def frame_grid(frame: pd.DataFrame) -> TypedGrid:
    """Take a DataFrame. An index that is more than row numbers counts as columns."""
    index = frame.index
    numbered = index.name is None and pd.api.types.is_integer_dtype(index)
    levels = [] if numbered else [index.get_level_values(at) for at in range(index.nlevels)]
    columns = [*(pd.Series(level) for level in levels), *(cells for _, cells in frame.items())]

    def batches(rows: int) -> Iterator[list[pa.Array]]:
        for first in range(0, len(frame), rows):
            yield [_arrow(column.iloc[first : first + rows]) for column in columns]

    return TypedGrid("DataFrame", [_name(column) for column in columns], len(frame), batches)


def parquet_grid(file: File) -> TypedGrid:
    """Take a Parquet file, a batch at a time."""

    def batches(rows: int) -> Iterator[list[pa.Array]]:
        with file.open() as stream:
            for batch in parquet.ParquetFile(stream, pre_buffer=False).iter_batches(rows):
                batch.validate(full=True)
                yield batch.columns

    with file.open() as stream:
        table = parquet.ParquetFile(stream)
        names = ["" if "__index_level_" in name else name for name in table.schema_arrow.names]
        return TypedGrid("Parquet", names, table.metadata.num_rows, batches)


def _name(column: pd.Series) -> str:
    if column.name is None:
        return "elapsed [s]" if column.dtype.kind == "m" else ""
    parts = column.name if isinstance(column.name, tuple) else (column.name,)
    return "/".join(str(part).strip() for part in parts if str(part).strip())


def _arrow(column: pd.Series) -> pa.Array:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.start_time
    try:
        cells = pa.array(column, from_pandas=True)
    except (pa.ArrowException, TypeError, OverflowError):  # numbers mixed with text
        cells = pa.array(column.astype("str"), from_pandas=True)
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def _plain(cells: pa.Array) -> pa.Array:
    """Bring a column down to numbers, times or text."""
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    if pa.types.is_duration(cells.type):
        return pa.array(cells.to_pandas().dt.total_seconds(), from_pandas=True)
    if pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type):
        return cells.cast(pa.float64())
    if pa.types.is_integer(cells.type) or pa.types.is_timestamp(cells.type):
        return cells
    if pa.types.is_nested(cells.type):
        return pa.array(["(a list)"] * len(cells), pa.string())
    return cells.cast(pa.string())
