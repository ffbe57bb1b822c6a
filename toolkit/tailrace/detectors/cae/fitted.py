"""What a fitted CAE can do: score periods, and show why."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tailrace.common.errors import InputError, require_choice
from tailrace.common.frames import Floats, Mask, time_index
from tailrace.common.notes import Note, notes_table
from tailrace.common.progress import Report, silent
from tailrace.common.times import Moment, describe, moment, typical_step, within
from tailrace.detectors.base import Detector
from tailrace.detectors.cae import scoring
from tailrace.detectors.cae.baseline import scale, statistic_numbers
from tailrace.detectors.cae.network import Architecture, Weights
from tailrace.detectors.cae.periods import Periods, noun
from tailrace.detectors.cae.pixels import Pixelation, Pixels
from tailrace.detectors.detection import Detection, between
from tailrace.detectors.readings import Readings
from tailrace.detectors.scores import Request, Scores

_SUSPECT_ABOVE = 1 / 3


class PeriodDetector(Detector):
    """A detector with one score a period. `step_` is the period, and `row_step_` the data's."""

    _score_name = "smoothed error"
    architecture_: Architecture
    pixelation_: Pixelation
    weights_: Weights
    binary_: Mask
    networks_: pd.DataFrame
    row_step_: pd.Timedelta
    span_: float

    def top_signals(
        self,
        found: Detection,
        start: Moment | None = None,
        end: Moment | None = None,
        *,
        most: int = 5,
        by: str = "contribution",
    ) -> pd.DataFrame:
        """List the signals most to blame for a period's alarms, or for all of it if it has none.

        Each has its `asset` and `criticality`, its mean smoothed `error`, its `usual` one, the
        `change` in per cent, and its `contribution` to the score's rise. `by` is the column to
        rank on: "contribution", "change", or "error" as in the publication.
        """
        require_choice("by", by, ("contribution", "change", "error"))
        return self._blamed(found, start, end).sort_values(by, ascending=False).head(most)

    def top_assets(
        self, found: Detection, start: Moment | None = None, end: Moment | None = None
    ) -> pd.DataFrame:
        """Rank the assets by their signals' summed contribution, in the manner of `top_signals`."""
        assets = self._blamed(found, start, end).groupby("asset", sort=False)
        table = assets.agg(
            criticality=("criticality", "first"),
            signals=("error", "size"),
            error=("error", "mean"),
            usual=("usual", "mean"),
        )
        table["change"] = 100 * (table["error"] / table["usual"] - 1)
        table["contribution"] = assets["contribution"].sum()
        return table.sort_values("contribution", ascending=False)

    def errors(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Give each signal's error in each period that is over, before any smoothing."""
        readings = self._readings(frame, [])
        periods = self._periods(readings)
        table = pd.DataFrame(
            self._errors(readings, periods, silent).T, periods.index, self.signals_
        )
        return table[: periods.finished(readings.stamps[-1], self.row_step_)]

    def reconstruct(self, frame: pd.DataFrame, signal: str, time: Moment) -> pd.DataFrame:
        """Give a signal's image of the period that holds `time`, and what its network makes of it.

        There is a row a pixel, at its start, with `measured` and `reconstructed` in the signal's
        own unit. `measured` is missing in gaps.
        """
        at, readings = self._number(signal), self._readings(frame, [])
        when = moment(time, time_index(frame))
        period = Periods.covering(np.array([when.as_unit("ns").value]), self.step_, readings.zone)
        inside = period.holds(readings.stamps)
        if not inside.any():
            raise InputError(f"The data has no row in the {noun(self.step_)} of {when}.")
        pixels = self._scaled_pixels(readings.rows(inside), period, silent)
        values = pixels.values[0, at]
        measured = np.where(pixels.covered[at], values, np.nan)
        output = scoring.reconstructed(self.architecture_, self.weights_[at], values)
        table = {"measured": measured[0], "reconstructed": output[0]}
        low, high = self.networks_[["low", "high"]].to_numpy()[at].tolist()
        return pd.DataFrame(table, period.pixel_starts(values.size)).mul(high - low).add(low)

    def to_keras(self, signal: str) -> Any:
        """Give one signal's network as a Keras model.

        It takes images of shape (rows, columns, 1), scaled so that the signal's `low` and `high` in
        `networks_` are 0 and 1.
        """
        at = self._number(signal)
        return self.architecture_.as_keras(self.weights_[at])

    @property
    def _shares(self) -> Floats:
        weights = self.networks_["criticality"].to_numpy()
        return np.asarray(weights / weights.sum())

    @property
    def _margin(self) -> float:
        return float(self.upper_ - self.usual_)

    def _suspect_above(self) -> float:
        return _SUSPECT_ABOVE

    def _score(self, readings: Readings, request: Request) -> Scores:
        memory, _, notes, report = request
        usual = self.networks_["usual"].to_numpy()
        if memory is None:
            self._note_other_step(readings, notes)
            start = usual
        else:
            readings, start = memory.readings.followed_by(readings), memory.levels
        periods = self._periods(readings)
        errors = self._errors(readings, periods, report)
        levels, before_last = scoring.smoothed(errors, self.span_, start)
        score, rises = scoring.combined(levels, usual, self._shares)

        over = periods.finished(readings.stamps[-1], self.row_step_)
        if over < len(periods):
            message = f"The last {noun(self.step_)} is not over, and has no score yet."
            notes.append(Note("unfinished", message))
        memory = scoring.Memory(readings.rows(periods.last.holds(readings.stamps)), before_last)
        contributions = rises[:, :over] / self._margin
        # An error grows as the square of a fault, and has no direction.
        offsets, index = np.sqrt(np.maximum(contributions, 0)), periods.index[:over]
        return Scores(score[:over], contributions, memory, index=index, offsets=offsets)

    def _completed(self, found: Detection, earlier: Detection | None) -> Detection:
        """Drop from the earlier result what has been worked out anew, and note all gaps."""
        if earlier is not None:
            if len(found.score):
                earlier = between(earlier, None, found.score.index[0])
            outdated = earlier.notes["kind"].isin(["unscored", "unfinished"])
            earlier = replace(earlier, notes=earlier.notes[~outdated])
        whole = super()._completed(found, earlier)
        gaps = notes_table(scoring.gap_notes(whole.contributions, noun(self.step_)))
        return replace(whole, notes=pd.concat([whole.notes, gaps], ignore_index=True))

    def _periods(self, readings: Readings) -> Periods:
        return Periods.covering(readings.stamps, self.step_, readings.zone)

    def _errors(
        self, readings: Readings, periods: Periods, report: Report, bounds: Floats | None = None
    ) -> Floats:
        pixels = self._scaled_pixels(readings, periods, report, bounds)
        own = scoring.image_errors(
            self.architecture_, self.weights_, pixels.values[0], pixels.covered
        )
        errors = np.full((len(own), len(periods)), np.nan)
        errors[:, pixels.numbers] = np.where(self.pixelation_.usable(pixels.covered), own, np.nan)
        return errors

    def _scaled_pixels(
        self, readings: Readings, periods: Periods, report: Report, bounds: Floats | None = None
    ) -> Pixels:
        chosen = statistic_numbers(self.networks_["statistic"])
        pixels = self.pixelation_.apply(
            readings, periods, self.binary_, report, chosen=chosen, bounds=bounds
        )
        scale(pixels.values[0], *self.networks_[["low", "high"]].to_numpy().T)
        return pixels

    def _note_other_step(self, readings: Readings, notes: list[Note]) -> None:
        step = typical_step(readings.stamps)
        if step.value and not 0.5 < step / self.row_step_ < 2:
            message = (
                f"Rows are {describe(step)} apart here, but were {describe(self.row_step_)} apart "
                "in training. That alone changes the images: resample both alike."
            )
            notes.append(Note("step", message))

    def _number(self, signal: str) -> int:
        self._require_fitted()
        require_choice("signal", signal, self.signals_)
        return self.signals_.index(signal)

    def _blamed(self, found: Detection, start: Moment | None, end: Moment | None) -> pd.DataFrame:
        self._require_fitted()
        if found._rule != self._rule():
            raise InputError("That result comes from another model.")
        period = within(pd.DatetimeIndex(found.score.index), [(start, end)])
        if not found.score[period].count():
            raise InputError(
                f"No {noun(self.step_)} was scored in that time. Each is stamped with its last "
                "second, so give an end that includes it."
            )
        table = self.networks_[["asset", "criticality", "usual"]]
        contribution = found.blame(start, end).reindex(table.index)
        rise = contribution * self._margin / self._shares
        table.insert(2, "error", table["usual"] + rise)
        return table.assign(change=100 * rise / table["usual"], contribution=contribution).dropna()
