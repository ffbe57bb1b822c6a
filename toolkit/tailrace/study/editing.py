"""Changing a study from a program, with the comments in its file kept."""

from itertools import count
from os import PathLike
from pathlib import Path

import pandas as pd

from tailrace.common.display import counted
from tailrace.common.errors import InputError, require_choice
from tailrace.detectors.feedback import Verdicts
from tailrace.study import document
from tailrace.study.analyses.registry import all_analyses
from tailrace.study.files import write_atomically
from tailrace.study.keywords import Keywords, nearest
from tailrace.study.paths import study_file
from tailrace.study.renaming import rename_in_study
from tailrace.study.schema import Component, Study


class StudyFile:
    """A study.toml, open for changes. Nothing is written until `save`.

    A change that would make the study invalid raises `InputError`, and leaves it as it was. A
    component is given by its title, such as "Unit 1: Bearings", or by its name and `unit`.

    Parameters
    ----------
    path
        The file, or its folder.
    text
        What to start from instead of the file's content. ``"version = 1"`` is an empty study.

    Examples
    --------
    >>> study = StudyFile("study.toml", text="version = 1")
    >>> study.name = "Upper plant"
    >>> study
    study.toml with 0 components
    """

    def __init__(self, path: str | PathLike[str], *, text: str | None = None) -> None:
        self.path: Path = study_file(Path(path))
        self._text = self._as_saved = document.study_text(self.path) if text is None else text

    @property
    def text(self) -> str:
        """The study as it would be saved."""
        return self._text

    @property
    def name(self) -> str:
        """The plant's name, which is the title of the report. It can be set."""
        return self._checked().name

    @name.setter
    def name(self, name: str) -> None:
        self._replace(self._tables() | {"name": name})

    @property
    def components(self) -> list[str]:
        """The title of each component."""
        return [each.title for each in self._checked().components]

    def settings(
        self, component: str, analysis: str = "detect", position: int = 0, *, unit: str = ""
    ) -> Keywords:
        """Give a copy of an analysis's table, to change and pass to `replace_settings`.

        Parameters
        ----------
        component, unit
            Whose analysis it is.
        analysis, position
            The table's key, and which of several detectors, counted from 0.

        Returns
        -------
        dict
            The keys of that table in the study's format, with the defaults filled in.

        Examples
        --------
        >>> study.settings("Unit 1: Bearings")["detector"]  # doctest: +SKIP
        'Monitor'
        """
        owner = self._component(component, unit)
        tables = {(key, at): each for key, at, each in owner.entries()}
        if (analysis, position) not in tables:
            present = ", ".join(f'"{key}" at {at}' for key, at in tables)
            raise InputError(f'{owner.title} has no "{analysis}" at {position}, only {present}.')
        return tables[analysis, position].model_dump(exclude_none=True)

    def replace_settings(
        self,
        component: str,
        table: Keywords,
        analysis: str = "detect",
        position: int = 0,
        *,
        unit: str = "",
        source: Keywords | None = None,
    ) -> None:
        """Replace or add an analysis's table. With `source`, the component may be a new one.

        Parameters
        ----------
        component, unit
            Whose analysis it is.
        table
            The whole table, as `settings` gives it.
        analysis, position
            The table's key, and which of several detectors. A position after the last adds one.
        source
            The component's data, as a table of `sources`. Components with the same `files` share
            one, so a signal that it renames gets its new name in all of them.

        Examples
        --------
        >>> table = {"healthy": [["2024-01-01", "2024-02-13"]]}
        >>> study = StudyFile("study.toml", text="version = 1")
        >>> study.replace_settings("Bearings", table, source={"files": ["sample:bearing"]})
        """
        kinds = all_analyses()
        require_choice("analysis", analysis, kinds)
        study, title = self._tables(), _title(component, unit)
        if source is not None and title not in self.components:
            owner: Keywords = {"unit": unit, "name": component}
            study.setdefault("components", []).append(owner)
        else:
            owner = study["components"][self._number(title)]
        if source is not None:
            owner["source"] = _merge_source(study, document.plain(source), owner.get("source"))
        if kinds[analysis].repeats:
            if position < 0:
                raise InputError(f"position={position} must be 0 or more.")
            tables = owner.setdefault(analysis, [])
            tables[position : position + 1] = [document.plain(table)]
        else:
            owner[analysis] = document.plain(table)
        self._replace(study)

    def verdicts(self, component: str, *, unit: str = "") -> Verdicts:
        """Give a component's verdicts.

        Parameters
        ----------
        component, unit
            Whose they are.

        Returns
        -------
        Verdicts
            To pass to a detector, or to change and pass to `replace_verdicts`.

        Examples
        --------
        >>> study.verdicts("Unit 1: Bearings").table  # doctest: +SKIP
        """
        return self._component(component, unit).record()

    def replace_verdicts(self, component: str, verdicts: Verdicts, *, unit: str = "") -> None:
        """Replace a component's verdicts. Those that stay keep their place and wording in the file.

        Parameters
        ----------
        component, unit
            Whose they are.
        verdicts
            All that it is to have.

        Examples
        --------
        >>> study.replace_verdicts("Bearings", Verdicts())  # doctest: +SKIP
        """
        if not isinstance(verdicts, Verdicts):
            raise InputError(f"Expected Verdicts, not {type(verdicts).__name__}.")
        as_written = {
            each.added_to(Verdicts()).entries[0]: each.model_dump(exclude_defaults=True)
            for each in self._component(component, unit).verdicts
        }
        study = self._tables()
        study["components"][self._number(_title(component, unit))]["verdicts"] = [
            as_written.get(each) or document.plain(vars(each)) for each in verdicts.entries
        ]
        self._replace(study)

    def judge(self, event: pd.Series, verdict: str, comment: str = "") -> None:
        """Add a verdict on an event of a run to the component that it belongs to.

        Parameters
        ----------
        event
            A row of a `Run`'s `events`.
        verdict, comment
            As for `Verdicts.judge`.

        Examples
        --------
        >>> study.judge(run.events.iloc[0], "confirmed", "Oil cooler blocked")  # doctest: +SKIP
        """
        if not (isinstance(event, pd.Series) and "component" in event):
            raise InputError("Pass one row of a run's events, such as run.events.iloc[0].")
        unit = event.get("unit", "")
        title = _title(event["component"], "" if pd.isna(unit) else unit)
        self.replace_verdicts(title, self.verdicts(title).judge(event, verdict, comment))

    def save(self) -> Path:
        """Write the study, unless that would overwrite what was not read from its file.

        Returns
        -------
        pathlib.Path
            The file, to pass to `run_studies`.

        Examples
        --------
        >>> run = run_studies(study.save(), "results")  # doctest: +SKIP
        """
        if self.path.exists() and document.study_text(self.path) != self._as_saved:
            raise InputError(
                f"{self.path} holds another study, or has been changed meanwhile. "
                "It was left as it is; keep this one under another name."
            )
        write_atomically(self.path, self._text.encode())
        self._as_saved = self._text
        return self.path

    def _checked(self) -> Study:
        return document.parse(self._text, self.path.name)

    def _tables(self) -> Keywords:
        return self._checked().model_dump(exclude_defaults=True)

    def _number(self, title: str) -> int:
        titles = self.components
        if title not in titles:
            hint = nearest(title, titles)
            raise InputError(f'{self.path.name} has no component "{title}". {hint}')
        return titles.index(title)

    def _component(self, component: str, unit: str) -> Component:
        return self._checked().components[self._number(_title(component, unit))]

    def _replace(self, tables: Keywords) -> None:
        text = document.written(document.validated(tables, self.path.name), self._text)
        document.parse(text, self.path.name)  # never hold a text that would not open again
        self._text = text

    def __repr__(self) -> str:
        return f"{self.path} with {counted(len(self.components), 'component')}"


def _title(name: str, unit: str) -> str:
    return Component.model_construct(name=name, unit=unit, source="").title


def _merge_source(study: Keywords, source: Keywords, present: str | None) -> str:
    """Update the source that has these files, the `present` one first, or add one. Give its key."""
    sources = study.setdefault("sources", {})
    same = [
        key for key in (present, *sources) if key and sources[key]["files"] == source.get("files")
    ]
    if same:
        key = same[0]
        rename_in_study(study, key, source)
    else:
        key = next(f"source{n}" for n in count(1) if f"source{n}" not in sources)
    sources[key] = sources.get(key, {}) | source
    return str(key)
