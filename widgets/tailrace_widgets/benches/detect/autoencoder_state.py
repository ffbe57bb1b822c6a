"""Looking into the autoencoder's result: who is to blame, and one signal's image of one period."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd
import param

import tailrace as tr
from tailrace.common import moment
from tailrace_widgets.benches.detect.outcome import Detected
from tailrace_widgets.benches.detect.state import DetectState
from tailrace_widgets.kit.code import Name, call
from tailrace_widgets.kit.step import Outcome, Step

if TYPE_CHECKING:
    from tailrace_widgets.session import Session


@dataclass(frozen=True, eq=False)
class Explained(Outcome):
    detected: Detected
    errors: pd.DataFrame
    signals: pd.DataFrame
    assets: pd.DataFrame
    signal: str
    time: pd.Timestamp


class AutoencoderState(Step[Explained]):
    """Follows the event on show, until the user picks another signal or period."""

    follows = DetectState

    signal = param.Selector[str](label="Signal", doc="Whose image to show.")
    time = param.String(
        label="Period of",
        doc="Any time in the period to show, such as 2024-03-04. Or click the map.",
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._errors = pd.DataFrame()
        self.upstream.param.watch(lambda _: self._follow_event(), "event")

    def tap(self, time: pd.Timestamp, row: float) -> None:
        """Show the image under a click on the error map."""
        index = pd.DatetimeIndex(self._errors.index)
        at = min(int(index.searchsorted(moment(time, index))), len(index) - 1)
        if 0 <= round(row) < self._errors.shape[1]:
            self.param.update(signal=self._errors.columns[round(row)], time=str(index[at]))

    def waits_for_user(self) -> bool:
        return not isinstance(self._input.model, tr.CAE)

    def adopt(self, given: Detected) -> None:
        if isinstance(given.model, tr.CAE):
            self._errors = given.model.errors(given.data)
            self.offer("signal", given.model.signals_, given.model.signals_[0])
            self._look_at_worst(given)

    def compute(self, given: Detected) -> Explained:
        model, span = given.model, self._span(given)
        if not isinstance(model, tr.CAE):
            raise tr.InputError("Choose the detector CAE, and press Fit.")
        signals, assets = (
            model.top_signals(given.found, *span),
            model.top_assets(given.found, *span),
        )
        time = moment(self.time.strip(), pd.DatetimeIndex(given.data.index))
        model.reconstruct(given.data, self.signal, time)  # refuses a time with no data
        code = [
            "",
            call("top = model.top_signals", Name("found"), *span),
            call("assets = model.top_assets", Name("found"), *span),
            "errors = model.errors(data)",
            call("image = model.reconstruct", Name("data"), self.signal, str(time)),
        ]
        which = "In the event on show" if span else "Over all the data"
        headline = (
            f'{which}, "{assets.index[0]}" adds most to the score. '
            f"Its error is {assets['change'].iloc[0]:+,.0f} % against the usual."
        )
        return Explained(headline, code, given, self._errors, signals, assets, self.signal, time)

    def _span(self, given: Detected) -> list[str]:
        """Give the start and end of the event on show, if there is one."""
        events, number = given.found.events, self.upstream.event
        if number not in events.index:
            return []
        return [str(events[side][number]) for side in ("start", "end")]

    def _look_at_worst(self, given: Detected) -> None:
        span = [pd.Timestamp(side) for side in self._span(given)]
        suspects = (
            given.events["signals"][self.upstream.event] if span else given.found.blame().index
        )
        signal = suspects[0]
        own = self._errors[signal]
        if span:
            own = own[(own.index >= span[0]) & (own.index <= span[1])]
        self.param.update(signal=signal, time=str(own.idxmax()))

    def _follow_event(self) -> None:
        # While Detect computes, the number already belongs to the outcome that is on its way.
        arriving = self.upstream.status.activity or self._input is not self.upstream.status.outcome
        if self._input and not arriving and not self.waits_for_user():
            with self.quietly():
                self._look_at_worst(self._input)
            self.invalidate()
