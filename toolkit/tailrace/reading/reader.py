"""The way in: from sources to one Export."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import fields, replace

import pandas as pd

from tailrace._errors import InputError
from tailrace._notes import Note
from tailrace._progress import Progress, Report, portion, reporting
from tailrace.reading.blame import NoClockError, NoSamplesError, blaming
from tailrace.reading.containers import grids, name_of
from tailrace.reading.day_order import decide_orders
from tailrace.reading.export import Export
from tailrace.reading.joining import join
from tailrace.reading.layouts import tracks_of
from tailrace.reading.options import Columns, Options
from tailrace.reading.sources import Collector, File, Source
from tailrace.reading.table import Table, scan
from tailrace.reading.tracks import Track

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
        ``"K"`` or ``"°C"``: convert all temperatures to it.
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
        reading = _Reading(options, collector.notes)
        reading.scan(collector.collect(source), portion(report, 0, _SCANNING))
        report(_SCANNING, "Joining the signals")
        export = reading.finish()
        report(1.0, "Joining the signals")
        return export


class _Reading:
    """All files are scanned before any is interpreted, for one may settle another's dates."""

    def __init__(self, options: Options, notes: list[Note]) -> None:
        self._options, self._notes = options, notes
        self._tables: list[Table] = []
        self._named: list[str] = []  # files that the caller asked for, which must have samples
        self._empty: dict[str, InputError] = {}

    def scan(self, files: list[File | pd.DataFrame], report: Report) -> None:
        sizes = [1 + (file.size if isinstance(file, File) else 8 * file.size) for file in files]
        done, total = 0, sum(sizes)
        for file, name, size in zip(files, _distinct_names(files), sizes, strict=True):
            if not (isinstance(file, File) and file.found):
                self._named.append(name)
            self._scan_file(file, name, portion(report, done / total, (done + size) / total))
            done += size

    def _scan_file(self, file: File | pd.DataFrame, name: str, report: Report) -> None:
        with blaming(name):
            sheets = grids(file, self._options)
        for at, grid in enumerate(sheets):
            grid.sheet = grid.sheet if len(sheets) > 1 else ""
            share = portion(report, at / len(sheets), (at + 1) / len(sheets))
            try:
                with blaming(f"{name} [{grid.sheet}]" if grid.sheet else name):
                    self._tables += scan(grid, name, self._options, share)
            except (NoSamplesError, NoClockError) as error:
                if isinstance(error, NoClockError) and not grid.sheet:
                    raise
                self._pass_over(name, error)

    def _pass_over(self, name: str, error: InputError) -> None:
        self._empty.setdefault(name, error)
        self._notes.append(Note("skipped file", f"Passed over {error}", file=name))

    def finish(self) -> Export:
        decide_orders(self._tables, self._options.dayfirst)
        tracks: list[Track] = []
        accounts = []
        while self._tables:
            table = self._tables.pop(0)
            before = len(tracks)
            try:
                with blaming(table.label):
                    tracks += tracks_of(table, self._options)
            except NoSamplesError as error:
                self._pass_over(table.file, error)
            else:
                self._notes += [replace(note, file=table.file) for note in table.notes]
                accounts.append(_account(table, len(tracks) - before))
        fruitful = {track.file for track in tracks}
        for name, refusal in self._empty.items():
            if not tracks or (name in self._named and name not in fruitful):
                raise InputError(str(refusal))
        if not tracks:
            raise InputError("There is no sheet to read. Check the workbook.")
        return replace(join(tracks, self._notes, self._options), files=pd.DataFrame(accounts))


def _distinct_names(files: list[File | pd.DataFrame]) -> list[str]:
    """Number files of one name, such as the same export from two folders."""
    seen: Counter[str] = Counter()
    names = []
    for name in map(name_of, files):
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


def _account(table: Table, signals: int) -> dict[str, object]:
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
