"""What every container comes down to: rows of cells, served in chunks of columns."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field

import pyarrow as pa

from tailrace.common.notes import Note
from tailrace.reading.cells.text import Row

HEAD_ROWS = 2000


@dataclass
class Chunk:
    """Consecutive rows as Arrow arrays, a column each. A blank cell is null."""

    first_row: int
    columns: list[pa.Array]
    share: float  # of the grid, read so far
    misfits: dict[int, Row] = field(default_factory=dict)  # left blank: their cells fit no column
    short: list[int] = field(default_factory=list)  # filled up with blanks
    is_unended: bool = False  # the file stops in its last cell, with no line end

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
