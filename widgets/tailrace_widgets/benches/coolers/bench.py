"""The Coolers workbench."""

from collections.abc import Callable
from typing import Any

import pandas as pd

import tailrace as tr
from tailrace.coolers import Coolers
from tailrace_widgets.benches.coolers.generator import SINGLES, Generator
from tailrace_widgets.benches.coolers.state import Analysed, CoolerState
from tailrace_widgets.benches.kept import KeptBench
from tailrace_widgets.kit.bench import View
from tailrace_widgets.kit.chart import Chart, span_of
from tailrace_widgets.kit.controls import slider
from tailrace_widgets.kit.downloads import download, model_download
from tailrace_widgets.kit.layout import column, row, section, side_by_side, switched
from tailrace_widgets.kit.table import Table
from tailrace_widgets.kit.text import Text

plots = tr.plots.coolers

_NO_BAND = "Leaks cannot be checked: that takes two working cold-air sensors to compare."
_NO_FIT = {
    "trend": "There is too little data for a trend; Notes says why.",
    "published": "The published trend needs three windows near full load, over 30 days.",
    "siblings": "Choose one of several coolers on the left. This takes 90 days of windows.",
    "effectiveness": "A trend of the effectiveness needs the inlet water, and 90 days of windows.",
}


class CoolerBench(KeptBench[CoolerState]):
    """See whether a generator's air coolers leak or foul, and when to clean them."""

    title = "Coolers"
    _kind = CoolerState
    _table = "coolers"

    @property
    def results(self) -> dict[str, Coolers]:
        """The analysis of each generator that has its signals."""
        return self.state.outcome.results

    def _sidebar(self) -> list[Any]:
        control = self._control

        def of_generator(controls: Callable[[Generator], list[Any]]) -> Any:
            pages = {name: controls(each) for name, each in self.state.generators.items()}
            return switched(self._worker, self.state, "generator", pages)

        def signals(generator: Generator) -> list[Any]:
            lists = [control("warm", generator, size=5), control("cold", generator, size=8)]
            return [*lists, *self._controls(*SINGLES, owner=generator)]

        def maintenance_controls(generator: Generator) -> list[Any]:
            return [
                control("cleanings", generator),
                control("limit", generator, placeholder="none"),
            ]

        rule = ("settle", "window", "tolerance", "min_load")
        roles = section("Signals", of_generator(signals))
        # The roles that are suggested for other data than the sample need checking.
        self._worker.now_and_on_change(
            self.state, ["data"], lambda: setattr(roles, "collapsed", self.state.data == "sample")
        )
        return [
            *self._controls("data", "generator cooler"),
            roles,
            section(
                "Steady windows",
                *(slider(self._worker, self.state, name) for name in rule),
                control("rated_power"),
            ),
            section("Cleaning", of_generator(maintenance_controls)),
            section(
                "Trend",
                control("method"),
                control("correct", size=4),
                *self._controls("extremes", "full_load margin"),
                collapsed=True,
            ),
        ]

    def _views(self) -> list[View]:
        return [
            self._lead_view(),
            self._trend_view(),
            self._cleaning_view(),
            self._load_view(),
            self._leaks_view(),
            self._residuals_view(),
            self._both_view(),
            self._windows_view(),
            self._notes_view(lambda analysed: analysed.joined("notes").droplevel(1)),
        ]

    def _view(self, title: str, content: Any, draw: Callable[[Coolers], None], *looks: str) -> View:
        """Make a view of the chosen generator."""
        absent = Text()

        def of_chosen(analysed: Analysed) -> None:
            result = analysed.results.get(self.state.generator)
            content.visible = result is not None
            advice = "Choose this generator's warm-air and cold-air signals under Signals."
            absent.say(advice if result is None and not title else "")
            if result is not None:
                draw(result)

        return View(title, column(absent, content), of_chosen, looks=("generator", *looks))

    def _lead_view(self) -> View:
        state, deferred = self.state, self._worker.deferred
        chart = Chart(
            deferred(lambda *period: state.chosen.drop_period(*period)), deferred(state.tap)
        )
        hint = Text(align="center")
        undo = self._button(
            "Bring all back",
            "Undo the dropping of windows by hand.",
            lambda: setattr(state.chosen, "exclude", []),
        )

        def draw(result: Coolers) -> None:
            chart.show(plots.windows(result, 165), span_of(result.power))
            used = int((result.windows["dropped"] == "").sum())
            hint.say(
                f"{used:,} of {len(result.windows):,} steady windows are used. Click one to drop "
                "it or bring it back; drag to drop a period."
                if len(result.windows)
                else " ".join(result.notes.query("kind == 'no steady window'")["message"])
            )
            undo.visible = bool(state.chosen.exclude)

        return self._view("", column(chart, row(hint, undo), visible=False), draw)

    def _trend_view(self) -> View:
        chart, hint = Chart(on_tap=self._worker.deferred(self.state.tap)), Text(align="end")
        table = Table("trend.csv", decimals=3)

        def draw(result: Coolers) -> None:
            cooler, of = self.state.cooler_of(result), self.state.of
            fitted = result.has(cooler, of)
            measured = of != "siblings" and (of != "effectiveness" or result.effectiveness.size)
            drawable = fitted or (measured and len(result.windows))
            plot = plots.trend(result, cooler, of, 235) if drawable else None
            chart.show(plot, span_of(result.power))
            unit = "per year" if of == "effectiveness" else "in K/year"
            hint.say(f"Slopes are {unit}, with 95 % intervals." if fitted else _NO_FIT[of])
            slopes = result.effectiveness_trend if of == "effectiveness" else getattr(result, of)
            table.show(slopes if slopes["windows"].any() else pd.DataFrame())

        content = column(row(self._control("of", max_width=180), hint), chart, table)
        return self._view("Trend", content, draw, "cooler", "of")

    def _cleaning_view(self) -> View:
        due = Table("forecast.csv", empty="Give a limit of dT on the left, to see when it is met.")
        gains = Table("cleanings.csv", empty="Give the cleaning dates on the left.", decimals=2)
        periods = Table("periods.csv", empty="There is no period between cleanings.", decimals=2)

        def draw(result: Coolers) -> None:
            due.show(_by_day(result.forecast))
            gains.show(_by_day(result.cleanings))
            periods.show(_by_day(result.periods))

        past = side_by_side(
            column(Text("Change of dT at each cleaning (K)", "heading"), gains),
            column(Text("Drift between cleanings (K/year)", "heading"), periods),
            shares=(1.5, 1.8),
        )
        content = column(Text("When dT reaches the limit", "heading"), due, past)
        return self._view("Cleaning", content, draw)

    def _load_view(self) -> View:
        state = self.state
        files = [
            download("judged.csv", lambda: state.result.judged(state.cooler_of(state.result))),
            model_download("load-line", lambda: state.result.load_line),
        ]
        chart, hint = Chart(), Text(align="end")
        table = Table("load-line.csv", decimals=4, files=files)
        fitted = column(chart, table)

        def draw(result: Coolers) -> None:
            cooler = state.cooler_of(result)
            fitted.visible = result.has(cooler, "load_line")
            if result.load_line is None or not fitted.visible:
                hint.say("A load line needs three steady windows with a dT.")
                return
            counts = result.judged(cooler)["verdict"].value_counts()
            hint.say("Windows: " + (", ".join(f"{n:,} {v}" for v, n in counts.items()) or "none"))
            chart.show(plots.load_line(result, cooler, 260))
            table.show(result.load_line.table)

        choices = [self._control(name, max_width=150) for name in ("shape", "judge_from")]
        return self._view("Load line", column(row(*choices, hint), fitted), draw, "cooler")

    def _leaks_view(self) -> View:
        chart, table, hint = Chart(), Table("leaks.csv", decimals=2), Text()

        def draw(result: Coolers) -> None:
            cooler = self.state.cooler if self.state.cooler in result.band.cold else None
            checked = result.leaks_checked
            chart.show(plots.band(result, cooler, 210) if checked else None, span_of(result.power))
            table.show(result.leaks)
            hint.say(("" if len(result.leaks) else "No leak event.") if checked else _NO_BAND)

        choices = [self._control(n, max_width=170) for n in ("band", "band_width", "persistence")]
        return self._view("Leaks", column(row(*choices), chart, hint, table), draw, "cooler")

    def _residuals_view(self) -> View:
        parts = [(Text(kind="heading"), Chart(), Text(kind="code")) for _ in range(2)]

        def draw(result: Coolers) -> None:
            cooler = self.state.cooler_of(result)
            names = {of: label for label, of in self.state.param.of.names.items()}
            subjects = {self.state.of: f"Trend of {names[self.state.of]}", "load_line": "Load line"}
            for (of, subject), (heading, chart, text) in zip(subjects.items(), parts, strict=True):
                fitted = result.has(cooler, of)
                heading.say(f"{subject}: {cooler}" + ("" if fitted else " has no such regression"))
                chart.show(plots.residuals(result, cooler, of) if fitted else None)
                text.say(result.summary(cooler, of) if fitted else "")

        content = column(*(each for part in parts for each in part))
        return self._view("Residuals", content, draw, "cooler", "of")

    def _both_view(self) -> View:
        charts, rates = {name: Chart() for name in self.state.generators}, Chart()
        hint, table = Text(), Table("generators.csv", decimals=3)

        def draw(analysed: Analysed) -> None:
            results = analysed.results
            advice = "Choose the other generator on the left, and give it its signals."
            hint.say(advice if len(results) < 2 else "")
            for name, chart in charts.items():
                result = results.get(name)
                plot = None
                if result is not None and len(result.windows):
                    plot = plots.trend(result, height=220, title=name)
                chart.show(plot)
            rates.show(plots.rates(results))
            table.show(analysed.joined("trend"))

        content = column(hint, side_by_side(*charts.values()), rates, table)
        return View("Both generators", content, draw)

    def _windows_view(self) -> View:
        state = self.state
        steady = Table("steady.csv", decimals=3)
        table = Table(
            "windows.csv",
            empty="No steady window.",
            on_select=self._worker.deferred(lambda at: state.chosen.toggle(state.result, at)),
            hidden=["end"],
            decimals=2,
            rows=8,
        )

        def draw(result: Coolers) -> None:
            steady.show(result.steady)
            table.show(result.windows.join(result.delta.add_prefix("dT ")))

        hint = Text("Click a row to drop that window, or to bring it back.")
        averages = Text("Means over the windows that are used", "heading")
        return self._view("Windows", column(hint, table, averages, steady), draw)


def _by_day(table: pd.DataFrame) -> pd.DataFrame:
    times = table.select_dtypes(["datetime", "datetimetz"])
    return table.assign(**{str(name): times[name].dt.strftime("%Y-%m-%d") for name in times})
