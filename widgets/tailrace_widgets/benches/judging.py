"""The forms in which an engineer confirms or dismisses an event, or accepts a new level."""

from collections.abc import Callable
from io import BytesIO
from typing import Any

import pandas as pd
import param

import tailrace as tr
from tailrace.detectors import EventScope
from tailrace_widgets.kit.controls import button, control, live_text
from tailrace_widgets.kit.layout import column, flowing
from tailrace_widgets.kit.settings import Settings
from tailrace_widgets.worker import Worker

Change = Callable[[tr.Verdicts], tr.Verdicts]

_ACCEPT = "Accept as the new level"
_TIME: dict[str, Any] = {"width": 175, "sizing_mode": None}


class _Form(Settings):
    """`record` is called with each change to the verdicts."""

    comment = param.String(label="Comment", doc="What was found or done.")
    problem = param.String()

    def __init__(self, record: Callable[[Change], object]) -> None:
        super().__init__()
        self._record = record

    def _attempt(self, change: Change) -> None:
        try:
            self._record(change)
        except tr.InputError as error:
            self.problem = str(error)
        else:
            self.param.update(problem="", comment="")


class Judgement(_Form):
    """A verdict on an event. Its period can be corrected: a fault is often older than its alarm."""

    start = param.String(label="From", doc="When the change began, as far as you know.")
    end = param.String(label="Until", doc="When it was over. Empty if it still lasts.")
    scope = param.String(doc="What a verdict would cover, in a sentence.")
    has_level = param.Boolean(False, doc="Whether it is a lasting shift, as a new level is.")

    def __init__(self, record: Callable[[Change], object]) -> None:
        super().__init__(record)
        self._event, self._last = pd.Series(), ""

    def take_up(self, event: pd.Series, last: pd.Timestamp) -> None:
        """Fill in an event. `last` is the last time that could have been in alarm."""
        self._event, self._last = event, str(max(last, event["end"]))
        scope = EventScope.of(event)
        self.param.update(
            start=str(scope.start),
            end=str(scope.end or ""),
            scope=scope.sentence,
            has_level=scope.has_level,
            problem="",
        )

    def confirm(self) -> None:
        """Record the period as a fault, which takes it out of the training data."""
        self._judge("confirmed", self.end or None)

    def dismiss(self) -> None:
        """Record the event as harmless, as far as it has been seen."""
        self._judge("dismissed", self.end or self._last)

    def accept(self) -> None:
        """Record that the event's signals have a new level from the period's start on."""
        self._judge("accepted", None)

    def _judge(self, verdict: str, end: str | None) -> None:
        judged, period = (self._event, verdict, self.comment), (self.start, end)
        self._attempt(lambda verdicts: verdicts.judge(*judged, period=period))

    def withdraw(self, number: int) -> None:
        """Take a verdict back."""
        self._attempt(lambda verdicts: verdicts.withdraw(number))

    def reopen(self, files: dict[str, bytes]) -> None:
        """Add the verdicts of saved files to those at hand."""

        def joined(verdicts: tr.Verdicts) -> tr.Verdicts:
            for name, content in files.items():
                saved = tr.load(BytesIO(content))
                if not isinstance(saved, tr.Verdicts):
                    raise tr.InputError(f"{name} holds a {type(saved).__name__}, not verdicts.")
                verdicts |= saved
            return verdicts

        self._attempt(joined)


class Acceptance(_Form):
    """A new level for any signal, whether or not it has raised an event."""

    signal = param.Selector[str | None](label="Signal", doc="Whose level has changed.")
    start = param.String(
        label="New level from", doc="When the work was done, such as 2024-03-04 15:30."
    )

    def offer(self, signals: list[str]) -> None:
        """Let the user choose among these."""
        signal = self.signal if self.signal in signals else None
        self.param.signal.objects = [None, *signals]
        self.signal = signal

    def accept(self) -> None:
        """Record it."""
        if self.signal is None or not self.start.strip():
            self.problem = "Choose the signal, and say from when it has its new level."
            return
        judged = self.start.strip(), [self.signal], self.comment
        self._attempt(lambda verdicts: verdicts.accept(*judged))


def verdict_form(worker: Worker, judgement: Judgement) -> Any:
    """Lay out the form for an event."""
    confirm, dismiss = worker.deferred(judgement.confirm), worker.deferred(judgement.dismiss)
    accept = _accept_button(worker, judgement)
    worker.now_and_on_change(
        judgement, ["has_level"], lambda: setattr(accept, "visible", judgement.has_level)
    )
    buttons = [
        button("Confirm", "A real fault: keep it out of the training.", confirm, primary=True),
        button("Dismiss", "Harmless at this size.", dismiss),
        accept,
    ]
    for each in buttons:
        each.align = "end"
    fields = flowing(
        control(worker, judgement, "start", **_TIME),
        control(worker, judgement, "end", placeholder="still lasts", **_TIME),
        control(worker, judgement, "comment", min_width=140),
        *buttons,
    )
    return column(
        fields,
        live_text(worker, judgement, "scope", "hint"),
        live_text(worker, judgement, "problem", "error"),
    )


def acceptance_form(worker: Worker, acceptance: Acceptance) -> Any:
    """Lay out the form for a new level."""
    fields = flowing(
        control(worker, acceptance, "signal", width=200, sizing_mode=None),
        control(worker, acceptance, "start", **_TIME),
        control(worker, acceptance, "comment", min_width=140),
        _accept_button(worker, acceptance),
    )
    return column(fields, live_text(worker, acceptance, "problem", "error"))


def _accept_button(worker: Worker, form: Judgement | Acceptance) -> Any:
    help_text = "After a repair or a new sensor: from then on, watch it at the level that it reads."
    accept = button(_ACCEPT, help_text, worker.deferred(form.accept))
    accept.align = "end"
    return accept
