"""What a fitted CAE can do: score periods, and show why."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from tailrace._errors import InputError, require_choice, require_signals
from tailrace._frames import Floats, Mask, time_index, units_of
from tailrace._notes import Note, notes_table
from tailrace._progress import Progress, Report, reporting, silent
from tailrace._time import Moment, describe, moment, nanoseconds, typical_step, within
from tailrace.detectors.base import Detector, Scores
from tailrace.detectors.cae import scoring
from tailrace.detectors.cae.baseline import scale, statistic_numbers
from tailrace.detectors.cae.network import Architecture, Weights
from tailrace.detectors.cae.periods import Periods, noun
from tailrace.detectors.cae.pixels import Pixelation, Pixels
from tailrace.detectors.detection import Detection
from tailrace.detectors.readings import Readings
from tailrace.detectors.status import Status, status_labels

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

    def detect(
        self, frame: pd.DataFrame, *, after: Detection | None = None, progress: Progress = True
    ) -> Detection:
        """Score each period that is over, and find the alarms and events.

        Parameters
        ----------
        frame
            Data with the signals of the training, in any order. Other columns are ignored.
        after
            This model's result for earlier data, which may have ended within a period. The result
            covers both, exactly as if all had been scored at once.
        progress
            As for `fit`.
        """
        notes: list[Note] = []
        rows = self._rows(frame)
        levels = None
        if after is not None:
            rows, levels = self._resumed(after, rows), after._memory.levels
        readings, periods = self._cut(rows, notes)
        if after is None:
            self._note_other_step(readings, notes)
        with reporting(progress) as report:
            scores = self._score(readings, levels, notes, report, periods.zone)

        over = periods.finished(readings.stamps[-1], self.row_step_)
        index = periods.index.rename(frame.index.name)
        score = pd.Series(scores.score, index, name=self._score_name)[:over]
        contributions = pd.DataFrame(scores.contributions.T, index, self.signals_)[:over]
        earlier = self.notes_
        if after is not None:
            settled = after.score.index < index[0]  # its last period has been scored again
            score = pd.concat([after.score[settled], score])
            contributions = pd.concat([after.contributions[settled], contributions])
            earlier = after.notes[~after.notes["kind"].isin(scoring.RESULT_NOTES)]
        notes += scoring.result_notes(contributions, noun(self.step_), over < len(periods))

        last = slice(periods.rows(readings.stamps)[-2], None)
        pending = pd.DataFrame(readings.block(last).T, rows.index[last], self.signals_)
        codes = np.where(score.isna(), Status.MISSING, Status.SCORED).astype(np.int8)
        return Detection(
            detector=type(self).__name__,
            score=score,
            contributions=contributions,
            status=pd.Series(status_labels(codes), score.index, name="status"),
            measured=None,
            expected=None,
            units=self.units_ | units_of(frame),
            notes=pd.concat([earlier, notes_table(notes)], ignore_index=True),
            _rule=self._rule(),
            _suspect_above=self._suspect_above(),
            _memory=scoring.Memory(pending, scores.memory),
        )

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
        readings, periods = self._cut(self._rows(frame), [])
        table = pd.DataFrame(
            self._errors(readings, periods, silent).T, periods.index, self.signals_
        )
        return table[: periods.finished(readings.stamps[-1], self.row_step_)]

    def reconstruct(self, frame: pd.DataFrame, signal: str, time: Moment) -> pd.DataFrame:
        """Give a signal's image of the period that holds `time`, and what its network makes of it.

        There is a row a pixel, at its start, with `measured` and `reconstructed` in the signal's
        own unit. `measured` is missing in gaps.
        """
        at, rows = self._number(signal), self._rows(frame)
        index = pd.DatetimeIndex(rows.index)
        when = moment(time, index)
        period = Periods.covering(np.array([when.as_unit("ns").value]), self.step_, index.tz)
        first, past = period.rows(nanoseconds(index))
        if first == past:
            raise InputError(f"The data has no row in the {noun(self.step_)} of {when}.")
        pixels = self._scaled_pixels(*self._cut(rows.iloc[first:past], []), silent)
        values = pixels.values[0, at]
        table = {
            "measured": np.where(pixels.covered[at], values, np.nan)[0],
            "reconstructed": scoring.reconstructed(self.architecture_, self.weights_[at], values)[
                0
            ],
        }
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

    def _score(
        self,
        readings: Readings,
        memory: Floats | None,
        notes: list[Note],
        report: Report,
        zone: dt.tzinfo | None = None,
    ) -> Scores:
        errors = self._errors(readings, Periods.covering(readings.stamps, self.step_, zone), report)
        usual = self.networks_["usual"].to_numpy()
        levels, before = scoring.smoothed(errors, self.span_, usual if memory is None else memory)
        score, rises = scoring.combined(levels, usual, self._shares)
        return Scores(score, rises / self._margin, before)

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

    def _rows(self, frame: pd.DataFrame) -> pd.DataFrame:
        self._require_fitted()
        time_index(frame)
        require_signals(self.signals_, frame.columns, "This CAE model")
        self._require_same_units(frame)
        return frame[self.signals_].sort_index(kind="stable")

    def _cut(self, rows: pd.DataFrame, notes: list[Note]) -> tuple[Readings, Periods]:
        readings = Readings.of(rows, self.signals_, notes)
        return readings, Periods.covering(readings.stamps, self.step_, time_index(rows).tz)

    def _resumed(self, earlier: Detection, rows: pd.DataFrame) -> pd.DataFrame:
        """Put the rows of the earlier result's last period before the new ones."""
        if earlier._rule != self._rule() or not isinstance(earlier._memory, scoring.Memory):
            raise InputError("The result given as after= does not come from this model's detect().")
        pending = earlier._memory.rows
        zone = time_index(pending).tz
        if (zone is None) != (time_index(rows).tz is None):
            raise InputError("Only one of the two pieces has a time zone. Read both alike.")
        if rows.index[0] < pending.index[-1]:
            raise InputError(
                f"The new data begins at {rows.index[0]}, before the earlier data ends at "
                f"{pending.index[-1]}. Pass only the later rows."
            )
        return pd.concat([pending, rows if zone is None else rows.tz_convert(zone)])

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
