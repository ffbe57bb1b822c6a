"""The form in which an engineer confirms or dismisses the event on show."""

from collections.abc import Callable
from io import BytesIO

import param

import tailrace as tr
from tailrace_widgets.benches.detect.state import DetectState


class Judgement(param.Parameterized):
    """The period is the event's, but can be corrected: a fault is often older than its alarm."""

    start = param.String(label="From", doc="When the fault began, as far as you know.")
    end = param.String(label="Until", doc="When it was over. Empty if it still lasts.")
    comment = param.String(label="Comment", doc="What was found or done.")
    problem = param.String()

    def __init__(self, detect: DetectState) -> None:
        super().__init__()
        self._detect = detect
        self._seen: str | None = None
        detect.param.watch(lambda _: self._fill_in(), "event")
        detect.status.param.watch(lambda _: self._fill_in(), "outcome")

    def confirm(self) -> None:
        """Record the period as a fault, which takes it out of the training data."""
        self._record(
            lambda verdicts: verdicts.confirm(
                self.start, self.end or None, self.comment, seen=self._seen
            )
        )

    def dismiss(self) -> None:
        """Record the period as a false alarm."""
        end = self.end or self._detect.status.outcome.data.index[-1]
        self._record(lambda verdicts: verdicts.dismiss(self.start, end, self.comment))

    def withdraw(self, number: int) -> None:
        """Take a verdict back."""
        self._record(lambda verdicts: verdicts.withdraw(number))

    def reopen(self, files: dict[str, bytes]) -> None:
        """Add the verdicts of a saved file to those at hand."""

        def joined(verdicts: tr.Verdicts) -> tr.Verdicts:
            for content in files.values():
                saved = tr.load(BytesIO(content))
                if not isinstance(saved, tr.Verdicts):
                    raise tr.InputError(f"That file holds a {type(saved).__name__}, not verdicts.")
                verdicts = tr.Verdicts(tuple(dict.fromkeys(verdicts.entries + saved.entries)))
            return verdicts

        self._record(joined)

    def _record(self, change: Callable[[tr.Verdicts], tr.Verdicts]) -> None:
        try:
            verdicts = change(self._detect.verdicts)
        except tr.InputError as error:
            self.problem = str(error)
        else:
            self.param.update(problem="", comment="")
            self._detect.judge(verdicts)

    def _fill_in(self) -> None:
        detected, number = self._detect.status.outcome, self._detect.event
        if detected is None or number not in detected.found.events.index:
            return
        event = detected.found.events.loc[number]
        lasts = event["end"] == detected.found.score.last_valid_index()
        self._seen = str(event["start"])
        self.param.update(start=str(event["onset"]), end="" if lasts else str(event["end"]))
