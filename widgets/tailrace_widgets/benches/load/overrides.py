"""The reader's guesses, as settings. An empty one leaves the guess to the reader."""

from collections.abc import Mapping
from typing import Any

import param

from tailrace.common import listed
from tailrace.reading import COUNTS, LAYOUTS
from tailrace_widgets.kit.settings import Keywords

_GUESS: dict[str, Any] = {"from the file": None}
_LISTS = ("time_column", "tag_column", "value_column", "quality_column", "good_quality")
_COLUMNS = "Names or numbers (the first column is 1), parted by semicolons."


class Overrides(Keywords):
    """The keywords of `tailrace.read`."""

    dayfirst = param.Selector[bool | None](
        objects=_GUESS | {"day first (31/12)": True, "month first (12/31)": False},
        label="Date order",
        doc="Whether 03/04 is 3 April or 4 March.",
    )
    timezone = param.String(
        label="Time zone",
        doc="Such as Europe/Oslo or +01:00. With it, the doubled autumn hour is put in order.",
    )
    temperature = param.Selector[str | None](
        objects={"as in the file": None, "°C": "°C", "kelvin": "K"},
        label="Temperatures",
        doc="Convert all signals whose unit is kelvin or Celsius.",
    )
    encoding = param.String(label="Encoding", doc="Such as utf-8, utf-16 or cp1250.")
    delimiter = param.Selector[str | None](
        objects=_GUESS | {"semicolon": ";", "comma": ",", "tab": "\t", "space": " ", "bar": "|"},
        label="Field separator",
        doc="The character between the columns of a text file.",
    )
    decimal = param.Selector[str | None](
        objects=_GUESS | {"point (1.5)": ".", "comma (1,5)": ","},
        label="Decimal mark",
        doc="The other of the two then counts as a thousands mark.",
    )
    sheet = param.String(label="Sheet", doc="The name or number of a workbook's sheet.")
    skip_rows = param.Integer(
        None, bounds=(0, None), label="Rows to skip", doc="Title rows above the header."
    )
    header_rows = param.Integer(
        None, bounds=(0, None), label="Header rows", doc="0 if the file has no header."
    )
    layout = param.Selector[str | None](
        objects=_GUESS | {name: name for name in LAYOUTS},
        label="Layout",
        doc="wide: a column a signal. long: a row a sample. blocks: several clocks side by side.",
    )
    time_column = param.String(label="Time column", doc=_COLUMNS)
    time_format = param.String(
        label="Time format", doc=f"Such as %d.%m.%Y %H:%M, or one of {', '.join(COUNTS)}."
    )
    origin = param.String(label="Start of elapsed time", doc="Such as 2024-03-04 15:30.")
    tag_column = param.String(label="Tag columns", doc=f"In a long layout. {_COLUMNS}")
    value_column = param.String(label="Value columns", doc=_COLUMNS)
    quality_column = param.String(label="Quality columns", doc=_COLUMNS)
    good_quality = param.String(label="Good quality labels", doc="Such as Good; 192.")
    blanks = param.Selector[str | None](
        objects=_GUESS | {"a missing value": "missing", "no new sample": "skip"},
        label="An empty cell is",
        doc="In a table of signals stored on change, an empty cell means that nothing changed.",
    )

    def keywords(self) -> dict[str, Any]:
        return {name: _parsed(name, value) for name, value in super().keywords().items()}

    def show(self, keywords: Mapping[str, Any]) -> None:
        as_text = {
            name: "; ".join(map(str, listed(value)))
            for name, value in keywords.items()
            if name in (*_LISTS, "sheet")
        }
        super().show({**keywords, **as_text})


def _parsed(name: str, value: Any) -> Any:
    if name in _LISTS:
        return [_name_or_number(part) for part in value.split(";") if part.strip()]
    return _name_or_number(value) if name == "sheet" else value


def _name_or_number(text: str) -> str | int:
    return int(text) if text.strip().isdecimal() else text.strip()
