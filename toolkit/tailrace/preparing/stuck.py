"""The one rule for a stuck sensor."""

import numpy as np
from numpy.typing import ArrayLike

from tailrace._frames import Mask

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
