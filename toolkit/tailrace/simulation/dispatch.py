"""When the simulated unit runs, and at what load."""

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats
from tailrace.simulation.processes import MINUTES_A_DAY

_LOADS = np.array([0.5, 0.625, 0.75, 0.875, 0.95, 1.0])
_LOAD_ODDS = np.array([0.1, 0.12, 0.18, 0.2, 0.2, 0.2])


def daily_setpoints(random: np.random.Generator, days: pd.DatetimeIndex) -> Floats:
    """Draw the per-unit setpoint for each minute: blocks of a few hours, most nights stopped."""
    schedule = np.zeros((len(days), MINUTES_A_DAY))
    for day, weekday in zip(schedule, days.day_of_week, strict=True):
        if random.random() < (0.4 if weekday >= 5 else 0.03):
            continue
        all_night = random.random() < 0.25
        minute = 0 if all_night else int(random.integers(300, 450))
        stop = MINUTES_A_DAY if all_night else int(random.integers(1170, 1400))
        while minute < stop:
            end = min(minute + 60 * int(random.integers(2, 8)), stop)
            day[minute:end] = random.choice(_LOADS, p=_LOAD_ODDS)
            minute = end
    return schedule.ravel()
