"""The Monitor as users see it: settings, fitting and scoring."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tailrace._errors import InputError, require_signals
from tailrace._frames import Floats
from tailrace._notes import Note
from tailrace._progress import Report
from tailrace._time import Duration, duration
from tailrace.detectors.base import FEWEST_ROWS, Detector, Scores
from tailrace.detectors.chunks import map_chunks
from tailrace.detectors.descriptions import TEMPERATURE_UNITS
from tailrace.detectors.limits import Limits, note_short_baseline, require_rate
from tailrace.detectors.load import LoadMemory, LoadModel, LoadTrace, no_load
from tailrace.detectors.monitor import screening
from tailrace.detectors.monitor.blocks import Gatherer, OpenBlock
from tailrace.detectors.monitor.calibration import Calibration, Sensors
from tailrace.detectors.monitor.relations import load_only
from tailrace.detectors.monitor.watching import Filters, Verdicts, Watch
from tailrace.detectors.readings import Readings
from tailrace.detectors.status import Status

_LONGEST_SMOOTHING = pd.Timedelta("6h")
_BLOCKS_A_WINDOW = 24
WINDOWS = 20


class _Memory(NamedTuple):
    load: LoadMemory | None
    opened: OpenBlock | None
    filters: Filters | None
    verdict: Verdicts


class Monitor(Detector):
    """Learns what each signal should read, and watches the difference."""

    _score_name = "deviation / limit"

    def __init__(
        self,
        load: str | None = None,
        *,
        false_alarms: float = 0.5,
        min_deviation: float | Mapping[str, float] | None = None,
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

    def _inputs(self) -> list[str]:
        return self.signals_ + ([] if self.load_ is None else [self.load_.signal])

    def _suspect_above(self) -> float:
        return 0.8

    def _learn(self, training: Readings, notes: list[Note], report: Report) -> Limits:
        require_rate(self.false_alarms)
        if self.load is not None:
            require_signals([self.load], training.signals, "load=")
        if isinstance(self.min_deviation, Mapping):
            require_signals(self.min_deviation, training.signals, "min_deviation=")
        self.sentinels_ = {n: screening.sentinel_codes(v) for n, v in training.columns.items()}
        training = screening.without_sentinels(training, self.sentinels_, notes)
        load = screening.likely_load(training, notes) if self.load is None else self.load
        self.load_ = None
        if load is not None:
            self.load_ = LoadModel.learn(load, training.stamps, training.columns[load], self.step_)
        trace = self._trace(training, None)
        rows = np.flatnonzero(trace.status == Status.SCORED)
        watched = Readings(
            training.stamps, {n: v for n, v in training.columns.items() if n != load}
        )
        watched = screening.without_counters(watched.informative(notes), notes)
        self.signals_ = watched.signals

        baseline = self.step_ * len(training)
        note_short_baseline(baseline, self.false_alarms, notes)
        running = self.step_ * len(rows)
        if self.smoothing is None:
            self.smoothing_ = max(min(_LONGEST_SMOOTHING, running / WINDOWS), 4 * self.step_)
        else:
            self.smoothing_ = duration(self.smoothing, "smoothing")
        width = min(self.smoothing_ / _BLOCKS_A_WINDOW, running / 100)
        sensors = self._sensors(watched)
        signals = len(self.signals_)
        plain = Gatherer(
            width, self.step_, np.zeros((signals, len(trace.terms))), np.full(signals, np.inf)
        )
        blocks = plain.gather(watched, trace, rows)[0]
        rough = load_only(blocks.values, blocks.terms)
        steps = pd.DataFrame(blocks.jitter.T).quantile(0.75).fillna(0).to_numpy()
        self.gatherer_ = Gatherer(
            width, self.step_, rough.response, np.maximum(5 * steps, 2 * sensors.finest)
        )
        blocks = self.gatherer_.gather(watched, trace, rows)[0]
        lag_terms = [] if self.load_ is None else self.load_.lag_terms
        calibration = Calibration(
            blocks, sensors, lag_terms, self.smoothing_, baseline, self.false_alarms
        )
        relations, checks, tolerances, _ = calibration.learn(rough)
        self.watch_ = Watch(relations, checks, tolerances, self.smoothing_)
        self.period_ = (int(training.stamps[0]), int(training.stamps[-1]))
        self.limits_ = dict(zip(self.signals_, checks.limit[:signals].tolist(), strict=True))
        return Limits(-np.inf, 0.0, 1.0)

    def _sensors(self, watched: Readings) -> Sensors:
        units = [self.units_.get(name, "") for name in watched.signals]
        resolution = np.array([screening.resolution(v) for v in watched.columns.values()])
        samples = [screening.sample(v) for v in watched.columns.values()]
        ends = np.array([np.quantile(s, [0.01, 0.99]) for s in samples])
        spread = np.array([np.clip(s, *e).std() for s, e in zip(samples, ends, strict=True)])
        finest = np.maximum(1.25 * resolution, 0.025 * (ends[:, 1] - ends[:, 0]))
        floor = np.maximum(finest, [1.0 * (unit in TEMPERATURE_UNITS) for unit in units])
        for signal, name in enumerate(watched.signals):
            wanted = self.min_deviation
            wanted = wanted.get(name) if isinstance(wanted, Mapping) else wanted
            if wanted is not None:
                floor[signal] = wanted
        return Sensors(units, resolution, finest, floor, spread)

    def _trace(self, readings: Readings, memory: LoadMemory | None) -> LoadTrace:
        if self.load_ is None:
            return no_load(len(readings))
        return self.load_.trace(readings.stamps, readings.columns[self.load_.signal], memory)

    def _score(self, readings: Readings, memory: Any, notes: list[Note], report: Report) -> Scores:
        zero = np.zeros((len(self.signals_), 1))
        memory = memory or _Memory(
            None, None, None, Verdicts(zero, np.zeros(1, bool), zero, zero, zero > 0)
        )
        readings = screening.without_sentinels(readings, self.sentinels_, notes)
        trace = self._trace(readings, memory.load)
        if self.load_ is not None:
            self.load_.note_unscored(trace.status, notes)
        watched = Readings(
            readings.stamps, {name: readings.columns[name] for name in self.signals_}
        )
        rows = np.flatnonzero(trace.status == Status.SCORED)
        opened, filters, verdicts = memory.opened, memory.filters, memory.verdict
        latest = np.zeros(len(readings), dtype=np.intp)
        if len(rows):
            blocks, latest[rows], opened = self.gatherer_.gather(watched, trace, rows, opened)
            if len(blocks):
                first, (start, end) = int(blocks.stamps[0]), self.period_
                filters = filters or self.watch_.begin(first - max(first - end, start - first, 0))
                new, filters = self.watch_.judge(blocks, filters)
                verdicts = Verdicts(
                    *(np.concatenate(p, axis=-1) for p in zip(verdicts, new, strict=True))
                )

        measured, expected, contributions = np.empty((3, len(self.signals_), len(readings)))
        score = np.empty(len(readings))
        relations, weights = self.watch_.relations, self.watch_.checks.weights[: len(zero)]

        def spread(piece: slice) -> None:
            values = measured[:, piece] = watched.block(piece)
            block = latest[piece]
            lacking = np.isnan(values)
            base = relations.response @ trace.terms[:, piece] + relations.level[:, None]
            residuals = values - base - verdicts.offsets[:, block]
            residuals = np.where(
                lacking | verdicts.ignored[:, block], verdicts.healthy[:, block], residuals
            )
            base += residuals - weights @ residuals
            ratios = verdicts.ratios[:, block]
            idle = trace.status[piece] != Status.SCORED
            base[:, idle] = np.nan
            ratios[lacking | idle] = np.nan
            expected[:, piece], contributions[:, piece] = base, ratios
            score[piece] = np.fmax.reduce(ratios, axis=0)

        map_chunks(spread, len(readings), 2048, report, "Scoring")
        last = Verdicts(*(table[..., -1:].copy() for table in verdicts))
        memory = _Memory(trace.memory, opened, filters, last)
        return Scores(
            score, contributions, memory, trace.status, measured, expected, verdicts.noisy[latest]
        )
