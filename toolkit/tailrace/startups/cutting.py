"""Cutting one start out of its record, with power and gate brought onto one clock."""

from dataclasses import dataclass

import numpy as np

from tailrace.common.frames import Floats
from tailrace.startups.recordings import SECOND, quantile
from tailrace.startups.records import Record
from tailrace.startups.running import Run
from tailrace.startups.starts import HORIZON, LEAD, Startup, between

_LONGEST_RUN_UP = 1200
_OPENED = 0.02
_SHUT_BELOW = 0.08


@dataclass(frozen=True, eq=False)
class Cut:
    """The raw samples around a synchronisation: seconds from it, and readings."""

    record: Record
    run: Run
    sync: int
    power: tuple[Floats, Floats]
    gate: tuple[Floats, Floats]
    step: float

    @classmethod
    def of(cls, record: Record, run: Run, sync: int, rating: float) -> "Cut":
        seconds, power = record.signals["power"].around(sync, LEAD, HORIZON)
        power = power / rating - run.rest
        gate = record.signals["gate"].around(sync, _LONGEST_RUN_UP, HORIZON)
        return cls(record, run, sync, (seconds, power), gate, _step_of_rise(seconds, power))

    @property
    def usual_gate(self) -> float:
        """The gate reading on load, in its own unit."""
        seconds, gate = self.gate
        on_load = gate[(seconds > 0) & (seconds < HORIZON)]
        return quantile(on_load, 0.75) if len(on_load) else np.nan

    def stored_on_change(self) -> tuple[bool, bool]:
        """Tell whether power, and whether the gate, is silent where it does not change."""
        seconds, power = self.power
        at_rest = np.count_nonzero((seconds > -30) & (seconds < 0))
        was_resting = len(seconds) > 0 and seconds[0] <= -30 and abs(power[0]) < 0.02
        pauses = (np.diff(seconds) > 5 * self.step) & (np.abs(np.diff(power)) < 0.02)
        is_silent = bool(was_resting and at_rest * self.step < 6) or pauses.sum() >= 6
        # A gate that is merely lost for a while is sparse on one side of the sync, not on both.
        of_gate, of_power = (
            np.diff(np.searchsorted(times, [-LEAD, 0, HORIZON]))
            for times in (self.gate[0], seconds)
        )
        return bool(is_silent), bool(is_silent or (of_gate < [0.8, 0.6] * of_power).all())

    def finished(self, full_gate: float, on_change: tuple[bool, bool]) -> Startup:
        """Give the start. A signal that is stored on change holds its value between samples."""
        end = min((self.record.end - self.sync) / SECOND, HORIZON)
        seconds, power = _held(*self.power, self.step, end) if on_change[0] else self.power
        gate_seconds, gate = _held(*self.gate, self.step, end) if on_change[1] else self.gate
        gate = gate / full_gate
        kept = (seconds >= -LEAD) & (seconds <= HORIZON)
        earlier = np.flatnonzero(seconds < 0)
        if len(earlier) and seconds[earlier[-1]] > -HORIZON and power[earlier[-1]] < 0.05:
            kept[earlier[-1]] = True  # so that a gap across the synchronisation shows
        seconds, power = seconds[kept], power[kept]
        return Startup(
            sync=self.record.time(self.sync),
            seconds=seconds,
            power=power,
            gate=between(seconds, gate_seconds, gate, self.step),
            step=self.step,
            stop=self._stop(on_change[0]),
            time_to_sync=_time_to_sync(gate_seconds, gate),
            head=self._head(),
            source=self.record.name,
        )

    def _stop(self, on_change: bool) -> float:
        """Give the second at which the unit left the grid, unless a gap hides it."""
        after = self.run.stretch.after
        if after is None:
            return np.nan
        seconds, _ = self.record.signals["power"].around(after, 0, 0)
        unseen = -seconds[seconds < 0][-1] if (seconds < 0).any() else np.inf
        is_seen = unseen <= (HORIZON if on_change else max(30, 3 * self.step))
        return (after - self.sync) / SECOND if is_seen else np.nan

    def _head(self) -> float:
        """Give the head before the water moves: the start itself draws it down."""
        if "head" not in self.record.signals:
            return np.nan
        seconds, head = self.record.signals["head"].around(self.sync, LEAD, 0)
        recent = head[(seconds >= -LEAD) & (seconds <= 0) & (head > 0)]
        if len(recent):
            return quantile(recent, 0.5)
        near = (seconds > -86_400) & (seconds < HORIZON) & (head > 0)
        return float(head[near][np.abs(seconds[near]).argmin()]) if near.any() else np.nan


def _step_of_rise(seconds: Floats, power: Floats) -> float:
    """Give the time between samples while power rises, when even a historian stores them all."""
    first = int(np.searchsorted(seconds, 0))
    if len(seconds) - first < 2:
        return float(seconds[-1] - seconds[-2]) if len(seconds) > 1 else 1.0
    risen = int(np.argmax(power[first:] >= 0.8 * quantile(power[first:], 0.9)))
    return quantile(np.diff(seconds[first : first + max(risen, 8) + 1]), 0.4)


def _held(seconds: Floats, values: Floats, step: float, end: float) -> tuple[Floats, Floats]:
    """Repeat each value through the silence that follows it."""
    if not len(seconds):
        return seconds, values
    clock = np.arange(-LEAD, end, max(step, 0.25))
    latest = np.searchsorted(seconds, clock, side="right") - 1
    following = np.append(seconds, np.inf)[latest + 1]
    is_silent = following - seconds[latest] > 2.5 * step
    fill = (latest >= 0) & is_silent & (clock > seconds[latest]) & (following - clock >= step)
    at = latest[fill] + 1
    return np.insert(seconds, at, clock[fill]), np.insert(values, at, values[at - 1])


def _time_to_sync(seconds: Floats, gate: Floats) -> float:
    """Give the seconds from the opening of the gate to the synchronisation."""
    before = (seconds <= 0) & (seconds >= -_LONGEST_RUN_UP)
    seconds, gate = seconds[before], gate[before]
    if len(gate) < 3:
        return np.nan
    shut = quantile(gate, 0.02)
    if shut > _SHUT_BELOW or gate[-1] <= shut + _OPENED:
        return np.nan
    last = np.flatnonzero(gate <= shut + _OPENED)[-1]
    return -float(np.interp(shut + _OPENED, gate[last : last + 2], seconds[last : last + 2]))
