"""What surrounds a run-of-river unit: the river's flow, and the air and water temperatures."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats
from tailrace.simulation.processes import MINUTES_A_DAY, lag, wander


@dataclass(frozen=True)
class Weather:
    """A value a minute. `flow` is a share of what the turbine can swallow; the rest is in °C."""

    flow: Floats
    air: Floats
    water: Floats


def weather(random: np.random.Generator, index: pd.DatetimeIndex) -> Weather:
    """Draw the weather of a mild northern valley, wettest in March and warmest in July."""
    rows, day = len(index), MINUTES_A_DAY
    hour = index.hour.to_numpy() + index.minute.to_numpy() / 60
    year = 2 * np.pi * (index.day_of_year.to_numpy() + hour / 24) / 365.25
    wetness = 1 + 0.55 * np.cos(year - 1.2)

    storms = (random.random(rows) < wetness / (6 * day)) * random.lognormal(-0.4, 0.85, rows)
    storms[0] = 0  # a lag would take it to have rained like this for ever
    rain = lag(lag(storms * day, 200), 300)
    # Some rain runs off within days, and the rest seeps out of the ground for weeks.
    seeping = lag(np.concatenate([[wetness[0] / 6], rain[1:]]), 14 * day)
    flow = 0.12 * wetness + 1.6 * lag(rain, 1.5 * day) + 2.2 * seeping

    cloud = np.tanh(3 * rain + np.abs(wander(random, rows, 0.6, day)))
    daylight = np.sin(2 * np.pi * (hour - 9) / 24) * (1 - 0.8 * cloud)
    fronts = lag(wander(random, rows, 3.2, 4 * day), 400) - 3 * np.tanh(rain)
    air = 15 - 8 * np.cos(year - 0.3) + fronts + 7 * daylight
    # A low river warms more in the sun.
    water = 14.5 - 6 * np.cos(year - 0.55) + 0.45 * lag(fronts, 2 * day) - 1.2 * np.tanh(flow - 1)
    return Weather(flow, air, water + lag(daylight, 240) / (0.5 + flow))
