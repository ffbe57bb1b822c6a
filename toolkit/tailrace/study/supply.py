"""A source's data, read once for all the components that use it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

import tailrace as tr
from tailrace.common.errors import InputError, require_signals
from tailrace.common.notes import digest
from tailrace.common.progress import Report, silent
from tailrace.preparing.cleaning import POOR_BELOW
from tailrace.study.places import Place, Upload
from tailrace.study.stopwatch import Stopwatch

if TYPE_CHECKING:
    from tailrace.study.schema import Source


Made = TypeVar("Made")


class Supply:
    """Reads and resamples on first need. A failure is remembered, and not tried again."""

    def __init__(
        self, source: "Source", place: Place, watch: Stopwatch, report: Report = silent
    ) -> None:
        self.source, self.place = source, place
        self._watch, self._report = watch, report
        self._made: dict[str, Any] = {}

    def files(self) -> list[Path | Upload]:
        return self.place.locate(self.source.files)

    @property
    def export(self) -> tr.Export:
        settings = self.source.read
        return self._once(
            "reading", lambda: tr.read(self.files(), **settings, progress=self._report)
        )

    @property
    def resampled(self) -> tr.Resampled:
        export, settings = self.export, self.source.resample
        return self._once(
            "resampling", lambda: tr.resample(export, **settings, progress=self._report)
        )

    @cached_property
    def recorded(self) -> pd.Series:
        """Whether each row holds any signal at all."""
        return self.resampled.data.notna().any(axis=1)

    def cleaned(self, names: Sequence[str] | None = None) -> tr.Cleaned:
        """Clean some signals, in the files' order. No rule looks at a second signal."""
        frame = self.resampled.data
        limits = self.source.clean.get("limits", {})
        require_signals([*(names or []), *limits], frame.columns, "The study")
        kept = [name for name in frame.columns if names is None or name in names]
        settings = dict(self.source.clean)
        settings["limits"] = {name: limits[name] for name in kept if name in limits}
        with self._watch.stage("cleaning"):
            return tr.clean(frame[kept], **settings, progress=False)

    def quality(self, cleaned: tr.Cleaned) -> pd.DataFrame:
        """Give cleaning's summary, for the rows in which the exports hold anything at all.

        Exports of a day a month would otherwise make every sensor look poor.
        """
        rows, empty, summary = len(cleaned.data), self.resampled.empty_rows, cleaned.summary
        regular = (summary["regular"] * rows / max(rows - empty, 1)).clip(upper=1)
        poor = regular < self.source.clean.get("poor_below", POOR_BELOW)
        return summary.assign(regular=regular, poor=poor, missing=summary["missing"] - empty)

    def remarks(self) -> list[str]:
        """Give what reading and resampling have noted."""
        made = [each for each in self._made.values() if not isinstance(each, InputError)]
        lines = [line for each in made for line in digest(each.notes)]
        if isinstance(self._made.get("resampling"), tr.Resampled) and self.resampled.empty_rows:
            share = self.resampled.empty_rows / len(self.resampled.data)
            lines.append(
                f"{', '.join(self.source.files)}: {share:.1%} of the rows hold no signal at all, "
                "and are not counted above."
            )
        return lines

    def _once(self, stage: str, make: Callable[[], Made]) -> Made:
        if stage not in self._made:
            with self._watch.stage(stage):
                try:
                    self._made[stage] = make()
                except InputError as error:
                    self._made[stage] = error
        if isinstance(self._made[stage], InputError):
            raise self._made[stage]
        return self._made[stage]  # type: ignore[no-any-return]
