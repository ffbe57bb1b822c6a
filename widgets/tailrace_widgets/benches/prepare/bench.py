"""The Prepare workbench."""

from typing import Any

import tailrace as tr
from tailrace import plots
from tailrace_widgets.benches.load.state import LoadState
from tailrace_widgets.benches.prepare.state import METHODS, Prepared, PrepareState
from tailrace_widgets.kit.bench import Bench, View
from tailrace_widgets.kit.chart import Chart, span_of
from tailrace_widgets.kit.downloads import download
from tailrace_widgets.kit.layout import column, row, section
from tailrace_widgets.kit.table import Table
from tailrace_widgets.kit.text import Text

_EDITORS = {
    "used": {"type": "list", "values": ["yes", "no"]},
    "method": {"type": "list", "values": ["", *METHODS.values(), "mean"]},
    **{name: {"type": "input"} for name in ("max_gap", "low", "high")},
}


class PrepareBench(Bench[PrepareState]):
    """Tune resampling and cleaning, and see what each setting does to a signal."""

    title = "Prepare"
    _kind = PrepareState

    @property
    def cleaned(self) -> tr.Cleaned:
        """The signals, resampled and cleaned."""
        return self.state.outcome.cleaned

    def _sidebar(self) -> list[Any]:
        controls = self._controls
        return [
            self._control("source", self.session.step(LoadState)),
            self._control("signal"),
            section("Resampling", *controls("step max_gap", "method", "span repeats")),
            section(
                "Cleaning", *controls("sentinels", "frozen spikes", "fill fill_limit", "smooth")
            ),
        ]

    def _views(self) -> list[View]:
        return [
            self._lead_view(),
            self._quality_view(),
            self._costs_view(),
            self._own_view(),
            self._states_view(),
            self._notes_view(lambda prepared: prepared.resampled.notes),
        ]

    def _lead_view(self) -> View:
        chart = Chart()

        def draw(prepared: Prepared) -> None:
            frame, signal = prepared.resampled.data, self.state.signal
            if signal in frame:
                chart.show(plots.cleaning(frame, prepared.cleaned, signal, 260), span_of(frame))

        return View("", chart, draw, looks=("signal",))

    def _quality_view(self) -> View:
        state = self.state
        table = Table(
            "quality.csv",
            on_select=lambda at: state.look_at(signal=state.on_show.cleaned.summary.index[at]),
            decimals=4,
            files=[
                download("cleaned.csv", lambda: state.on_show.cleaned.data),
                download("flags.csv", lambda: state.on_show.cleaned.flags),
            ],
        )
        hint = Text(
            "The share of regular samples, and the cells changed by reason. Click a row to draw it."
        )

        def draw(prepared: Prepared) -> None:
            summary = prepared.cleaned.summary
            table.show(summary.loc[:, summary.any() | summary.columns.isin(["regular", "poor"])])

        return View("Quality", column(hint, table), draw)

    def _costs_view(self) -> View:
        costs = Table("resampling-costs.csv")
        hint = Text(
            "Rows cut: what the shared span would gain without the signal. "
            "Rows spoiled: those in which it alone is missing. Per signal can leave one out."
        )
        content = column(hint, costs)
        return View("Lost rows", content, lambda prepared: costs.show(prepared.resampled.costs))

    def _own_view(self) -> View:
        def edit(position: int, setting: str, value: str | None) -> None:
            self.state.set_own(self.state.own_table().index[position], setting, value or "")

        table = Table("per-signal.csv", editors=_EDITORS, on_edit=self._worker.deferred(edit))
        hint = Text(
            "Click a cell to leave a signal out, or to give it its own method, its own longest gap "
            "(7D for a setpoint, say), or the lowest and highest value that it can physically have."
        )

        def draw(_: object = None) -> None:
            table.show(self.state.own_table())

        # A signal that stops resampling altogether must be within reach here, to be left out.
        self._worker.on_change(self.state.status, ["error"], draw)
        return View("Per signal", column(hint, table), draw)

    def _states_view(self) -> View:
        chart, hint = Chart(), Text(align="end")

        def draw(prepared: Prepared) -> None:
            if prepared.states is None:
                hint.say("The states are read from the active power. Choose it here.")
                chart.show(None)
                return
            shares = prepared.states.value_counts(normalize=True, sort=False)
            hint.say(", ".join(f"{state} {share:.0%}" for state, share in shares.items()))
            power = prepared.cleaned.data[prepared.power]
            chart.show(plots.states(power, prepared.states, 220), span_of(power))

        choice = row(self._control("power", max_width=260), hint)
        return View("Operating states", column(choice, chart), draw)
