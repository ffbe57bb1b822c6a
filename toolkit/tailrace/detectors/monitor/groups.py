"""The faults that are looked for: each signal alone, and each family of signals together."""

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from tailrace._frames import Floats

_KINSHIP = 0.7
"""The least mean correlation between the two halves of a family."""


def fault_shapes(values: Floats, units: list[str]) -> Floats:
    """Give a row a fault: how far it moves each signal. The single signals come first."""
    shapes = list(np.eye(len(values)))
    if len(values) < 2:
        return np.array(shapes)
    covariance = np.cov(values)
    spread = np.sqrt(np.maximum(np.diag(covariance), np.finfo(np.float64).tiny))
    distance = np.clip(1 - covariance / spread / spread[:, None], 0, 2)
    members = [[signal] for signal in range(len(values))]
    for left, right, apart, _ in hierarchy.linkage(squareform(distance, checks=False), "average"):
        family = members[int(left)] + members[int(right)]
        members.append(family)
        if apart <= 1 - _KINSHIP:
            sizes = spread[family]
            alike = len({units[signal] for signal in family}) == 1 and sizes.max() < 3 * sizes.min()
            shape = np.zeros(len(values))
            shape[family] = 1.0 if alike else sizes / sizes.max()
            shapes.append(shape)
    return np.array(shapes)
