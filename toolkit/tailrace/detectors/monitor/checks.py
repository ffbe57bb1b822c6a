"""The checks: one for each signal alone, and one for each family of signals together."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from tailrace.common.frames import Floats, Mask, Rows
from tailrace.common.storable import storable
from tailrace.detectors.monitor.relations import Relations

_KINSHIP = 0.7
"""The least mean correlation between the two halves of a family."""

_TWIN_TOLERANCE = 0.15
"""Twins differ by no more than this share of their changes."""


@storable("monitor.checks")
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
        The size beyond which it is an alarm, averaged over hours.
    fast_limit, at_start
        The same for a single block, and how many times wider that is after a start or a gap.
    high_limit
        The same for a single block whose readings are higher than any in the baseline.
    slow_limit
        The same averaged over days.
    lag_error
        How far off the size is if the unit stood still through the memory of each of the lags.
    by_load
        The checks that compare a family with the load alone, and not with other signals.
    outside
        The checks of signals that only explain. They raise no alarm.
    family
        For each signal, the check of its closest family, or else its own.
    alike
        For each two signals, whether they rose and fell as one in the baseline.
    """

    shapes: Floats
    weights: Floats
    limit: Floats
    fast_limit: Floats
    at_start: Floats
    high_limit: Floats
    slow_limit: Floats
    lag_error: Floats
    by_load: Mask
    outside: Mask
    family: Rows
    alike: Mask

    @cached_property
    def leak(self) -> Floats:
        """How much of each column's fault shows in each row's size."""
        return self.weights @ self.shapes.T

    @cached_property
    def averaging(self) -> Floats:
        """Weights that give each fault's size from its own signals alone."""
        return averaging(self.shapes)

    @cached_property
    def is_part(self) -> Mask:
        """Mark the checks of a family against other signals that are at least as many."""
        members = np.count_nonzero(self.shapes, axis=1)
        return np.asarray(~self.by_load & (members > 1) & (2 * members <= self.shapes.shape[1]))

    @property
    def is_thermal(self) -> Mask:
        """Mark the checks of thermometers, which alone have a limit for high readings."""
        return np.asarray(np.isfinite(self.high_limit))

    @cached_property
    def is_split(self) -> Mask:
        """Mark the checks of several signals that are only a part of their closest family."""
        members = self.shapes > 0
        sizes = members.sum(axis=1)
        return np.asarray((sizes > 1) & (sizes < sizes[self.family[members.argmax(axis=1)]]))

    def twins(self, signal: int) -> list[int]:
        """List the others in a signal's family that measure the same, or predict all its change."""
        others = np.flatnonzero(self.shapes[self.family[signal]] == 1)
        if signal not in others:
            return []
        others = others[others != signal]
        if abs(self.weights[signal, others].sum() + 1) > _TWIN_TOLERANCE:
            others = others[self.alike[signal, others]]
        return [int(each) for each in others]

    def by_signal(self, ratios: Floats) -> tuple[Floats, Rows]:
        """Give each signal the highest ratio among its checks, and say which check that is."""
        signals = self.shapes.shape[1]
        highest = ratios[:signals].copy()
        which = np.repeat(np.arange(signals)[:, None], ratios.shape[1], axis=1)
        for check in range(signals, len(ratios)):
            members = np.flatnonzero(self.shapes[check])
            higher = ratios[check] > highest[members]
            highest[members] = np.where(higher, ratios[check], highest[members])
            which[members] = np.where(higher, check, which[members])
        return highest, which


class Faults(NamedTuple):
    """The fields of `Checks` that say what is looked for."""

    shapes: Floats
    by_load: Mask
    outside: Mask
    family: Rows
    alike: Mask

    def weights(self, relations: Relations) -> Floats:
        """Give the weights that estimate each fault's size from the residuals."""
        by_peers = relations.weights(self.shapes)
        return np.where(self.by_load[:, None], averaging(self.shapes), by_peers)


def averaging(shapes: Floats) -> Floats:
    """Give weights that find each fault's size from its own signals alone."""
    return np.asarray(shapes / np.square(shapes).sum(axis=1, keepdims=True))


def faults_to_check(values: Floats, units: list[str], thermal: Mask, outside: Mask) -> Faults:
    """Find the families, and list a fault for each signal and each family."""
    count, inside = len(values), np.flatnonzero(~outside)
    spread = np.maximum(values.std(axis=1), np.finfo(np.float32).tiny)
    clusters = [
        (inside[members], gap) for members, gap in _clusters(values[inside], thermal[inside])
    ]
    shapes = list(np.eye(count))
    for members, _ in clusters:
        sizes = spread[members]
        alike = len({(units[at], thermal[at]) for at in members}) == 1
        shapes.append(np.zeros(count))
        shapes[-1][members] = (
            1.0 if alike and sizes.max() < 3 * sizes.min() else sizes / sizes.max()
        )

    family = np.arange(count)
    for number in np.argsort([-gap for _, gap in clusters], kind="stable"):
        if (family[clusters[number][0]] < count).all():
            family[clusters[number][0]] = count + number

    thermometers = (thermal & ~outside).astype(np.float64)
    if thermometers.sum() > 1 and not any((shape == thermometers).all() for shape in shapes):
        shapes.append(thermometers)
    by_load = [
        shapes[at] for at in np.unique(family[family >= count]) if thermal[shapes[at] > 0].all()
    ]
    numbers = np.arange(len(shapes) + len(by_load))
    is_outside = np.isin(numbers, np.flatnonzero(outside))
    return Faults(
        np.array(shapes + by_load), numbers >= len(shapes), is_outside, family, _alike(values)
    )


def _alike(values: Floats) -> Mask:
    covariance = np.atleast_2d(np.cov(values))
    both = np.add.outer(np.diag(covariance), np.diag(covariance))
    return np.asarray(both - 2 * covariance < _TWIN_TOLERANCE**2 * both)


def _clusters(values: Floats, thermal: Mask) -> list[tuple[Rows, float]]:
    """Give each family's members, and how many times closer they are than to the next signal."""
    if len(values) < 2:
        return []
    covariance = np.cov(values)
    spread = np.sqrt(np.maximum(np.diag(covariance), np.finfo(np.float64).tiny))
    distance = np.clip(1 - covariance / spread / spread[:, None], 1e-4, 2)
    distance[thermal != thermal[:, None]] = 2  # a current and a winding share the load, not a fault
    members = [[signal] for signal in range(len(values))]
    within, to_next = np.zeros(2 * len(values) - 1), np.ones(2 * len(values) - 1)
    for left, right, apart, _ in hierarchy.linkage(squareform(distance, checks=False), "average"):
        within[len(members)] = to_next[[int(left), int(right)]] = apart
        members.append(members[int(left)] + members[int(right)])
    return [
        (np.array(members[at]), to_next[at] / within[at])
        for at in range(len(values), len(members))
        if within[at] <= 1 - _KINSHIP
    ]
