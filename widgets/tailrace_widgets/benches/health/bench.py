"""The Health workbench."""

from functools import partial
from typing import Any

from tailrace import health
from tailrace.plots import health as plots
from tailrace.study.saving import saved_bytes
from tailrace_widgets.benches.health.settings import Keywords, Pair
from tailrace_widgets.benches.health.sliders import WeightSliders
from tailrace_widgets.benches.health.state import Analysed, Compared, DaysState, HealthState
from tailrace_widgets.benches.kept import KeptBench
from tailrace_widgets.kit.bench import View
from tailrace_widgets.kit.chart import Chart
from tailrace_widgets.kit.controls import column, row, section, side_by_side
from tailrace_widgets.kit.table import Table, download
from tailrace_widgets.kit.theme import Text
from tailrace_widgets.kit.upload import Upload

_WARNINGS = (
    "outside the data",
    "poor fit",
    "runner assumed",
    "no opening",
    "on the cam",
    "incomplete points",
    "inputs near zero",
    "no weight",
)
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
        state, fields = self.state, self._fields
        return [
            self._control("source"),
            Upload(
                lambda files: self._worker.submit(partial(state.drop, files)),
                self.session.upload_mb,
                multiple=False,
            ),
            Text("A row a point: head, guide vanes, blades, discharge and efficiency."),
            section(
                "Weights",
                self._sliders,
                self._button("Use the suggested", "Go back to DEA's weights.", self._reset_weights),
                self._control("indicators", state.fit, size=2),
            ),
            section(
                "Columns",
                *fields(state.fit, "head", "vanes", "blades", "efficiency", "discharge"),
                *fields(state.fit, "diameter speed"),
                *fields(state.reading, "delimiter decimal", "sheet"),
                collapsed=True,
            ),
            section(
                "Meta-models",
                *fields(state.fit, "max_terms max_degree"),
                self._control("chart_head"),
                collapsed=True,
            ),
            section(
                "Operating range",
                *fields(state.database, "head setpoint", "vanes blades", "count seed"),
                *fields(state.database, "generator_efficiency", "extrapolate"),
                collapsed=True,
            ),
        ]

    def _fields(self, settings: Keywords, *lines: str) -> list[Any]:
        """Give a row of controls for each line of names."""

        def field(name: str) -> Any:
            hint = {"placeholder": "auto"} if isinstance(settings.param[name], Pair) else {}
            return self._control(name, settings, **hint)

        return [row(*map(field, line.split())) for line in lines]

    def _reset_weights(self) -> None:
        self.state.weights = {}

    def _views(self) -> list[View]:
        self._sliders = WeightSliders(
            lambda name, weight: self._worker.submit(partial(self.state.weigh, name, weight))
        )
        return [
            self._lead_view(),
            self._days_view(),
            self._weights_view(),
            self._models_view(),
            self._database_view(),
            self._summaries_view(),
            self._notes_view(),
        ]

    def _lead_view(self) -> View:
        days = self.session.step(DaysState)
        hill, frontier, warning = Chart(), Chart(), Text(css_classes=["warning"])

        def draw_hill() -> None:
            if self.state.status.outcome:
                path = days.status.outcome if days.is_current() else None
                models, head = self.state.status.outcome.analysis.models, self.state.chart_head
                hill.show(plots.hill_chart(models, head, path and path.comparison, 290))

        def draw(analysed: Analysed) -> None:
            notes = analysed.analysis.notes
            warning.say(" ".join(notes["message"][notes["kind"].isin(_WARNINGS)]))
            self._sliders.show(analysed.analysis.weights["used"])
            frontier.show(plots.frontier(analysed.analysis, height=290))
            draw_hill()

        for owner, name in ((days.status, "outcome"), (self.state, "chart_head")):
            owner.param.watch(lambda _: self._worker.on_page(draw_hill), name)
        return View("", column(warning, side_by_side(hill, frontier)), draw)

    def _days_view(self) -> View:
        days = self.session.step(DaysState)
        charts, summary = (Chart(), Chart()), Table("two-days.csv")
        notes = Table("two-days-notes.csv", empty="", wide="message")
        settings = row(
            *self._fields(self.state.day, "length", "seed"),
            *self._fields(self.state.controller, *self.state.controller.names()),
        )

        def seconds(at: int) -> Any:
            return list(days.status.outcome.comparison.days.values())[at].steps

        def draw(compared: Compared) -> None:
            comparison = compared.comparison
            for chart, name in zip(charts, comparison.days, strict=True):
                chart.show(plots.day(comparison, name), len(comparison.days[name].steps))
            summary.show(comparison.summary)
            notes.show(comparison.notes[["signal", "message"]].rename(columns={"signal": "day"}))

        files = row(
            download("day-equal-weights.csv", partial(seconds, 0)),
            download("day-used-weights.csv", partial(seconds, 1)),
        )
        content = column(settings, side_by_side(*charts), summary, notes, files)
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
        table = Table("meta-model-errors.csv")
        hint = Text(
            "Errors on points that were held out of the fit, in five folds, beside those of a "
            "quadratic surface. Efficiency is a fraction."
        )
        file = download(
            "meta-models.tailrace", lambda: saved_bytes(self.state.status.outcome.analysis.models)
        )
        return View(
            "Meta-models", column(hint, table, file), lambda a: table.show(a.analysis.models.errors)
        )

    def _database_view(self) -> View:
        table = Table("operating-points.csv", rows=8)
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

    def _notes_view(self) -> View:
        table = Table("health-notes.csv", wide="message")
        return View("Notes", table, lambda a: table.show(a.analysis.notes[["kind", "message"]]))
