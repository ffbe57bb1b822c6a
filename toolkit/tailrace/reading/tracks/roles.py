"""What each column is for: a value, a tag, a unit, a quality, or nothing."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from tailrace.common.errors import InputError, quoted
from tailrace.common.notes import Note
from tailrace.reading.cells import words
from tailrace.reading.cells.units import split_unit
from tailrace.reading.errors import NoSamplesError
from tailrace.reading.options import Options
from tailrace.reading.tables import quality
from tailrace.reading.tables.columns import Column
from tailrace.reading.tables.day_order import serial_columns
from tailrace.reading.tables.quality import Quality
from tailrace.reading.tables.table import Table
from tailrace.reading.tracks.tags import find_tags, holds_units

_NO_VALUE = words.Words(
    "nan na null none nil bad error err invalid missing nodata inf value ref div num timeout "
    "failed fail shutdown off created configure"
)


@dataclass
class Block:
    """The columns that go by one clock."""

    clock: int
    values: list[Column]
    tags: list[Column] = field(default_factory=list)
    units: dict[int, Column] = field(default_factory=dict)  # by the value's position
    qualities: dict[int, list[Quality]] = field(default_factory=dict)  # by the value's position
    name: str = ""  # of its only signal, where a column gives it


def divide(table: Table) -> list[list[Column]]:
    """Give each clock its columns: those up to the next, or as many before it as the first has."""
    names = [words.letters_only(name) for name in table.header.names]
    starts = [clock.positions[0] for clock in table.clocks]
    lead = starts[0]
    if lead and len(starts) > 1:
        repeats = all(names[at - lead : at] == names[:lead] for at in starts) and any(names[:lead])
        ends_with_clock = table.clocks[-1].positions[-1] == len(names) - 1
        is_tagged = all(c.labels and c.labels.filled for c in _at(table, [s - 1 for s in starts]))
        if repeats or ends_with_clock or is_tagged:
            starts = [at - lead for at in starts]
    edges = pairwise([0, *starts[1:], len(names)])
    return [[c for c in table.columns if low <= c.position < high] for low, high in edges]


def _at(table: Table, positions: list[int] | None) -> list[Column]:
    return [column for column in table.columns if column.position in (positions or ())]


def assign_roles(table: Table, clock: int, columns: list[Column], options: Options) -> Block:
    """Sort the columns of one clock, and note those that are left over."""

    def given(setting: str) -> list[Column] | None:
        positions = options.positions(setting, table.header.names)
        return None if positions is None else [c for c in columns if c.position in positions]

    tags, values, qualities = given("tag_column"), given("value_column"), given("quality_column")
    taken = {*(tags or ()), *(values or ()), *(qualities or ())}
    units = [c for c in columns if c not in taken and holds_units(c)]
    doubles = _at(table, serial_columns(table, table.order))
    taken |= {*units, *doubles}
    free = [c for c in columns if c not in taken and not _is_counter(c, table)]
    graded = [c for c in free if quality.is_named(c.name) or quality.is_worded(c)]
    ungraded = [c for c in free if c not in graded]
    numeric = values or [c for c in ungraded if c.is_numeric or words.VALUE.match(c.name)]
    if values is None and tags is None and options.layout is None:
        _refuse_event_log(ungraded, numeric)
    if tags is None:
        may_be_long = options.layout != "wide" and table.stamps[clock].readable.any()
        tags = find_tags(ungraded, numeric, table.stamps[clock].rough) if may_be_long else []
    _require_tags(tags, options)
    measured = values or _values([c for c in ungraded if c not in tags], numeric, bool(tags))
    if qualities is None:
        qualities = _qualities(graded, measured, bool(tags))
    if values is None:
        signals = {*measured, *(c for c in graded if c.is_numeric and not tags)} - {*qualities}
        values = [c for c in columns if c in signals]
    block = Block(clock, values, tags)
    for column in units:
        owners = values if tags or len(values) == 1 else [_preceding(column, values)]
        block.units |= {owner.position: column for owner in owners if owner}
    _attach(block, qualities, table, options)
    _note_unused(table, columns, {*values, *tags, *qualities, *block.units.values()})
    return block


def _note_unused(table: Table, columns: list[Column], used: set[Column]) -> None:
    if unused := [c.title for c in columns if c not in used and (c.name or not _is_empty(c))]:
        message = f"Columns that are no signals were skipped: {quoted(unused, 12)}."
        table.notes.append(Note("skipped columns", message, count=len(unused)))


def _qualities(graded: list[Column], values: list[Column], is_long: bool) -> list[Column]:
    if is_long:
        unnamed = [c for c in values[1:] if not c.name and c.labels]
        return graded + [c for c in unnamed if c.labels and quality.are_opc_codes(c.labels.words)]
    if len(values) == 1 and words.VALUE.match(values[0].name):
        return graded
    return [column for column in graded if _is_quality(column, values, graded)]


def _require_tags(tags: list[Column], options: Options) -> None:
    if options.layout == "long" and not tags:
        raise InputError("no column of tags was found. Name it with tag_column=.")
    for column in tags:
        if column.labels is None:
            raise InputError(f'column "{column.title}": it has too many tags. Pass tag_column=.')


def _is_empty(column: Column) -> bool:
    return column.labels is not None and not column.labels.filled


def _is_counter(column: Column, table: Table) -> bool:
    """Whether a column only numbers the rows, or gives the number of the one station."""
    is_key = words.OWNER.match(column.name) and words.KEY.occur(column.name)
    if is_key and column.labels and len(column.labels.filled) == 1 and column.is_numeric:
        return True
    is_leading = not column.name and column.position < table.clocks[0].positions[0]
    if not (is_leading or words.COUNTER.match(column.name) or column.name == "#"):
        return False
    steps = np.abs(np.diff(column.numbers.values)) if column.is_numeric else np.zeros(0)
    steps = steps[~np.isnan(steps)]
    return len(steps) > 0 and bool(np.mean(steps == 1) > 0.7)


def _refuse_event_log(columns: list[Column], numeric: list[Column]) -> None:
    """An event log has a message in most rows, and for numbers only codes or an alarm's value."""
    if not all(_is_code(c) or words.VALUE.match(c.name) for c in numeric):
        return
    has_value = any(words.VALUE.match(c.name) for c in numeric)
    for column in columns:
        is_message = words.MESSAGE.occur(column.name) or (
            words.DESCRIPTION.occur(column.name) and not has_value
        )
        if is_message and column not in numeric and _is_mostly_filled(column):
            raise NoSamplesError(
                f'it is an event log, not signals: column "{column.title}" holds messages, and no '
                "column holds measurements. Export the trends, or pass value_column=."
            )


def _is_mostly_filled(column: Column) -> bool:
    labels = column.labels
    return labels is None or np.array([*map(bool, labels.words)])[labels.codes].mean() > 0.5


def _is_code(column: Column) -> bool:
    """An alarm's ``Level`` is a whole number, and that of a reservoir is not."""
    if "level" in words.tokens(column.name) and not words.MESSAGE.occur(column.name):
        return column.labels is not None or not (column.numbers.values % 1 > 0).any()
    return words.CODE.occur(column.name) or words.MESSAGE.occur(column.name)


def _values(columns: list[Column], numeric: list[Column], is_long: bool) -> list[Column]:
    if is_long:
        named = [c for c in columns if words.VALUE.match(c.name)]
        numbers = [c for c in columns if c in numeric]
        return named or [c for c in numbers if not words.OWNER.match(c.name)] or numbers[-1:]
    return [c for c in columns if _is_signal(c, c in numeric)]


def _is_signal(column: Column, is_numeric: bool) -> bool:
    """A dead sensor, all blanks or error texts, is still a signal."""
    labels = column.labels
    if labels is None or is_numeric:
        return is_numeric or not words.REMARK.occur(column.name)
    if not column.name or words.REMARK.occur(column.name) or words.names_time(column.name):
        return False
    return all(_NO_VALUE.occur(word) or not any(map(str.isalnum, word)) for word in labels.filled)


def _is_quality(column: Column, values: list[Column], peers: list[Column]) -> bool:
    """In a wide table, ``Breaker status`` and ``Water quality`` are signals like any other."""
    if quality.is_plain(column):
        return True
    owner = _preceding(column, values)
    if owner is None or words.STATUS.occur(column.name) or column.labels is None:
        return False
    topic = words.DOUBT.without(" ".join(words.QUALITY.without(column.name)))
    if topic:
        return any(words.tokens(value.name)[: len(topic)] == topic for value in values)
    return owner is values[-1] or len(values) <= len(peers)


def _preceding(column: Column, values: list[Column]) -> Column | None:
    return next((value for value in reversed(values) if value.position < column.position), None)


def _attach(block: Block, columns: list[Column], table: Table, options: Options) -> None:
    """A quality belongs to the value that it names or follows; a lone one to the whole row."""
    found = [(c, reading) for c in columns if (reading := quality.interpret(c, options))]
    if block.tags and any(not reading.guess_note for _, reading in found):
        found = [
            (c, reading) for c, reading in found if not (reading.guess_note and reading.bad.any())
        ]
    is_lone = len({id(_preceding(column, block.values)) for column, _ in found}) == 1
    for column, reading in found:
        named = [v for v in block.values if v.name and _mentions(column.name, v.name)]
        owner = _preceding(column, block.values)
        if named and not block.tags:
            owners = [max(named, key=lambda value: len(value.name))]
        elif block.tags or owner is None or (is_lone and owner is block.values[-1]):
            owners = block.values
        else:
            owners = [owner]
        for value in owners:
            block.qualities.setdefault(value.position, []).append(reading)
        if reading.guess_note:
            table.notes.append(reading.guess_note)


def _mentions(name: str, other: str) -> bool:
    """Whether ``P1_quality`` or ``QC P1`` is about ``P1 [MW]``."""
    stem = re.escape(split_unit(other)[0])
    return re.search(rf"(?<![^\W_]){stem}(?![^\W_])", name, re.IGNORECASE) is not None
