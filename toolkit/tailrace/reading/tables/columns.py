"""A column that is not a clock, kept as numbers or as labels until its role is known."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tailrace.reading.cells.kinds import Kind, kind_of
from tailrace.reading.cells.numbers import Marks, Numbers
from tailrace.reading.cells.text import as_text, raw_bytes, texts

_MOST_LABELS = 100_000
_MOST_NUMERIC_LABELS = 64


@dataclass(frozen=True)
class Labels:
    """The distinct texts of a column in order of appearance, and which one each row has."""

    words: list[str]
    codes: NDArray[np.int32]

    @property
    def filled(self) -> list[str]:
        return [word for word in self.words if word]


class Column:
    """Starts as labels if it looks like text, and turns to numbers once those prevail.

    The first rows prove little: a sensor may report ``Bad`` for a month.
    """

    def __init__(self, position: int, name: str, marks: Marks, *, textual: bool, pinned: bool):
        self.position = position
        self.name = name
        self._marks = marks
        self._pinned = pinned  # its name says that it holds tags or codes, even if numeric
        self._numbers = None if textual or pinned else Numbers(marks)
        self._code_of: dict[str, int] | None = {} if self._numbers is None else None
        self._parts: list[NDArray[np.int32]] = []
        self._numeric_labels = 0

    @property
    def title(self) -> str:
        """What notes call it."""
        return self.name or f"Column {self.position + 1}"

    @property
    def labels(self) -> Labels | None:
        if self._code_of is None:
            return None
        if len(self._parts) > 1:
            self._parts = [np.concatenate(self._parts)]
        return Labels(list(self._code_of), self._parts[0])

    @property
    def numbers(self) -> Numbers:
        if self._numbers is None:
            self._numbers = Numbers(self._marks)
            if labels := self.labels:
                words = pa.array([word or None for word in labels.words], pa.string())
                self._numbers.add(words.take(labels.codes))
        return self._numbers

    @property
    def is_numeric(self) -> bool:
        """Whether it holds a number, and is not free text that happens to."""
        if self._code_of is not None:
            return self._numeric_labels > max(len(self._code_of) - 20, 0) / 4
        return bool(np.isfinite(self.numbers.values).any())

    def add(self, cells: pa.Array, share: float) -> None:
        """Append a chunk."""
        if self._code_of is not None and _has_fractions(cells):
            self._turn_to_numbers()
        if self._code_of is None:
            self.numbers.add(cells, share)
            return
        distinct, which = _factorized(as_text(cells))
        words = texts(distinct)
        for word in words:
            if word not in self._code_of:
                self._code_of[word] = len(self._code_of)
                self._numeric_labels += kind_of(word) is Kind.NUMBER
        codes = np.array([self._code_of[word] for word in words], np.int32)
        is_unchanged = (codes == np.arange(len(codes))).all()
        self._parts.append(which if is_unchanged else codes.take(which))
        is_numeric = not self._pinned and self._numeric_labels > _MOST_NUMERIC_LABELS
        if is_numeric or len(self._code_of) > _MOST_LABELS:
            self._turn_to_numbers()

    def _turn_to_numbers(self) -> None:
        if not self._parts:
            self._code_of = None
        self._numbers, self._code_of, self._parts = self.numbers, None, []


def _has_fractions(cells: pa.Array) -> bool:
    """Whether typed numbers are plainly no keys or codes."""
    return bool(pa.types.is_floating(cells.type) and pc.greater(cells, pc.floor(cells)).true_count)


def _factorized(cells: pa.Array) -> tuple[pa.Array, NDArray[np.int32]]:
    """Give the distinct cells and which each row has. Many columns have only one, or blanks."""
    content, bounds = raw_bytes(cells)
    sizes = np.diff(bounds)
    first = content[: bounds[1]] if len(cells) else b""
    count = len(cells) - cells.null_count
    if first and content == first * count and (sizes[:count] == len(first)).all():
        words = [first.decode(), None] if cells.null_count else [first.decode()]
        return pa.array(words, pa.string()), (sizes == 0).astype(np.int32)
    encoded = cells.dictionary_encode(null_encoding="encode")
    return encoded.dictionary, encoded.indices.to_numpy()
