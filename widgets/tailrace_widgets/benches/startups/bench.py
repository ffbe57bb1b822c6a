"""The Start-ups workbench."""

from collections.abc import Callable
from functools import partial
from typing import Any

import holoviews as hv
import pandas as pd

import tailrace as tr
from tailrace.plots import startups as plots
from tailrace.startups import Startups
from tailrace.study.saving import saved_bytes
from tailrace_widgets.benches.kept import KeptBench
from tailrace_widgets.benches.startups.state import Judged, StartupState
from tailrace_widgets.kit.bench import View
from tailrace_widgets.kit.chart import Chart
from tailrace_widgets.kit.controls import column, row, section
from tailrace_widgets.kit.table import Table, download
from tailrace_widgets.kit.theme import Text

_DETAILS = ["first_violation", "side", "came_back", "shutdown", "shutdown_after", "deviation"]
_NO_ENVELOPE = "There is no envelope yet. The line above the plot says why."


class _CurveChart(Chart):
    """A chart over seconds that keeps its zoom, and reports both coordinates of a click."""

    def __init__(self, on_click: Callable[[float, float], None]) -> None:
        super().__init__(on_tap=lambda _: None)
        self._on_click = on_click

    def draw(self, plot: hv.Overlay, subject: object) -> None:
        self.show(hv.DynamicMap(lambda x_range: plot, streams=[hv.streams.RangeX()]), subject)

    def _tapped(self, x: Any, y: Any = None, **_: Any) -> None:
        if x is not None and y is not None:
            self._on_click(x, y)


class StartupBench(KeptBench[StartupState]):
    """Find a unit's starts, learn the zones from the healthy ones, and judge them all."""

    title = "Start-ups"
    _kind = StartupState
    _table = "startups"

    @property
    def starts(self) -> Startups:
        """The starts that were found."""
        return self.state.outcome.starts

    @property
    def envelope(self) -> tr.Envelope:
        """The envelope of the ticked starts."""
        judged = self.state.outcome
        if judged.envelope is None:
            raise tr.InputError(judged.headline)
        return judged.envelope

    @property
    def verdicts(self) -> pd.DataFrame:
        """A row a start."""
        return self.envelope.classify(self.starts)

    def _sidebar(self) -> list[Any]:
        control = self._control
        return [
            control("data"),
            section(
                "Finding starts",
                row(control("power"), control("gate")),
                row(control("rated_power"), control("full_gate")),
                row(control("breaker"), control("head")),
                control("threshold"),
            ),
            section(
                "Envelope",
                control("method"),
                row(control("window"), control("persistence")),
                row(control("healthy"), control("acceptable")),
                control("screen"),
                control("by_load"),
                control("correct_head"),
            ),
        ]

    def _views(self) -> list[View]:
        following = [self._lead_view(), self._start_view(), self._verdict_view()]
        self._redraw_on(self.state, "selected", views=following)
        return [*following, self._ticking_view(), self._trend_view(), self._notes_view()]

    def _lead_view(self) -> View:
        def pick(second: float, ratio: float) -> None:
            judged: Judged = self.state.status.outcome
            curves = plots.curves_of(judged.starts, judged.envelope)
            # A steep curve passes close to a click without a sample there, so time counts too.
            along = (curves.index.to_numpy()[:, None] - second) / (3 * len(curves))
            distances = ((curves - ratio) ** 2 + along**2).min().dropna()
            if len(distances):
                self._set(selected=int(distances.idxmin()))

        chart = _CurveChart(pick)

        def draw(judged: Judged) -> None:
            if not len(judged.starts):
                chart.show(None)
                return
            stress = self._selected(judged)
            plot = plots.overlay(judged.starts, judged.envelope, stress=stress, height=290)
            chart.draw(plot, (judged.starts[0].sync.date(), self.state.window))

        return View("", chart, draw)

    def _start_view(self) -> View:
        words, charts = Text(), [Chart(), Chart()]

        def draw(judged: Judged) -> None:
            words.say("")
            panels = [None, None]
            if len(judged.starts):
                at, beside = self._selected(judged), None
                text = f"Start {at}, {judged.starts[at].sync:%Y-%m-%d %H:%M:%S}"
                if judged.verdicts is not None:
                    verdict, reason = judged.verdicts.iloc[at][["verdict", "reason"]]
                    text += f": {verdict.replace('_', ' ')}. {reason}"
                    beside = _healthy_like(judged.starts, judged.verdicts, at)
                    text += " The green one is healthy." * (beside is not None)
                    text += " Click a curve above to see another."
                words.say(text)
                panels = list(plots.signals(judged.starts, at, beside, height=230))
            for chart, panel in zip(charts, panels, strict=True):
                chart.show(panel)

        return View("Power and gate", column(words, row(*charts)), draw)

    def _verdict_view(self) -> View:
        table = Table(
            "verdicts.csv",
            empty=_NO_ENVELOPE,
            on_select=lambda at: self._set(selected=at),
            wide="reason",
            hidden=_DETAILS,
            rows=6,
        )
        model = download(
            "envelope.tailrace", lambda: saved_bytes(self.state.status.outcome.envelope)
        )

        def draw(judged: Judged) -> None:
            model.visible = judged.verdicts is not None
            if judged.verdicts is None:
                table.show(pd.DataFrame(columns=_DETAILS))
                return
            reason = judged.verdicts["reason"]
            table.show(judged.verdicts.drop(columns="reason").assign(reason=reason))
            table.select(self._selected(judged))

        return View("Verdicts", column(table, model), draw)

    def _ticking_view(self) -> View:
        table = Table(
            "starts.csv",
            on_select=lambda at: self._worker.submit(partial(self.state.toggle, at)),
            wide="suggestion",
            rows=6,
        )
        hint = Text(
            "The zones are learnt from the ticked starts. Click a row to tick or untick it.",
            align="center",
        )
        up_to = self._button(
            "Tick up to selected",
            "Tick the start drawn in black and all before it, and untick the later ones.",
            self.state.tick_up_to_selected,
        )

        def draw(judged: Judged) -> None:
            starts = judged.starts.table.drop(columns=["step", "ran_for"]).round(
                {"load": 2, "settled_ratio": 3}
            )
            starts = starts.round({"rise_time": 1, "time_to_sync": 1})
            starts.insert(0, "healthy", ["☑" if n in judged.ticked else "☐" for n in starts.index])
            suspects = (
                judged.envelope.suspects_["reason"] if judged.envelope else pd.Series(dtype=str)
            )
            table.show(starts.dropna(axis=1, how="all").assign(suggestion="Untick it. " + suspects))

        return View("Healthy starts", column(row(hint, up_to), table), draw)

    def _trend_view(self) -> View:
        words, charts = Text(), [Chart() for _ in range(3)]
        slopes = Table("trend.csv", empty="")
        points = download("trend-points.csv", lambda: self.state.status.outcome.trend.points)

        def draw(judged: Judged) -> None:
            trend = judged.trend
            points.visible = trend is not None
            words.say(
                f"{trend!r}. Slopes are per {trend.per}, with 95 % intervals."
                if trend
                else _NO_ENVELOPE
            )
            slopes.show(trend.table if trend else pd.DataFrame())
            panels = list(plots.trend(trend, height=200)) if trend else [None] * 3
            for chart, panel in zip(charts, panels, strict=True):
                chart.show(panel)

        return View("Trend", column(words, row(*charts), slopes, points), draw)

    def _notes_view(self) -> View:
        failed = Table("failed-attempts.csv", empty="Every attempt synchronised.", wide="reason")
        notes = Table("start-notes.csv", empty="", wide="message")

        def draw(judged: Judged) -> None:
            failed.show(judged.starts.failed)
            said = [judged.starts.notes]
            if judged.envelope and judged.trend:
                said += [judged.envelope.notes_, judged.trend.notes]
            notes.show(pd.concat(said, ignore_index=True)[["kind", "signal", "message"]])

        return View("Failed attempts and notes", column(failed, notes), draw)

    def _selected(self, judged: Judged) -> int:
        return min(int(self.state.selected), len(judged.starts) - 1)


def _healthy_like(starts: Startups, verdicts: pd.DataFrame, position: int) -> int | None:
    """Pick a healthy start of about the same load, and of those the closest to the curve."""
    others = verdicts[(verdicts["verdict"] == "healthy") & (verdicts.index != position)]
    if not len(others):
        return None
    loads = starts.table["load"].fillna(0)
    unlike = (loads[others.index] - loads.iloc[position]).abs()
    return int(others["deviation"][unlike <= unlike.min() + 0.02].idxmin())
