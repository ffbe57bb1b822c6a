"""How heat flows between the bodies of a small, air-cooled unit, its hall and the river."""

import math

import numpy as np

from tailrace.common.frames import Floats
from tailrace.simulation.processes import MINUTES_A_DAY, wander
from tailrace.simulation.river_dispatch import STEP_MINUTES, Operation

# Heat is counted so that a conductance of 1 makes a body's capacity its time constant in minutes.
_CAPACITIES = {
    "copper": 40,
    "iron": 130,
    "hall": 260,
    "thrust": 25,
    "non-drive end": 35,
    "drive end": 70,
    "turbine": 45,
    "oil": 400,
    "governor": 300,
    "gland": 25,
}
# The thermostat opens the oil cooler's second valve above the one, and shuts it below the other.
_OPENS_AT, _SHUTS_AT = 50.0, 42.0
_GROUND = 16.0


def _still_air(rise: float) -> float:
    """Give the heat that air carries off unaided, which grows faster than the rise."""
    return rise * math.pow(abs(rise), 0.25)


def temperatures(
    random: np.random.Generator, operation: Operation, air: Floats, water: Floats, thermostat: bool
) -> dict[str, Floats]:
    """Give each body's temperature at the start of each step."""

    def factor(spread: float, days: float) -> Floats:
        """Something that nobody measures, and that wanders about 1."""
        return np.exp(wander(random, len(air), spread, days * MINUTES_A_DAY / STEP_MINUTES))

    load = operation.load
    running = (load > 0).astype(np.float64)
    drives = np.column_stack(
        [
            running,
            load,
            (load / factor(0.012, 0.5)) ** 2,  # the grid's voltage sets the current for a load
            load * operation.head,
            air,
            water,
            factor(0.25, 1),  # wind, and doors left open
            factor(0.04, 6),  # silt in the cooling water
            factor(0.1, 3),  # wear and settling of the gland's packing
            running * factor(0.2, 0.4),  # how hard the governor's pump works
        ]
    )
    rates = STEP_MINUTES / np.array(list(_CAPACITIES.values())) * random.uniform(0.85, 1.15, 10)
    history = np.empty((len(drives), len(rates)))
    now = np.full(len(rates), water[0] + 10)
    opened = False
    for step, drive in enumerate(drives.tolist()):
        history[step] = now
        bodies = now.tolist()
        opened = bodies[7] > (_SHUTS_AT if opened else _OPENS_AT)
        cooler = (2.7 if opened else 0.8) if thermostat else 1.35
        now += rates * _gains(bodies, drive, cooler)
    return dict(zip(_CAPACITIES, history.T, strict=True))


def _gains(bodies: list[float], drive: list[float], cooler: float) -> list[float]:
    """Give the net heat into each body, in the order of `_CAPACITIES`."""
    copper, iron, hall, thrust, non_drive, drive_end, turbine, oil, governor, gland = bodies
    running, load, current_squared, axial, air, water, draught, silt, packing, pump = drive

    # Hot copper resists more, and warm oil drags less.
    copper_loss = 36 * current_squared * (235 + copper) / 325
    drag = running * math.exp(-0.005 * (oil - 46))
    # Fans and pumps stop with the shaft, so the unit cools far more slowly than it warms.
    stirred = 0.15 + 0.85 * running

    copper_to_iron = 1.8 * (copper - iron)
    iron_to_hall = running * (iron - hall) * 298 / (273 + hall) + 0.06 * _still_air(iron - hall)
    iron_to_non_drive = 0.07 * (iron - non_drive)
    iron_to_drive_end = 0.08 * (iron - drive_end)
    thrust_to_oil = stirred * (thrust - oil)
    non_drive_to_oil = stirred * (non_drive - oil)
    oil_to_water = running * cooler / silt * (oil - water)
    oil_to_hall = 0.13 * _still_air(oil - hall)
    drive_end_to_hall = (0.1 + 0.14 * running) * _still_air(drive_end - hall)
    turbine_to_gland = 0.05 * (turbine - gland)
    governor_to_hall = 0.4 * _still_air(governor - hall)
    into_hall = 0.2 * (iron_to_hall + oil_to_hall + drive_end_to_hall + governor_to_hall)

    return [
        copper_loss - copper_to_iron,
        17 * running + copper_to_iron - iron_to_hall - iron_to_non_drive - iron_to_drive_end,
        into_hall - draught * (hall - air) - 0.45 * (hall - _GROUND),
        drag * (23 + 12 * axial) - thrust_to_oil,
        drag * 17 + iron_to_non_drive - non_drive_to_oil,
        running * 17 * math.exp(-0.015 * (drive_end - 55)) + iron_to_drive_end - drive_end_to_hall,
        running * (27 + 4 * load) * math.exp(-0.025 * (turbine - 50))
        - (0.3 + 0.5 * running / silt) * (turbine - water)
        - turbine_to_gland,
        thrust_to_oil + non_drive_to_oil - oil_to_water - oil_to_hall,
        10 * pump - governor_to_hall,
        4.5 * running * packing + turbine_to_gland + 0.12 * (hall - gland) - (gland - water),
    ]
