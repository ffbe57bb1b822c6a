"""The Load workbench."""

from functools import partial
from typing import Any

import tailrace as tr
from tailrace import plots
from tailrace_widgets.benches.load.state import Loaded, LoadState
from tailrace_widgets.kit.bench import Bench, View
from tailrace_widgets.kit.chart import Chart
from tailrace_widgets.kit.layout import column, row, section
from tailrace_widgets.kit.table import NotesTable, Table
from tailrace_widgets.kit.text import Text
from tailrace_widgets.kit.upload import Upload

_EVERYDAY = ("dayfirst", "timezone", "temperature")
_ALL_OR_NONE = (
    "The dropped files are read together. To go on without this one, click its × on the left."
)


class LoadBench(Bench[LoadState]):
    """Drop files or pick a sample, see how they were read, and name the signals."""

    title = "Load"
    _kind = LoadState

    @property
    def export(self) -> tr.Export:
        """The signals as read."""
        return self.state.outcome.export

    def _sidebar(self) -> list[Any]:
        overrides = self.state.overrides
        rare = [name for name in overrides.names() if name not in _EVERYDAY]
        return [
            self._control("source"),
            Upload(self.session, "exports", self.state.drop, self.session.upload_mb),
            Text("Analyzer exports, CSV, text, xlsx, Parquet, zip or gzip. Several are joined."),
            section("Time and units", *self._controls(*_EVERYDAY, owner=overrides)),
            section(
                "Overrule the guesses", *self._controls(*rare, owner=overrides), collapsed=True
            ),
        ]

    def _views(self) -> list[View]:
        return [
            self._lead_view(),
            self._signals_view(),
            self._samples_view(),
            self._reading_view(),
            self._raw_view(),
        ]

    def _lead_view(self) -> View:
        def answer(label: str, example: str, dayfirst: bool) -> Any:
            choose = partial(self.state.overrides.param.update, dayfirst=dayfirst)
            return self._button(label, f"Read 03/04 as {example}.", choose, primary=True)

        question = row(
            answer("Day first", "3 April", True), answer("Month first", "4 March", False)
        )
        advice, lines, chart = Text(), Text(kind="code"), Chart()

        def explain() -> None:
            question.visible = self.state.asks_for_day_order
            failed = self.state.status.error and self.state.files
            advice.say(_ALL_OR_NONE if failed and len(self.state.files) > 1 else "")
            lines.say("\n".join(self.state.raw_lines().splitlines()[:8]) if failed else "")

        self._worker.now_and_on_change(self.state.status, ["error"], explain)
        content = column(question, advice, lines, chart)
        return View("", content, lambda loaded: chart.show(plots.coverage(loaded.export)))

    def _signals_view(self) -> View:
        def edit(position: int, field: str, value: str) -> None:
            name = list(self.state.on_show.export.signals)[position]
            change = self.state.rename if field == "signal" else self.state.set_unit
            change(name, value)

        table = Table(
            "signals.csv",
            editors={"signal": {"type": "input"}, "unit": {"type": "input"}},
            on_edit=self._worker.deferred(edit),
        )
        content = column(Text("Click a name or a unit to change it."), table)
        return View("Signals", content, lambda loaded: table.show(loaded.export.summary))

    def _samples_view(self) -> View:
        chart = Chart()

        def draw(loaded: Loaded) -> None:
            if self.state.signal in loaded.export.signals:
                chart.show(plots.signals(loaded.export, [self.state.signal], 260), loaded)

        content = column(self._control("signal", max_width=320), chart)
        return View("Samples", content, draw, looks=("signal",))

    def _reading_view(self) -> View:
        files, notes = Table("files.csv", rows=5), NotesTable("load-notes.csv")

        def draw(loaded: Loaded) -> None:
            notes.show(loaded.export.notes)
            files.show(loaded.export.files)

        return View("How it was read", column(files, notes), draw)

    def _raw_view(self) -> View:
        lines = Text(kind="code")
        return View("Raw lines", lines, lambda _: lines.say(self.state.raw_lines()))
