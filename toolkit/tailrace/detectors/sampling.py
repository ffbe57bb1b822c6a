"""Enough of a long record for a quantile or a rough fit, so that those cost next to nothing."""

from typing import TypeVar, cast

import numpy as np

from tailrace.common.frames import Floats

Table = TypeVar("Table", bound=np.ndarray)

SAMPLE = 8000


def spread_evenly(table: Table) -> Table:
    """Keep rows from all over the record."""
    return cast(Table, table[:: max(len(table) // SAMPLE, 1)])


def sample(values: Floats) -> Floats:
    """Give an even sample of the readings; all of them, if the signal is mostly missing."""
    thinned = spread_evenly(values)
    thinned = thinned[~np.isnan(thinned)]
    return thinned if len(thinned) >= SAMPLE / 20 else values[~np.isnan(values)]


def changes(values: Floats) -> Floats:
    """Give the steps between successive readings that differ; of a long record, a sample."""
    if len(values) > 2 * SAMPLE:
        firsts = np.linspace(0, len(values) - SAMPLE // 20, 20, dtype=int)
        steps = np.diff([values[first : first + SAMPLE // 20] for first in firsts]).ravel()
        if len(steps := steps[np.abs(steps) > 0]) >= SAMPLE / 100:
            return np.asarray(steps)
    steps = np.diff(values[~np.isnan(values)])
    return np.asarray(steps[steps != 0])
