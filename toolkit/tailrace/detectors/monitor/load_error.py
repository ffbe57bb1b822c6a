"""How far off the load's part may be, when the unit is run as it seldom was in the baseline."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from tailrace.common.frames import Floats
from tailrace.common.storable import storable
from tailrace.detectors.monitor.relations import Relations

_STANDARD_ERRORS = 1
"""So many are added to a check's limit."""


@storable("monitor.load-error")
@dataclass(frozen=True)
class LoadError:
    """The jackknife: fits that each lack a fold agree on familiar running, and not on other.

    `slopes` and `levels` give for each such fit how far it puts each check from the fits' mean.
    `usual` is the standard error that was common in the baseline, which the limits allow for.
    """

    slopes: Floats
    levels: Floats
    usual: Floats

    @classmethod
    def of(cls, refits: Sequence[Relations], weights: Floats, terms: Floats) -> Self:
        """Compare the fits, for checks with these `weights` and a baseline with these `terms`."""
        slopes = np.array([weights @ each.response for each in refits])
        levels = np.array([weights @ each.level for each in refits])
        slopes, levels = slopes - slopes.mean(axis=0), levels - levels.mean(axis=0)
        return cls(slopes, levels, np.quantile(_standard_errors(slopes, levels, terms), 0.75, 1))

    def beyond_usual(self, terms: Floats) -> Floats:
        """Give how much wider each check's limit must be, for each column of the load's terms."""
        errors = _standard_errors(self.slopes, self.levels, terms)
        return _STANDARD_ERRORS * np.maximum(errors - self.usual[:, None], 0)


def _standard_errors(slopes: Floats, levels: Floats, terms: Floats) -> Floats:
    squares = np.zeros((slopes.shape[1], terms.shape[1]))
    for fit_slopes, fit_levels in zip(slopes, levels, strict=True):
        apart = fit_slopes @ terms
        apart += fit_levels[:, None]
        squares += np.square(apart, out=apart)
    return np.sqrt(squares * (1 - 1 / len(slopes)))
