"""The physics of the simulated unit: a 40 MW Francis turbine with an air-cooled generator."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats
from tailrace.simulation.processes import MINUTES_A_DAY, lag, wander

RATED_POWER = 40.0


@dataclass(frozen=True)
class Sensor:
    """A true quantity, and how well it is measured."""

    truth: Floats
    unit: str
    noise: float
    resolution: float


def sensors(
    random: np.random.Generator, index: pd.DatetimeIndex, setpoint: Floats
) -> dict[str, Sensor]:
    """Work out every quantity from the per-unit setpoint, the season and the weather."""
    rows, day = len(index), MINUTES_A_DAY
    year = 2 * np.pi * (index.day_of_year.to_numpy() + index.hour.to_numpy() / 24) / 365.25
    daylight = np.sin(2 * np.pi * (index.hour.to_numpy() + index.minute.to_numpy() / 60 - 9) / 24)

    def drift(spread: float, minutes: float) -> Floats:
        return wander(random, rows, spread, minutes)

    ramp = np.convolve(setpoint, np.full(6, 1 / 6))[:rows]
    running = (ramp > 0).astype(np.float64)
    load = ramp * (1 + drift(0.004, 10))
    reactive = running * (0.1 + drift(0.07, 400))
    head = 268 + 4 * np.sin(year - 3.2) + lag(drift(1.2, 10 * day), day) - 6 * load**2
    water = 7.5 - 5 * np.cos(year - 0.7) + lag(drift(0.7, 4 * day), 300)
    hall = 18 - 3 * np.cos(year - 0.45) + 0.5 * daylight + lag(drift(0.6, 2 * day) + 2 * load, 400)

    losses = 0.3 * running + 0.7 * (load**2 + reactive**2)
    # Standstill heaters and the hall keep a stopped unit well above the water's temperature.
    ambient = 0.6 * water + 0.4 * hall + 8
    cold_air = ambient + lag(9 * losses, 25) + drift(0.15, 600)
    warm_air = cold_air + lag(13 * losses, 30) + lag(5 * losses, 150)
    stator = cold_air + lag(30 * losses, 35) + lag(14 * losses, 170) + running * drift(0.3, 500)
    oil = ambient + 6 + lag(running * (15 + 3 * load), 110) + drift(0.2, 700)
    guide = oil + lag(running * (9 + 2 * load), 20) + drift(0.15, 400)
    thrust = oil + lag(running * (11 + 9 * load * head / 268), 25) + drift(0.15, 400)
    # The vortex rope in the draft tube shakes a Francis turbine most at about half load.
    shaking = running * (0.9 + 0.4 * load + 0.9 * np.exp(-(((load - 0.5) / 0.13) ** 2)))

    def thermometers(name: str, truth: Floats, count: int) -> dict[str, Sensor]:
        """Sensors in one place differ a little in gain, offset and speed."""
        return {
            f"{name} {number}": Sensor(
                lag(truth, random.uniform(1, 6)) * random.normal(1, 0.015)
                + random.normal(0, 0.6)
                + drift(0.06, 900),
                "°C",
                noise=0.06,
                resolution=0.25,
            )
            for number in range(1, count + 1)
        }

    def vibration(level: float) -> Sensor:
        truth = level * shaking * (1 + drift(0.03, 240) + drift(0.03, 2)) + 0.05
        return Sensor(truth, "mm/s", noise=0.005, resolution=0.01)

    return {
        "Power": Sensor(RATED_POWER * load, "MW", noise=0.0, resolution=0.01),
        "Setpoint": Sensor(RATED_POWER * setpoint, "MW", noise=0.0, resolution=0.5),
        "Breaker": Sensor(running, "", noise=0.0, resolution=1.0),
        "Reactive power": Sensor(RATED_POWER * reactive, "Mvar", noise=0.0, resolution=0.05),
        "Guide vanes": Sensor(running * (8 + 80 * load * (262 / head) ** 1.5), "%", 0.0, 0.1),
        "Head": Sensor(head, "m", noise=0.03, resolution=0.05),
        "Cooling water": Sensor(water, "°C", noise=0.03, resolution=0.1),
        "Hall air": Sensor(hall, "°C", noise=0.05, resolution=0.25),
        **thermometers("Stator winding", stator, 3),
        **thermometers("Warm air", warm_air, 2),
        **thermometers("Cold air", cold_air, 2),
        **thermometers("Guide bearing", guide, 2),
        **thermometers("Thrust bearing", thrust, 2),
        "Bearing oil": Sensor(oil, "°C", noise=0.05, resolution=0.5),
        "Generator vibration": vibration(0.8),
        "Turbine vibration": vibration(1.3),
    }
