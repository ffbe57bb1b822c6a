"""What reading gives: every sample of every signal, and an account of how it was read."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from tailrace.common.display import counted, summary_html
from tailrace.common.notes import notes_table
from tailrace.common.times import Duration

STRAY = "stray"
INVENTED = "invented"


@dataclass(frozen=True, eq=False, repr=False)
class Export:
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

    signals: dict[str, pd.Series]
    units: dict[str, str] = field(default_factory=dict)
    notes: pd.DataFrame = field(default_factory=lambda: notes_table([]))
    flags: dict[str, pd.Series] = field(default_factory=dict)
    files: pd.DataFrame = field(default_factory=pd.DataFrame)

    def resample(
        self, step: Duration = "1min", method: str = "hold", **settings: Any
    ) -> pd.DataFrame:
        """Put the signals on one regular clock. `tailrace.resample` describes the settings.

        A frame carries no notes, so a signal that costs over half of the span gives a warning.
        """
        from tailrace.preparing.resampling import resample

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
