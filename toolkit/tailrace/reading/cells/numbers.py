"""A column of cells as numbers, and the decimal mark of a table."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tailrace.common.errors import InputError
from tailrace.common.frames import Floats, Mask
from tailrace.common.notes import Note
from tailrace.reading.cells.numerals import Remark, parse_numeral
from tailrace.reading.cells.text import as_text, mask, raw_bytes, translated
from tailrace.reading.errors import excerpt

PLAIN, BLANK = 0, 1

_OTHER = {".": ",", ",": "."}
_SWAP_MARKS = bytes.maketrans(b".,", b",.")
_CASTABLE = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_MOST_WORDINGS = 100


@dataclass
class Marks:
    """What the cells of a table say about its decimal mark."""

    given: str | None = None
    delimiter: str = ""
    ungrouped: bool = False  # the writer is known to use no thousands marks
    proofs: Counter[str] = field(default_factory=Counter)
    notes: list[Note] = field(default_factory=list)

    @property
    def decimal(self) -> str:
        """The mark that most cells use; empty if all numbers are whole."""
        proven = +self.proofs  # without the counts of zero
        return self.given or max(proven, key=proven.__getitem__, default="")


class Numbers:
    """A growing column of floats, each with the code of a `Remark`."""

    def __init__(self, marks: Marks) -> None:
        self.remarks = [Remark(), Remark(blank=True), Remark(text="(other text)")]
        self._code_of = {remark: code for code, remark in enumerate(self.remarks)}
        self._marks = marks
        self._proofs: Counter[str] = Counter()
        self._store: Floats = np.empty(0)
        self._length = 0
        self._codes: list[tuple[int, NDArray[np.uint8]]] = []  # only of chunks that have any

    @property
    def values(self) -> Floats:
        return self._store[: self._length]

    @property
    def codes(self) -> NDArray[np.uint8]:
        codes = np.zeros(self._length, np.uint8)
        for start, part in self._codes:
            codes[start : start + len(part)] = part
        return codes

    def add(self, cells: pa.Array, share: float = 1.0) -> None:
        """Append a chunk. `share` of the column is then read, which tells how long it will be."""
        values, codes = self._parse(cells)
        end = self._length + len(values)
        if end > len(self._store):
            # Room for all at once: pieces joined at the end would need twice the memory.
            expected = int(1.1 * end / share) if share < 1 else end
            store = np.empty(max(expected, self._length * 3 // 2))
            store[: self._length] = self.values
            self._store = store
        self._store[self._length : end] = values
        if codes.any():
            self._codes.append((self._length, codes))
        self._length = end

    def settle(self, name: str) -> None:
        """Decide, with the whole table read, whether 1,234 was a little or a lot."""
        if len(+self._proofs) > 1:
            message = "The column mixes decimal points and decimal commas; both were read."
            self._marks.notes.append(Note("decimal mark", message, name))
        for mark in {remark.ambiguous_mark for remark in self.remarks} - {""}:
            ambiguous = np.array([remark.ambiguous_mark == mark for remark in self.remarks])[
                self.codes
            ]
            if not self._is_decimal(mark, ambiguous, name):
                self.values[ambiguous] = (self.values[ambiguous] * 1000).round()
                message = f'"{mark}" was read as a thousands mark. If it is not, pass decimal=.'
                self._marks.notes.append(Note("thousands mark", message, name))

    def _is_decimal(self, mark: str, ambiguous: Mask, name: str) -> bool:
        marks = self._marks
        if marks.given:
            return mark == marks.given
        if +self._proofs:
            return _leads(self._proofs, mark)
        whole = np.abs(self.values[~ambiguous])
        if marks.ungrouped or (whole >= 1000).any():
            if not marks.decimal:
                marks.proofs[mark] += 1
            return True
        if marks.decimal and not any(note.kind == "decimal assumed" for note in marks.notes):
            return _leads(marks.proofs, mark)
        example = f"{self.values[ambiguous][0]:.3f}".replace(".", mark)
        if mark == "." and marks.delimiter == ",":
            usual = True
        else:  # 987 beside 1,012 is what thousands look like
            usual = (mark == "." or marks.delimiter == ";") and not (whole >= 100).any()
        if not usual:
            raise InputError(
                f'column "{name}": in {example} the "{mark}" can be a decimal or a thousands mark, '
                'and nothing in the file settles it. Pass decimal="," or decimal=".".'
            )
        if not marks.decimal:
            marks.proofs[mark] += 1
            if marks.delimiter != ",":
                message = f'The "{mark}" in {example} was taken as decimal. If not, pass decimal=.'
                marks.notes.append(Note("decimal assumed", message))
        return True

    def _parse(self, cells: pa.Array) -> tuple[Floats, NDArray[np.uint8]]:
        codes = np.zeros(len(cells), np.uint8)
        if cells.null_count:
            codes[mask(cells.is_null())] = BLANK
        if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
            values = _floats(cells)
        else:
            values = self._parse_plain(as_text(cells), codes)
        odd = np.flatnonzero(~np.isfinite(values) & (codes != BLANK))
        if len(odd):
            values = values.copy()
            wordings = as_text(cells.take(odd)).dictionary_encode()
            numerals = [parse_numeral(cell) for cell in wordings.dictionary.to_pylist()]
            which = wordings.indices.to_numpy()
            values[odd] = np.array([numeral.value for numeral in numerals])[which]
            codes[odd] = np.array([self._code(numeral.remark) for numeral in numerals])[which]
            self._prove(Counter(numeral.proof for numeral in numerals if numeral.proof))
        return values, codes

    def _parse_plain(self, cells: pa.Array, codes: NDArray[np.uint8]) -> Floats:
        """Read at speed the cells that are bare numbers. The others come out as NaN."""
        content, _ = raw_bytes(cells)
        comma = b"," in content and (b"." not in content or _leads(self._proofs, ","))
        mark = "," if comma else "."
        cells = translated(cells, _SWAP_MARKS) if comma else cells
        if b" " in content:
            cells = pc.ascii_trim_whitespace(cells)
        try:
            values = _floats(cells)
        except pa.ArrowInvalid:
            cells = pc.if_else(pc.match_substring_regex(cells, _CASTABLE), cells, None)
            values = _floats(cells)
        if mark.encode() in content and not self._trusts(mark):
            ambiguous = mask(pc.match_substring_regex(cells, r"^[+-]?[1-9]\d{0,2}\.\d{3}$"))
            if ambiguous.any():
                codes[ambiguous] = self._code(Remark(ambiguous_mark=mark))
            proven = mask(pc.match_substring(cells, ".")) & ~ambiguous
            self._prove(Counter({mark: int(proven.sum())}))
        return values

    def _trusts(self, mark: str) -> bool:
        """Whether the mark is so surely decimal that cells need no closer look."""
        if self._marks.given:
            return mark == self._marks.given
        known = self._proofs if +self._proofs else self._marks.proofs
        return known[mark] >= 20 and not known[_OTHER[mark]]

    def _prove(self, proofs: Counter[str]) -> None:
        self._proofs.update(proofs)
        self._marks.proofs.update(proofs)

    def _code(self, remark: Remark) -> int:
        if remark.text:
            remark = Remark(text=excerpt(remark.text) or "(unprintable)")
        if remark not in self._code_of:
            if remark.text and len(self.remarks) >= _MOST_WORDINGS:
                return self._code_of[Remark(text="(other text)")]
            if len(self.remarks) > np.iinfo(np.uint8).max:
                raise InputError("one column has too many different units. Export it in parts.")
            self._code_of[remark] = len(self.remarks)
            self.remarks.append(remark)
        return self._code_of[remark]


def _leads(proofs: Counter[str], mark: str) -> bool:
    """Whether a mark is proven decimal by more than a stray cell."""
    return proofs[mark] > proofs[_OTHER[mark]] / 10


def _floats(cells: pa.Array) -> Floats:
    return np.asarray(cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def rough_numbers(cells: pa.Array) -> Floats:
    """Read a column that counts time, where any single mark is decimal."""
    numbers = Numbers(Marks(ungrouped=True))
    numbers.add(cells)
    numbers.settle("")
    return numbers.values
