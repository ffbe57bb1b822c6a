"""Which rows at the top of a table are samples, and which only look like them."""

from collections import Counter
from itertools import pairwise

from tailrace.reading.cells import words
from tailrace.reading.cells.kinds import TIMES, Kind
from tailrace.reading.cells.text import Row, filled

Kinds = tuple[Kind, ...]

_MOST_DETAILS = 12  # in succession


def sample_rows(rows: list[Row], kinds: list[Kinds], first: int) -> list[int]:
    """Find, from row `first` on, the rows with a time, or else with a number that may count it."""
    several = [at for at in range(first, len(rows)) if len(filled(rows[at])) > 1]
    stamped = [at for at in several if not TIMES.isdisjoint(kinds[at])]
    counted = _counted(several, kinds)
    if not stamped and not counted:  # the values may begin further down
        return [at for at in range(first, len(rows)) if len(rows[at]) > 1 and _times(kinds[at])]
    below = [at for at in counted if stamped and at > stamped[-1]]
    are_totals = len(below) <= 10 and any(kinds[at][0] is Kind.TEXT for at in below)
    if stamped and (len(below) <= len(stamped) or are_totals):
        found = _without_details(stamped, rows, kinds)
        while found[0] > first and _is_bare_time(kinds[found[0] - 1], kinds[found[0]]):
            found.insert(0, found[0] - 1)
        return found
    is_prose = len(counted) < 5 and all(kinds[at].count(Kind.TEXT) > 3 for at in counted)
    return [] if is_prose else _without_details(counted, rows, kinds)


def _counted(rows: list[int], kinds: list[Kinds]) -> list[int]:
    """Give the rows that have a number in the first column in which numbers are common."""
    numbers = Counter(
        column for at in rows for column, kind in enumerate(kinds[at]) if kind is Kind.NUMBER
    )
    most = max(numbers.values(), default=0)
    column = min((column for column, count in numbers.items() if count >= most / 3), default=0)
    return [at for at in rows if kinds[at][column : column + 1] == (Kind.NUMBER,)]


def _is_bare_time(row: Kinds, sample: Kinds) -> bool:
    """Whether the row above a sample is one too, with a time and no value yet."""
    return len(row) == len(sample) and _times(row) == _times(sample)


def _times(row: Kinds) -> set[tuple[int, bool]]:
    return {(at, kind is Kind.CLOCK) for at, kind in enumerate(row) if kind in TIMES}


def _without_details(found: list[int], rows: list[Row], kinds: list[Kinds]) -> list[int]:
    """Leave out rows such as ``Exported;2024-03-04`` that stand above the header."""
    for count, (at, following) in enumerate(pairwise(found[: _MOST_DETAILS + 1]), start=1):
        bulk = {kinds[later] for later in found[max(count, len(found) // 2) :]}
        between = [row for row in rows[at + 1 : following] if len(filled(row)) > 1]
        is_labelled = kinds[at][0] is Kind.TEXT and all(row[0] is not Kind.TEXT for row in bulk)
        is_usual = kinds[at] in bulk and Kind.NUMBER in kinds[at]
        if is_usual or (not is_labelled and any(row in rows[:at] for row in between)):
            break
        is_elsewhere = all(_times(kinds[at]).isdisjoint(_times(row)) for row in bulk)
        is_text_only = Kind.NUMBER not in kinds[at] and Kind.TEXT in kinds[at]
        is_headed = any(words.names_time(cell) for row in between for cell in row)
        if (
            is_labelled
            or is_headed
            or (is_elsewhere and (between or is_text_only) and _times(kinds[at]))
        ):
            return _without_details(found[count:], rows, kinds)
    return found
