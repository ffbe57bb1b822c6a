"""What to read, and how."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import param

import tailrace as tr
from tailrace import preview
from tailrace.common import counted
from tailrace.simulation import sample_path
from tailrace.study import SAMPLE, FileFinder
from tailrace_widgets.benches.load.origins import Origin, origins_in
from tailrace_widgets.benches.load.overrides import Overrides
from tailrace_widgets.kit.code import call
from tailrace_widgets.kit.settings import ChoicesByData, Stored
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

_LABELS = ("renamed", "units")


@dataclass(frozen=True, eq=False)
class OfSignals(Outcome):
    source: str
    """Stays the same while files are added, and changes once all have been taken away."""
    names: dict[str, str]
    """The new names that were applied, by the names in the files."""


@dataclass(frozen=True, eq=False)
class Loaded(OfSignals):
    export: tr.Export


class LoadState(Step[Loaded]):
    """The source, the overrides of the reader's guesses, and the signals' names."""

    looks = ("signal",)

    source = param.Selector[str](
        objects=SAMPLES | {"Dropped files": DROPPED},
        label="Data",
        doc="A simulated sample, a source of the study, or the files dropped in Load.",
    )
    files = param.Dict({}, doc="The content of each dropped file, by its name.")
    renamed = param.Dict({}, doc="New names, by the names in the files.")
    units = param.Dict({}, doc="Units, by the names in the files.")
    signal = param.Selector[str](label="Signal", doc="The signal whose raw samples are drawn.")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.overrides = Overrides()
        self.depend_on(self.overrides)
        self._stored = Stored()
        self._opened: str | None = None
        self._batch = 0
        self._gone: set[str] | None = set()
        """The named signals that no dropped file has; None while that is not known."""
        self._origins = {
            name: Origin(FileFinder(Path()), [SAMPLE + name]) for name in SAMPLES.values()
        }
        self._choices_by_data = ChoicesByData[tuple[dict[str, Any], dict[str, Any], Stored]](
            self.source
        )
        for name, origin in origins_in(session.confined_to).items():
            self._list(name, origin)
        if session.source is not None:
            self.source = self._key_of(os.fspath(session.source))

    @property
    def asks_for_day_order(self) -> bool:
        """Whether reading has stopped at dates that can be read in two ways."""
        return "dayfirst=" in self.status.error

    @property
    def is_users_own(self) -> bool:
        """Whether the user picked this data, so that it is neither a sample nor a study's."""
        return self.source not in (*SAMPLES.values(), self._opened)

    @property
    def origin(self) -> Origin:
        """Where the chosen data comes from."""
        if self.source != DROPPED:
            return self._origins[self.source]
        if not self.files:
            raise tr.InputError("No file has been dropped in Load yet. Drop one, or pick a sample.")
        return Origin(FileFinder(Path(), dropped=self.files), sorted(self.files))

    def drop(self, files: dict[str, bytes]) -> None:
        """Take these files in place of those dropped before; with none, go back to the sample."""
        if not files:
            self._choices_by_data.forget(DROPPED)
            self._batch += 1
        if self._gone or self.files.keys() - files.keys():
            self._gone = None
        self.param.update(files=files, source=DROPPED if files else next(iter(self._origins)))

    def rename(self, shown: str, new: str) -> None:
        """Rename the signal that is on show as `shown`. An empty name restores the file's."""
        names = self._applied_names | {self._in_file(shown): new.strip()}
        self.renamed = {old: name for old, name in names.items() if name and name != old}

    def set_unit(self, shown: str, unit: str) -> None:
        """State the unit of the signal that is on show as `shown`."""
        self.units = self.units | {self._in_file(shown): unit.strip()}

    def raw_lines(self) -> str:
        """Give the first lines of the file that an error names, or else of the first file."""
        try:
            files = self.origin.files()
            file = next((each for each in files if each.name in self.status.error), files[0])
            settings = self._keywords()
            return preview(file, encoding=settings.get("encoding"), sheet=settings.get("sheet"))
        except tr.InputError as error:
            return str(error)

    def compute(self, given: None) -> Loaded:
        self._swap_settings()
        origin = self.origin
        export, keywords = self._read(origin), self._keywords()
        self.offer("signal", list(export.signals), next(iter(export.signals)))

        first, last = _span(export)
        samples = sum(map(len, export.signals.values()))
        headline = (
            f"{counted(len(export.signals), 'signal')} with {counted(samples, 'sample')}, "
            f"from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"
        )
        if origin.is_sample:
            headline += " (simulated)"
        code = [*origin.advice(), call("export = tr.read", origin.code(), **keywords)]
        source = f"{DROPPED} {self._batch}" if self.source == DROPPED else self.source
        return Loaded(headline, code, source, dict(self.renamed), export)

    def section(self) -> dict[str, Any]:
        origin = self.origin
        return {"files": origin.patterns, "finder": origin.finder, "read": self._keywords()}

    def restore(self, section: dict[str, Any]) -> None:
        """Besides a source's table, this takes its `title` and the `finder` of its files."""
        self._opened = self._list(section["title"], Origin(section["finder"], section["files"]))
        self.source = self._opened
        self._swap_settings()
        keywords = section["read"]
        self.overrides.show(keywords)
        names = keywords.get("names", {})
        self.renamed = names if isinstance(names, dict) else {}
        in_file = {new: old for old, new in self.renamed.items()}
        self.units = {in_file.get(name, name): u for name, u in keywords.get("units", {}).items()}
        self._stored = Stored(keywords, self._controlled())

    def _read(self, origin: Origin) -> tr.Export:
        """Read the files. Names and units for those of a file that was taken away must wait."""
        read = partial(tr.read, origin.files(), progress=self.report)
        labelled = {*self.renamed, *self.units}
        if self._gone is None and self.source == DROPPED:
            present = read(**self.overrides.keywords()).signals if labelled else {}
            self._gone = labelled - set(present)
        return read(**self._keywords())

    def _controlled(self) -> dict[str, Any]:
        gone = (self._gone if self.source == DROPPED else None) or ()
        names = {old: new for old, new in self.renamed.items() if old not in gone}
        units = {names.get(old, old): unit for old, unit in self.units.items() if old not in gone}
        labels = {"names": names, "units": units}
        return self.overrides.keywords() | {key: each for key, each in labels.items() if each}

    def _keywords(self) -> dict[str, Any]:
        return self._stored.under(self._controlled())

    def _key_of(self, path: str) -> str:
        """Give the choice for a path, which is added unless it is a sample's."""
        for key in SAMPLES.values():
            if path in (SAMPLE + key, os.fspath(sample_path(key))):
                return key
        return self._list(path, Origin(FileFinder(Path()), [path]))

    def _list(self, title: str, origin: Origin) -> str:
        """Add data to the choices, and give its key."""
        key = f"path:{title}"
        self._origins[key] = origin
        self.param.source.objects = self.param.source.names | {title: key}
        return key

    @property
    def _applied_names(self) -> dict[str, str]:
        """The new names on show, which lack one that has just been refused."""
        return dict(self.status.outcome.names if self.status.outcome else self.renamed)

    def _in_file(self, shown: str) -> str:
        return next((old for old, new in self._applied_names.items() if new == shown), shown)

    def _swap_settings(self) -> None:
        """Keep overrides, names and units with the source that they were made for."""
        if self.source == self._choices_by_data.subject:
            return
        present = self.overrides.values(), self.values(_LABELS), self._stored
        earlier = self._choices_by_data.swap(self.source, present)
        overrides, labels, self._stored = earlier or ({}, {}, Stored())
        with self.quietly():
            self.overrides.set_from(overrides)
            self.set_from(labels, _LABELS)


def _span(export: tr.Export) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Give the first and the last time, flagged samples aside."""
    clocks = [
        signal.index[export.flags[name].isna().to_numpy()] if name in export.flags else signal.index
        for name, signal in export.signals.items()
    ]
    ends = [clock[at] for clock in clocks if len(clock) for at in (0, -1)]
    return min(ends), max(ends)
