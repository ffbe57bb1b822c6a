"""The line above a result: what it says, what is running, or what went wrong."""

from typing import Any

import panel as pn

from tailrace_widgets.kit import theme
from tailrace_widgets.kit.controls import button
from tailrace_widgets.kit.layout import column, row
from tailrace_widgets.kit.step import Step
from tailrace_widgets.kit.text import Text
from tailrace_widgets.overrides import LayoutBoundary


class StatusLine:
    """Follows a step and, unless `alone`, the steps upstream that it may be waiting for.

    It greys `results` while they are being replaced.
    """

    def __init__(self, step: Step[Any], results: pn.Column, alone: bool = False) -> None:
        self._step, self._results, self._alone = step, results, alone
        worker = step.session.worker

        self._headline = Text(kind="headline")
        self._error = Text(kind="error")
        self._activity = Text(align="center")
        self._bar = pn.indicators.Progress(
            max=100, width=220, align="center", stylesheets=[theme.PROGRESS]
        )
        cancel = button("Cancel", "Stop, and keep the earlier result.", self._cancel)
        self._busy = row(self._bar, self._activity, cancel, css_classes=["busy"])
        run = button(
            step.verb, "Compute with the present settings.", worker.deferred(step.rerun), True
        )
        self._held = row(
            run, Text("The result is not yet that of the present settings.", align="center")
        )

        feeders = [] if alone else [each for feeder in step.feeders for each in feeder.chain()]
        for each in [step, *feeders]:
            worker.on_change(each.status, each.status.names(), self._refresh)
        self._refresh()

    @property
    def _chain(self) -> list[Step[Any]]:
        return [self._step] if self._alone else self._step.chain()

    def _cancel(self) -> None:
        for step in self._chain:
            step.cancel()

    def _refresh(self) -> None:
        own = self._step.status
        running = next((step.status for step in self._chain if step.status.activity), None)
        if running is not None:
            self._activity.say(f"{running.activity}…")
            self._bar.value = round(100 * min(running.share, 1.0))
        self._busy.visible = running is not None
        self._results.styles = theme.UP_TO_DATE if running is None else theme.OUTDATED
        self._held.visible = running is None and own.held
        self._headline.say(own.outcome.headline if own.outcome and running is None else "")

        error = next((step.status.error for step in self._chain if step.status.error), "")
        if error and own.outcome:
            error += " The earlier result is still shown."
        self._error.say(error)

    def __panel__(self) -> LayoutBoundary:
        # A fixed least height keeps the plots from jumping as the progress bar comes and goes.
        lines = column(column(self._headline, self._busy, min_height=36), self._held, self._error)
        return LayoutBoundary(lines, styles={} if self._alone else theme.PINNED)
