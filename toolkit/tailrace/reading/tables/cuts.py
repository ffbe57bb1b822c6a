"""A file that ends in the middle of its last number.

Many sound files lack the last line end too, so the cell must also be unlike those above it.
"""

import re

from tailrace.common.notes import Note
from tailrace.reading.cells.text import Row, filled, texts
from tailrace.reading.containers.grid import Chunk

_NUMBER = re.compile(r"(?P<whole>[+-]?\d+)(?:[.,](?P<decimals>\d*))?(?P<exponent>[eE][+-]?\d*)?")
_MOST_COMPARED = 1000
_FEWEST_COMPARED = 3
_RARELY_ALL_LONGER = 200  # by chance, one number in so many is the shortest of them all


def cut_number(chunk: Chunk) -> list[Note]:
    """Remark on the last cell of a file if it looks cut."""
    if not chunk.is_unended:
        return []
    written = (cells for cells in reversed(chunk.columns) if cells[-1].is_valid)
    if (cells := next(written, None)) is None:
        return []
    column = texts(cells[-_MOST_COMPARED:])
    if not _looks_cut(column[-1], filled(column[:-1])):
        return []
    message = (
        f'The file stops on line {chunk.first_row + len(chunk)} at "{column[-1]}", which is '
        "shorter than the numbers above it. It was kept, but may be cut: copy the file again."
    )
    return [Note("cut number", message, count=1)]


def _looks_cut(cell: str, above: Row) -> bool:
    last = _NUMBER.fullmatch(cell)
    others = [number for number in map(_NUMBER.fullmatch, above) if number]
    if last is None or len(others) < _FEWEST_COMPARED:
        return False
    if not cell[-1].isdigit():
        return all(other[0][-1].isdigit() for other in others)
    if last["exponent"]:
        return all(len(other["exponent"] or "") > len(last["exponent"]) for other in others)
    if all(other["exponent"] for other in others):
        return cell != "0"
    if cell == last["whole"] and _lacks_digits(cell, [other["whole"] for other in others]):
        return True
    return _lacks_decimals(last["decimals"] or "", [other["decimals"] or "" for other in others])


def _lacks_digits(whole: str, others: Row) -> bool:
    """Whether it is the beginning of a recent number, as 29 is of 297, and all are longer."""
    is_beginning = any(other.startswith(whole) for other in others[-_FEWEST_COMPARED:])
    return is_beginning and all(len(other) > len(whole) for other in others)


def _lacks_decimals(decimals: str, others: Row) -> bool:
    """Whether all others have more. A writer that drops final zeros has 12.5 below 12.43."""
    if any(len(other) <= len(decimals) for other in others):
        return False
    keeps_zeros = any(other.endswith("0") for other in others)
    return keeps_zeros or len(others) >= _RARELY_ALL_LONGER
