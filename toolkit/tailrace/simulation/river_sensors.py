"""The instruments of the run-of-river unit."""

import numpy as np

from tailrace.common.frames import Floats
from tailrace.simulation.processes import MINUTES_A_DAY, lag, wander
from tailrace.simulation.river_dispatch import STEP_MINUTES, Operation
from tailrace.simulation.river_weather import Weather
from tailrace.simulation.unit import Sensor

_RATED_POWER, _CREST = 2.4, 412.0

# A name, with the body that it is in and how many sensors there are.
_THERMOMETERS = {
    "Winding": ("copper", 3),
    "Turbine bearing": ("turbine", 2),
    "Thrust bearing": ("thrust", 1),
    "Drive-end bearing": ("drive end", 1),
    "Non-drive-end bearing": ("non-drive end", 1),
    "Bearing oil": ("oil", 1),
    "Governor oil": ("governor", 1),
    "Gland": ("gland", 3),
}


def sensors(
    random: np.random.Generator, outside: Weather, operation: Operation, bodies: dict[str, Floats]
) -> dict[str, Sensor]:
    """Give what each instrument feels, a value a minute."""
    minutes = np.arange(len(outside.flow))

    def each_minute(steps: Floats) -> Floats:
        return np.interp(minutes, minutes[::STEP_MINUTES], steps)

    def drift(spread: float, memory: float) -> Floats:
        return wander(random, len(minutes), spread, memory)

    hall = each_minute(bodies["hall"])

    def thermometer(body: Floats) -> Sensor:
        # Each feels a little of the hall, so sisters part more the hotter they are.
        felt = body + random.uniform(0, 0.06) * (hall - body) + random.normal(0, 0.5)
        truth = lag(felt, random.uniform(1, 8)) + drift(0.08, 2 * MINUTES_A_DAY)
        return Sensor(truth, "°C", noise=0.05, resolution=0.1)

    load = np.repeat(operation.load, STEP_MINUTES)
    # Part load and the debris of a flood both shake the unit.
    shaking = (load > 0) * (1 + 1.5 * (load - 0.85) ** 2 + 0.2 * np.tanh(outside.flow / 3))

    def vibration(usual: float) -> Sensor:
        truth = usual * shaking * np.exp(drift(0.05, 600) + drift(0.1, 1)) + 0.03
        return Sensor(truth, "mm/s", noise=0.003, resolution=0.01)

    return {
        "Power": Sensor(_RATED_POWER * load * (1 + drift(0.008, 3)), "MW", 0.0, 0.001),
        "Upper level": Sensor(_CREST + each_minute(operation.level), "m", 0.004, 0.01),
        **{
            f"{name} {number}" if count > 1 else name: thermometer(each_minute(bodies[body]))
            for name, (body, count) in _THERMOMETERS.items()
            for number in range(1, count + 1)
        },
        "Generator vibration": vibration(0.6),
        "Turbine vibration": vibration(0.9),
        "Cooling water": Sensor(outside.water, "°C", noise=0.04, resolution=0.1),
    }
