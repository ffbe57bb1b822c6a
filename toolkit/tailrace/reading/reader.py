"""The way in: from sources to one Export."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import fields, replace

import pandas as pd

from tailrace.common.errors import InputError
from tailrace.common.notes import Note, notes_table
from tailrace.common.progress import Progress, portion, reporting
from tailrace.reading.blame import NoSamplesError, blaming
from tailrace.reading.containers.sources import Collector, Source
from tailrace.reading.export import Export
from tailrace.reading.options import Columns, Options
from tailrace.reading.signals.condensing import condensed, kinds_by_file
from tailrace.reading.signals.joining import join
from tailrace.reading.tables.day_order import decide_orders
from tailrace.reading.tables.scanning import Scan, scan_files
from tailrace.reading.tables.table import Table
from tailrace.reading.tracks.layouts import tracks_of
from tailrace.reading.tracks.track import Track

Account = dict[str, object]
"""How one table was read: a row of `Export.files`."""

_SCANNING = 0.9  # of the whole time


def read(
    source: Source | Iterable[Source],
    *,
    dayfirst: bool | None = None,
    timezone: str | None = None,
    names: Sequence[str] | Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    temperature: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    skip_rows: int | None = None,
    header_rows: int | None = None,
    layout: str | None = None,
    time_column: Columns | None = None,
    time_format: str | None = None,
    origin: str | None = None,
    tag_column: Columns | None = None,
    value_column: Columns | None = None,
    quality_column: Columns | None = None,
    good_quality: Sequence[str | int] | None = None,
    blanks: str | None = None,
    progress: Progress = True,
) -> Export:
    """Read exports of a historian or a logger, and join them.

    No option is needed unless an error names one. Each overrides a guess, for all files.
    Columns and sheets are given by name, or by number counting from 1.

    Parameters
    ----------
    source
        A path, folder, glob pattern, file object or DataFrame, or a list of these. Delimited
        text, workbooks and Parquet are read, also inside gzip and zip.
    dayfirst
        Whether 03/04/2019 is 3 April.
    timezone
        Such as ``"Europe/Oslo"`` or ``"+01:00"``. Times without a zone are placed in it, the
        doubled autumn hour by the order of the rows. Others are converted to it.
    names
        New names for the signals: one for each, or a mapping from old to new.
    units
        The units that signals are in, by their new names. Values are not changed.
    temperature
        ``"K"`` or ``"°C"``: convert the signals whose unit is a temperature's. One that stays
        below 150 K is a difference, and is left.
    encoding, delimiter
        Of a text file. ``" "`` stands for any run of spaces.
    decimal
        ``"."`` or ``","``. The other is then the thousands mark.
    sheet
        The one sheet to read of a workbook.
    skip_rows, header_rows
        How many lines to ignore at the top, and how many of the next hold names and units.
    layout
        ``"wide"``, ``"long"``, ``"blocks"`` or ``"analyzer"``.
    time_column
        The time; or a date and a time; or year, month, day and so on; or each block's time.
    time_format
        A `strptime` format, ``"excel"``, ``"filetime"``, ``"epoch_"`` with s, ms, us or ns, or
        ``"elapsed_"`` with ms, s, min, h or d.
    origin
        When elapsed time starts, such as ``"2024-03-04 15:30"``. Otherwise 1 January 1970.
    tag_column, value_column, quality_column
        The column or columns of that role. An empty list says that there is none.
    good_quality
        The labels or codes that mean good. Samples with any other are missing.
    blanks
        What a blank cell of a wide table is: ``"missing"``, or ``"skip"`` for no new sample.
    progress
        True shows a bar when reading is slow; a function is called with a share and a text.

    Returns
    -------
    Export
        Its `notes` list all that was assumed or skipped, its `files` how each file was read.

    Raises
    ------
    InputError
        If a file is damaged, holds no samples, passes a limit, or can be read in two ways.
    """
    arguments = locals()
    options = Options(**{field.name: arguments[field.name] for field in fields(Options)})
    with ExitStack() as stack:
        report = stack.enter_context(reporting(progress))
        collector = Collector(stack)
        # All files are scanned before any is interpreted, for one may settle another's dates.
        scans = scan_files(collector.collect(source), options, portion(report, 0, _SCANNING))
        report(_SCANNING, "Joining the signals")
        decide_orders([table for scan in scans for table in scan.tables], dayfirst)
        tracks: list[Track] = []
        notes = collector.notes
        accounts = {scan.name: _interpret(scan, options, tracks, notes) for scan in scans}
        if not tracks:
            raise InputError(next(cause for scan in scans for cause in scan.refusals))
        export = join(tracks, notes, options)
        report(1.0, "Joining the signals")
    return replace(export, notes=notes_table(condensed(notes)), files=_files(accounts, notes))


def _interpret(
    scan: Scan, options: Options, tracks: list[Track], notes: list[Note]
) -> list[Account]:
    """Add a file's tracks and notes to those given, and say how each of its tables was read."""
    accounts = []
    while scan.tables:  # a table's memory is let go as soon as its tracks are made
        table = scan.tables.pop(0)
        before = len(tracks)
        try:
            with blaming(table.label):
                tracks += tracks_of(table, options)
        except NoSamplesError as error:
            scan.refusals.append(str(error))
        else:
            notes += [replace(note, file=scan.name) for note in table.notes]
            accounts.append(_account(table, len(tracks) - before))
    if not accounts and not scan.found:
        raise InputError(scan.refusals[0])
    notes += [Note("skipped file", f"Passed over {why}", file=scan.name) for why in scan.refusals]
    return accounts


def _files(accounts: dict[str, list[Account]], notes: list[Note]) -> pd.DataFrame:
    kinds = kinds_by_file(notes)
    return pd.DataFrame(
        account | {"notes": kinds.get(file, "")}
        for file, tables in accounts.items()
        for account in tables
    )


def _account(table: Table, signals: int) -> Account:
    clock = table.clocks[0]
    return {
        "file": table.label,
        "format": table.facts["format"],
        "layout": table.facts["layout"],
        "encoding": table.facts.get("encoding", ""),
        "delimiter": table.facts.get("delimiter", ""),
        "decimal": table.marks.decimal if table.facts["format"] == "text" else "",
        "time column": ", ".join(table.header.names[at] or str(at + 1) for at in clock.positions),
        "time format": clock.how,
        "date order": table.order,
        "title rows": len(table.header.titles),
        "header rows": table.header.rows,
        "signals": signals,
    }
