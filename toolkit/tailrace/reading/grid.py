"""What every container comes down to: rows of cells, served in chunks of columns."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tailrace._notes import Note

Row = list[str]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

HEAD_ROWS = 2000


@dataclass
class Chunk:
    """Consecutive rows as Arrow arrays, a column each. A blank cell is null."""

    first_row: int
    columns: list[pa.Array]
    share: float  # of the grid, read so far
    misfits: dict[int, Row] = field(default_factory=dict)  # left blank: their cells fit no column
    short: list[int] = field(default_factory=list)  # filled up with blanks

    def __len__(self) -> int:
        return len(self.columns[0])

    def before(self, row: int) -> "Chunk":
        """Keep the rows above one."""
        return Chunk(
            self.first_row,
            [column[:row] for column in self.columns],
            1.0,
            {at: cells for at, cells in self.misfits.items() if at < row},
            [at for at in self.short if at < row],
        )


class Grid(ABC):
    """One sheet of cells. Rows count from 0, a row for each line of a text file."""

    sheet = ""
    delimiter = ""
    is_named = False  # the first row is known to hold the names

    @abstractmethod
    def head(self, start: int) -> Iterator[Row]:
        """Yield the first rows from `start` on, as trimmed text."""

    @abstractmethod
    def chunks(self, start: int, width: int) -> Iterator[Chunk]:
        """Yield all rows from `start` on."""

    @abstractmethod
    def facts(self) -> dict[str, str]:
        """Say what the container turned out to be."""

    def notes(self) -> list[Note]:
        """Say what was assumed about the container."""
        return []


def trimmed(cell: str) -> str:
    """Take off spaces, and the quotes that are left when a space precedes them."""
    cell = cell.strip().strip("\ufeff\0 ")
    if len(cell) > 1 and cell[-1] == '"' and cell.startswith(('"', '="')):
        return cell.removeprefix("=")[1:-1].strip()
    return cell


def filled(row: Row) -> Row:
    """Leave out the blank cells."""
    return [cell for cell in row if cell]


def as_text(cells: pa.Array) -> pa.Array:
    """Give a column of any type as text."""
    return cells if pa.types.is_string(cells.type) else cells.cast(pa.string())


def texts(cells: pa.Array) -> Row:
    """Give a few cells as trimmed Python strings."""
    return [trimmed(cell or "") for cell in as_text(cells).to_pylist()]


def mask(truths: pa.Array) -> Mask:
    """Give an Arrow condition as NumPy's, false where it is null."""
    return np.asarray((truths.fill_null(False) if truths.null_count else truths), dtype=bool)


def raw_bytes(cells: pa.Array) -> tuple[bytes, NDArray[np.int32]]:
    """Give all text of a column in one piece, and where each cell starts and the last ends."""
    _, offsets, content = cells.buffers()
    bounds = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    return content[bounds[0] : bounds[-1]].to_pybytes() if content else b"", bounds - bounds[0]


def translated(cells: pa.Array, table: bytes) -> pa.Array:
    """Swap bytes in all cells at once, which is far quicker than cell by cell."""
    content, bounds = raw_bytes(cells)
    valid = cells.is_valid().buffers()[1] if cells.null_count else None
    buffers = [valid, pa.py_buffer(bounds), pa.py_buffer(content.translate(table))]
    return pa.Array.from_buffers(pa.string(), len(cells), buffers)
