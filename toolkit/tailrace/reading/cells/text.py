"""The text of cells, one at a time or a whole Arrow column at once."""

import unicodedata

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tailrace.common.frames import Mask

Row = list[str]
Integers = NDArray[np.int64]


def trimmed(cell: str) -> str:
    """Take off spaces, and the quotes that are left when a space precedes them.

    Accents and spaces are spelt as a keyboard gives them, so that names that look alike are equal.
    """
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\u00a0", " ")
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
