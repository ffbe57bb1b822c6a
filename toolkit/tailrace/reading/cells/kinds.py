"""A first look at a cell: is it a time, a number or a word?"""

import math
from enum import Enum, auto
from functools import lru_cache

from tailrace.reading.cells.numerals import parse_numeral
from tailrace.reading.cells.patterns import pattern_of

_TO_SHAPE = str.maketrans("123456789", "0" * 9)
_TO_NUMERAL = str.maketrans("0", "1")


class Kind(Enum):
    BLANK = auto()
    NUMBER = auto()
    DATE = auto()
    CLOCK = auto()  # a time of day
    STAMP = auto()  # a date and a time of day
    TEXT = auto()


TIMES = frozenset({Kind.DATE, Kind.CLOCK, Kind.STAMP})


@lru_cache(maxsize=2**12)
def kind_of(cell: str) -> Kind:
    """Judge a trimmed cell by its shape alone, so 30 February still looks like a date."""
    return _kind_of_shape(cell[:100].translate(_TO_SHAPE))


@lru_cache(maxsize=2**14)
def _kind_of_shape(shape: str) -> Kind:
    if not shape:
        return Kind.BLANK
    if not math.isnan(parse_numeral(shape.translate(_TO_NUMERAL)).value):
        return Kind.NUMBER
    if pattern := pattern_of(shape):
        if not pattern.has_date:
            return Kind.CLOCK
        return Kind.STAMP if pattern.has_clock else Kind.DATE
    return Kind.TEXT
