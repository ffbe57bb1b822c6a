"""A name and a unit for each column of values."""

import re
from collections import Counter
from itertools import count

from tailrace.common.notes import Note
from tailrace.reading.cells import words
from tailrace.reading.cells.text import Row
from tailrace.reading.cells.units import split_unit
from tailrace.reading.tables.table import Table
from tailrace.reading.tracks.roles import Block


def name_values(table: Table, blocks: list[Block]) -> dict[int, tuple[str, str]]:
    """Give name and unit by position. Names are distinct, unless tags will tell them apart."""
    names, units = {}, {}
    for block in blocks:
        clock = table.clocks[block.clock].name
        for column in block.values:
            name, unit = split_unit(column.name)
            if len(block.values) == 1 and not block.tags:
                name = block.name or _with_clock(name, clock, len(blocks) > 1)
            names[column.position] = name
            units[column.position] = table.header.units[column.position] or unit
    untagged = [c.position for block in blocks if not block.tags for c in block.values]
    if len(untagged) > 1:
        _qualify(table, names, _unclear(names, untagged))
        for at in _repeated(names, untagged):
            if split_unit(table.header.names[at])[1]:  # the unit tells them apart
                names[at] = table.header.names[at]
        _number(table, names, untagged)
    return {at: (name, units[at]) for at, name in names.items()}


def _with_clock(name: str, clock: str, in_blocks: bool) -> str:
    """Take the name from ``Flow Time;Flow ValueY``, or from a tag above the times."""
    match = re.fullmatch(r"(.+?)[ _.:/-]+([^\W_]+)", name)
    if match and words.VALUE.match(match[2]) and clock.startswith(match[1]):
        return match[1]
    if in_blocks and words.is_placeholder(name) and not words.names_time(clock):
        return clock or name
    return name


def _repeated(names: dict[int, str], among: list[int]) -> list[int]:
    counts = Counter(names[at] for at in among)
    return [at for at in among if counts[names[at]] > 1]


def _unclear(names: dict[int, str], among: list[int]) -> list[int]:
    repeated = set(_repeated(names, among))
    return [at for at in among if at in repeated or words.is_placeholder(names[at])]


def _qualify(table: Table, names: dict[int, str], unclear: list[int]) -> None:
    """Tell names apart by another header row, or by all of them."""
    if not unclear:
        return
    above, below = table.header.groups, table.header.subtitles
    choices: list[tuple[list[Row], list[Row]]] = [
        *(([row], []) for row in above),
        *(([], [row]) for row in below),
        (above, below),
    ]
    for before, after in choices:
        longer = {}
        for at in unclear:
            parts = [*(row[at] for row in before), names[at], *(row[at] for row in after)]
            informative = [part for part in parts if not words.is_placeholder(part)]
            longer[at] = "/".join(dict.fromkeys(informative)) or names[at]
        if not set(unclear) & set(_repeated(names | longer, list(names))):
            names.update(longer)
            return


def _number(table: Table, names: dict[int, str], among: list[int]) -> None:
    taken = {names[at] for at in among}
    seen = set()
    for at in among:
        name = names[at] = names[at] or f"Column {at + 1}"
        if name in seen:
            names[at] = next(new for n in count(2) if (new := f"{name} ({n})") not in taken)
            taken.add(names[at])
            message = f'Column {at + 1} is also called "{name}", so it was numbered.'
            table.notes.append(Note("repeated name", message, names[at]))
        seen.add(name)
