"""What the controller is asked for each second: the head, and a discharge with reserve action."""

import numpy as np
import pandas as pd

from tailrace.common.display import counted
from tailrace.common.errors import InputError, require_signals
from tailrace.common.frames import is_reading, time_index, units_of
from tailrace.common.notes import Note
from tailrace.common.numbers import number
from tailrace.common.sentinels import is_sentinel
from tailrace.common.times import describe, nanoseconds
from tailrace.health.checks import matrix
from tailrace.health.quantities import si_factor

_LONGEST = pd.Timedelta(days=31)
_SECOND = 10**9


def each_second(day: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """Give the head, setpoint and frequency, if any, with each value held until the next."""
    times = time_index(day, ascending=True)
    if isinstance(day, pd.Series):
        raise InputError('The controller needs a DataFrame with "head" and "setpoint".')
    require_signals(["head", "setpoint"], day.columns, "The controller")
    if times[-1] - times[0] > _LONGEST:
        raise InputError("The controller steps through every second. Give it 31 days at most.")
    names = [name for name in ("head", "setpoint", "frequency") if name in day]
    values = matrix(day[names])
    for name, column in zip(names, values.T, strict=True):
        too_low = column < 0 if name == "setpoint" else column <= 0
        if (wrong := ~is_reading(column) | is_sentinel(column) | too_low).any():
            raise InputError(
                f'"{name}" is missing or impossible in {counted(wrong.sum(), "row")}, first at '
                f"{times[wrong][0]}. Fill the gaps, or choose another period."
            )

    units = units_of(day)
    for name, role in (("head", "head"), ("setpoint", "discharge")):
        values[:, names.index(name)] *= si_factor(role, name, units.get(name, ""))

    seconds = pd.date_range(times[0], times[-1], freq="s", unit=times.unit, name="time")
    stamps, notes = nanoseconds(times), []
    if (steps := np.diff(stamps)).size and (steps != _SECOND).any():
        longest = describe(pd.Timedelta(int(steps.max())))
        message = f"The rows are not a second apart. Each was held until the next, up to {longest}."
        notes.append(Note("held", message))
    if "frequency" not in names:
        notes.append(Note("no frequency", 'With no column "frequency", no reserve is called.'))
    latest = np.searchsorted(stamps, nanoseconds(seconds), "right") - 1
    return pd.DataFrame(values[latest], seconds, names), notes


def with_reserve(
    day: pd.DataFrame, reserve: float, nominal: float, deadband: float, full_at: float
) -> pd.Series:
    """Give the setpoint plus the reserve, which rises linearly from the deadband to `full_at`."""
    reserve, deadband = number("reserve", reserve, 0, 1), number("deadband", deadband)
    if number("full_reserve_at", full_at) <= deadband:
        raise InputError(f"full_reserve_at={full_at:g} must exceed the deadband, {deadband:g} Hz.")
    if "frequency" not in day:
        return day["setpoint"]
    shortfall = number("nominal_frequency", nominal, 1) - day["frequency"]
    if abs(shortfall.median()) > 0.02 * nominal:
        raise InputError(
            f"The frequency is about {day['frequency'].median():.4g}, far from {nominal:g} Hz. "
            "Give it in Hz, or pass nominal_frequency=."
        )
    if (far := shortfall.abs() > 0.1 * nominal).any():
        raise InputError(
            f"The frequency is {day['frequency'][far].iloc[0]:.4g} at {day.index[far][0]}, "
            "which no grid has. Mend those rows, or choose another period."
        )
    called = ((shortfall.abs() - deadband) / (full_at - deadband)).clip(0, 1)
    return day["setpoint"] * (1 + reserve * called * np.sign(shortfall.to_numpy()))
