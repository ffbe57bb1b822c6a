"""`read`, and the `Export` that it gives.

They stand above both `reading` and `preparing`, because an export can resample itself.
"""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from tailrace.common.display import counted, summary_html
from tailrace.common.progress import Progress
from tailrace.common.times import Duration
from tailrace.preparing.resampling import resample
from tailrace.reading.containers.sources import Source
from tailrace.reading.options import Columns, Options
from tailrace.reading.raw import RawSignals
from tailrace.reading.reader import read_signals


@dataclass(frozen=True, eq=False, repr=False)
class Export(RawSignals):
    """Signals as they were recorded, each on its own clock.

    Attributes
    ----------
    signals
        Name to float Series on an ascending DatetimeIndex, in file order. Every sample is
        kept, repeated stamps too; a bad cell is NaN.
    units
        Name to unit; empty where the file gives none.
    notes
        All that was assumed, flagged or skipped: kind, message, signal, file, count. What
        several files say alike is one note, with the first file's example and the total count.
    flags
        For signals with doubtful samples, a categorical Series on the signal's index: "stray"
        (outside the span that was exported), "invented" (an Analyzer artefact), or missing.
    files
        A row for each table of a file, saying how it was read: layout, encoding, delimiter, date
        order and so on, and the kinds of note that the file has.
    """

    def resample(
        self, step: Duration = "1min", method: str = "hold", **settings: Any
    ) -> pd.DataFrame:
        """Put the signals on one regular clock. `tailrace.resample` describes the settings.

        A frame carries no notes, so a signal that costs over half of the span gives a warning.
        """
        resampled = resample(self, step, method, **settings)
        cuts = resampled.notes[resampled.notes["kind"] == "span"]
        for message in cuts["message"][cuts["count"] > len(resampled.data)]:
            warnings.warn(message, stacklevel=2)
        return resampled.data

    @property
    def summary(self) -> pd.DataFrame:
        """A row a signal: unit, counts of samples, first and last stamp, and range."""
        rows = {
            name: {
                "unit": self.units.get(name, ""),
                "samples": len(signal),
                "missing": int(signal.isna().sum()),
                "flagged": int(self.flags[name].notna().sum()) if name in self.flags else 0,
                "first": signal.index.min(),
                "last": signal.index.max(),
                "min": signal.min(),
                "max": signal.max(),
            }
            for name, signal in self.signals.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("signal")

    def __repr__(self) -> str:
        samples = sum(len(signal) for signal in self.signals.values())
        return (
            f"Export of {counted(len(self.signals), 'signal')} "
            f"with {counted(samples, 'sample')} and {counted(len(self.notes), 'note')}"
        )

    def _repr_html_(self) -> str:
        return summary_html(repr(self), signals=self.summary, notes=self.notes)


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
    return Export(**vars(read_signals(source, options, progress)))
