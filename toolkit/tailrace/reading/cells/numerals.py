"""One cell as a number, however it is written."""

import math
import re
from typing import NamedTuple

from tailrace.reading.cells.text import trimmed
from tailrace.reading.cells.units import is_unit
from tailrace.reading.cells.words import folded

_PLAIN_SIGNS = str.maketrans(
    "０１２３４５６７８９．，−–‐\u00a0\u202f\u2009’", "0123456789.,---   '"
)
_NUMERAL = re.compile(
    r"'?(?P<sign>[+-]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,]|[ '][0-9]{3})*)"
    r"(?P<exponent>[eE][+-]?[0-9]+)?(?P<minus>-?) ?(?P<unit>.*)"
)
_WRITTEN = {
    mark: re.compile(rf"([0-9]*|[1-9][0-9]{{0,2}}([{other} '][0-9]{{3}})+)(\{mark}[0-9]*)?")
    for mark, other in (".,", ",.")
}
_ON = "true on yes wahr ein ja vrai oui sann sant verdadero vero waar på"
_OFF = "false off no falsch aus nein nei faux non usann falskt falso onwaar av"
_SWITCHES = dict.fromkeys(folded(_ON).split(), 1.0) | dict.fromkeys(_OFF.split(), 0.0)


class Remark(NamedTuple):
    """What there is to say about a cell besides its value."""

    blank: bool = False
    text: str = ""  # the wording of a cell that is no number
    unit: str = ""
    switch: bool = False  # a word for 0 or 1
    ambiguous_mark: str = ""  # the mark in 1,234: taken as decimal until the file says otherwise


class Numeral(NamedTuple):
    """A cell's value, and the decimal mark that it proves, if any."""

    value: float
    remark: Remark = Remark()
    proof: str = ""


def parse_numeral(cell: str) -> Numeral:
    """Read a cell that may have thousands marks, a unit, an odd minus sign or a word."""
    cell = trimmed(cell)
    if not cell:
        return Numeral(math.nan, Remark(blank=True))
    text = cell.translate(_PLAIN_SIGNS)
    if text[0] == "(" and text[-1] == ")":
        text = f"-{text[1:-1]}"
    match = _NUMERAL.fullmatch(text) if len(text) < 400 else None
    if match and (numeral := _from_parts(**match.groupdict(""))):
        return numeral
    if (state := _SWITCHES.get(folded(text))) is not None:
        return Numeral(state, Remark(switch=True))
    return Numeral(math.nan, Remark(text=cell))


def _from_parts(sign: str, digits: str, exponent: str, minus: str, unit: str) -> Numeral | None:
    marks = [mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(digits)]
    if not marks or (unit and not is_unit(unit)) or (sign and minus):
        return None
    present = [mark for mark in marks if mark in digits]
    mark = (present or marks)[0]
    plain = re.sub(f"[^0-9{mark}]", "", digits).replace(",", ".")
    value = float(f"{sign or minus}{plain}{exponent}")
    if not math.isfinite(value):
        return None
    if len(marks) == 1 or (present and (exponent or re.search("[ ']", digits))):
        return Numeral(value, Remark(unit=unit), proof=mark)
    return Numeral(value, Remark(unit=unit, ambiguous_mark=mark if present else ""))
