"""The Start-ups workbench."""

from typing import Any

import pandas as pd

import tailrace as tr
from tailrace.startups import Startups
from tailrace_widgets.benches.kept import KeptBench
from tailrace_widgets.benches.startups.outcome import Judged
from tailrace_widgets.benches.startups.state import StartupState
from tailrace_widgets.kit.bench import View
from tailrace_widgets.kit.chart import Chart
from tailrace_widgets.kit.downloads import download, model_download
from tailrace_widgets.kit.layout import column, row, section
from tailrace_widgets.kit.table import Table
from tailrace_widgets.kit.text import Text

plots = tr.plots.startups

_DETAILS = ["first_violation", "side", "came_back", "shutdown", "shutdown_after", "deviation"]
_NO_ENVELOPE = "There is no envelope yet. The line above the plot says why."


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
        finding = ("power gate", "rated_power full_gate", "breaker head", "threshold")
        zones = ("method", "window persistence", "healthy acceptable")
        return [
            self._control("data"),
            section("Finding starts", *self._controls(*finding)),
            section("Envelope", *self._controls(*zones, "screen", "by_load", "correct_head")),
        ]

    def _views(self) -> list[View]:
        failed = Table("failed-attempts.csv", empty="Every attempt synchronised.", wide="reason")
        return [
            self._lead_view(),
            self._start_view(),
            self._verdict_view(),
            self._ticking_view(),
            self._trend_view(),
            View("Failed attempts", failed, lambda judged: failed.show(judged.starts.failed)),
            self._notes_view(lambda judged: judged.notes),
        ]

    def _lead_view(self) -> View:
        chart = Chart(on_tap=self._worker.deferred(self.state.tap))

        def draw(judged: Judged) -> None:
            if not len(judged.starts):
                chart.show(None)
                return
            stress = self._selected(judged)
            plot = plots.overlay(judged.starts, judged.envelope, stress=stress, height=300)
            chart.show(plot, (judged.starts[0].sync.date(), self.state.window))

        return View("", chart, draw, looks=("selected",))

    def _start_view(self) -> View:
        words, chart = Text(), Chart()

        def draw(judged: Judged) -> None:
            if not len(judged.starts):
                words.say("")
                chart.show(None)
                return
            at = self._selected(judged)
            beside = judged.healthy_like(at)
            text = f"Start {at}, {judged.starts[at].sync:%Y-%m-%d %H:%M:%S}"
            if judged.verdicts is not None:
                verdict, reason = judged.verdicts.iloc[at][["verdict", "reason"]]
                text += f": {verdict.replace('_', ' ')}. {reason}"
            if beside is not None:
                text += " The green one is healthy. Click a curve above to see another."
            words.say(text)
            chart.show(plots.signals(judged.starts, at, beside, height=230))

        return View("Power and gate", column(words, chart), draw, looks=("selected",))

    def _verdict_view(self) -> View:
        table = Table(
            "verdicts.csv",
            empty=_NO_ENVELOPE,
            on_select=lambda at: self.state.look_at(selected=at),
            wide="reason",
            hidden=_DETAILS,
            files=[model_download("envelope", lambda: self.state.on_show.envelope)],
            rows=7,
        )

        def draw(judged: Judged) -> None:
            table.show(pd.DataFrame() if judged.verdicts is None else judged.verdicts)
            table.select(None if judged.verdicts is None else self._selected(judged))

        return View("Verdicts", table, draw, looks=("selected",))

    def _ticking_view(self) -> View:
        table = Table(
            "starts.csv",
            on_select=self._worker.deferred(self.state.toggle),
            hidden=["step", "ran_for"],
            decimals=3,
            rows=6,
        )
        hint = Text(
            "The zones are learnt from the ticked starts. Click a row to tick or untick it.",
            align="center",
        )
        suspects = Text(kind="caution")
        up_to = self._button(
            "Tick up to selected",
            "Tick the start drawn in black and all before it, and untick the later ones.",
            self.state.tick_up_to_selected,
        )

        def draw(judged: Judged) -> None:
            starts = judged.starts.table.dropna(axis=1, how="all")
            starts.insert(0, "healthy", ["☑" if n in judged.ticked else "☐" for n in starts.index])
            table.show(starts)
            reasons = judged.envelope.suspects_["reason"].items() if judged.envelope else []
            suspects.say(" ".join(f"Start {n} is suspect; untick it. {why}" for n, why in reasons))

        return View("Healthy starts", column(row(hint, up_to), suspects, table), draw)

    def _trend_view(self) -> View:
        words, chart = Text(), Chart()

        def points() -> pd.DataFrame:
            assert self.state.on_show.trend is not None
            return self.state.on_show.trend.points

        slopes = Table("trend.csv", decimals=4, files=[download("trend-points.csv", points)])

        def draw(judged: Judged) -> None:
            trend = judged.trend
            words.say(
                f"{trend!r}. Slopes are per {trend.per}, with 95 % intervals."
                if trend
                else _NO_ENVELOPE
            )
            slopes.show(trend.table if trend else pd.DataFrame())
            chart.show(plots.trend(trend, height=200) if trend else None)

        return View("Trend", column(words, chart, slopes), draw)

    def _selected(self, judged: Judged) -> int:
        return min(int(self.state.selected), len(judged.starts) - 1)
