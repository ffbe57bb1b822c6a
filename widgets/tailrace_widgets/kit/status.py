"""The line above a result: what it says, what is running, or what went wrong."""

from typing import Any

import panel as pn

from tailrace_widgets.kit import theme
from tailrace_widgets.kit.controls import button, column, row
from tailrace_widgets.kit.step import Step


class StatusLine:
    """Follows a step and, unless `alone`, the steps upstream that it may be waiting for."""

    def __init__(self, step: Step[Any], alone: bool = False) -> None:
        self._step, self._alone = step, alone
        worker = step.session.worker

        self._headline = theme.Text(kind="headline", css_classes=["headline"])
        self._error = theme.Text(kind="error", css_classes=["error"])
        self._activity = theme.Text(width=230, sizing_mode=None, align="center")
        self._bar = pn.indicators.Progress(max=100, sizing_mode="stretch_width", align="center")
        cancel = button("Cancel", "Stop, and keep the earlier result.", self._cancel)
        self._busy = row(self._activity, self._bar, cancel, css_classes=["busy"])
        run = button(
            "Run",
            "Compute with the present settings.",
            lambda: worker.submit(step.rerun),
            primary=True,
        )
        self._held = row(
            run, theme.Text("The present settings have not been run yet.", align="center")
        )

        feeders = [] if alone else [each for feeder in step.feeders for each in feeder.chain()]
        for each in [step, *feeders]:
            each.status.param.watch(
                lambda *_: worker.on_page(self._refresh),
                ["outcome", "error", "activity", "share", "held"],
            )
        self._refresh()

    @property
    def _chain(self) -> list[Step[Any]]:
        return [self._step] if self._alone else self._step.chain()

    def _cancel(self) -> None:
        for step in self._chain:
            step.cancel()

    def _refresh(self) -> None:
        own = self._chain[0].status
        running = next((step.status for step in self._chain if step.status.activity), None)
        if running is not None:
            self._activity.say(f"{running.activity}…")
            self._bar.value = round(100 * min(running.share, 1.0))
        self._busy.visible = running is not None
        self._held.visible = running is None and own.held
        self._headline.say(own.outcome.headline if own.outcome and running is None else "")

        error = next((step.status.error for step in self._chain if step.status.error), "")
        self._error.say(error + " The earlier result is still shown." * bool(error and own.outcome))

    def __panel__(self) -> pn.Column:
        # A fixed least height keeps the plots from jumping as the progress bar comes and goes.
        return column(column(self._headline, self._busy, min_height=38), self._held, self._error)
