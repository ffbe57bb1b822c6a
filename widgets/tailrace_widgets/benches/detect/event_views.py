"""A result's events: their list, and the one on show with its causes and its verdict."""

from collections.abc import Callable
from typing import Any

import pandas as pd

import tailrace as tr
from tailrace import plots
from tailrace.detectors import OPEN
from tailrace_widgets.benches.briefs import brief_events
from tailrace_widgets.benches.detect.outcome import Detected
from tailrace_widgets.benches.detect.state import DetectState
from tailrace_widgets.benches.judging import Judgement, verdict_form
from tailrace_widgets.kit.bench import View
from tailrace_widgets.kit.chart import Chart
from tailrace_widgets.kit.layout import column, side_by_side
from tailrace_widgets.kit.table import Table
from tailrace_widgets.kit.text import Text
from tailrace_widgets.worker import Worker


class EventList:
    """Lists the events, the most serious first. `choose` is called with a clicked one's number."""

    def __init__(
        self, filename: str, worker: Worker, judgement: Judgement, choose: Callable[[int], None]
    ) -> None:
        self._found: tr.Detection | None = None
        self._ranked = pd.DataFrame()
        self._event: int | None = None
        self._table = Table(
            filename,
            empty="No event.",
            on_select=lambda position: choose(int(self._ranked.index[position])),
            wide="description",
            rows=5,
        )
        self._which, self._ranking, self._traces = Text(kind="heading"), Chart(), Chart()
        self.form = verdict_form(worker, judgement)
        charts = side_by_side(self._ranking, self._traces, shares=(1, 2))
        self._detail = column(self._which, self.form, charts, visible=False)

    def show(self, found: tr.Detection, data: pd.DataFrame, event: int | None) -> None:
        """List a result's events, and explain one of them."""
        if found is not self._found:
            self._found, self._ranked = found, found.events.sort_values("rank")
            self._table.show(self._ranked, brief_events(self._ranked, "start", "severity"))
        position = None if event is None else list(self._ranked.index).index(event)
        # A dismissed event drops to the last page, but the next one to judge is on this one.
        self._table.select(position, turn=event != self._event)
        self._event, self._detail.visible = event, event is not None
        if event is not None:
            chosen = found.events.iloc[event]
            self._which.say(_title(chosen, len(found.events)))
            self._ranking.show(plots.blame(found, event, most=6))
            self._traces.show(plots.traces(found, data, event, most=2))

    def __panel__(self) -> Any:
        return column(self._table, self._detail)


def events_view(state: DetectState) -> View:
    """Make the tab that lists the events, and explains the one on show."""
    worker = state.session.worker
    events = EventList("events.csv", worker, state.judgement, lambda n: state.look_at(event=n))

    def draw(detected: Detected) -> None:
        events.show(detected.found, detected.data, state.event_in(detected))

    def offer_form() -> None:
        outcome = state.status.outcome
        events.form.visible = outcome is None or state.is_of_present_data(outcome)

    worker.on_change(state.status, state.status.names(), offer_form)
    return View("Events", events, draw, looks=("event",))


def _title(event: pd.Series, count: int) -> str:
    title = f"Event {event['rank']} of {count}: {', '.join(map(str, event['signals']))}"
    if event["verdict"] != OPEN:
        return f"{title}, {event['verdict']}. {event['comment']}".strip()
    return f"{title}. It goes beyond what was judged earlier." if event["reopened"] else title
