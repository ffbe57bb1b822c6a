"""The common ground of Hotelling and SOM: both judge one complete, standardised row at a time."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from tailrace.common.chunks import map_chunks
from tailrace.common.errors import InputError
from tailrace.common.frames import Floats, Mask, Rows, Stamps
from tailrace.common.notes import Note
from tailrace.common.progress import Report, portion, silent
from tailrace.detectors.base import Detector
from tailrace.detectors.clock import LONGEST_TICK, note_sparse, observed_span
from tailrace.detectors.inputs import FEWEST_ROWS
from tailrace.detectors.levels import NewLevel
from tailrace.detectors.limits import (
    FOLDS,
    Limits,
    held_out_limits,
    note_short_baseline,
)
from tailrace.detectors.load import LoadMemory
from tailrace.detectors.load_options import Adjusted, LoadAdjustment
from tailrace.detectors.phrases import difference
from tailrace.detectors.readings import Readings
from tailrace.detectors.scores import Request, Scores
from tailrace.detectors.status import Status

Margin = Callable[[Floats], float]
"""Gives the level that held-out errors about zero pass as often as the user accepts."""

_MOST_FOLD_ROWS = 50_000


class _Judged(NamedTuple):
    """The training rows' scores, or their statistics when held out, and the time observed."""

    stamps: Stamps
    scores: Floats
    baseline: pd.Timedelta


class RowwiseDetector(Detector):
    """A detector that needs every signal in a row to score it.

    Attributes
    ----------
    mean_, scale_ : ndarray
        Each signal's mean and standard deviation in training.
    n_samples_ : int
        The number of complete training rows.
    """

    _load_options = ("running_only", "load_correction")
    _sensitivity = (*Detector._sensitivity, "sigmas", "false_alarms")
    load: str | None
    running_only: bool
    load_correction: bool
    limit: str
    false_alarms: float

    @abstractmethod
    def _learn_rows(self, rows: Readings, notes: list[Note], report: Report) -> Floats:
        """Learn from complete rows, and give their scores. `_standardised` is ready for use."""

    @abstractmethod
    def _published_limits(self, scores: Floats) -> Limits:
        """Set limits on the scores of the training."""

    @abstractmethod
    def _judge(self, standardised: Floats) -> tuple[Floats, Floats, Floats]:
        """Give the statistic, the contributions and the offsets of a block with a row a signal."""

    @abstractmethod
    def _offset_limit(self) -> float:
        """Give the offset of one signal that would be an alarm by itself."""

    @abstractmethod
    def _deviations(self, standardised: Floats, moved: Rows) -> Floats:
        """Give how far the `moved` signals lie from what suits the others best."""

    @abstractmethod
    def _held_out_limits(self, stamps: Stamps, statistic: Floats, margin: Margin) -> Limits:
        """Set limits on the statistic of held-out rows."""

    def _filtered(self, stamps: Stamps, statistic: Floats, memory: Any) -> tuple[Floats, Any]:
        """Turn the rows' statistics into scores, and give the memory to go on from."""
        return statistic, memory

    def _learn(self, training: Readings, notes: list[Note], report: Report) -> _Judged:
        baseline = observed_span(training.stamps)
        self.adjustment_ = None
        if self.running_only or self.load_correction:
            self.adjustment_ = LoadAdjustment.learn(
                training, self.load, self.load_correction, notes
            )
            training, status, *_ = self.adjustment_.apply(training, None, [])
            training = training.rows(status == Status.SCORED)
        rows = _complete_rows(training, notes)
        self.signals_ = rows.signals
        self.n_samples_ = len(rows)
        self.mean_ = np.array([values.mean() for values in rows.columns.values()])
        self.scale_ = np.array([values.std(ddof=1) for values in rows.columns.values()])
        if self.limit != "held_out":
            scores = self._learn_rows(rows, notes, portion(report, 0.05, 1.0))
        else:
            self._learn_rows(rows, notes, portion(report, 0.05, 0.5))
            scores = self._held_out_statistic(rows, portion(report, 0.5, 1.0))
        return _Judged(rows.stamps, scores, baseline)

    def _set_limits(self, basis: _Judged, notes: list[Note]) -> Limits:
        stamps, scores, baseline = basis
        if self.limit != "held_out":
            return self._published_limits(scores)
        note_short_baseline(baseline, self.false_alarms, notes)
        return self._held_out_limits(
            stamps,
            scores,
            lambda errors: float(held_out_limits(errors[None], baseline, self.false_alarms)[0]),
        )

    def _held_out_statistic(self, rows: Readings, report: Report) -> Floats:
        """Judge each stretch of the training by a model that has not seen it."""
        statistic = np.empty(len(rows))
        edges = np.linspace(0, len(rows), FOLDS + 1).astype(int)
        for fold, (first, end) in enumerate(pairwise(edges)):
            report(fold / FOLDS, "Setting the limit on held-out data")
            used = np.zeros(len(rows), dtype=bool)
            used[:: max(len(rows) // _MOST_FOLD_ROWS, 1)] = True
            used[first:end] = False
            copied = self._refitted(rows.rows(used))
            statistic[first:end] = copied._statistic(rows, np.arange(first, end))
        return statistic

    def _refitted(self, rows: Readings) -> Self:
        copied: Self = clone(self)
        # The scale stays, for a signal may well be constant in a part of the training.
        copied.signals_, copied.step_, copied.scale_ = self.signals_, self.step_, self.scale_
        copied.mean_ = np.array([values.mean() for values in rows.columns.values()])
        copied._learn_rows(rows, [], silent)
        return copied

    def _statistic(self, readings: Readings, rows: np.ndarray) -> Floats:
        def judge(piece: slice) -> Floats:
            return self._judge(self._standardised(readings, rows[piece]))[0]

        return np.concatenate(map_chunks(judge, len(rows)))

    def _inputs(self) -> list[str]:
        if self.adjustment_ is None:
            return self.signals_
        needed = [*self.signals_, *self.adjustment_.corrected, self.adjustment_.load.signal]
        return list(dict.fromkeys(needed))

    def _score(self, readings: Readings, request: Request) -> Scores:
        notes, report = request.notes, request.report
        load_memory, memory = request.memory or (None, None)
        readings, status, load_memory, allowed = self._adjusted(readings, load_memory, notes)
        note_sparse(readings.stamps, self.step_, LONGEST_TICK * self.step_, notes)
        running = status == Status.SCORED
        complete = np.flatnonzero(readings.complete & running)
        if lacking := int(running.sum()) - len(complete):
            message = f"{lacking:,} rows lack a signal and have no score. {readings.costliest()}"
            notes.append(Note("unscored", message, count=lacking))
        levels = []
        for level in request.levels:
            readings, level = self._at_new_level(readings, complete, level)
            levels.append(level)
        score = np.full(len(readings), np.nan)
        shape, limit = (len(self.signals_), len(readings)), self._offset_limit()
        contributions, offsets = np.empty(shape), np.empty(shape, np.float32)
        unscored = np.flatnonzero(~(readings.complete & running))
        contributions[:, unscored] = offsets[:, unscored] = np.nan

        def judge(piece: slice) -> None:
            rows = complete[piece] if len(complete) < len(readings) else piece
            standardised = self._standardised(readings, rows)
            score[rows], contributions[:, rows], moved = self._judge(standardised)
            offsets[:, rows] = moved.astype(np.float32) / limit

        map_chunks(judge, len(complete), report=report, activity="Scoring")
        if len(complete):
            stamps = readings.stamps[complete]
            score[complete], memory = self._filtered(stamps, score[complete], memory)
        memory = load_memory, memory
        unsure = None if allowed is None else self._let_off(allowed, complete, notes)
        return Scores(
            score, contributions, memory, status, levels=levels, offsets=offsets, unsure=unsure
        )

    def _let_off(self, allowed: Floats, scored: Rows, notes: list[Note]) -> Mask:
        """Mark the rows in which a signal was let off more than its standard deviation."""
        assert self.adjustment_ is not None
        watched = [self.adjustment_.corrected.index(name) for name in self.signals_]
        sizes = np.abs(allowed[watched])
        unsure = np.asarray((sizes > self.scale_[:, None]).any(axis=0))
        if (count := int(unsure[scored].sum())) > len(scored) / 4:
            largest = sizes[:, scored].max(axis=1)
            most = int(np.argmax(largest / self.scale_))
            name = self.signals_[most]
            message = (
                f"In {count / len(scored):.0%} of the scored rows the load's past is unknown, as "
                "after a gap, and load_correction lets deviations pass: up to "
                f'{difference(largest[most], self.units_.get(name, ""))} in "{name}".'
            )
            notes.append(Note("let off", message, name, count=count))
        return unsure

    def _at_new_level(
        self, readings: Readings, complete: Rows, level: NewLevel
    ) -> tuple[Readings, NewLevel]:
        """Measure an accepted level on the complete rows, and take it off the readings."""
        rows = complete[readings.stamps[complete] >= level.start]
        if not len(rows):
            return readings, level
        moved = np.array([self.signals_.index(name) for name in level.signals])

        def deviations(piece: slice) -> Floats:
            return self._deviations(self._standardised(readings, rows[piece]), moved)

        sizes = np.hstack(map_chunks(deviations, len(rows))) * self.scale_[moved, None]
        weights = np.full(len(rows), float(self.step_.value))
        offsets, level = level.measured(readings.stamps[rows], sizes, weights, 4 * self.pause_)
        columns = dict(readings.columns)
        for name, offset in zip(level.signals, offsets, strict=True):
            columns[name] = columns[name].copy()
            columns[name][rows] -= offset
        return replace(readings, columns=columns), level

    def _adjusted(
        self, readings: Readings, memory: LoadMemory | None, notes: list[Note]
    ) -> Adjusted:
        """Apply the load options, if any."""
        if self.adjustment_ is None:
            return Adjusted(readings, np.full(len(readings), Status.SCORED, dtype=np.int8))
        adjusted = self.adjustment_.apply(readings, memory, notes)
        return adjusted._replace(readings=adjusted.readings.only(self.signals_))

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
