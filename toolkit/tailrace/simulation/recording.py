"""What a historian does to a signal: dirt, and storing on change."""

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats
from tailrace.simulation.processes import MINUTES_A_DAY

_DIRT_MINUTES = {"spike": (1, 2), "sentinel": (1, 25), "dropout": (20, 180), "frozen": (500, 900)}


def soil(values: Floats, random: np.random.Generator) -> list[tuple[str, int, int]]:
    """Spoil a signal in place about once a month. Give each kind, first row and last row."""
    spoiled = []
    swing = np.ptp(values)
    for first in np.sort(
        random.choice(len(values), random.poisson(len(values) / MINUTES_A_DAY / 30))
    ):
        kind = str(random.choice(list(_DIRT_MINUTES), p=[0.45, 0.25, 0.2, 0.1]))
        end = min(first + random.integers(*_DIRT_MINUTES[kind]), len(values))
        values[first:end] = {
            "spike": values[first] + np.ceil(swing * random.uniform(1, 2)),
            "sentinel": 999.0,
            "dropout": np.nan,
            "frozen": values[first],
        }[kind]
        spoiled.append((kind, int(first), int(end) - 1))
    return spoiled


def stored_on_change(signal: pd.Series, deadband: float, heartbeat: int | None) -> pd.Series:
    """Keep a sample if it is over `deadband` from the last one kept, or `heartbeat` rows later."""
    kept: list[int] = []
    level = np.inf
    for row, value in enumerate(signal.tolist()):
        same = abs(value - level) <= deadband or (np.isnan(value) and np.isnan(level))
        # A stop always gets its zero, however small the last step down to it.
        stopping = value == 0 != level
        if not kept or not same or stopping or (heartbeat and row - kept[-1] >= heartbeat):
            kept.append(row)
            level = value
    return signal.iloc[kept]
