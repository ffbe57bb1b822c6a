"""Running the simulation."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError, require_signals
from tailrace.common.times import Moment
from tailrace.export import Export
from tailrace.simulation.dispatch import daily_setpoints
from tailrace.simulation.faults import Fault
from tailrace.simulation.processes import MINUTES_A_DAY
from tailrace.simulation.recording import soil, stored_on_change
from tailrace.simulation.unit import sensors

_COMMANDS = ("Setpoint", "Breaker")
_DEADBANDS = {"°C": 0.4, "MW": 0.4, "Mvar": 1.0, "%": 1.0, "m": 0.3, "mm/s": 0.2}
_HEARTBEAT_MINUTES = 45


@dataclass(frozen=True, eq=False, repr=False)
class Simulated:
    """A simulated history and the truth about it.

    Attributes
    ----------
    data
        What the sensors read, each minute.
    units
        Each signal's unit.
    faults
        A row a fault: start, end (missing if never repaired), signals, kind, size.
    dirt
        A row a piece of sensor dirt: signal, kind, start, end.
    """

    data: pd.DataFrame
    units: dict[str, str]
    faults: pd.DataFrame
    dirt: pd.DataFrame

    def recorded(self) -> Export:
        """Give the history as a historian keeps it: on change, each signal on its own clock."""
        signals = {
            name: stored_on_change(self.data[name], 0.0, None)
            if name in _COMMANDS
            else stored_on_change(self.data[name], _DEADBANDS[unit], _HEARTBEAT_MINUTES)
            for name, unit in self.units.items()
        }
        return Export(signals, dict(self.units))

    def __repr__(self) -> str:
        days = counted(len(self.data) // MINUTES_A_DAY, "day")
        return f"Simulated unit: {days}, {counted(len(self.faults), 'fault')}"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), faults=self.faults, dirt=self.dirt)


def simulate(
    days: int = 60,
    *,
    seed: int = 0,
    start: Moment = "2024-01-01",
    faults: Iterable[Fault] = (),
    dirt: bool = True,
) -> Simulated:
    """Simulate a 40 MW unit with 22 signals, minute by minute.

    Parameters
    ----------
    days, start
        The period, from midnight.
    seed
        The same seed gives the same unit, dispatch and weather, with or without faults and dirt.
    faults
        What goes wrong.
    dirt
        Whether sensors now and then spike, freeze, drop out or report 999.
    """
    if days < 1:
        raise InputError(f"days={days!r} must be at least 1.")
    faults = list(faults)
    for_plant, for_faults, for_dirt = np.random.default_rng(seed).spawn(3)
    calendar = pd.date_range(start, periods=days, normalize=True, unit="ns")
    index = pd.date_range(
        calendar[0], periods=days * MINUTES_A_DAY, freq="1min", unit="ns", name="time"
    )
    instruments = sensors(for_plant, index, daily_setpoints(for_plant, calendar))
    require_signals([name for fault in faults for name in fault.names], instruments, "A fault")

    readings, spoiled = {}, []
    for name, sensor in instruments.items():
        values = sensor.truth + for_plant.normal(0, sensor.noise, len(index))
        values += sum(fault._effect(index, for_faults) for fault in faults if name in fault.names)
        # The second rounding and the zero remove 0.30000000000000004 and -0.0.
        readings[name] = (np.round(values / sensor.resolution) * sensor.resolution).round(6) + 0.0
        if dirt and name not in _COMMANDS:
            spoiled += [(name, k, index[a], index[b]) for k, a, b in soil(readings[name], for_dirt)]

    units = {name: sensor.unit for name, sensor in instruments.items()}
    data = pd.DataFrame(readings, index)
    data.attrs["units"] = units
    log = [
        (pd.Timestamp(f.onset), pd.Timestamp(f.end or "NaT"), f.names, f.kind, f.size)
        for f in faults
    ]
    return Simulated(
        data,
        units,
        pd.DataFrame(log, columns=["start", "end", "signals", "kind", "size"]),
        pd.DataFrame(spoiled, columns=["signal", "kind", "start", "end"]),
    )
