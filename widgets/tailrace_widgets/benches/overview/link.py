"""Carrying settings from a study to the workbenches, and back."""

from collections.abc import Callable
from typing import Any, cast

import pandas as pd
import param

import tailrace_widgets
from tailrace import InputError, Verdicts
from tailrace.common import counted, quoted
from tailrace.study import SAMPLE, Component, Result, plain, renamed, renames_from, verdicts_to_keep
from tailrace_widgets.benches.judging import Change
from tailrace_widgets.benches.load.state import LoadState
from tailrace_widgets.benches.overview import state as studies
from tailrace_widgets.benches.prepare.state import PrepareState
from tailrace_widgets.kit.step import Outcome, Step
from tailrace_widgets.session import Session

Table = dict[str, Any]

BENCH_OF = {
    "detect": "DetectBench",
    "startups": "StartupBench",
    "coolers": "CoolerBench",
    "health": "HealthBench",
}
"""Each workbench, by the key of its table in a component."""


class _Opened:
    """The analysis that a workbench opened or kept last, and its settings as they then stood."""

    def __init__(self, title: str, position: int, state: Any) -> None:
        self.title, self.position, self.state = title, position, state
        self.settings = _settings_of(state)
        self.subject = getattr(state, "subject", None)
        self.verdicts: Verdicts = getattr(state, "verdicts", Verdicts())

    @property
    def is_in_view(self) -> bool:
        """Whether the workbench still has the choices for that data, and not those for other."""
        return bool(self.state.subject == self.subject)

    def take_change(self, before: Verdicts, after: Verdicts, source: Table) -> None:
        """Make the same change in the workbench as in the study, whose names may be older."""
        renames = renames_from(source, {"read": {"names": self.state.renames}})
        gone, new = renamed(before - after, renames), renamed(after - before, renames)
        self.state.judge(lambda listed: (listed - gone) | new)
        self.verdicts = renamed(after, renames_from(source, self.settings["source"]))
        self.settings["analysis"]["verdicts"] = plain([vars(v) for v in self.verdicts.entries])

    def withdrawn(self, listed: Verdicts, source: Table) -> Verdicts:
        """Give the verdicts that it was opened with and no longer lists, named as in `source`."""
        renames = renames_from(self.settings["source"], source)
        return cast(Verdicts, renamed(self.verdicts, renames)) - listed

    def has_changed(self) -> bool:
        try:
            return _settings_of(self.state) != self.settings
        except InputError:  # the settings were valid when kept, so they have changed
            return True


class Link(Step[Outcome]):
    """Which component the workbenches stand for. It computes nothing."""

    looks = ("plant", "unit", "component", "message", "problem")

    plant = param.String(label="Plant", doc="The name of the study, and the title of its report.")
    unit = param.String(label="Unit", doc="The machine, such as Unit 1.")
    component = param.String(
        label="Component", doc="Its part, such as Bearings. A new name adds a component."
    )
    message = param.String()
    problem = param.String()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.study_state = session.step(studies.StudyState)
        self._opened: dict[str, _Opened] = {}
        self._warning = ""

    def attempt(self, action: Callable[[], str]) -> None:
        """Do something, and say how it went."""
        try:
            self.param.update(message=action(), problem="")
        except InputError as error:
            self.param.update(message="", problem=str(error))

    def open(self, result: Result, event: pd.Series | None = None) -> str:
        """Set the workbenches to a result's analysis, and bring its own into view.

        Detect shows `event`, which is one of the result's, or else the most serious.
        """
        component = result.component
        assert component is not None
        key, position, analysis = list(component.entries())[result.position]
        if key not in BENCH_OF:
            raise InputError(f"{analysis.title} has no workbench. Change it in the study's file.")
        study, bench = self.study_state.study, getattr(tailrace_widgets, BENCH_OF[key])
        state = self.session.step(bench._kind)
        # Opening replaces Load's data, and so affects every workbench that uses it.
        replaced_keys = [
            k for k, o in self._opened.items() if k == key or (state.follows and o.state.follows)
        ]
        self._warn_of_unkept_changes([self._opened[each] for each in replaced_keys])
        source = study.sources[component.source].model_dump(exclude_none=True)
        source |= {
            "title": f"{study.name or 'Study'}: {source['files'][0].removeprefix(SAMPLE)}",
            "finder": self.study_state.finder,
        }
        if state.follows:
            self.session.step(LoadState).reopen(source)
            self.session.step(PrepareState).reopen(source)
        table = analysis.with_roles(study.sources[component.source].roles).model_dump()
        state.reopen(table | {"verdicts": component.record(), "source": source})
        if key == "detect":
            state.seek(event)

        self.param.update(plant=study.name, unit=component.unit, component=component.name)
        self._opened = {k: each for k, each in self._opened.items() if k not in replaced_keys}
        self._opened[key] = _Opened(component.title, position, state)
        self._warning = ""
        self.session.step(LoadState).update_shown()
        state.update_shown()
        if navigate := self.session.navigate:
            self.session.worker.on_page(lambda: navigate(bench.title))
            return ""
        return f"{component.title} is open. To see it: tw.{bench.__name__}(overview.session)"

    def keep(self, key: str, state: Step[Any]) -> str:
        """Write a workbench's settings, and those of its data, into the study."""
        if not self.component.strip():
            raise InputError("Name the component first.")
        named = Component.model_construct(
            unit=self.unit.strip(), name=self.component.strip(), source=""
        )
        try:
            _ = state.outcome
        except InputError as error:
            raise InputError(
                f"{named.title} was not kept, for its settings fail. {error}"
            ) from error
        source = self._source_of(state)
        opened = self._opened.get(key)
        same = opened if opened and opened.title == named.title else None
        position = same.position if same else 0
        stored = next(
            (c for c in self.study_state.study.components if c.title == named.title), None
        )
        if stored and self.study_state.study.sources[stored.source].files != source["files"]:
            self._warn_of_other_analyses(stored, (key, position))
        kept, file = named.title, self.study_state.file
        detect: Any = state if key == "detect" else None
        if detect:
            listed = detect.verdicts
            gone = same.withdrawn(listed, source) if same and same.is_in_view else Verdicts()
            verdicts = verdicts_to_keep(self.study_state.study, named.title, source, listed, gone)
            detect.judge(lambda _: verdicts)

        analysis = _settings_of(state)["analysis"]
        analysis.pop("verdicts", None)
        file.replace_settings(named.name, analysis, key, position, unit=named.unit, source=source)
        if detect:
            file.replace_verdicts(named.title, verdicts)
            if verdicts:
                kept += f", with the {counted(len(verdicts), 'verdict')} listed under Verdicts,"
        if self.plant.strip():
            file.name = self.plant.strip()
        self.study_state.invalidate()
        self._opened[key], self._warning = _Opened(named.title, position, state), ""
        return f"{kept} is kept in the study. {self._unsaved}"

    def judge(self, result: Result, change: Change) -> None:
        """Change the verdicts of a result's component, also in Detect if it is open there."""
        assert result.component is not None
        title, file = result.component.title, self.study_state.file
        before = file.verdicts(title)
        verdicts = change(before)
        file.replace_verdicts(title, verdicts)
        self.study_state.invalidate()
        opened = self._opened.get("detect")
        if opened and opened.title == title and opened.is_in_view:
            study = self.study_state.study
            source = study.sources[study.components[file.components.index(title)].source]
            opened.take_change(before, verdicts, source.model_dump())
        done = "out of" if len(verdicts) < len(before) else "in"
        self.param.update(message=f"The verdict is {done} the study. {self._unsaved}", problem="")

    @property
    def _unsaved(self) -> str:
        how = "download" if self.session.confined_to else "save or download"
        return f"To keep the study itself, {how} it."

    def _source_of(self, state: Step[Any]) -> Table:
        """Give a workbench's data as the study is to name it. Own files begin a new study."""
        source: Table = _settings_of(state)["source"]
        files, finder = source["files"], source.pop("finder")
        if self.study_state.choice == studies.SAMPLE and not all(
            f.startswith(SAMPLE) for f in files
        ):
            self.plant = "" if self.plant == self.study_state.study.name else self.plant
            self.study_state.choice = studies.NEW
        return source | {"files": [finder.rebased(file, self.study_state.finder) for file in files]}

    def _warn_of_other_analyses(self, component: Component, replaced: tuple[str, int]) -> None:
        others = [each.title for key, at, each in component.entries() if (key, at) != replaced]
        if others:
            self._warn_once(
                f"{component.title} also has {quoted(others)}, on other files. Give this a "
                "component name of its own, or click again to use these files for all of them."
            )

    def _warn_of_unkept_changes(self, opened: list[_Opened]) -> None:
        if changed := [each.title for each in opened if each.has_changed()]:
            self._warn_once(
                f"{changed[0]} has changes that are not in the study. Keep them in its "
                "workbench's Study tab, or click again to discard them."
            )

    def _warn_once(self, warning: str) -> None:
        """Refuse an action the first time, and let it pass when it is asked for again."""
        if warning != self._warning:
            self._warning = warning
            raise InputError(warning)


def _settings_of(state: Step[Any]) -> dict[str, Any]:
    """Give a workbench's table and its source's, which the steps upstream make up."""
    analysis = state.section()
    source = analysis.pop("source", {})
    for step in state.chain()[1:]:
        source |= step.section()
    return {"analysis": plain(analysis), "source": plain(source)}
