"""The Monitor as users see it: its settings, and the order in which it learns and scores."""

from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from tailrace._display import counted
from tailrace._errors import InputError, require_signals
from tailrace._frames import Mask
from tailrace._notes import Note
from tailrace._numbers import positive
from tailrace._progress import Report
from tailrace._storable import storable
from tailrace._time import Duration, duration
from tailrace.detectors.base import FEWEST_ROWS, Detector, Scores
from tailrace.detectors.clock import longest_step, note_sparse, observed_span
from tailrace.detectors.limits import Limits, note_short_baseline
from tailrace.detectors.load import LoadMemory, LoadModel, LoadTrace, no_load
from tailrace.detectors.monitor import screening
from tailrace.detectors.monitor.blocks import Gatherer, Rows
from tailrace.detectors.monitor.calibration import Calibration, robust_spread
from tailrace.detectors.monitor.relations import load_only
from tailrace.detectors.monitor.scoring import fresh_memory, score_rows
from tailrace.detectors.monitor.sensors import (
    MinDeviation,
    Sensors,
    follows_slowly,
    require_deviations,
)
from tailrace.detectors.readings import Readings
from tailrace.detectors.sampling import spread_evenly
from tailrace.detectors.status import Status

_LONGEST_SMOOTHING = pd.Timedelta("6h")
_WINDOWS_A_BASELINE = 20
_BLOCKS_A_WINDOW = 24


@storable
class Monitor(Detector):
    """Learns what each signal should read, and watches the difference. The recommended detector.

    A signal is predicted from the load, the load's recent past and the other signals. It sees one
    sensor leaving its peers, a family of sensors rising together, and a sensor growing noisy.
    The score is the largest deviation divided by its limit, so 1 is the limit for any data, and a
    contribution is that ratio for one signal.

    Parameters
    ----------
    load
        The signal that drives the unit, usually active power. It is not itself watched, and rows
        at a standstill or at a load unseen in training get no score. If None, a signal that
        plainly behaves as a load is used, with a note; if there is none, all rows are scored.
    false_alarms
        How many false alarms a month you accept, over all signals. Fewer means wider limits.
    min_deviation
        The smallest deviation worth an alarm, in the signals' own unit: one number, or a dict for
        some of the signals. By default 1 K for a temperature and 1.5 % of the reading for others,
        and never finer than the sensor resolves.
    smoothing
        The window of running time over which deviations are averaged. By default 6 hours, or a
        twentieth of a short baseline.
    persistence, merge
        As for `Hotelling`.

    Attributes
    ----------
    limits_ : dict
        For each signal, the deviation of it alone that is an alarm, in its own unit.
    smoothing_ : Timedelta
        The window in force.

    Examples
    --------
    >>> found = Monitor(load="Power").fit(healthy).detect(frame)  # doctest: +SKIP
    >>> found.events["description"][0]  # doctest: +SKIP
    'Guide bearing 2 has read 3.1 K above expected since 4 March'
    """

    _score_name = "deviation / limit"

    def __init__(
        self,
        load: str | None = None,
        *,
        false_alarms: float = 0.5,
        min_deviation: MinDeviation = None,
        smoothing: Duration | None = None,
        persistence: Duration | None = None,
        merge: Duration | None = None,
    ) -> None:
        self.load = load
        self.false_alarms = false_alarms
        self.min_deviation = min_deviation
        self.smoothing = smoothing
        self.persistence = persistence
        self.merge = merge

    def _check_settings(self) -> None:
        positive("false_alarms", self.false_alarms)

    def _learn(self, training: Readings, notes: list[Note], report: Report) -> Limits:
        require_deviations(self.min_deviation, training.signals)
        self.period_ = [int(training.stamps[0]), int(training.stamps[-1])]
        with _one_thread():
            self.load_ = self._learn_load(training, notes)
            trace = self._trace(training, None)
            rows = np.flatnonzero(trace.status == Status.SCORED)
            _require_enough(len(rows))
            load = None if self.load_ is None else self.load_.signal
            watched = screening.watchable(training, load, rows, notes)
            self.signals_ = watched.signals
            report(0.4, "Learning the signals")
            self._learn_signals(watched, trace, rows, notes)
        self.limits_ = dict(zip(self.signals_, self.watch_.checks.limit.tolist(), strict=False))
        return Limits(-np.inf, 0.0, 1.0)

    def _learn_load(self, training: Readings, notes: list[Note]) -> LoadModel | None:
        load = screening.likely_load(training, notes) if self.load is None else self.load
        if load is None:
            return None
        require_signals([load], training.signals, "load=")
        return LoadModel.learn(load, training.stamps, training.columns[load])

    def _learn_signals(
        self, watched: Readings, trace: LoadTrace, rows: Rows, notes: list[Note]
    ) -> None:
        baseline = observed_span(watched.stamps)
        note_short_baseline(baseline, self.false_alarms, notes)
        running = baseline * (len(rows) / len(watched))
        if self.smoothing is None:
            fitting = min(_LONGEST_SMOOTHING, running / _WINDOWS_A_BASELINE)
            self.smoothing_ = max(fitting, 4 * self.step_)
        else:
            self.smoothing_ = duration(self.smoothing, "smoothing")

        picked = spread_evenly(rows)
        values, terms = watched.block(picked), trace.terms[:, picked]
        rough = load_only(values, terms)
        lag_terms = [] if self.load_ is None else self.load_.lag_terms
        lagging = follows_slowly(values, terms, rough, lag_terms)
        sensors = Sensors.of(watched, self.units_, lagging, self.min_deviation, notes)
        steps = watched.block(np.maximum(picked - 1, 0)) - values
        self.gatherer_ = Gatherer(
            width=min(self.smoothing_ / _BLOCKS_A_WINDOW, running / 100),
            step=self.step_,
            longest_step=longest_step(watched.stamps),
            response=rough.response,
            largest_jitter=np.max([4 * robust_spread(steps), 2 * sensors.finest, sensors.floor], 0),
        )
        blocks = self.gatherer_.gather(watched, trace, rows)[0]
        _require_enough(len(blocks))
        stops = bool(np.mean(trace.status == Status.STOPPED) > 0.02)
        self.watch_, glitches = Calibration(
            blocks, sensors, lag_terms, stops, self.smoothing_, baseline, self.false_alarms
        ).learn(rough)
        _note_glitches(glitches, notes)

    def _score(self, readings: Readings, memory: Any, notes: list[Note], report: Report) -> Scores:
        if memory is None:
            # The season has had all the time between the training and the first row to move on.
            first, (start, end) = int(readings.stamps[0]), self.period_
            memory = fresh_memory(self.watch_, first - max(first - end, start - first, 0))
        trace = self._trace(readings, memory.load)
        if self.load_ is not None:
            self.load_.note_unscored(trace.status, notes)
        watched = readings.only(self.signals_)
        note_sparse(watched.stamps, self.step_, self.gatherer_.longest_step, notes)
        with _one_thread():
            return score_rows(watched, trace, self.gatherer_, self.watch_, memory, notes, report)

    def _trace(self, readings: Readings, memory: LoadMemory | None) -> LoadTrace:
        if self.load_ is None:
            return no_load(len(readings))
        return self.load_.trace(readings.stamps, readings.columns[self.load_.signal], memory)

    def _inputs(self) -> list[str]:
        return self.signals_ + ([] if self.load_ is None else [self.load_.signal])

    def _suspect_above(self) -> float:
        return 0.8


def _one_thread() -> Any:
    """Keep BLAS from threading: these products are small, and its threads would only wait."""
    return threadpool_limits(limits=1, user_api="blas")


def _require_enough(rows: int) -> None:
    if rows < FEWEST_ROWS:
        raise InputError(
            f"Too few rows to learn from: the unit runs in only {counted(rows, 'row')}, where at "
            f"least {FEWEST_ROWS} are needed. Choose a longer healthy period."
        )


def _note_glitches(glitches: Mask, notes: list[Note]) -> None:
    if glitches.any():
        message = (
            f"{100 * glitches.mean():.2g} % of the training readings were spikes, frozen or far "
            "from all the rest, and were left out."
        )
        notes.append(Note("glitches", message))
