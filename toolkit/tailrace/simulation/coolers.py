"""Simulated generator coolers whose fouling, cleanings and leak are known."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError
from tailrace.common.frames import Floats
from tailrace.common.times import Moment, Period, moment, timestamp, within
from tailrace.export import Export
from tailrace.simulation.analyzer_files import write_analyzer
from tailrace.simulation.dispatch import daily_setpoints
from tailrace.simulation.processes import MINUTES_A_DAY, lag, wander

__all__ = ["SimulatedCoolers", "simulate_coolers"]

_RATED_MW = 40.0
_WATER = "Cooling water"
_MINUTES_A_YEAR = 365.25 * MINUTES_A_DAY
_COLD_AIR_TARGET = 21.0  # °C, which the valve tries to hold
_SHARES = np.array([[1.03], [1.0], [0.99], [0.98]])  # no two coolers get quite the same air
_FOULING = ((0.8, 0.9, 1.9, 0.8), (0.0, 0.0, 0.0, 0.0))
CLEANINGS = ("2022-09-05", "2023-09-04")
_LEAK = ("2023-05-02 13:10", "2023-05-09")


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedCoolers:
    """A simulated history, and the truth about it.

    Attributes
    ----------
    data
        A row a minute, with names such as "G1 Cold air 3".
    rates
        By cold-air signal, the true drift of dT between cleanings in K/year.
    cleanings
        The dates on which all coolers were cleaned.
    leaks
        A row a leak: cooler, start, end, and size in K.
    """

    data: pd.DataFrame
    rates: pd.Series
    cleanings: list[pd.Timestamp]
    leaks: pd.DataFrame

    def roles(self, generator: int = 1) -> dict[str, Any]:
        """Give the keywords of `analyze_coolers` that name a generator's signals."""
        unit = f"G{generator}"
        return {
            "warm": [f"{unit} Warm air {number}" for number in (1, 2)],
            "cold": [f"{unit} Cold air {number}" for number in (1, 2, 3, 4)],
            "power": f"{unit} Power",
            "setpoint": f"{unit} Setpoint",
            "reactive": f"{unit} Reactive power",
            "water": _WATER,
        }

    def __repr__(self) -> str:
        days = counted(len(self.data) // MINUTES_A_DAY, "day")
        return f"{days} of {counted(len(self.rates), 'simulated cooler')}"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), rates=self.rates.to_frame(), leaks=self.leaks)


def simulate_coolers(
    days: int = 730,
    *,
    seed: int = 0,
    start: Moment = "2022-03-01",
    fouling: Sequence[float | Sequence[float]] = _FOULING,
    cleanings: Sequence[Moment] = CLEANINGS,
    leak: Period | None = _LEAK,
    leak_size: float = -3.0,
) -> SimulatedCoolers:
    """Simulate 40 MW generators with four air coolers each, fed by one river.

    Parameters
    ----------
    fouling
        For each generator, the drift of dT in K/year: one rate, or one for each cooler.
    cleanings
        Dates on which the fouling gathered so far is removed.
    leak, leak_size
        The period in which cooler 2 of the last generator leaks, and what that does to its cold
        air in K. None for no leak.
    """
    if days < 1 or not len(fouling) or any(np.size(rates) not in (1, 4) for rates in fouling):
        raise InputError("Give at least one day, and for each generator one fouling rate or four.")
    random = np.random.default_rng(seed)
    index = pd.date_range(timestamp(start), periods=days * MINUTES_A_DAY, freq="1min", name="time")
    minutes = np.arange(len(index))
    angle = 2 * np.pi * (minutes + (index[0].day_of_year - 215) * MINUTES_A_DAY) / _MINUTES_A_YEAR
    # The river stays near freezing all winter, and peaks in August.
    water = 2 + 12 * ((1 + np.cos(angle)) / 2) ** 1.6 + wander(random, len(index), 0.6, 8000)

    dates = sorted(moment(date, index) for date in cleanings)
    dates = [date for date in dates if index[0] < date <= index[-1]]
    cleaned = np.array([0, *index.searchsorted(pd.DatetimeIndex(dates))])
    age = (minutes - cleaned[np.searchsorted(cleaned, minutes, "right") - 1]) / _MINUTES_A_YEAR

    signals: dict[str, Floats] = {}
    truth: dict[str, float] = {}
    for number, given in enumerate(fouling, start=1):
        rates = np.broadcast_to(np.asarray(given, dtype=float), 4)
        own = _generator(random, index, water, rates[:, None] * age)
        signals |= {f"G{number} {name}": values for name, values in own.items()}
        truth |= {f"G{number} Cold air {at + 1}": rate for at, rate in enumerate(rates)}
    signals[_WATER] = water + random.normal(0, 0.03, len(index))

    leaks = []
    if leak is not None and (leaking := within(index, [leak])).any():
        cooler = f"G{len(fouling)} Cold air 2"
        signals[cooler] += leak_size * lag(leaking.astype(np.float64), 4)
        leaks.append((cooler, index[leaking][0], index[leaking][-1], leak_size))
    data = pd.DataFrame(signals, index)
    data.attrs["units"] = {name: _unit(name) for name in signals}
    return SimulatedCoolers(
        data,
        pd.Series(truth, name="K/year"),
        dates,
        pd.DataFrame(leaks, columns=["cooler", "start", "end", "size"]),
    )


def _generator(
    random: np.random.Generator, index: pd.DatetimeIndex, water: Floats, fouled: Floats
) -> dict[str, Floats]:
    rows = len(index)
    setpoint = daily_setpoints(random, index[::MINUTES_A_DAY])
    running = setpoint > 0
    load = lag(setpoint, 1.5) + running * wander(random, rows, 0.004, 10)
    reactive = running * (0.08 + wander(random, rows, 0.08, 2000))
    heat = lag(running * (0.35 + 0.65 * (load**2 + reactive**2) + 0.15 * reactive), 40)
    turning = lag(running.astype(np.float64), 40)

    # Colder air is denser and takes more heat through the walls, so dT follows the season.
    shared = 18 * heat + turning * (0.13 * (water - 7) + wander(random, rows, 0.12, 4000))
    delta = _SHARES * shared + turning * fouled
    # The valve opens as far as it takes to hold the cold air, until it is at either stop.
    resistance = 1 + 0.12 * fouled.mean(axis=0)
    nearest, farthest = 0.42 * shared * resistance, 1.1 * shared * resistance
    approach = np.clip(_COLD_AIR_TARGET - water, nearest, farthest)
    valve = np.clip(nearest / np.maximum(approach, 0.1), 0, 1) * running
    cold = lag(water + approach + (1 - turning) * (17 - water), 10)
    warm = cold + delta.mean(axis=0)

    def sensor(true: Floats) -> Floats:
        return true + random.normal(0, 0.1) + wander(random, rows, 0.07, 20)

    return {
        "Power": _RATED_MW * load,
        "Setpoint": _RATED_MW * setpoint,
        "Reactive power": _RATED_MW * reactive,
        **{f"Warm air {number}": sensor(warm) for number in (1, 2)},
        **{f"Cold air {at + 1}": sensor(warm - own) for at, own in enumerate(delta)},
        "Water valve": 100 * valve,
    }


def _unit(name: str) -> str:
    units = {"Power": "MW", "Setpoint": "MW", "Reactive power": "Mvar", "Water valve": "%"}
    return units.get(name.partition(" ")[2], "°C")


def write_sample(path: Path) -> None:
    """Write twelve hours of both generators for every third week, as Analyzer exports."""
    history = simulate_coolers(seed=3)
    names = [name for name in history.data if "valve" not in str(name)]
    data = history.data[names].iloc[::15].round(2) + 0.0  # adding zero turns -0 into 0
    random = np.random.default_rng(3)
    path.mkdir(parents=True, exist_ok=True)
    for day in pd.date_range(data.index[0], data.index[-1], freq="21D").union(
        pd.to_datetime(["2023-05-02", "2023-05-11", "2023-08-31", "2023-09-07", "2024-02-27"])
    ):
        start, end = f"{day:%Y-%m-%d} 08:00", f"{day:%Y-%m-%d} 20:00"
        signals = {str(name): signal for name, signal in data.loc[start:end].items()}
        export = Export(signals, history.data.attrs["units"])
        write_analyzer(path / f"simulated_{day:%Y-%m-%d}.csv", export, start, end, random)
