"""Running the simulation of a run-of-river unit."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from tailrace.common.display import counted
from tailrace.common.errors import require_signals
from tailrace.common.numbers import whole
from tailrace.common.times import Moment, moment, timestamp
from tailrace.export import Export
from tailrace.simulation.faults import Fault
from tailrace.simulation.plant import Simulated
from tailrace.simulation.processes import MINUTES_A_DAY
from tailrace.simulation.recording import soil
from tailrace.simulation.river_dispatch import STEP_MINUTES, operate, outages
from tailrace.simulation.river_heat import temperatures
from tailrace.simulation.river_logging import logged
from tailrace.simulation.river_sensors import sensors
from tailrace.simulation.river_weather import weather
from tailrace.simulation.unit import Sensor

# Simulated before the start and thrown away, so that the pond and the unit have settled.
_SETTLING = 3 * MINUTES_A_DAY


class _Logged(Simulated):
    """A history whose `data` is already what the logger kept."""

    def recorded(self) -> Export:
        """Give the history as the logger keeps it: every signal in every row."""
        return Export({name: self.data[name] for name in self.units}, dict(self.units))

    def __repr__(self) -> str:
        rows, faults = counted(len(self.data), "row"), counted(len(self.faults), "fault")
        return f"Simulated run-of-river unit: {rows}, {faults}"


def simulate_river(
    days: int = 90,
    *,
    seed: int = 0,
    start: Moment = "2024-01-01",
    faults: Iterable[Fault] = (),
    repairs: bool = True,
    thermostat: bool = True,
    cooling_water: bool = False,
    gaps: bool = True,
    dirt: bool = True,
) -> Simulated:
    """Simulate a 2.4 MW run-of-river unit that is hard to monitor, as its logger records it.

    The load follows the river: full in floods, falling in a recession, and stop-and-go at low
    flow, with a trip now and then. The temperatures also follow the hall's air, the weather and
    the season, and none of those is measured.

    The signals are Power, Upper level, Winding 1 to 3, Turbine bearing 1 and 2, Thrust bearing,
    Drive-end bearing, Non-drive-end bearing, Bearing oil, Governor oil, Gland 1 to 3, Generator
    vibration and Turbine vibration.

    Parameters
    ----------
    days, start
        The period, from midnight.
    seed
        The same seed and period give the same unit, river and weather, whatever else is set.
    faults
        What goes wrong. A fault changes what its signals read, and may grow for months.
    repairs
        Whether a thermometer reads 1.5 to 5 K higher or lower for good after each stop for
        maintenance. Those come about every two months, with or without this.
    thermostat
        Whether the oil cooler switches between weak and strong. That moves the bearing oil by
        8 K every few hours, and the thrust and non-drive-end bearings by about 5 K.
    cooling_water
        Whether the river's temperature is measured, as the signal "Cooling water".
    gaps
        Whether the logger fails about three times a week, for 2 hours to 4 days.
    dirt
        Whether sensors now and then spike, freeze, drop out or report 999.

    Returns
    -------
    Simulated
        Rows of `data` come unevenly, about 2 to 20 minutes apart at a rate that changes each week.
        `faults` lists those given and then the steps after repairs, whose kind is "repair".

    Examples
    --------
    >>> slow = Fault("Thrust bearing", "2024-02-15", size=5, growth="30D")
    >>> unit = simulate_river(90, seed=1, faults=[slow], repairs=False)
    >>> unit.faults["kind"].tolist()
    ['offset']
    >>> frame = unit.recorded().resample("5min", max_gap="45min")
    """
    minutes = whole("days", days, 1) * MINUTES_A_DAY
    faults = list(faults)
    # A stream each, so that switching one thing leaves all the others as they were.
    streams = np.random.default_rng(seed).spawn(6)
    for_plant, for_noise, for_logger, for_repairs, for_faults, for_dirt = streams
    first = timestamp(start).normalize() - pd.Timedelta(minutes=_SETTLING)
    clock = pd.date_range(first, periods=_SETTLING + minutes, freq="1min", unit="ns", name="time")
    instruments, serviced = _run(for_plant, clock, thermostat)
    index = clock[_SETTLING:] + for_logger.integers(60, size=minutes).astype("timedelta64[s]")
    rows = logged(for_logger, minutes, gaps)

    steps = _repair_steps(for_repairs, instruments, index[serviced]) if repairs else []
    if not cooling_water:
        del instruments["Cooling water"]  # it is the last, so the others keep their noise
    require_signals([name for fault in faults for name in fault.names], instruments, "A fault")
    effects = [(fault.names, fault._effect(index, for_faults)) for fault in faults + steps]

    readings, spoiled = {}, []
    for name, sensor in instruments.items():
        values = sensor.truth + for_noise.normal(0, sensor.noise, minutes)
        values += sum(effect for names, effect in effects if name in names)
        # The second rounding and the zero remove 0.30000000000000004 and -0.0.
        values = (np.round(values / sensor.resolution) * sensor.resolution).round(6) + 0.0
        for kind, begin, end in soil(values, for_dirt) if dirt else []:
            if len(seen := rows[(rows >= begin) & (rows <= end)]):
                spoiled.append((name, kind, index[seen[0]], index[seen[-1]]))
        readings[name] = values[rows]

    units = {name: sensor.unit for name, sensor in instruments.items()}
    data = pd.DataFrame(readings, index[rows])
    data.attrs["units"] = units
    log = [
        (moment(f.onset, index), moment(f.end, index) if f.end else pd.NaT, f.names, f.kind, f.size)
        for f in faults + [replace(step, kind="repair") for step in steps]
    ]
    return _Logged(
        data,
        units,
        pd.DataFrame(log, columns=["start", "end", "signals", "kind", "size"]),
        pd.DataFrame(spoiled, columns=["signal", "kind", "start", "end"]),
    )


def _run(
    random: np.random.Generator, clock: pd.DatetimeIndex, thermostat: bool
) -> tuple[dict[str, Sensor], list[int]]:
    """Give the instruments after settling, and the minute amid each stop for maintenance."""
    outside = weather(random, clock)
    flow, air, water = (v[::STEP_MINUTES] for v in (outside.flow, outside.air, outside.water))
    trips = outages(random, len(flow), days_apart=9, hours=1)
    maintenance = outages(random, len(flow), days_apart=60, hours=20)
    operation = operate(random, flow, trips + maintenance)
    bodies = temperatures(random, operation, air, water, thermostat)
    instruments = sensors(random, outside, operation, bodies)
    middles = [stop[len(stop) // 2] * STEP_MINUTES for stop in maintenance]
    return (
        {name: replace(s, truth=s.truth[_SETTLING:]) for name, s in instruments.items()},
        [minute - _SETTLING for minute in middles if _SETTLING < minute < len(clock)],
    )


def _repair_steps(
    random: np.random.Generator, instruments: dict[str, Sensor], times: pd.DatetimeIndex
) -> list[Fault]:
    """A thermometer that is replaced or seated anew reads differently from then on."""
    names = [n for n, sensor in instruments.items() if sensor.unit == "°C" and n != "Cooling water"]
    sizes = random.uniform(1.5, 5, len(times)).round(1) * random.choice([-1, 1], len(times))
    return [
        Fault(str(random.choice(names)), time.floor("min"), float(size))
        for time, size in zip(times, sizes, strict=True)
    ]
