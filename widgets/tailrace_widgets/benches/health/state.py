"""The points, their analysis, and the two days."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import param

import tailrace as tr
from tailrace import InputError, health
from tailrace.common import counted, portion
from tailrace.health import PAPER_INDICATORS, proportion
from tailrace.study import SAMPLE as SAMPLE_PREFIX
from tailrace.study import FileFinder
from tailrace_widgets.benches.health.settings import Controller, Database, Day, Fit, Reading
from tailrace_widgets.benches.load.origins import Origin
from tailrace_widgets.kit.code import Name, call, changed
from tailrace_widgets.kit.settings import ChoicesByData, Keywords, Stored
from tailrace_widgets.kit.step import Outcome, Step

if TYPE_CHECKING:
    from tailrace_widgets.session import Session

SAMPLE, DROPPED, STUDY = "hill_chart", "dropped", "study"

_SHARED = {
    "vanes": "vane_travel",
    "blades": "blade_travel",
    "generator_efficiency": "generator_efficiency",
}
"""What the controller calls those settings of the database that it shares."""


@dataclass(frozen=True, eq=False)
class Analysed(Outcome):
    analysis: health.HealthAnalysis
    database: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Compared(Outcome):
    comparison: health.DayComparison


class HealthState(Step[Analysed]):
    """Which points, how they are modelled and weighed, and the day to try the weights on."""

    looks = ("chart_head",)

    source = param.Selector[str](
        objects={"Simulated Kaplan turbine": SAMPLE, "Dropped file": DROPPED},
        label="Data",
        doc="The simulated hill chart, or the file dropped below.",
    )
    file = param.Tuple(("", b""), doc="The name and the content of the dropped file.")
    weights = param.Dict({}, doc="The weights that replace suggested ones, by indicator.")
    chart_head = param.Number(
        None,
        bounds=(0, None),
        label="Hill chart at (m)",
        doc="The head at which the hill chart is drawn; by default the middle of the points.",
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.reading, self.fit, self.database = Reading(), Fit(), Database()
        self.day, self.controller = Day(), Controller()
        self._groups: dict[str, Keywords] = {
            "read": self.reading,
            "fit": self.fit,
            "database": self.database,
            "day": self.day,
            "controller": self.controller,
        }
        self._stored = dict.fromkeys(self._groups, Stored())
        for settings in (self.reading, self.fit, self.database):
            self.depend_on(settings)
        self._fitted: tuple[object, health.MetaModels] | None = None
        self._of_study: Origin | None = None
        self._choices_by_data = ChoicesByData[dict[str, Any]](self.source)

    def drop(self, files: Mapping[str, bytes]) -> None:
        """Take a file in place of the last; with none, go back to the sample."""
        file = next(iter(files.items()), ("", b""))
        self.session.dropped = dict(files)
        self.param.update(file=file, source=DROPPED if files else SAMPLE)

    def weigh(self, indicator: str, weight: float) -> None:
        """Give an indicator a weight of one's own."""
        self.weights = self.weights | {indicator: weight}

    def keywords(self, group: str) -> dict[str, Any]:
        """Give the keywords of one call, by the name of their table in a study."""
        return self._stored[group].under(self._groups[group].keywords())

    def section(self) -> dict[str, Any]:
        origin = self._origin()
        return self._choices() | {"source": {"files": origin.patterns, "finder": origin.finder}}

    def restore(self, section: dict[str, Any]) -> None:
        source = section["source"]
        self._of_study = Origin(source["finder"], source["files"])
        self.param.source.objects = self.param.source.names | {source["title"]: STUDY}
        self.source = STUDY
        self._swap_settings()
        self._apply(section)

    def compute(self, given: None) -> Analysed:
        self._swap_settings()
        origin = self._origin()
        reading = self.keywords("read")
        points = health.read_points(origin.files()[0], **reading)
        with self.quietly():
            self.fit.offer(points)
            known = [*PAPER_INDICATORS, *self.fit.indicators]
            self.weights = {name: w for name, w in self.weights.items() if name in known}

        fit, database = self.keywords("fit"), self.keywords("database")
        models = self._models(points, fit, (origin, reading, fit))
        analysis = health.analyze(
            models, database=database, weights=self.weights, progress=portion(self.report, 0.5, 1)
        )

        headline = f"DEA suggests {proportion(analysis)}"
        if self.weights:
            headline += f"; you chose {proportion(analysis, 'used').rpartition('= ')[2]}"
        noun = "simulated point" if origin.is_sample else "point"
        headline += f" (hill chart of {counted(len(models.points), noun)})"
        groups = {
            "fit": changed(health.fit_meta_models, fit),
            "database": changed(health.operating_points, database),
            "weights": self.weights,
        }
        code = [
            *origin.advice(),
            call("points = tr.health.read_points", origin.code(), **reading),
            call(
                "analysis = tr.health.analyze",
                Name("points"),
                **{name: group for name, group in groups.items() if group},
            ),
        ]
        return Analysed(headline, code, analysis, database)

    def _models(self, points: pd.DataFrame, fit: dict[str, Any], key: object) -> health.MetaModels:
        """Fit again only if the points or the fit's settings have changed."""
        if self._fitted is None or self._fitted[0] != key:
            report = portion(self.report, 0, 0.5)
            self._fitted = key, health.fit_meta_models(points, **fit, progress=report)
        return self._fitted[1]

    def _origin(self) -> Origin:
        if self.source == STUDY and self._of_study is not None:
            return self._of_study
        if self.source == SAMPLE:
            return Origin(FileFinder(Path()), [SAMPLE_PREFIX + SAMPLE])
        name, content = self.file
        if not name:
            raise InputError("No file is dropped yet. Drop one on the left, or pick the sample.")
        return Origin(FileFinder(Path(), dropped={name: content}), [name])

    def _choices(self) -> dict[str, Any]:
        groups = {group: self.keywords(group) for group in self._groups}
        return groups | {"weights": dict(self.weights)}

    def _apply(self, choices: Mapping[str, Any]) -> None:
        for group, settings in self._groups.items():
            keywords = choices.get(group, {})
            settings.show(keywords)
            self._stored[group] = Stored(keywords, settings.keywords())
        self.param.update(weights=dict(choices.get("weights", {})), chart_head=None)

    def _swap_settings(self) -> None:
        """Keep columns, ranges and weights with the turbine that they were made for."""
        if self.source == self._choices_by_data.subject:
            return
        day = present = {"day": self.keywords("day")}
        with suppress(InputError):  # an invalid range is not kept
            present = self._choices()
        with self.quietly():
            self._apply(self._choices_by_data.swap(self.source, present) or day)


class DaysState(Step[Compared]):
    """A simulated day under equal weights and under those of the analysis."""

    follows = HealthState

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.depend_on(self.upstream.day)
        self.depend_on(self.upstream.controller)

    def compute(self, given: Analysed) -> Compared:
        day = self.upstream.keywords("day")
        shared = {_SHARED[name]: each for name, each in given.database.items() if name in _SHARED}
        controller = shared | self.upstream.keywords("controller")
        ranges = given.analysis.ranges
        demand = tr.simulation.hill_chart.simulate_day(ranges["head"], ranges["setpoint"], **day)
        comparison = health.compare_days(given.analysis, demand, **controller, progress=self.report)
        code = [
            call(
                "day = tr.simulation.hill_chart.simulate_day",
                *(Name(f"analysis.ranges[{name!r}]") for name in ("head", "setpoint")),
                **changed(tr.simulation.hill_chart.simulate_day, day),
            ),
            call(
                "comparison = tr.health.compare_days",
                Name("analysis"),
                Name("day"),
                **changed(health.run_controller, controller),
            ),
        ]
        return Compared(repr(comparison), code, comparison)
