"""The Coolers workbench."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from tailrace.coolers import Coolers
from tailrace.coolers.record import MEAN
from tailrace.plots import coolers as plots
from tailrace.study.saving import saved_bytes
from tailrace_widgets.benches.coolers.generator import SINGLES, Generator
from tailrace_widgets.benches.coolers.state import Analysed, CoolerState
from tailrace_widgets.benches.kept import KeptBench
from tailrace_widgets.kit.bench import View
from tailrace_widgets.kit.chart import Chart, span_of
from tailrace_widgets.kit.controls import column, row, section
from tailrace_widgets.kit.slider import slider
from tailrace_widgets.kit.table import Table, download
from tailrace_widgets.kit.theme import Text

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

        def signals(generator: Generator) -> list[Any]:
            lists = [control("warm", generator, size=5), control("cold", generator, size=8)]
            return [*lists, *(control(role, generator) for role in SINGLES)]

        def upkeep(generator: Generator) -> list[Any]:
            return [
                control("cleanings", generator),
                control("limit", generator, placeholder="none"),
            ]

        rule = ("settle", "window", "tolerance", "min_load")
        on_sample = self.state.data == "sample"  # other data needs its suggested roles checked
        return [
            control("data"),
            row(control("generator"), control("cooler")),
            section("Signals", self._per_generator(signals), collapsed=on_sample),
            section(
                "Steady windows",
                *(slider(self._worker, self.state, name) for name in rule),
                control("rated_power"),
            ),
            section("Cleaning", self._per_generator(upkeep)),
            section(
                "Trend",
                control("method"),
                control("correct", size=4),
                control("extremes"),
                row(control("full_load"), control("margin")),
                collapsed=True,
            ),
        ]

    def _per_generator(self, controls: Callable[[Generator], list[Any]]) -> Any:
        """Show the controls of the generator that is chosen."""
        each = {name: controls(generator) for name, generator in self.state.generators.items()}
        holder = column(*each[self.state.generator])
        self.state.param.watch(
            lambda to: self._worker.on_page(partial(setattr, holder, "objects", each[to.new])),
            "generator",
        )
        return holder

    def _views(self) -> list[View]:
        return [
            self._lead_view(),
            self._trend_view(),
            self._cleaning_view(),
            self._load_view(),
            self._leaks_view(),
            self._diagnostics_view(),
            self._both_view(),
            self._windows_view(),
            self._notes_view(),
        ]

    def _view(self, title: str, content: Any, draw: Callable[[Coolers], None], *on: str) -> View:
        """Make a view of the chosen generator, drawn again when a choice in `on` changes."""
        absent = Text()

        def of_chosen(analysed: Analysed) -> None:
            result = analysed.results.get(self.state.generator)
            content.visible = result is not None
            advice = "Choose this generator's warm-air and cold-air signals under Signals."
            absent.say(advice if result is None and not title else "")
            if result is not None:
                draw(result)

        view = View(title, column(absent, content), of_chosen)
        self._redraw_on(self.state, "generator", *on, views=[view])
        return view

    @property
    def _shown(self) -> Coolers:
        return self.state.status.outcome.results[self.state.generator]  # type: ignore[no-any-return]

    def _cooler_of(self, result: Coolers) -> str:
        return str(self.state.cooler) if self.state.cooler in result.trend.index else MEAN

    def _edit(self, change: Callable[[Generator], object]) -> None:
        self._worker.submit(partial(change, self.state.generators[self.state.generator]))

    def _tap(self, time: pd.Timestamp) -> None:
        self._edit(lambda generator: generator.tap(self._shown, time))

    def _lead_view(self) -> View:
        chart = Chart(
            on_drag=lambda *period: self._edit(lambda generator: generator.drop_period(*period)),
            on_tap=self._tap,
        )
        hint = Text(align="center")
        undo = self._button(
            "Bring all back",
            "Undo the dropping of windows by hand.",
            lambda: self.state.generators[self.state.generator].param.update(exclude=[]),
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
            undo.visible = bool(self.state.generators[self.state.generator].exclude)

        return self._view("", column(chart, row(hint, undo)), draw)

    def _trend_view(self) -> View:
        chart, hint = Chart(on_tap=self._tap), Text(align="end")
        table = Table("trend.csv", empty="")

        def draw(result: Coolers) -> None:
            cooler, of = self._cooler_of(result), self.state.of
            fitted = result.has(cooler, of)
            measured = of != "siblings" and (of != "effectiveness" or result.effectiveness.size)
            drawable = fitted or (measured and len(result.windows))
            chart.show(
                plots.trend(result, cooler, of, 235) if drawable else None, span_of(result.power)
            )
            unit = "per year" if of == "effectiveness" else "in K/year"
            hint.say(f"Slopes are {unit}, with 95 % intervals." if fitted else _NO_FIT[of])
            table.show(_rounded(getattr(result, of + "_trend" * (of == "effectiveness"))))

        content = column(row(self._control("of", max_width=180), hint), chart, table)
        return self._view("Trend", content, draw, "cooler", "of")

    def _cleaning_view(self) -> View:
        due = Table("forecast.csv", empty="Give a limit of dT on the left, to see when it is met.")
        gains = Table(
            "cleanings.csv", empty="Give the cleaning dates on the left, to see what each gained."
        )
        periods = Table("periods.csv", empty="")

        def draw(result: Coolers) -> None:
            due.show(_by_day(result.forecast))
            gains.show(_by_day(_rounded(result.cleanings)))
            periods.show(_by_day(_rounded(result.periods)))

        past = row(
            column(Text("Change of dT at each cleaning (K)", "heading"), gains),
            column(Text("Drift between cleanings (K/year)", "heading"), periods),
        )
        content = column(Text("When dT reaches the limit", "heading"), due, past)
        return self._view("Cleaning", content, draw)

    def _load_view(self) -> View:
        chart, hint, table = Chart(), Text(align="end"), Table("load-line.csv")
        files = row(
            download(
                "load-line.tailrace", lambda: saved_bytes(self._shown.load_line), "Save the line"
            ),
            download("judged.csv", lambda: self._shown.judged(self._cooler_of(self._shown))),
        )
        fitted = column(chart, table, files)

        def draw(result: Coolers) -> None:
            cooler = self._cooler_of(result)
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
        chart, table = Chart(), Table("leaks.csv", empty="No leak event.")

        def draw(result: Coolers) -> None:
            cooler = self.state.cooler if self.state.cooler in result.band.cold else None
            chart.show(plots.band(result, cooler, 210), span_of(result.power))
            table.show(_rounded(result.leaks))

        choices = [self._control(n, max_width=170) for n in ("band", "band_width", "persistence")]
        return self._view("Leaks", column(row(*choices), chart, table), draw, "cooler")

    def _diagnostics_view(self) -> View:
        parts = {
            kind: (Text(kind="heading"), [Chart() for _ in range(3)], Text(kind="code"))
            for kind in ("trend", "load_line")
        }

        def draw(result: Coolers) -> None:
            cooler = self._cooler_of(result)
            names = {of: label for label, of in self.state.param.of.names.items()}
            subjects = {self.state.of: f"Trend of {names[self.state.of]}", "load_line": "Load line"}
            for (of, subject), (heading, charts, summary) in zip(
                subjects.items(), parts.values(), strict=True
            ):
                fitted = result.has(cooler, of)
                heading.say(f"{subject}: {cooler}" + ("" if fitted else " has no such regression"))
                panels = list(plots.residuals(result, cooler, of)) if fitted else [None] * 3
                for chart, panel in zip(charts, panels, strict=True):
                    chart.show(panel)
                summary.say(result.summary(cooler, of) if fitted else "")

        content = column(
            *(column(head, row(*charts), text) for head, charts, text in parts.values())
        )
        return self._view("Residuals", content, draw, "cooler", "of")

    def _both_view(self) -> View:
        charts, rates = {name: Chart() for name in self.state.generators}, Chart()
        hint, table = Text(), Table("generators.csv")

        def draw(analysed: Analysed) -> None:
            results = analysed.results
            hint.say(
                "Choose the other generator on the left, and give it its signals."
                * (len(results) < 2)
            )
            for name, chart in charts.items():
                result = results.get(name)
                plot = None
                if result is not None and len(result.windows):
                    plot = plots.trend(result, height=220, title=f"{name}: mean dT")
                chart.show(plot)
            rates.show(plots.rates(results))
            trends = {name: result.trend for name, result in results.items()}
            table.show(_rounded(pd.concat(trends, names=["generator"])))

        return View("Both generators", column(hint, row(*charts.values()), rates, table), draw)

    def _windows_view(self) -> View:
        steady = Table("steady.csv")
        table = Table(
            "windows.csv",
            empty="No steady window.",
            on_select=lambda at: self._edit(lambda generator: generator.toggle(self._shown, at)),
            hidden=["end"],
            rows=8,
        )

        def draw(result: Coolers) -> None:
            steady.show(_rounded(result.steady))
            table.show(_rounded(result.windows.join(result.delta.add_prefix("dT "))))

        hint = Text("Click a row to drop that window, or to bring it back.")
        averages = Text("Means over the windows that are used", "heading")
        return self._view("Windows", column(hint, table, averages, steady), draw)

    def _notes_view(self) -> View:
        table = Table("cooler-notes.csv", empty="Nothing to remark.", wide="message")
        return self._view(
            "Notes", column(table), lambda result: table.show(result.notes[["kind", "message"]])
        )


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    return table.round(dict.fromkeys(table.select_dtypes("float"), 3))


def _by_day(table: pd.DataFrame) -> pd.DataFrame:
    times = table.select_dtypes(["datetime", "datetimetz"])
    return table.assign(**{str(name): times[name].dt.strftime("%Y-%m-%d") for name in times})
