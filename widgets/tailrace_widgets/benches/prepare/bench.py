"""The Prepare workbench."""

from functools import partial
from typing import Any

import tailrace as tr
from tailrace import plots
from tailrace_widgets.benches.prepare.state import METHODS, Prepared, PrepareState
from tailrace_widgets.kit.bench import Bench, View
from tailrace_widgets.kit.chart import Chart, span_of
from tailrace_widgets.kit.controls import column, row, section
from tailrace_widgets.kit.table import Table, download
from tailrace_widgets.kit.theme import Text


class PrepareBench(Bench[PrepareState]):
    """Tune resampling and cleaning, and see what each setting does to a signal."""

    title = "Prepare"
    _kind = PrepareState

    @property
    def cleaned(self) -> tr.Cleaned:
        """The signals, resampled and cleaned."""
        return self.state.outcome.cleaned

    def _sidebar(self) -> list[Any]:
        control = self._control
        return [
            control("signal"),
            section(
                "Resampling",
                row(control("step"), control("max_gap")),
                control("method"),
                row(control("span"), control("repeats")),
            ),
            section(
                "Cleaning",
                control("sentinels"),
                row(control("frozen"), control("spikes")),
                row(control("fill"), control("fill_limit")),
                control("smooth"),
            ),
            section("Operating states", control("power")),
        ]

    def _views(self) -> list[View]:
        return [
            self._lead_view(),
            self._quality_view(),
            self._costs_view(),
            self._own_view(),
            self._states_view(),
        ]

    def _lead_view(self) -> View:
        chart = Chart()

        def draw(prepared: Prepared) -> None:
            frame = prepared.resampled.data
            if self.state.signal in frame:
                chart.show(
                    plots.cleaning(frame, prepared.cleaned, self.state.signal), span_of(frame)
                )

        view = View("", chart, draw)
        self._redraw_on(self.state, "signal", views=[view])
        return view

    def _quality_view(self) -> View:
        def cleaned() -> tr.Cleaned:
            return self.state.status.outcome.cleaned  # type: ignore[no-any-return]

        table = Table(
            "quality.csv", on_select=lambda at: self._set(signal=cleaned().summary.index[at])
        )
        hint = Text(
            "The share of regular samples, and the cells changed by reason. Click a row to draw it."
        )
        files = row(
            download("cleaned.csv", lambda: cleaned().data),
            download("flags.csv", lambda: cleaned().flags),
        )

        def draw(prepared: Prepared) -> None:
            summary = prepared.cleaned.summary
            table.show(summary.loc[:, summary.any() | summary.columns.isin(["regular", "poor"])])

        return View("Quality", column(hint, table, files), draw)

    def _costs_view(self) -> View:
        costs = Table("resampling-costs.csv")
        notes = Table("resampling-notes.csv", empty="", wide="message")
        hint = Text(
            "Rows cut: what the shared span would gain without the signal. "
            "Rows spoiled: those in which it alone is missing."
        )

        def draw(prepared: Prepared) -> None:
            costs.show(prepared.resampled.costs)
            notes.show(prepared.resampled.notes[["kind", "message"]])

        return View("Lost rows", column(hint, costs, notes), draw)

    def _own_view(self) -> View:
        def edit(position: int, setting: str, value: str | None) -> None:
            signal = self.state.own_table().index[position]
            self._worker.submit(partial(self.state.set_own, signal, setting, value or ""))

        editors: dict[str, Any] = {name: {"type": "input"} for name in ("max_gap", "low", "high")}
        editors["method"] = {"type": "list", "values": ["", *METHODS.values(), "mean"]}
        table = Table("per-signal.csv", editors=editors, on_edit=edit)
        hint = Text(
            "Click a cell to give a signal its own method, its own longest gap (7D for a setpoint, "
            "say), or the lowest and highest value that it can physically have."
        )
        return View("Per signal", column(hint, table), lambda _: table.show(self.state.own_table()))

    def _states_view(self) -> View:
        chart, hint = Chart(), Text()

        def draw(prepared: Prepared) -> None:
            if prepared.states is None:
                hint.say("Choose the power signal on the left.")
                chart.show(None)
                return
            shares = prepared.states.value_counts(normalize=True, sort=False)
            hint.say(", ".join(f"{state} {share:.0%}" for state, share in shares.items()))
            power = prepared.cleaned.data[prepared.power]
            chart.show(plots.states(power, prepared.states, 220), span_of(power))

        return View("Operating states", column(hint, chart), draw)
