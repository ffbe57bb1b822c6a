"""The form in which an engineer confirms or dismisses an event."""

from collections.abc import Callable
from io import BytesIO
from typing import Any

import pandas as pd
import panel as pn
import param

import tailrace as tr
from tailrace_widgets.kit.controls import button, control, live_text
from tailrace_widgets.kit.layout import column, flowing
from tailrace_widgets.kit.settings import Settings
from tailrace_widgets.kit.worker import Worker

Change = Callable[[tr.Verdicts], tr.Verdicts]


def together(earlier: tr.Verdicts, later: tr.Verdicts) -> tr.Verdicts:
    """Join two records, with each judgement once."""
    return tr.Verdicts(tuple(dict.fromkeys(earlier.entries + later.entries)))


def without(verdicts: tr.Verdicts, others: tr.Verdicts) -> tr.Verdicts:
    """Take one record's judgements out of another."""
    return tr.Verdicts(tuple(each for each in verdicts.entries if each not in others.entries))


class Judgement(Settings):
    """The period is the event's, but can be corrected: a fault is often older than its alarm.

    `record` is called with each change to the verdicts.
    """

    start = param.String(label="From", doc="When the fault began, as far as you know.")
    end = param.String(label="Until", doc="When it was over. Empty if it still lasts.")
    comment = param.String(label="Comment", doc="What was found or done.")
    problem = param.String()

    def __init__(self, record: Callable[[Change], object]) -> None:
        super().__init__()
        self._record = record
        self._seen = self._last = ""

    def take_up(self, event: pd.Series, last: pd.Timestamp) -> None:
        """Fill in an event's period. `last` is the last time that could have been in alarm."""
        self._seen, self._last = str(event["start"]), str(last)
        onset = event.get("onset", event["start"])
        lasts = onset < event["end"] == last
        self.param.update(start=str(onset), end="" if lasts else str(event["end"]), problem="")

    def confirm(self) -> None:
        """Record the period as a fault, which takes it out of the training data."""
        period, comment, seen = (self.start, self.end or None), self.comment, self._seen or None
        self._attempt(lambda verdicts: verdicts.confirm(*period, comment, seen=seen))

    def dismiss(self) -> None:
        """Record the period as a false alarm. That says nothing of data still to come."""
        period, comment = (self.start, self.end or self._last), self.comment
        self._attempt(lambda verdicts: verdicts.dismiss(*period, comment))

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
                verdicts = together(verdicts, saved)
            return verdicts

        self._attempt(joined)

    def _attempt(self, change: Change) -> None:
        try:
            self._record(change)
        except tr.InputError as error:
            self.problem = str(error)
        else:
            self.param.update(problem="", comment="")


def verdict_form(worker: Worker, judgement: Judgement) -> Any:
    """Lay the form out."""
    confirm, dismiss = worker.deferred(judgement.confirm), worker.deferred(judgement.dismiss)
    buttons = pn.Row(
        button("Confirm", "A real fault: keep it out of the training.", confirm, primary=True),
        button("Dismiss", "A false alarm.", dismiss),
        align="end",
    )
    time: dict[str, Any] = {"width": 175, "sizing_mode": None}
    fields = flowing(
        control(worker, judgement, "start", **time),
        control(worker, judgement, "end", placeholder="still lasts", **time),
        control(worker, judgement, "comment", min_width=160),
        buttons,
    )
    return column(fields, live_text(worker, judgement, "problem", "error"))
