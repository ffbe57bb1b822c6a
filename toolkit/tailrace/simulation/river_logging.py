"""Which minutes an unreliable logger keeps."""

import numpy as np
from numpy.typing import NDArray

from tailrace.simulation.processes import MINUTES_A_DAY

_MINUTES_APART = [2, 3, 5, 8, 12, 20]
_WEEK = 7 * MINUTES_A_DAY


def logged(random: np.random.Generator, minutes: int, gaps: bool) -> NDArray[np.intp]:
    """Give the minutes that have a row. The rate changes each week; the first is always kept."""
    kept = np.zeros(minutes, dtype=bool)
    usual = 0
    for first in range(0, minutes, _WEEK):
        usual = random.choice([apart for apart in _MINUTES_APART if apart != usual])
        rows = np.cumsum(usual * random.uniform(0.5, 1.5, _WEEK)).astype(np.intp)
        kept[first] = True
        kept[first + rows[rows < min(_WEEK, minutes - first)]] = True
    if gaps:
        # The link to the plant fails whatever the unit is doing, so gaps hide starts and stops.
        for lost in np.flatnonzero(random.random(minutes) < 3 / _WEEK):
            hours = np.clip(random.lognormal(np.log(6), 1.1), 2, 96)
            kept[lost + 1 : lost + 1 + int(60 * hours)] = False
    return np.flatnonzero(kept)
