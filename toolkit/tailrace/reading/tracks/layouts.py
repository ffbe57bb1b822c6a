"""From a table to its tracks, be it wide, long or in blocks."""

from collections.abc import Iterator

import numpy as np

from tailrace.common.errors import InputError, quoted
from tailrace.common.notes import Note
from tailrace.reading.cells import words
from tailrace.reading.cells.counts import PACKED
from tailrace.reading.cells.numbers import BLANK
from tailrace.reading.cells.text import Integers
from tailrace.reading.cells.units import bare, split_unit
from tailrace.reading.errors import NoSamplesError
from tailrace.reading.options import Options
from tailrace.reading.tables.clock import WRITTEN, YEAR_MONTH_DAY
from tailrace.reading.tables.columns import Column
from tailrace.reading.tables.table import Table
from tailrace.reading.tracks.analyzer import analyzer_blocks, flag_artefacts
from tailrace.reading.tracks.blanks import unsampled
from tailrace.reading.tracks.naming import name_values
from tailrace.reading.tracks.roles import Block, assign_roles, divide
from tailrace.reading.tracks.tags import split_rows
from tailrace.reading.tracks.timeline import Timeline, Timelines, mentioned_zone, stated_zone
from tailrace.reading.tracks.track import Track, apply_quality, apply_remarks

Names = dict[int, tuple[str, str]]

_UNTIMED = "Values that have no time beside them were skipped."


def tracks_of(table: Table, options: Options) -> list[Track]:
    """Give the signals of a table, and leave in it the facts and notes on how they were found."""
    if table.is_analyzer:
        blocks = analyzer_blocks(table, options)
    else:
        blocks = [assign_roles(table, *pair, options) for pair in enumerate(divide(table))]
    names = name_values(table, blocks)
    _settle_marks(blocks)
    table.columns = []  # from here on a column lives only until its track is made
    is_long = any(block.tags for block in blocks)
    tracks: list[Track] = []
    for block in blocks:
        make = _long_tracks if block.tags else _wide_tracks
        tracks += make(table, block, names, options)
    if not any(len(track.times) for track in tracks):
        raise NoSamplesError(
            "it holds no samples: no row has both a time and a signal's value. Check the export."
        )
    if not any(np.isfinite(track.values).any() for track in tracks):
        table.notes.append(Note("no values", "No cell of it holds a good number."))
    if empty := [track.name for track in tracks if not len(track.times)]:
        message = f"Signals without samples were left out: {quoted(empty)}."
        table.notes.append(Note("no samples", message, count=len(empty)))
    tracks = [track for track in tracks if len(track.times)]
    if table.is_analyzer:
        flag_artefacts(tracks)
    several = "blocks" if len(blocks) > 1 else "wide"
    table.facts["layout"] = "analyzer" if table.is_analyzer else "long" if is_long else several
    table.notes += [*table.marks.notes, *_time_notes(table, options)]
    return tracks


def _settle_marks(blocks: list[Block]) -> None:
    columns = [column for block in blocks for column in block.values]
    # Every column is parsed before the first is settled, since each adds to the evidence.
    parsed = [column.numbers for column in columns]
    for numbers, column in zip(parsed, columns, strict=True):
        numbers.settle(column.title)


def _track(
    table: Table, block: Block, column: Column, line: Timeline, name: str, unit: str
) -> Track:
    values = column.numbers.values[line.rows]
    track = Track(name, unit, line.times, line.zone, values, table.file, table.part)
    track.in_analyzer = table.is_analyzer
    for quality in block.qualities.get(column.position, ()):
        apply_quality(track, quality, line.rows)
    return track


def _wide_tracks(table: Table, block: Block, names: Names, options: Options) -> Iterator[Track]:
    lines = Timelines(table, block.clock, options)
    line = lines.of()
    if len(table.clocks) == 1 and len(block.values) > 1:
        table.notes += line.notes
        line.notes = []
    if options.blanks is None and len(block.values) > 1:
        masks = (column.numbers.codes[line.rows] == BLANK for column in block.values)
        skips = unsampled(masks, line.times)
    else:
        skips = [options.blanks == "skip"] * len(block.values)
    for skip in skips:
        column = block.values.pop(0)
        name, unit = names[column.position]
        stated = _units(block.units.get(column.position), line)
        if len(stated) > 1:
            raise InputError(
                f'column "{column.title}": its unit changes ({quoted(stated)}). '
                "Name the column of units with tag_column= to read each apart."
            )
        track = _track(table, block, column, line, name, unit or "".join(stated))
        track.positional = words.is_placeholder(name) or name in (
            f"Column {column.position + 1}",
            column.name if table.is_analyzer else "",
        )
        track.notes += line.notes
        if len(table.clocks) > 1:
            untimed = int(np.isfinite(column.numbers.values[~lines.timed]).sum())
            if untimed:
                track.notes.append(Note("skipped rows", _UNTIMED, count=untimed))
        codes = column.numbers.codes[line.rows]
        apply_remarks(track, column.numbers.remarks, codes)
        if blanks := int((codes == BLANK).sum()):
            message = 'Blank cells are missing samples. If they mean no change, pass blanks="skip".'
            if skip:
                track.times, track.values = line.times[codes != BLANK], track.values[codes != BLANK]
                message = 'Blank cells were taken as no new sample. If not, pass blanks="missing".'
            track.notes.append(Note("blanks", message, count=blanks))
        yield track


def _units(column: Column | None, line: Timeline) -> list[str]:
    labels = column.labels if column else None
    if labels is None:
        return []
    codes = labels.codes[line.rows]
    used = codes[:1] if len(labels.words) == 1 else np.flatnonzero(np.bincount(codes))
    return [unit for code in used if (unit := bare(labels.words[code]))]


def _long_tracks(table: Table, block: Block, names: Names, options: Options) -> Iterator[Track]:
    lines = Timelines(table, block.clock, options)
    codes = {column: column.numbers.codes for column in block.values}
    unit_column = next(iter(block.units.values()), None)
    markers = 0
    for tag, rows in split_rows(block.tags, np.flatnonzero(lines.timed)).items():
        if tag[0].startswith("$RT_"):  # WinCC logs its own starts and stops
            markers += len(rows)
            continue
        # A table may have a column for each type of value, of which a tag fills one.
        filled = [c for c in block.values if (codes[c][rows] != BLANK).any()] or block.values[:1]
        for line in _by_unit(lines, rows, unit_column):
            for column in filled:
                own, unit = names[column.position]
                is_needed = len(filled) > 1 or _is_informative(own, block)
                parts = [*tag, own or column.title] if is_needed else tag
                name = "/".join(filter(None, parts)) or "(no tag)"
                unit = "".join(_units(unit_column, line)) or unit
                name, unit = (name, unit) if unit or unit_column else split_unit(name)
                track = _track(table, block, column, line, name, unit)
                track.notes += line.notes
                apply_remarks(track, column.numbers.remarks, codes[column][line.rows])
                if blanks := int((codes[column][line.rows] == BLANK).sum()):
                    track.notes.append(Note("blanks", "Blank cells are missing.", count=blanks))
                yield track
    if markers:
        message = "Rows like $RT_OFF$, which mark stops of the logger, were skipped."
        table.notes.append(Note("skipped rows", message, count=markers))


def _by_unit(lines: Timelines, rows: Integers, units: Column | None) -> list[Timeline]:
    """Divide the rows of a tag whose unit changes."""
    line = lines.of(rows)
    if units is None or len(_units(units, line)) < 2:
        return [line]
    return [lines.of(part) for part in split_rows([units], rows).values()]


def _is_informative(name: str, block: Block) -> bool:
    """Whether the name of the values adds to a tag, as P does to the machine G1."""
    if words.is_placeholder(name):
        return False
    owners = all(
        words.OWNER.match(c.name) or words.letters_only(c.name) == "name" for c in block.tags
    )
    return len(block.values) > 1 or (owners and not words.PROCESSING.match(name))


def _time_notes(table: Table, options: Options) -> Iterator[Note]:
    clock = table.clocks[0]
    if clock.is_relative and not (options.origin and options.time_format):
        yield Note(
            "elapsed time",
            f"Time was read as {clock.how} and counts from {options.start}. "
            "origin= and time_format= change that.",
        )
    elif clock.how not in (WRITTEN, PACKED, YEAR_MONTH_DAY) and not options.time_format:
        yield Note("time format", f"Time was read as {clock.how}. time_format= changes that.")
    stamps = table.stamps[0]
    if stamps.zone is not None or stamps.offsets is not None:
        return
    if zone := stated_zone(table, 0):
        outcome = "were converted from it" if options.zone else "stand as written, with no zone"
        yield Note("time zone", f"The header gives the zone {zone}. The times {outcome}.")
    elif mentioned := stamps.vague_zone or mentioned_zone(clock.name):
        outcome = f"were taken to be in {options.zone}" if options.zone else "have no zone"
        message = f'"{mentioned}" can mean several offsets, so the times {outcome}.'
        yield Note("time zone", f"{message} timezone= says which zone they are written in.")
