"""The Health workbench."""

from functools import partial
from typing import Any

import pandas as pd

import tailrace as tr
from tailrace import health
from tailrace_widgets.benches.health.sliders import WeightSliders
from tailrace_widgets.benches.health.state import Analysed, Compared, DaysState, HealthState
from tailrace_widgets.benches.kept import KeptBench
from tailrace_widgets.kit.bench import View
from tailrace_widgets.kit.chart import Chart
from tailrace_widgets.kit.downloads import download, model_download
from tailrace_widgets.kit.layout import column, section, side_by_side
from tailrace_widgets.kit.settings import Settings
from tailrace_widgets.kit.table import Table
from tailrace_widgets.kit.text import Cautions, Text
from tailrace_widgets.kit.upload import Upload

plots = tr.plots.health

_CAUTIONS = (
    "outside the data",
    "poor fit",
    "runner assumed",
    "no opening",
    "on the cam",
    "incomplete points",
    "inputs near zero",
    "no weight",
)
_OPENING_OF = {"vanes": "vanes", "vane_speed": "vanes", "blades": "blades", "blade_speed": "blades"}
_SUMMARIES = {
    "database": "The operating points",
    "normalised": "The indicators, and each divided by its mean",
    "weights": "DEA's efficiency and weights, and each indicator's weight over that of power",
}


class HealthBench(KeptBench[HealthState]):
    """Model a turbine from its points, weigh its indicators, and try the weights for a day."""

    title = "Health"
    _kind = HealthState
    _table = "health"

    @property
    def analysis(self) -> health.HealthAnalysis:
        """The meta-models, the database, the weights and the index."""
        return self.state.outcome.analysis

    @property
    def comparison(self) -> health.DayComparison:
        """The day under equal weights and under those in use."""
        return self.session.step(DaysState).outcome.comparison

    def _sidebar(self) -> list[Any]:
        state, controls = self.state, self._controls
        reset = self._button(
            "Use the suggested", "Go back to DEA's weights.", lambda: setattr(state, "weights", {})
        )
        self._worker.now_and_on_change(
            state, ["weights"], lambda: setattr(reset, "disabled", not state.weights)
        )
        roles = ("head", "vanes", "blades", "efficiency", "discharge", "diameter speed")
        ranges = ("head setpoint", "vanes blades", "count seed", "generator_efficiency")
        return [
            self._control("source"),
            Upload(self.session, "points", state.drop, self.session.upload_mb, multiple=False),
            Text("A row a point: head, guide vanes, blades, discharge and efficiency."),
            section(
                "Weights", self._sliders, reset, self._control("indicators", state.fit, size=3)
            ),
            section(
                "Columns",
                *controls(*roles, owner=state.fit),
                *controls("delimiter", "decimal sheet", owner=state.reading),
                collapsed=True,
            ),
            section(
                "Meta-models",
                *controls("max_terms max_degree", owner=state.fit),
                *controls("chart_head"),
                collapsed=True,
            ),
            section(
                "Operating range",
                *controls(*ranges, "extrapolate", owner=state.database),
                collapsed=True,
            ),
        ]

    def _control(self, name: str, owner: Settings | None = None, **options: Any) -> Any:
        """Grey the travel and speed of what the turbine does not have."""
        widget, status = super()._control(name, owner, **options), self.state.status

        def grey() -> None:
            if status.outcome:
                widget.disabled = _OPENING_OF[name] not in status.outcome.analysis.models.inputs

        if name in _OPENING_OF and owner is not self.state.fit:
            self._worker.now_and_on_change(status, ["outcome"], grey)
        return widget

    def _views(self) -> list[View]:
        self._sliders = WeightSliders(self._worker.deferred(self.state.weigh))
        return [
            self._lead_view(),
            self._days_view(),
            self._weights_view(),
            self._models_view(),
            self._ranking_view(),
            self._summaries_view(),
            self._notes_view(lambda analysed: analysed.analysis.notes),
        ]

    def _lead_view(self) -> View:
        days = self.session.step(DaysState)
        hill, frontier, cautions = Chart(), Chart(), Cautions(*_CAUTIONS)

        def draw_hill() -> None:
            if self.state.status.outcome:
                path = days.on_show.comparison if days.is_current() else None
                models, head = self.state.on_show.analysis.models, self.state.chart_head
                hill.show(plots.hill_chart(models, head, path, 280))

        def draw(analysed: Analysed) -> None:
            cautions.pick(analysed.analysis.notes)
            self._sliders.show(analysed.analysis.weights["used"])
            frontier.show(plots.frontier(analysed.analysis, height=280))
            draw_hill()

        self._worker.on_change(days.status, ["outcome"], draw_hill)
        self._worker.on_change(self.state, ["chart_head"], draw_hill)
        return View("", column(side_by_side(hill, frontier, shares=(1.4, 1.4)), cautions), draw)

    def _days_view(self) -> View:
        days = self.session.step(DaysState)

        def steps(at: int) -> pd.DataFrame:
            return list(days.on_show.comparison.days.values())[at].steps

        files = [
            download("day-equal-weights.csv", partial(steps, 0)),
            download("day-used-weights.csv", partial(steps, 1)),
        ]
        charts, summary = (Chart(), Chart()), Table("two-days.csv", decimals=3, files=files)
        cautions = Text(kind="caution")
        settings = side_by_side(
            *self._controls("length seed", owner=self.state.day),
            *self._controls("vane_speed blade_speed reserve deadband", owner=self.state.controller),
            shares=(1, 2),
        )

        def draw(compared: Compared) -> None:
            comparison = compared.comparison
            for chart, name in zip(charts, comparison.days, strict=True):
                chart.show(plots.day(comparison, name), len(comparison.days[name].steps))
            summary.show(comparison.summary)
            cautions.say(" ".join(comparison.notes["signal"] + ": " + comparison.notes["message"]))

        content = column(settings, side_by_side(*charts), cautions, summary)
        return View("Two days", content, draw, days)

    def _weights_view(self) -> View:
        chart, table = Chart(), Table("weights.csv")
        hint = Text(
            "Each operating point picks the weights that show it at its best, and the suggestion "
            "is their mean. Ignored: the fraction of points that give no weight. Raw: what the "
            "index multiplies the indicator by, in its own unit."
        )

        def draw(analysed: Analysed) -> None:
            chart.show(plots.weights(analysed.analysis))
            table.show(analysed.analysis.weights)

        return View("Weights", column(chart, hint, table), draw)

    def _models_view(self) -> View:
        file = model_download("meta-models", lambda: self.state.on_show.analysis.models)
        table = Table("meta-model-errors.csv", decimals=4, files=[file])
        hint = Text(
            "Errors on points that were held out of the fit, beside those of a quadratic surface. "
            "Efficiency is a fraction."
        )
        content = column(hint, table)
        return View("Meta-models", content, lambda each: table.show(each.analysis.models.errors))

    def _ranking_view(self) -> View:
        table = Table("operating-points.csv", decimals=3, rows=8)
        hint = Text("The operating points, from the healthiest on. An index of 1 is average.")

        def draw(analysed: Analysed) -> None:
            ranking, data = analysed.analysis.ranking, analysed.analysis.data
            table.show(ranking.join(data[data.columns.difference(ranking.columns, sort=False)]))

        return View("Ranking", column(hint, table), draw)

    def _summaries_view(self) -> View:
        tables = {name: Table(f"summary-{name}.csv") for name in _SUMMARIES}
        parts = [(Text(_SUMMARIES[name], "heading"), table) for name, table in tables.items()]

        def draw(analysed: Analysed) -> None:
            for name, summary in analysed.analysis.tables.items():
                tables[name].show(summary)

        return View("Summary tables", column(*(each for part in parts for each in part)), draw)
