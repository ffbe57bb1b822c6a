"""Notes: how every step says what it assumed, flagged or skipped."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import pandas as pd


@dataclass(frozen=True)
class Note:
    """One remark. `kind` is a short fixed label to filter by; `message` is a sentence."""

    kind: str
    message: str
    signal: str = ""
    file: str = ""
    count: int | None = None


def notes_table(notes: Iterable[Note]) -> pd.DataFrame:
    """Lay notes out as the table that results carry."""
    table = pd.DataFrame([vars(note) for note in notes], columns=[f.name for f in fields(Note)])
    return table.astype(dict.fromkeys(table.columns, "str") | {"count": "Int64"})


def digest(notes: pd.DataFrame) -> list[str]:
    """Give a line for each kind of note: the first of them, and how many more there are."""
    lines = []
    for _, alike in notes.groupby("kind", sort=False):
        first = alike.iloc[0]
        unmentioned = [
            place for place in first[["file", "signal"]] if place not in first["message"]
        ]
        more = f" ({len(alike) - 1:,} more of this kind.)" if len(alike) > 1 else ""
        where = f"{', '.join(unmentioned)}: " if unmentioned else ""
        lines.append(where + first["message"] + more)
    return lines
