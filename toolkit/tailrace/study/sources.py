"""A study's source: its table, and its data, read once for all the components that use it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, TypeVar

import pandas as pd
from pydantic import Field

import tailrace as tr
from tailrace.common.errors import InputError, require_signals
from tailrace.common.notes import digest
from tailrace.common.progress import Report, silent
from tailrace.preparing.cleaning import POOR_BELOW
from tailrace.study.keywords import Keywords, Table, keywords_of
from tailrace.study.paths import FileFinder, Upload
from tailrace.study.stopwatch import Stopwatch

Made = TypeVar("Made")


class Roles(Table):
    """Which signal is what. An analysis takes those that it needs and does not name itself."""

    power: str | None = None
    setpoint: str | None = None
    reactive: str | None = None
    gate: str | None = None
    breaker: str | None = None
    head: str | None = None
    water: str | None = None

    def filling(self, keywords: Keywords, *roles: str, **renamed: str) -> Keywords:
        """Add these roles' signals to keywords, where "" does not decline them."""
        asked = {role: role for role in roles} | renamed
        filled = {keyword: getattr(self, role) for keyword, role in asked.items()} | keywords
        return {key: value for key, value in filled.items() if value or key not in asked}


class Source(Table):
    """Files, and how they become a cleaned frame."""

    files: Annotated[list[str], Field(min_length=1)]
    read: Annotated[Keywords, keywords_of("read", "source")] = Field(default_factory=dict)
    resample: Annotated[Keywords, keywords_of("resample", "export")] = Field(default_factory=dict)
    clean: Annotated[Keywords, keywords_of("clean", "frame", "quality")] = Field(
        default_factory=dict
    )
    roles: Roles = Field(default_factory=Roles)


class SourceData:
    """Reads and resamples on first need. A failure is remembered, and not tried again."""

    def __init__(
        self, settings: Source, finder: FileFinder, stopwatch: Stopwatch, report: Report = silent
    ) -> None:
        self.settings, self.finder = settings, finder
        self._stopwatch, self._report = stopwatch, report
        self._made: dict[str, Any] = {}

    def files(self) -> list[Path | Upload]:
        return self.finder.locate(self.settings.files)

    @property
    def export(self) -> tr.Export:
        settings = self.settings.read
        return self._once(
            "reading", lambda: tr.read(self.files(), **settings, progress=self._report)
        )

    @property
    def resampled(self) -> tr.Resampled:
        export, settings = self.export, self.settings.resample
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
        limits = self.settings.clean.get("limits", {})
        require_signals([*(names or []), *limits], frame.columns, "The study")
        kept = [name for name in frame.columns if names is None or name in names]
        settings = dict(self.settings.clean)
        settings["limits"] = {name: limits[name] for name in kept if name in limits}
        with self._stopwatch.stage("cleaning"):
            return tr.clean(frame[kept], **settings, progress=False)

    def quality(self, cleaned: tr.Cleaned) -> pd.DataFrame:
        """Give cleaning's summary, for the rows in which the exports hold anything at all.

        Exports of a day a month would otherwise make every sensor look poor.
        """
        rows, empty, summary = len(cleaned.data), self.resampled.empty_rows, cleaned.summary
        regular = (summary["regular"] * rows / max(rows - empty, 1)).clip(upper=1)
        poor = regular < self.settings.clean.get("poor_below", POOR_BELOW)
        return summary.assign(regular=regular, poor=poor, missing=summary["missing"] - empty)

    def remarks(self) -> list[str]:
        """Give what reading and resampling have noted."""
        made = [each for each in self._made.values() if not isinstance(each, InputError)]
        lines = [line for each in made for line in digest(each.notes)]
        if isinstance(self._made.get("resampling"), tr.Resampled) and self.resampled.empty_rows:
            share = self.resampled.empty_rows / len(self.resampled.data)
            lines.append(
                f"{', '.join(self.settings.files)}: {share:.1%} of the rows hold no signal at all, "
                "and are not counted above."
            )
        return lines

    def _once(self, stage: str, make: Callable[[], Made]) -> Made:
        if stage not in self._made:
            with self._stopwatch.stage(stage):
                try:
                    self._made[stage] = make()
                except InputError as error:
                    self._made[stage] = error
        if isinstance(self._made[stage], InputError):
            raise self._made[stage]
        return self._made[stage]  # type: ignore[no-any-return]
