"""The common ground of Hotelling and SOM: both judge one complete, standardised row at a time."""

from abc import abstractmethod
from typing import Any

import numpy as np

from tailrace._errors import InputError
from tailrace._frames import Floats, Stamps
from tailrace._notes import Note
from tailrace._progress import Report, portion
from tailrace.detectors.base import FEWEST_ROWS, Detector, Scores
from tailrace.detectors.chunks import map_chunks
from tailrace.detectors.limits import Limits
from tailrace.detectors.readings import Readings


class RowwiseDetector(Detector):
    """A detector that needs every signal in a row to score it.

    Attributes
    ----------
    mean_, scale_ : ndarray
        Each signal's mean and standard deviation in training.
    n_samples_ : int
        The number of complete training rows.
    """

    @abstractmethod
    def _learn_rows(self, rows: Readings, notes: list[Note], report: Report) -> Limits:
        """Learn from complete rows; `_standardised` is ready for use."""

    @abstractmethod
    def _judge(self, standardised: Floats) -> tuple[Floats, Floats]:
        """Give the statistic and the contributions of a block with a row a signal."""

    def _filtered(self, stamps: Stamps, statistic: Floats, memory: Any) -> tuple[Floats, Any]:
        """Turn the rows' statistics into scores, and give the memory to go on from."""
        return statistic, memory

    def _learn(self, training: Readings, notes: list[Note], report: Report) -> Limits:
        rows = _complete_rows(training, notes)
        self.signals_ = rows.signals
        self.n_samples_ = len(rows)
        self.mean_ = np.array([values.mean() for values in rows.columns.values()])
        self.scale_ = np.array([values.std(ddof=1) for values in rows.columns.values()])
        return self._learn_rows(rows, notes, portion(report, 0.05, 1.0))

    def _score(self, readings: Readings, memory: Any, notes: list[Note], report: Report) -> Scores:
        complete = np.flatnonzero(readings.complete)
        if lacking := len(readings) - len(complete):
            message = f"{lacking:,} rows lack a signal and have no score. {readings.costliest()}"
            notes.append(Note("unscored", message, count=lacking))
        score = np.full(len(readings), np.nan)
        contributions = np.full((len(self.signals_), len(readings)), np.nan)

        def judge(piece: slice) -> None:
            rows = complete[piece] if lacking else piece
            score[rows], contributions[:, rows] = self._judge(self._standardised(readings, rows))

        map_chunks(judge, len(complete), report=report, activity="Scoring")
        if len(complete):
            stamps = readings.stamps[complete]
            score[complete], memory = self._filtered(stamps, score[complete], memory)
        return Scores(score, contributions, memory)

    def _standardised(self, readings: Readings, rows: slice | np.ndarray) -> Floats:
        block = readings.block(rows)
        block -= self.mean_[:, None]
        block /= self.scale_[:, None]
        return block


def _complete_rows(training: Readings, notes: list[Note]) -> Readings:
    training = training.informative(notes)
    rows = training.rows(training.complete)
    if len(rows) == len(training):
        return rows
    if len(rows) < FEWEST_ROWS:
        raise InputError(
            f"Too few rows to learn from: only {len(rows)} have a value for every signal. "
            f"{training.costliest()} Leave it out, or allow longer gaps when resampling."
        )
    lost = len(training) - len(rows)
    message = f"{lost:,} training rows lack a signal and were left out. {training.costliest()}"
    notes.append(Note("incomplete", message, count=lost))
    return rows.informative(notes)
