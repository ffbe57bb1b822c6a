"""The one rule for a stuck sensor."""

import numpy as np
from numpy.typing import ArrayLike

from tailrace.common.frames import Floats, Mask, Rows

WITH_CAUSE = 2
"""A sensor that had cause to move is stuck after this many of its usual long rests."""

WITHOUT_CAUSE = 20
"""With nothing to compare it with, it takes this many."""


def is_stuck(rest: ArrayLike, usual_rest: ArrayLike, had_cause: ArrayLike) -> Mask:
    """Tell whether a sensor has kept one value for longer than a sound one would.

    Parameters
    ----------
    rest
        For how long it has kept its value.
    usual_rest
        A long rest of that sensor when it is sound, in the same unit.
    had_cause
        Whether what it should follow has meanwhile moved by more than it could miss.
    """
    times = np.where(had_cause, WITH_CAUSE, WITHOUT_CAUSE)
    return np.asarray(np.asarray(rest) >= times * np.asarray(usual_rest))


def rests_of(readings: Floats, tolerance: float = 0.0) -> tuple[Rows, Rows]:
    """Give the first position and the length of each run of one value. None may be missing."""
    firsts = np.flatnonzero(~(np.abs(np.diff(readings, prepend=np.nan)) <= tolerance))
    return firsts, np.diff(firsts, append=len(readings))


def usual_rest_of(lengths: Rows) -> int:
    """Give a sensor's longest rest but for a hundredth of them, which may be faults.

    The very longest never counts, so that a sensor which was stuck all along is no exception.
    """
    if len(lengths) < 2:
        return 1
    place = int(0.99 * (len(lengths) - 1))
    return int(np.partition(lengths, place)[place])
