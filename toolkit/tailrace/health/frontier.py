"""What the two ways of finding a DEA frontier both deliver."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailrace.common.frames import Floats

TOLERANCE = 1e-9
"""Scores, weights and slacks of mean-normalised data that differ by less are equal."""


@dataclass
class Solution:
    """A row a unit. Weights and slacks have the inputs' columns first, then the outputs'."""

    factor: Floats
    weights: Floats
    low: Floats  # the least and the greatest of each weight that is optimal too
    high: Floats
    intercept: Floats
    slacks: Floats
    units: NDArray[np.intp]  # these three list which unit has which peer, with what share
    peers: NDArray[np.intp]
    shares: Floats
