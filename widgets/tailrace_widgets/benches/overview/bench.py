"""The Overview: the app's first page."""

import datetime as dt
from functools import partial
from html import escape
from typing import Any

import pandas as pd
import panel as pn

from tailrace import Verdicts
from tailrace.study import QUIET, STATUS_COLOURS, Result, all_events, by_urgency, overview_table
from tailrace_widgets.benches.briefs import COVERAGE_KEY, brief_coverage, brief_events
from tailrace_widgets.benches.judging import Judgement, verdict_form
from tailrace_widgets.benches.overview.link import Link
from tailrace_widgets.benches.overview.saving_views import outcome_lines, saving_buttons
from tailrace_widgets.benches.overview.state import StudyResults, StudyState
from tailrace_widgets.kit import theme
from tailrace_widgets.kit.bench import Bench, View
from tailrace_widgets.kit.layout import column, flowing, row
from tailrace_widgets.kit.table import Table
from tailrace_widgets.kit.text import Text, folded
from tailrace_widgets.kit.upload import Upload


class OverviewBench(Bench[StudyState]):
    """A study's units and components by status, each a click from its workbench."""

    title = "Overview"
    _kind = StudyState

    @property
    def overview(self) -> pd.DataFrame:
        """A row an analysis, the most urgent first."""
        return overview_table(self.state.outcome.results).drop(columns="reused")

    def _sidebar(self) -> list[Any]:
        link = self.session.step(Link)

        def run_again() -> None:
            self.state.rerun()
            link.param.update(message=f"Up to date at {dt.datetime.now():%H:%M:%S}.", problem="")

        return [
            self._control("choice"),
            Text("Drop a study.toml here to reopen it. Exports go to Load."),
            Upload(self.session, "study", self.state.drop, 5, multiple=False),
            self._button("Run again", "Look for new or changed exports.", run_again),
            flowing(*saving_buttons(link)),
        ]

    def _views(self) -> list[View]:
        cards, text = column(), Text(kind="code")

        def draw(outcome: StudyResults) -> None:
            hint = Text("Tune a workbench, and keep it in its Study tab to add a component.")
            cards.objects = [
                item for unit in _by_unit(outcome.results) for item in self._unit(*unit)
            ] or [hint]

        return [
            View("", column(outcome_lines(self.session.step(Link)), cards), draw),
            self._events_view(),
            self._verdicts_view(),
            self._coverage_view(),
            View("Study file", text, lambda _: text.say(self.state.text)),
        ]

    def _events_view(self) -> View:
        link = self.session.step(Link)
        chosen: list[tuple[Result, pd.Series]] = []
        judgement = Judgement(lambda change: link.judge(chosen[0][0], change))
        evidence = self._button(
            "See the evidence",
            "Open the plots behind this event, in its workbench.",
            partial(link.attempt, lambda: link.open(*chosen[0])),
        )
        hint, form = Text(), column(evidence, verdict_form(self._worker, judgement))

        def choose(position: int) -> None:
            result, event = self.state.on_show.event(position)
            assert result.finding.period is not None
            chosen[:] = [(result, event)]
            judgement.take_up(event, result.finding.last_scored or result.finding.period[1])
            form.visible = True

        table = Table(
            "events.csv",
            empty="No event.",
            on_select=choose,
            wide="description",
            rows=6,
        )

        def draw(outcome: StudyResults) -> None:
            events = all_events(by_urgency(outcome.results))
            hint.say("Click an event to judge it, or to see its evidence." if len(events) else "")
            table.show(events, brief_events(events, "unit", "component", "start"))
            table.select(None)
            form.visible = False

        form.visible = False
        return View("Events", column(hint, table, form), draw)

    def _verdicts_view(self) -> View:
        link, clicked = self.session.step(Link), list[int]()

        def choose(position: int | None) -> None:
            clicked[:] = [] if position is None else [position]
            withdraw.visible = position is not None

        def take_back() -> None:
            result, verdict = self.state.on_show.verdicts[clicked[0]]
            link.judge(result, lambda verdicts: verdicts - Verdicts((verdict,)))

        withdraw = self._button("Withdraw", "Take back the verdict that you clicked.", take_back)
        table = Table(
            "verdicts.csv", empty="No verdict.", on_select=choose, wide="comment", hidden=["seen"]
        )

        def draw(outcome: StudyResults) -> None:
            choose(None)
            rows = [{"component": _title(r), **vars(each)} for r, each in outcome.verdicts]
            table.show(pd.DataFrame(rows))
            table.select(None)

        return View("Verdicts", column(table, withdraw), draw)

    def _coverage_view(self) -> View:
        empty = "No component is watched by Monitor, which alone can say this."
        table = Table("coverage.csv", empty=empty, wide="remark", rows=15)

        def draw(outcome: StudyResults) -> None:
            known = [r for r in outcome.results if r.finding.coverage is not None]
            if not known:
                table.show(pd.DataFrame())
                return
            tables: list[Any] = [result.finding.coverage for result in known]
            coverage = pd.concat(tables, keys=list(map(_title, known)), names=["component"])
            table.show(coverage, brief_coverage(coverage))

        return View("Coverage", column(Text(COVERAGE_KEY), table), draw)

    def _unit(self, name: str, results: list[Result]) -> list[Any]:
        return [Text(name, "heading"), *map(self._card, results)]

    def _card(self, result: Result) -> Any:
        link, finding = self.session.step(Link), result.finding
        assert result.component is not None
        sentences = [each for each in finding.sentences if each != finding.noticed]
        words = (
            f"<p><b>{escape(result.component.name)}</b> "
            f"<span class='hint'>({escape(result.analysis)})</span></p>"
            f"<p>{escape(' '.join(sentences))}</p>"
            + folded(finding.noticed, finding.caveats, unfolded=finding.status == QUIET)
        )
        label = Text(finding.status, "heading", width=52, sizing_mode=None, align="center")
        body = pn.pane.HTML(
            words,
            stylesheets=[theme.TEXT],
            disable_math=True,
            sizing_mode="stretch_width",
            margin=(5, 0),
        )
        opener = self._button(
            "Open", "Open this in its workbench.", partial(link.attempt, partial(link.open, result))
        )
        opener.align = "center"
        edge = {
            "border-left": f"5px solid {STATUS_COLOURS[finding.status]}",
            "background": "#F5F7FA",
        }
        return row(label, body, opener, styles=edge, margin=(2, 10), css_classes=["component"])


def _title(result: Result) -> str:
    return result.component.title if result.component else ""


def _by_unit(results: list[Result]) -> list[tuple[str, list[Result]]]:
    """Group results by unit, the most urgent first in both."""
    units: dict[str, list[Result]] = {}
    for result in by_urgency(results):
        units.setdefault(result.component.unit if result.component else "", []).append(result)
    return list(units.items())
