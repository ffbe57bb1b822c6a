"""The checks: one for each signal alone, and one for each family of signals together."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from tailrace._frames import Floats
from tailrace._storable import storable

_KINSHIP = 0.7
"""The least mean correlation between the two halves of a family."""


@storable
@dataclass(frozen=True)
class Checks:
    """A row a fault that is looked for, the single signals first. Sizes are in their unit.

    Attributes
    ----------
    shapes
        How the fault moves each signal.
    weights
        How its size is estimated from the residuals.
    limit
        The size beyond which it is an alarm.
    lag_error
        How wrong the size can be when the memory of each of the load's lags is unknown.
    """

    shapes: Floats
    weights: Floats
    limit: Floats
    lag_error: Floats

    def ratios(self, sizes: Floats, low: Floats, high: Floats) -> Floats:
        """Give how many limits each size lies outside its healthy band."""
        beyond = np.maximum(sizes - high, low - sizes)
        return np.asarray(np.maximum(beyond, 0, out=beyond) / self.limit[:, None])

    def by_signal(self, ratios: Floats) -> Floats:
        """Give each signal the ratio of its own check, or of a family's if that is higher."""
        signals = self.shapes.shape[1]
        highest = ratios[:signals].copy()
        for shape, ratio in zip(self.shapes[signals:], ratios[signals:], strict=True):
            for member in np.flatnonzero(shape):
                np.maximum(highest[member], ratio, out=highest[member])
        return highest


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
