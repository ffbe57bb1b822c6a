"""The running-only mask and the load correction, for detectors that know nothing of load."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from tailrace.common.errors import InputError
from tailrace.common.frames import Floats
from tailrace.common.notes import Note
from tailrace.common.storable import storable
from tailrace.detectors.load import LoadMemory, LoadModel, lag_errors, regressed
from tailrace.detectors.readings import Readings
from tailrace.detectors.sampling import spread_evenly
from tailrace.detectors.status import Codes, Status


class Adjusted(NamedTuple):
    """The signals to judge, each row's status, and the memory to go on from.

    `allowed` has a row for each corrected signal: how much of its deviation was put down to the
    load's unknown past.
    """

    readings: Readings
    status: Codes
    memory: LoadMemory | None = None
    allowed: Floats | None = None


@storable("load.adjustment")
@dataclass(frozen=True)
class LoadAdjustment:
    """Picks the rows in which the unit runs, and takes the load's part out of some signals.

    `response` and `lag_error` have a row for each signal in `corrected`.
    """

    load: LoadModel
    corrected: list[str]
    level: Floats
    response: Floats
    lag_error: Floats

    @classmethod
    def learn(cls, training: Readings, load: str | None, correct: bool, notes: list[Note]) -> Self:
        """Study the load and, if `correct`, how the other signals follow it."""
        if load is None:
            raise InputError(
                "running_only and load_correction need to know the load. Name its signal, "
                'like load="Power".'
            )
        model = LoadModel.learn(load, training, notes)
        if not correct:
            return cls(model, [], np.empty(0), np.empty((0, 0)), np.empty((0, 0)))
        if training.signals == [load]:
            raise InputError(f'There is no signal to watch besides the load, "{load}". Add some.')
        trace = model.trace(training.stamps, training.columns[load])
        rows = spread_evenly(np.flatnonzero(trace.status == Status.SCORED))
        running = Readings(
            training.stamps[rows], {n: v[rows] for n, v in training.columns.items() if n != load}
        ).informative(notes)
        terms = trace.terms[:, rows]
        level, response = regressed(running.block(slice(None)), terms)
        lag_error = lag_errors(response, terms, model.lag_terms)
        return cls(model, running.signals, level, response, lag_error)

    def apply(self, readings: Readings, memory: LoadMemory | None, notes: list[Note]) -> Adjusted:
        """Follow the load through some rows, going on from `memory` unless that is None."""
        trace = self.load.trace(readings.stamps, readings.columns[self.load.signal], memory)
        status, given, allowed = trace.status, readings, None
        if self.corrected:
            residuals = readings.only(self.corrected).block(slice(None))
            allowed = np.empty_like(residuals)
            for row, residual in enumerate(residuals):
                residual -= self.level[row] + self.response[row] @ trace.terms
                # Ignore as much of a deviation as the load's unknown past could explain.
                error = self.lag_error[row] @ trace.unknown_past
                residual -= np.clip(residual, -error, error, out=allowed[row])
            readings = Readings(readings.stamps, dict(zip(self.corrected, residuals, strict=True)))
        else:
            status[np.isin(status, [Status.UNSEEN_LOAD, Status.RAMPING])] = Status.SCORED
        self.load.note_unscored(status, given, notes)
        return Adjusted(readings, status, trace.memory, allowed)
