"""The load as a cause: which loads were seen, and the terms through which signals follow it."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from tailrace.common.errors import InputError, require_signals
from tailrace.common.frames import Floats, Mask, Stamps
from tailrace.common.notes import Note
from tailrace.common.storable import storable
from tailrace.common.times import typical_step
from tailrace.detectors.clock import LONGEST_TICK, exponential_mean, longest_step, observed_span
from tailrace.detectors.readings import Readings
from tailrace.detectors.status import Codes, Status
from tailrace.preparing.garbling import garbled
from tailrace.preparing.states import standstill_band

# From a winding's copper to a generator's housing. Sums of these match any lag in between.
_LAGS = [pd.Timedelta(minutes=5 * 3**n) for n in range(6)]
_ROWS_AT_ONCE = 16_384
_KNOT_SPACING = 0.125
_CELL = 0.05
_LONG_ENOUGH = pd.Timedelta("1h")
_GARBLED = 15  # times the highest load of the training
_RAMP = pd.Timedelta("10min")
_WARM_UP = pd.Timedelta("1h")


class LoadMemory(NamedTuple):
    """Where a trace ended."""

    stamp: int
    known_stamp: int
    known_load: float
    lagged: Floats
    unknown_past: Floats
    recent_load: float
    settled_share: float


class LoadTrace(NamedTuple):
    """What the load says about each row.

    `terms` has a row a regressor. `unknown_past` has a row a lag: the share of its memory that
    stems from unobserved time or unseen operation. `settled_share` climbs from 0 to 1 after a
    start or a gap.
    """

    status: Codes
    terms: Floats
    unknown_past: Floats
    settled_share: Floats
    memory: LoadMemory | None


@storable("load.model")
@dataclass(frozen=True)
class LoadModel:
    """The loads of the training data. Loads other than `rated` and `standstill` are per unit.

    `seen` holds the cells, 5 % wide, in or beside which the unit ran steadily, and `coldest` how
    far the longest stop took the slowest lag.
    """

    signal: str
    rated: float
    standstill: float
    step: pd.Timedelta
    longest_step: pd.Timedelta
    lags: list[pd.Timedelta]
    knots: Floats
    seen: Stamps
    coldest: float

    @classmethod
    def learn(cls, signal: str, training: Readings, notes: list[Note]) -> Self:
        """Study the load of the training data."""
        require_signals([signal], training.signals, "load=")
        stamps, load = training.stamps, training.columns[signal]
        if (absurd := garbled(load)).any():
            notes.append(training.garbled_note(signal, stamps[absurd]))
        known = ~(np.isnan(load) | absurd)
        stamps, load = stamps[known], load[known]
        standstill = standstill_band(load) if len(load) else 0.0
        running = np.abs(load) > standstill
        if len(np.unique(stamps[running][:: max(running.sum() // 100, 1)])) < 2:
            raise InputError(
                f'The unit hardly ever runs in the training data: "{signal}" is zero or missing '
                "almost throughout. Choose another period, or another signal as the load."
            )
        rated = float(np.quantile(np.abs(load[running]), 0.995))
        load = load / rated
        step, baseline = typical_step(stamps), observed_span(stamps)

        elapsed = stamps - stamps[0]
        recent = exponential_mean(load, elapsed, _RAMP, load[0])
        steady = running & (np.abs(load - recent) < 2 * _CELL)
        held = load[steady if steady.any() else running]
        cells, rows = np.unique(_cell(held), return_counts=True)
        cells = cells[rows >= min(_LONG_ENOUGH / step, 0.005 * len(held))]
        low, high = np.quantile(held, [0.001, 0.999])
        knots = np.linspace(low, high, int((high - low) / _KNOT_SPACING) + 2)[:-1]

        lags = [lag for lag in _LAGS if step / 3 <= lag <= baseline / 10] or [baseline / 10]
        heat = exponential_mean(
            running.astype(np.float64), elapsed, 2 * lags[-1], float(running.mean())
        )
        seen = np.unique([cells - 1, cells, cells + 1])
        longest, coldest = longest_step(stamps), float(heat.min())
        return cls(signal, rated, standstill, step, longest, lags, knots, seen, coldest)

    @property
    def lag_terms(self) -> list[slice]:
        """Say which of the terms belong to each lag."""
        drives = len(self._drives(np.zeros(1)))
        return [slice(n * drives, (n + 1) * drives) for n in range(len(self.lags))]

    def is_garbled(self, load: Floats) -> Mask:
        """Mark the values that no unit of this size can give."""
        return np.abs(load) > _GARBLED * self.rated

    def trace(self, stamps: Stamps, load: Floats, memory: LoadMemory | None = None) -> LoadTrace:
        """Follow the load through time, going on from `memory` unless that is None."""
        memory = memory or self._unknown_past(int(stamps[0]))
        count = len(stamps)
        status, settled_share = np.empty(count, dtype=np.int8), np.empty(count)
        terms = np.empty((self.lag_terms[-1].stop + len(self.knots), count))
        unknown_past = np.empty((len(self.lags), count))
        for first in range(0, count, _ROWS_AT_ONCE):
            run = slice(first, first + _ROWS_AT_ONCE)
            status[run], unknown_past[:, run], settled_share[run], memory = self._follow(
                stamps[run], load[run], memory, terms[:, run]
            )
        return LoadTrace(status, terms, unknown_past, settled_share, memory)

    def _follow(
        self, stamps: Stamps, load: Floats, memory: LoadMemory, terms: Floats
    ) -> tuple[Codes, Floats, Floats, LoadMemory]:
        """Fill in `terms`, and give the rest of a trace."""
        load = np.where(self.is_garbled(load), np.nan, load)
        load, known_stamps = _carried_forward(stamps, load, memory)
        # A historian may store the load less often than the rest; a longer silence is missing.
        missing = stamps - known_stamps > LONGEST_TICK * self.step.value
        running = np.abs(load) > self.standstill
        per_unit = np.clip(np.where(running, load / self.rated, 0.0), -2, 2)
        unseen = running & ~np.isin(_cell(per_unit), self.seen)

        elapsed = stamps - memory.stamp
        drives = self._drives(per_unit)
        for lag, rows, start in zip(self.lags, self.lag_terms, memory.lagged, strict=True):
            terms[rows] = exponential_mean(drives, elapsed, 2 * lag, start)
        terms[-len(self.knots) :] = np.maximum(per_unit - self.knots[:, None], 0)
        terms[-len(self.knots)] = per_unit

        recent = exponential_mean(per_unit, elapsed, _RAMP, memory.recent_load)
        ramping = unseen & (np.abs(per_unit - recent) > _CELL)
        status = np.select(
            [missing, ~running, ramping, unseen],
            [Status.MISSING, Status.STOPPED, Status.RAMPING, Status.UNSEEN_LOAD],
            Status.SCORED,
        ).astype(np.int8)

        after_gap = np.diff(elapsed, prepend=0) > self.longest_step.value
        colder_than_ever = terms[self.lag_terms[-1].start] < 0.8 * self.coldest
        unknown = 1.0 * (after_gap | missing | (unseen & ~ramping) | colder_than_ever)
        unknown_past = np.array(
            [
                exponential_mean(unknown, elapsed, 2 * lag, start)
                for lag, start in zip(self.lags, memory.unknown_past, strict=True)
            ]
        )
        warm_up = min(_WARM_UP, 2 * self.lags[-1])
        settled_share = exponential_mean(
            running * (1 - unknown), elapsed, warm_up, memory.settled_share
        )
        ended = LoadMemory(
            int(stamps[-1]),
            int(known_stamps[-1]),
            float(load[-1]),
            np.array([terms[rows, -1] for rows in self.lag_terms]),
            unknown_past[:, -1].copy(),
            float(recent[-1]),
            float(settled_share[-1]),
        )
        return status, unknown_past, settled_share, ended

    def note_unscored(self, status: Codes, readings: Readings, notes: list[Note]) -> None:
        """Report the rows that the load kept from being scored, other than stops and ramps."""
        if count := int(np.count_nonzero(status == Status.UNSEEN_LOAD)):
            message = (
                f'{count:,} rows are at a load ("{self.signal}") never seen in training and have '
                "no score. Train on a period that includes such loads to watch them."
            )
            notes.append(Note("unseen load", message, str(self.signal), count=count))
        # A row with no reading at all is a gap in the record, and no fault of the load.
        lacking = np.flatnonzero(status == Status.MISSING)
        if count := int(np.count_nonzero(~np.isnan(readings.block(lacking)).all(axis=0))):
            lack = "lack the load"
            if self.is_garbled(readings.columns[self.signal][lacking]).any():
                lack = "have a garbled load or none"
            message = f'{count:,} rows {lack}, "{self.signal}", and have no score.'
            notes.append(Note("unscored", message, str(self.signal), count=count))

    def _drives(self, per_unit: Floats) -> Floats:
        """Give the sources of heat: friction and iron, thrust, copper, and pumping if any."""
        drives = [per_unit != 0, np.abs(per_unit), np.square(per_unit)]
        if self.seen[0] < 0 < self.seen[-1]:
            drives.append(per_unit < 0)
        return np.array(drives, dtype=np.float64)

    def _unknown_past(self, first_stamp: int) -> LoadMemory:
        # Starting half-way between cold and hot keeps the worst error smallest.
        usual = self._drives(self.knots).mean(axis=1) / 2
        lagged, unknown_past = np.tile(usual, (len(self.lags), 1)), np.ones(len(self.lags))
        before = first_stamp - self.step.value
        long_ago = before - LONGEST_TICK * self.step.value
        return LoadMemory(before, long_ago, 0.0, lagged, unknown_past, 0.0, 0.0)


def no_load(rows: int) -> LoadTrace:
    """Give the trace of a unit about whose load nothing is known."""
    nothing = np.empty((0, rows))
    return LoadTrace(np.zeros(rows, dtype=np.int8), nothing, nothing, np.ones(rows), None)


def lag_errors(slopes: Floats, terms: Floats, lag_terms: list[slice]) -> Floats:
    """Give how wrong each row of `slopes` can be when the memory of each lag is unknown."""
    errors = np.empty((len(slopes), len(lag_terms)))
    for lag, rows in enumerate(lag_terms):
        errors[:, lag] = np.abs(slopes[:, rows] @ terms[rows].mean(axis=1))
    return errors


def response(scatter: Floats, terms: int, rows: float) -> Floats:
    """Regress signals on the load's terms, given the scatter matrix of both, terms first.

    The result has a row a signal. The terms are per unit, so one slight ridge suits them all: it
    stills those that hardly varied.
    """
    ridge = 1e-5 * rows * np.eye(terms)
    return np.asarray(np.linalg.solve(scatter[:terms, :terms] + ridge, scatter[:terms, terms:]).T)


def regressed(values: Floats, terms: Floats) -> tuple[Floats, Floats]:
    """Give each signal's level and response to the load, from the times at which it has a value."""
    level, slopes = np.empty(len(values)), np.empty((len(values), len(terms)))
    design = np.vstack([terms, np.ones(values.shape[1])])
    everywhere = design @ design.T
    present = ~np.isnan(values)
    products = np.where(present, values, 0.0) @ design.T
    for signal, product in enumerate(products):
        absent = design[:, ~present[signal]]
        gram = everywhere - absent @ absent.T
        count, mean = gram[-1, -1], np.append(gram[-1, :-1], product[-1]) / gram[-1, -1]
        gram[:-1, -1] = product[:-1]
        slopes[signal] = response(gram - count * np.outer(mean, mean), len(terms), count)[0]
        level[signal] = mean[-1] - slopes[signal] @ mean[:-1]
    return level, slopes


def _cell(per_unit: Floats) -> Stamps:
    return np.round(per_unit / _CELL).astype(np.int64)


def _carried_forward(stamps: Stamps, load: Floats, memory: LoadMemory) -> tuple[Floats, Stamps]:
    """Give each row the last known load, and when that was read."""
    source = np.maximum.accumulate(np.where(np.isnan(load), 0, np.arange(1, len(load) + 1)))
    return np.append(memory.known_load, load)[source], np.append(memory.known_stamp, stamps)[source]
