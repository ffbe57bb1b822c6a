"""From sources to their joined signals."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace

import pandas as pd

from tailrace.common.errors import InputError
from tailrace.common.notes import Note, notes_table
from tailrace.common.progress import Progress, portion, reporting
from tailrace.reading.containers.sources import Collector, Source
from tailrace.reading.errors import NoSamplesError, naming_file
from tailrace.reading.options import Options
from tailrace.reading.raw import RawSignals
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


def read_signals(
    source: Source | Iterable[Source], options: Options, progress: Progress
) -> RawSignals:
    """Run the four stages of reading."""
    with ExitStack() as stack:
        report = stack.enter_context(reporting(progress))
        collector = Collector(stack)
        # All files are scanned before any is interpreted, for one may settle another's dates.
        scans = scan_files(collector.collect(source), options, portion(report, 0, _SCANNING))
        report(_SCANNING, "Joining the signals")
        decide_orders([table for scan in scans for table in scan.tables], options.dayfirst)
        tracks: list[Track] = []
        notes = collector.notes
        accounts = {scan.name: _interpret(scan, options, tracks, notes) for scan in scans}
        if not tracks:
            raise InputError(next(cause for scan in scans for cause in scan.refusals))
        joined = join(tracks, notes, options)
        report(1.0, "Joining the signals")
    return replace(joined, notes=notes_table(condensed(notes)), files=_files(accounts, notes))


def _interpret(
    scan: Scan, options: Options, tracks: list[Track], notes: list[Note]
) -> list[Account]:
    """Add a file's tracks and notes to those given, and say how each of its tables was read."""
    accounts = []
    while scan.tables:  # a table's memory is let go as soon as its tracks are made
        table = scan.tables.pop(0)
        before = len(tracks)
        try:
            with naming_file(table.label):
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
