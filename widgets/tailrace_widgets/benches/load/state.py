"""What to read, and how."""

from __future__ import annotations

import os
from dataclasses import dataclass
from io import BytesIO
from typing import TYPE_CHECKING, Any

import pandas as pd
import param

import tailrace as tr
from tailrace._display import counted
from tailrace.reading.containers import preview
from tailrace.simulation import sample_path
from tailrace_widgets.benches.load.overrides import Overrides
from tailrace_widgets.kit.code import Name, call
from tailrace_widgets.kit.step import Outcome, Step

if TYPE_CHECKING:
    from tailrace_widgets.session import Session

SAMPLES = {
    "Simulated bearing (Analyzer)": "bearing",
    "Simulated year (table)": "year",
    "Simulated start-ups": "startups",
    "Simulated coolers (Analyzer)": "coolers",
}
DROPPED = "dropped"
GIVEN = "given"


@dataclass(frozen=True, eq=False)
class Loaded(Outcome):
    export: tr.Export
    source: str
    names: dict[str, str]
    """The new names that were applied, by the names in the files."""


class LoadState(Step[Loaded]):
    """The source, the overrides of the reader's guesses, and the signals' names."""

    looks = ("signal",)

    source = param.Selector[str](
        objects=SAMPLES | {"Dropped files": DROPPED},
        label="Data",
        doc="A simulated sample, or the files dropped below.",
    )
    files = param.Dict({}, doc="The content of each dropped file, by its name.")
    names = param.Dict({}, doc="New names, by the names in the files.")
    units = param.Dict({}, doc="Units, by the names in the files.")
    signal = param.Selector[str](label="Signal", doc="The signal whose raw samples are drawn.")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.overrides = Overrides()
        self.depend_on(self.overrides)
        self._last_source = self.source
        self._put_aside: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {}
        if session.source is not None:
            self.param.source.objects = {os.fspath(session.source): GIVEN} | self.param.source.names
            self.source = GIVEN

    @property
    def asks_for_day_order(self) -> bool:
        """Whether reading has stopped at dates that can be read in two ways."""
        return "dayfirst=" in self.status.error

    def drop(self, files: dict[str, bytes]) -> None:
        """Take these files in place of those dropped before; with none, go back to the sample."""
        if not files:
            self._put_aside.pop(DROPPED, None)
            self._last_source = None if self._last_source == DROPPED else self._last_source
        self.param.update(
            files=files, source=DROPPED if files else next(iter(self.param.source.objects))
        )

    def rename(self, shown: str, new: str) -> None:
        """Rename the signal that is on show as `shown`. An empty name restores the file's."""
        names = self.status.outcome.names | {self._in_file(shown): new.strip()}
        self.names = {old: name for old, name in names.items() if name and name != old}

    def set_unit(self, shown: str, unit: str) -> None:
        """State the unit of the signal that is on show as `shown`."""
        self.units = self.units | {self._in_file(shown): unit.strip()}

    def raw_lines(self) -> str:
        """Give the first lines of the file that an error names, or else of the first file."""
        try:
            source = self._source()[0]
            if isinstance(source, list):
                source = next((f for f in source if f.name in self.status.error), source[0])
            settings = self.overrides.keywords()
            return preview(source, encoding=settings.get("encoding"), sheet=settings.get("sheet"))
        except tr.InputError as error:
            return str(error)

    def compute(self, given: None) -> Loaded:
        self._swap_settings()
        source, source_code = self._source()
        keywords = self.overrides.keywords()
        if self.names:
            keywords["names"] = self.names
        if self.units:
            keywords["units"] = {self.names.get(old, old): u for old, u in self.units.items()}
        export = tr.read(source, **keywords, progress=self.report)
        self.offer("signal", list(export.signals), next(iter(export.signals)))

        first, last = _span(export)
        samples = sum(map(len, export.signals.values()))
        headline = (
            f"{counted(len(export.signals), 'signal')} with {counted(samples, 'sample')}, "
            f"from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"
        )
        code = [call("export = tr.read", source_code, **keywords)]
        if self.source == DROPPED:
            code.insert(0, "# Run this in the folder that holds the files.")
        elif self.source != GIVEN:
            headline += " (simulated)"
        return Loaded(headline, code, export, self.source, dict(self.names))

    def _in_file(self, shown: str) -> str:
        return next((old for old, new in self.status.outcome.names.items() if new == shown), shown)

    def _swap_settings(self) -> None:
        """Keep overrides, names and units with the source that they were made for."""
        if self.source == self._last_source:
            return
        if self._last_source is not None:
            self._put_aside[self._last_source] = (
                self.overrides.values(),
                {"names": self.names, "units": self.units},
            )
        fresh: tuple[Any, Any] = Overrides().values(), {"names": {}, "units": {}}
        overrides, labels = self._put_aside.get(self.source, fresh)
        with self.quietly():
            self.overrides.param.update(**overrides)
            self.param.update(**labels)
        self._last_source = self.source

    def _source(self) -> tuple[Any, Any]:
        """Give what to read, and how a program names it."""
        if self.source == GIVEN and self.session.source is not None:
            return self.session.source, os.fspath(self.session.source)
        if self.source != DROPPED:
            return sample_path(self.source), Name(call("tr.simulation.sample_path", self.source))
        if not self.files:
            raise tr.InputError(
                "No file has been dropped yet. Drop one on the left, or pick a sample."
            )
        names = sorted(self.files)
        return [_Upload(name, self.files[name]) for name in names], names


def _span(export: tr.Export) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Give the first and the last time, flagged samples aside."""
    clocks = [
        signal.index[export.flags[name].isna().to_numpy()] if name in export.flags else signal.index
        for name, signal in export.signals.items()
    ]
    ends = [clock[at] for clock in clocks if len(clock) for at in (0, -1)]
    return min(ends), max(ends)


class _Upload(BytesIO):
    def __init__(self, name: str, content: bytes) -> None:
        super().__init__(content)
        self.name = name
