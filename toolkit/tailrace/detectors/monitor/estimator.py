"""The Monitor as users see it: its settings, and the order in which it learns and scores."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace.common.chunks import one_thread
from tailrace.common.display import counted
from tailrace.common.errors import InputError, quoted, require_signals
from tailrace.common.frames import Rows
from tailrace.common.lists import listed
from tailrace.common.notes import Note
from tailrace.common.numbers import number, positive
from tailrace.common.progress import Report
from tailrace.common.times import Duration, duration
from tailrace.detectors.base import Detector
from tailrace.detectors.clock import longest_step, note_sparse, observed_span
from tailrace.detectors.evidence import SignalFacts
from tailrace.detectors.fixed_limits import FixedLimits
from tailrace.detectors.inputs import FEWEST_ROWS
from tailrace.detectors.limits import Limits, note_short_baseline
from tailrace.detectors.load import LoadMemory, LoadModel, LoadTrace, no_load
from tailrace.detectors.monitor import scoring, screening
from tailrace.detectors.monitor.blocks import Gatherer
from tailrace.detectors.monitor.calibration import Baseline, calibrate, learn_baseline
from tailrace.detectors.monitor.coverage import coverage
from tailrace.detectors.monitor.drift import BRIEF, DriftSettings
from tailrace.detectors.monitor.jitter import largest_step
from tailrace.detectors.monitor.relations import load_only
from tailrace.detectors.monitor.remarks import Remarks
from tailrace.detectors.monitor.sensors import (
    MinDeviation,
    Sensors,
    follows_slowly,
    require_deviations,
)
from tailrace.detectors.monitor.thresholds import Thresholds
from tailrace.detectors.phrases import TEMPERATURE_UNITS
from tailrace.detectors.readings import Readings
from tailrace.detectors.sampling import spread_evenly
from tailrace.detectors.scores import Prediction, Request, Scores
from tailrace.detectors.status import Status

_LONGEST_SMOOTHING = pd.Timedelta("6h")
_WINDOWS_A_BASELINE = 20
_BLOCKS_A_WINDOW = 24


class _Basis(NamedTuple):
    """What the limits are set on: the baseline, the time that it observed, and if it has stops."""

    baseline: Baseline
    span: pd.Timedelta
    stops: bool


class Monitor(Detector, register=True):
    """Learns what each signal should read, and watches the difference. The recommended detector.

    A signal is predicted from the load, the load's recent past and the other signals. It sees one
    sensor leaving its peers, a family rising together, many signals shifting a little, and a sensor
    that is noisy or stuck: within the hour if the change is large, and over weeks if it is slow.
    The score is the largest deviation divided by its limit, so 1 is the limit for any data, and a
    contribution is that ratio for one signal.

    Parameters
    ----------
    load
        The signal that drives the unit, usually active power. It is not itself watched, and rows
        at a standstill or at a load unseen in training get no score. If None, a signal that
        plainly behaves as a load is used, with a note; if there is none, all rows are scored.
    outside
        Signals that explain the others and are never blamed, such as the cooling water.
    fixed_limits
        The plant's own levels, like ``{"Thrust": {"alert": 85, "danger": 95}}``, with `low_alert`
        and `low_danger` for low ones. They hold for any signal, whether the unit runs or not.
    false_alarms
        How many false alarms a month you accept, over all signals. Fewer means wider limits.
    min_deviation
        The smallest deviation worth an alarm, in the signals' own unit: one number, or a dict for
        some of the signals. By default 1 K for a temperature and 1.5 % of the reading for others,
        and never finer than the sensor resolves.
    max_drift, drift_rate
        How far, in kelvin, a temperature may drift with the season at the very most, and how many
        kelvins a week. Other signals drift in proportion; 0 excuses nothing.
    smoothing
        The window of running time over which deviations are averaged. By default 6 hours, or a
        twentieth of a short baseline.
    persistence
        As for `Hotelling`.
    merge
        A suspect's next alarm is a new event once it has been normal for this much running time.
        By default 3 days, or half of a short baseline.

    Attributes
    ----------
    coverage_ : DataFrame
        A row for every signal given: whether it is `watched`, or else the `reason`; its `family`;
        and the smallest rise that alarms, in its own `unit`: `sudden` over 2 days, `slow` over 30,
        `together` with its family, and `fast` within the hour. `excused` bounds its drift.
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

    _default_merge = ("3D", 0.5)
    _sensitivity = (*Detector._sensitivity, "false_alarms", "max_drift", "drift_rate")

    def __init__(
        self,
        load: str | None = None,
        *,
        outside: Sequence[str] | str | None = None,
        fixed_limits: FixedLimits = None,
        false_alarms: float = 0.5,
        min_deviation: MinDeviation = None,
        max_drift: float = 10.0,
        drift_rate: float = 2.0,
        smoothing: Duration | None = None,
        persistence: Duration | None = None,
        merge: Duration | None = None,
    ) -> None:
        self.load = load
        self.outside = outside
        self.fixed_limits = fixed_limits
        self.false_alarms = false_alarms
        self.min_deviation = min_deviation
        self.max_drift = max_drift
        self.drift_rate = drift_rate
        self.smoothing = smoothing
        self.persistence = persistence
        self.merge = merge

    @property
    def coverage_(self) -> pd.DataFrame:
        """What this model would notice in each signal, or why it does not watch it."""
        if not hasattr(self, "watch_"):
            raise AttributeError("This Monitor is not fitted, and so has no coverage_ yet.")
        reasons = dict.fromkeys(self.outside_, "It is an outside signal, which only explains.")
        if self.load_ is not None:
            reasons[self.load_.signal] = "It is the load."
        return coverage(
            self.watch_,
            self._modelled,
            self.given_,
            reasons,
            self.notes_,
            self._units_of_differences(),
        )

    def _check_settings(self) -> None:
        positive("false_alarms", self.false_alarms)
        number("max_drift", self.max_drift)
        number("drift_rate", self.drift_rate)
        self._fixed_limits()

    def _learn(self, training: Readings, notes: list[Note], report: Report) -> _Basis:
        outside = listed(self.outside)
        require_deviations(self.min_deviation, training.signals)
        require_signals(outside, training.signals, "outside=")
        require_signals(self.fixed_limits or {}, training.signals, "fixed_limits=")
        with one_thread():
            self.load_ = self._learn_load(training, notes)
            trace = self._trace(training, None)
            rows = np.flatnonzero(trace.status == Status.SCORED)
            _require_enough(len(rows))
            load = None if self.load_ is None else self.load_.signal
            usable = screening.watchable(training, load, rows, notes)
            self.signals_ = [name for name in usable.signals if name not in outside]
            self.outside_ = [name for name in usable.signals if name in outside]
            if not self.signals_:
                raise InputError(
                    f"There is no signal to watch: {quoted(self.outside_)} only explain. Add some."
                )
            report(0.4, "Learning the signals")
            usable = screening.without_garbage(usable.only(self._modelled), rows, notes)
            return self._learn_signals(usable, trace, rows, notes)

    def _set_limits(self, basis: _Basis, notes: list[Note]) -> Limits:
        baseline, span, stops = basis
        note_short_baseline(span, self.false_alarms, notes)
        drift = DriftSettings(self.max_drift, self.drift_rate, span, stops)
        settings = self._lag_terms, self.smoothing_, self.false_alarms, drift
        thresholds = Thresholds(baseline.blocks, baseline.sensors, *settings)
        with one_thread():
            self.watch_ = calibrate(baseline, thresholds)
        self.limits_ = dict(zip(self.signals_, self.watch_.checks.limit.tolist(), strict=False))
        return Limits(-np.inf, 0.0, 1.0)

    def _learn_load(self, training: Readings, notes: list[Note]) -> LoadModel | None:
        inside = training.only([n for n in training.signals if n not in listed(self.outside)])
        load = screening.likely_load(inside, notes) if self.load is None else self.load
        return None if load is None else LoadModel.learn(load, training, notes)

    def _learn_signals(
        self, watched: Readings, trace: LoadTrace, rows: Rows, notes: list[Note]
    ) -> _Basis:
        span = observed_span(watched.stamps)
        running = span * (len(rows) / len(watched))
        if self.smoothing is None:
            fitting = min(_LONGEST_SMOOTHING, running / _WINDOWS_A_BASELINE)
            self.smoothing_ = max(fitting, 4 * self.step_)
        else:
            self.smoothing_ = duration(self.smoothing, "smoothing")

        picked = spread_evenly(rows)
        values, terms = watched.block(picked), trace.terms[:, picked]
        rough = load_only(values, terms)
        lagging = follows_slowly(values, terms, rough, self._lag_terms)
        sensors = Sensors.of(watched, picked, self.units_, lagging, self.min_deviation, notes)
        self.thermal_ = [
            name for name, t in zip(watched.signals, sensors.thermal, strict=True) if t
        ]
        steps = watched.block(np.maximum(picked - 1, 0)) - values
        self.gatherer_ = Gatherer(
            width=min(self.smoothing_ / _BLOCKS_A_WINDOW, running / 100),
            step=self.step_,
            longest_step=longest_step(watched.stamps),
            response=rough.response,
            largest_jitter=largest_step(steps, sensors),
        )
        blocks = self.gatherer_.gather(watched, trace, rows)[0]
        _require_enough(len(blocks))
        outside = np.arange(len(watched.signals)) >= len(self.signals_)
        baseline = learn_baseline(blocks, sensors, self.smoothing_, outside, span < BRIEF)
        remarks = Remarks(watched, self._units_of_differences(), notes)
        remarks.steps(baseline.steps)
        remarks.garbled(blocks, baseline.wild, self.smoothing_ / 2)
        return _Basis(baseline, span, bool(np.mean(trace.status == Status.STOPPED) > 0.02))

    def _score(self, readings: Readings, request: Request) -> Scores:
        watch, notes, watched = self.watch_, request.notes, len(self.signals_)
        if request.memory is None:
            # The season has had all the time between the training and the first row to move on.
            first = int(readings.stamps[0])
            start, end = self.period_ or (first, first)
            unobserved = max(first - end, start - first, 0)
            request = request._replace(memory=scoring.fresh_memory(watch, first, unobserved))
        trace = self._trace(readings, request.memory.load)
        if self.load_ is not None:
            self.load_.note_unscored(trace.status, readings, notes)
        modelled = readings.only(self._modelled)
        note_sparse(modelled.stamps, self.step_, self.gatherer_.longest_step, notes)
        with one_thread():
            judged = scoring.judge_rows(modelled, trace, self.gatherer_, watch, request)
            rows = scoring.by_row(modelled, trace, watch, judged, watched, request.report)
        remarks = Remarks(modelled, self._units_of_differences(), notes)
        scored = trace.status == Status.SCORED
        remarks.unseen(judged, scored, watch.checks.outside, self.step_, self.smoothing_ / 2)
        remarks.excused(watch.checks, judged.memory.filters.track.excused, self.thermal_)
        prediction = Prediction(
            readings.only(self.signals_), rows.expected, rows.labels, self._facts()
        )
        return Scores(
            rows.score,
            rows.contributions,
            judged.memory,
            trace.status,
            prediction,
            None,
            judged.levels,
        )

    def _facts(self) -> dict[str, SignalFacts]:
        names = self._modelled
        return {
            name: SignalFacts(
                self.limits_[name],
                name in self.thermal_,
                tuple(names[twin] for twin in self.watch_.checks.twins(at)),
            )
            for at, name in enumerate(self.signals_)
        }

    @property
    def _modelled(self) -> list[str]:
        return self.signals_ + self.outside_

    @property
    def _lag_terms(self) -> list[slice]:
        return [] if self.load_ is None else self.load_.lag_terms

    def _units_of_differences(self) -> dict[str, str]:
        units = {n: "K" if unit in TEMPERATURE_UNITS else unit for n, unit in self.units_.items()}
        return dict.fromkeys(self.thermal_, "K") | units

    def _trace(self, readings: Readings, memory: LoadMemory | None) -> LoadTrace:
        if self.load_ is None:
            return no_load(len(readings))
        return self.load_.trace(readings.stamps, readings.columns[self.load_.signal], memory)

    def _inputs(self) -> list[str]:
        load = [] if self.load_ is None else [self.load_.signal]
        return list(dict.fromkeys([*self._modelled, *load, *(self.fixed_limits or {})]))

    def _suspect_above(self) -> float:
        return 0.8


def _require_enough(rows: int) -> None:
    if rows < FEWEST_ROWS:
        raise InputError(
            f"Too few rows to learn from: the unit runs in only {counted(rows, 'row')}, where at "
            f"least {FEWEST_ROWS} are needed. Choose a longer healthy period."
        )
