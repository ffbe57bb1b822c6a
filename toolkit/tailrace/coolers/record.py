"""The signals of one generator by their roles, as means over a few minutes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailrace.common.errors import InputError, quoted, require_signals
from tailrace.common.frames import Floats, Stamps, floats, time_index, units_of
from tailrace.common.notes import Note
from tailrace.common.sentinels import is_sentinel
from tailrace.common.storable import storable
from tailrace.common.times import nanoseconds, typical_step
from tailrace.coolers import sensors
from tailrace.preparing.states import garbled

MEAN = "mean"
DAY = pd.Timedelta("1D").value
YEAR = int(365.25 * DAY)

_BLOCK = pd.Timedelta("5min")


@storable("coolers.roles")
@dataclass(frozen=True)
class CoolerRoles:
    """Which signal is what."""

    warm: tuple[str, ...]
    cold: tuple[str, ...]
    power: str
    setpoint: str | None = None
    reactive: str | None = None
    water: str | None = None

    def __post_init__(self) -> None:
        for role, given in [("warm", self.warm), ("cold", self.cold)]:
            if not given:
                raise InputError(f"No {role}-air signal is chosen. Name at least one as {role}.")
        if self.power is None:
            raise InputError("No power signal is chosen. Name the active power as power.")
        for role in ("power", "setpoint", "reactive", "water"):
            if isinstance(getattr(self, role), list | tuple):
                raise InputError(f"{role} takes the name of one signal, not a list.")
        if twice := {name for name in self.names if self.names.count(name) > 1}:
            raise InputError(f"{quoted(twice)} is given more than once. A signal has one role.")
        if MEAN in self.cold:
            raise InputError(f'"{MEAN}" stands for all coolers in the results. Rename that signal.')

    @property
    def names(self) -> list[str]:
        others = (self.power, self.setpoint, self.reactive, self.water)
        return [*self.warm, *self.cold, *(name for name in others if name is not None)]


@dataclass(frozen=True, eq=False)
class Record:
    """Checked signals, a value a block of time. Temperatures are in °C.

    `stamps` holds the start of each block, and `seen` the time of its last row. `cold` has a row
    a cooler. `extras` has those of "setpoint", "reactive" and "water" that can be used.
    """

    roles: CoolerRoles
    like: pd.DatetimeIndex
    stamps: Stamps
    seen: Stamps
    step: int
    warm: Floats
    cold: Floats
    power: Floats
    extras: dict[str, Floats]
    power_unit: str

    def times(self, stamps: Stamps) -> pd.DatetimeIndex:
        """Turn nanoseconds into times on the data's own clock."""
        times = pd.DatetimeIndex(stamps.view("datetime64[ns]"))
        return times.tz_localize("UTC").tz_convert(self.like.tz) if self.like.tz else times


def read_record(
    frame: pd.DataFrame, roles: CoolerRoles, window: pd.Timedelta, notes: list[Note]
) -> Record:
    """Take the signals from a frame, and note all that is wrong with the sensors."""
    index = time_index(frame)
    if not isinstance(frame, pd.DataFrame):
        raise InputError("The cooler analysis needs a DataFrame of several signals, not a Series.")
    require_signals(roles.names, frame.columns, "The cooler analysis")
    units = units_of(frame)
    if not index.is_monotonic_increasing:
        frame = frame[roles.names].sort_index(kind="stable")
    rows = nanoseconds(frame.index)
    block = max(min(_BLOCK, window / 3).value, 1)
    firsts = starts_of(rows // block)
    stamps = rows[firsts] // block * block

    thermometers = [*roles.warm, *roles.cold, *([] if roles.water is None else [roles.water])]
    raw = sensors.in_celsius({name: floats(frame[name]) for name in thermometers}, units, notes)
    others = [name for name in roles.names if name not in raw]
    raw |= {name: _without_sentinels(frame[name], notes) for name in others}
    raw[roles.power] = _without_garbled(raw[roles.power], roles.power, notes)
    signals = {name: means(values, firsts) for name, values in raw.items()}

    for group in (roles.warm, roles.cold):
        sensors.blank_stuck(signals, group, raw, stamps, notes)
    sensors.note_dead(signals, thermometers, notes)
    warm, cold = sensors.sides(signals, roles.warm, roles.cold, signals[roles.power], notes)
    optional = {"setpoint": roles.setpoint, "reactive": roles.reactive, "water": roles.water}
    return Record(
        CoolerRoles(warm, cold, roles.power, **optional),
        index[:0],
        stamps,
        rows[np.append(firsts[1:], len(rows)) - 1],
        max(block, typical_step(stamps).value),
        sensors.balanced_mean(np.array([signals[name] for name in warm])),
        np.array([signals[name] for name in cold]),
        signals[roles.power],
        {
            role: signals[name]
            for role, name in optional.items()
            if name is not None and not np.isnan(signals[name]).all()
        },
        units.get(roles.power, ""),
    )


def starts_of(labels: NDArray[np.integer]) -> NDArray[np.intp]:
    """Give the first position of each run of equal labels."""
    return np.flatnonzero(np.concatenate([[True], labels[1:] != labels[:-1]])[: len(labels)])


def means(values: Floats, firsts: NDArray[np.intp]) -> Floats:
    """Average the stretches that begin at `firsts`, along the last axis, skipping NaN."""
    missing = np.isnan(values)
    counts = np.diff(firsts, append=values.shape[-1])
    if missing.any():
        values = np.where(missing, 0.0, values)
        counts = np.add.reduceat(~missing, firsts, axis=-1, dtype=np.intp)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.add.reduceat(values, firsts, axis=-1) / counts)


def _without_sentinels(signal: pd.Series, notes: list[Note]) -> Floats:
    values = floats(signal)
    marked = is_sentinel(values)
    if not (count := int(marked.sum())):
        return values
    message = f'"{signal.name}": {count:,} codes for "no value" (such as 999) were left out.'
    notes.append(Note("impossible", message, str(signal.name), count=count))
    return np.where(marked, np.nan, values)


def _without_garbled(power: Floats, name: str, notes: list[Note]) -> Floats:
    marked = garbled(power)
    if not (count := int(marked.sum())):
        return power
    message = f'"{name}": {count:,} garbled values (such as {power[marked][0]:.7g}) were left out.'
    notes.append(Note("impossible", message, name, count=count))
    return np.where(marked, np.nan, power)
