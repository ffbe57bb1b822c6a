"""Carrying settings from a study to the workbenches, and back."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any

import param

import tailrace_widgets
from tailrace import InputError
from tailrace.study.document import validated
from tailrace.study.jobs import Result
from tailrace.study.places import SAMPLE, Place
from tailrace.study.schema import Component
from tailrace_widgets.benches.judging import Change
from tailrace_widgets.benches.load.state import LoadState
from tailrace_widgets.benches.overview import state as studies
from tailrace_widgets.benches.prepare.state import PrepareState
from tailrace_widgets.kit.step import Outcome, Step
from tailrace_widgets.session import Session

BENCH_OF = {
    "detect": "DetectBench",
    "startups": "StartupBench",
    "coolers": "CoolerBench",
    "health": "HealthBench",
}
"""Each workbench, by the key of its table in a component."""

_UNSAVED = "To keep the study itself, save or download it."


@dataclass(frozen=True)
class _Opened:
    """The analysis that was opened last, and its settings as they then stood."""

    title: str
    key: str
    position: int
    state: Step[Any]
    settings: dict[str, Any]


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
        self.book = session.step(studies.StudyState)
        self._opened: _Opened | None = None
        self._warned = False

    def attempt(self, action: Callable[[], str]) -> None:
        """Do something, and say how it went."""
        try:
            self.param.update(message=action(), problem="")
        except InputError as error:
            self.param.update(message="", problem=str(error))

    def open(self, result: Result) -> str:
        """Set the workbenches to a result's analysis, and bring its own into view."""
        component = result.component
        assert component is not None
        self._require_nothing_unkept()
        key, position, analysis = list(component.entries())[result.position]
        study, bench = self.book.study, getattr(tailrace_widgets, BENCH_OF[key])
        source = study.sources[component.source].model_dump(exclude_none=True)
        source |= {
            "title": f"{study.name or 'Study'}: {source['files'][0].removeprefix(SAMPLE)}",
            "place": self.book.place,
        }
        state = self.session.step(bench._kind)
        if state.follows:
            self.session.step(LoadState).reopen(source)
            self.session.step(PrepareState).reopen(source)
        table = analysis.with_roles(study.sources[component.source].roles).model_dump()
        state.reopen(table | {"verdicts": component.record(), "source": source})

        self.param.update(plant=study.name, unit=component.unit, component=component.name)
        self._opened = _Opened(component.title, key, position, state, _settings_of(state))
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
        _ = state.outcome  # settings that fail are not kept
        settings = _settings_of(state)
        analysis, source = dict(settings["analysis"]), dict(settings["source"])
        files = source["files"]
        if self.book.choice == studies.SAMPLE and not all(f.startswith(SAMPLE) for f in files):
            self.plant = "" if self.plant == self.book.study.name else self.plant
            self.book.choice = studies.NEW
        source["files"] = [_rebased(file, source["place"], self.book.place) for file in files]
        del source["place"]

        study = self.book.study.model_dump(exclude_defaults=True)
        if self.plant.strip():
            study["name"] = self.plant.strip()
        named = Component.model_construct(
            unit=self.unit.strip(), name=self.component.strip(), source=""
        )
        component = _component_in(study, named)
        component["source"] = _source_in(study, source, component.get("source"))
        if "verdicts" in analysis:
            component["verdicts"] = analysis.pop("verdicts")
        opened = self._opened
        same = opened is not None and (opened.title, opened.key) == (named.title, key)
        position = opened.position if opened and same else 0
        if key == "detect":
            component.setdefault(key, [])[position : position + 1] = [analysis]
        else:
            component[key] = analysis
        self.book.replace(validated(study, "The study"))
        self._opened, self._warned = _Opened(named.title, key, position, state, settings), False
        return f"{named.title} is kept in the study. {_UNSAVED}"

    def judge(self, result: Result, change: Change) -> None:
        """Change the verdicts of a result's component, also in Detect if it is open there."""
        assert result.component is not None
        study = self.book.study.model_dump(exclude_defaults=True)
        component = _component_in(study, result.component)
        verdicts = change(Component.model_validate(component).record())
        component["verdicts"] = _plain([vars(each) for each in verdicts.entries])
        self.book.replace(validated(study, "The study"))
        opened = self._opened
        if opened and (opened.title, opened.key) == (result.component.title, "detect"):
            detect: Any = opened.state
            detect.judge(change)
            opened.settings["analysis"]["verdicts"] = component["verdicts"]
        self.param.update(message=f"The verdict is in the study. {_UNSAVED}", problem="")

    def _require_nothing_unkept(self) -> None:
        opened, warned, self._warned = self._opened, self._warned, False
        if opened and not warned and _settings_of(opened.state) != opened.settings:
            self._warned = True
            raise InputError(
                f"{opened.title} has changes that are not in the study. Keep them in its "
                "workbench's Study tab, or click again to discard them."
            )


def _settings_of(state: Step[Any]) -> dict[str, Any]:
    """Give a workbench's table and its source's, which the steps upstream make up."""
    analysis = state.section()
    source = analysis.pop("source", {})
    for step in state.chain()[1:]:
        source |= step.section()
    return {"analysis": _plain(analysis), "source": _plain(source)}


def _plain(value: Any) -> Any:
    """Make values fit for TOML, which has no tuples and nothing for None."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items() if each is not None}
    return [_plain(each) for each in value] if isinstance(value, list | tuple) else value


def _rebased(pattern: str, old: Place, new: Place) -> str:
    if pattern.startswith(SAMPLE) or pattern in old.dropped or old.folder == new.folder:
        return pattern
    try:
        return os.path.relpath(old.folder / pattern, new.folder).replace("\\", "/")
    except ValueError:  # on another drive
        return (old.folder / pattern).absolute().as_posix()


def _component_in(study: dict[str, Any], named: Component) -> dict[str, Any]:
    """Find the component of this unit and name, or add it."""
    components: list[dict[str, Any]] = study.setdefault("components", [])
    for each in components:
        if (each.get("unit", ""), each["name"]) == (named.unit, named.name):
            return each
    components.append({"unit": named.unit, "name": named.name})
    return components[-1]


def _source_in(study: dict[str, Any], source: dict[str, Any], present: str | None) -> str:
    """Update the source that has these files, the component's own first, or add one."""
    sources = study.setdefault("sources", {})
    same = [key for key in (present, *sources) if key and sources[key]["files"] == source["files"]]
    key = next(iter(same), None) or next(
        f"source{n}" for n in count(1) if f"source{n}" not in sources
    )
    sources[key] = sources.get(key, {}) | source
    return str(key)
