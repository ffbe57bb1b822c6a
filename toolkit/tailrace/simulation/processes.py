"""The two building blocks of the simulated physics, on a one-minute clock."""

import numpy as np
from scipy.signal import lfilter

from tailrace.common.frames import Floats

MINUTES_A_DAY = 1440


def lag(drive: Floats, minutes: float) -> Floats:
    """Follow `drive` with a first-order lag, starting settled."""
    kept = np.exp(-1 / minutes)
    return np.asarray(lfilter([1 - kept], [1, -kept], drive - drive[0]) + drive[0])


def wander(random: np.random.Generator, rows: int, spread: float, minutes: float) -> Floats:
    """Draw noise of standard deviation `spread` that remembers its past for about `minutes`."""
    kept = np.exp(-1 / minutes)
    kicks = random.normal(0, spread * np.sqrt(1 - kept**2), rows)
    kicks[0] = random.normal(0, spread)
    return np.asarray(lfilter([1.0], [1, -kept], kicks))
