"""A signal's value between its samples. Stamps are distinct and ascending."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tailrace.common.frames import Floats, Mask, Stamps


def is_binary(values: Floats) -> bool:
    """Tell whether a signal is only ever 0 or 1, like a breaker."""
    if np.fmin.reduce(values, initial=0) < 0 or np.fmax.reduce(values, initial=0) > 1:
        return False
    return not ((values > 0) & (values < 1)).any()


@dataclass(frozen=True, eq=False)
class Placement:
    """Where some times fall among a signal's stamps. Signals on one clock share this work.

    Between samples more than `max_gap` nanoseconds apart, there is no value at all. For that
    purpose, the last of the times counts as a sample.
    """

    stamps: Stamps
    times: Stamps
    max_gap: int

    @cached_property
    def _previous(self) -> Stamps:
        return np.searchsorted(self.stamps, self.times, side="right") - 1

    @cached_property
    def _exact(self) -> Mask:
        return np.asarray(self.stamps[self._previous] == self.times)

    @cached_property
    def bridged(self) -> Mask:
        gaps = np.diff(self.stamps, append=max(self.stamps[-1], self.times[-1]))
        return (self._previous >= 0) & (gaps <= self.max_gap)[self._previous]

    def hold(self, values: Floats) -> Floats:
        """Give the last sample at or before each time."""
        return np.where(self._exact | self.bridged, values[self._previous], np.nan)

    def linear(self, values: Floats) -> Floats:
        """Give the straight line between the samples on either side."""
        return self._between(values, np.interp(*self._offsets(), values))

    def pchip(self, values: Floats) -> Floats:
        """Give a smooth curve through the samples that never overshoots them."""
        from scipy.interpolate import PchipInterpolator

        good = ~np.isnan(values)
        if good.sum() < 2:
            return self.linear(values)
        times, stamps = self._offsets()
        return self._between(values, PchipInterpolator(stamps[good], values[good])(times))

    def _offsets(self) -> tuple[Floats, Floats]:
        # Counted from 1970, nanoseconds are too many for a float to hold exactly.
        return (self.times - self.times[0]) / 1e9, (self.stamps - self.times[0]) / 1e9

    def _between(self, values: Floats, curve: Floats) -> Floats:
        both_ends = ~np.isnan(values + np.append(values[1:], np.nan))[self._previous]
        curve[~(self.bridged & both_ends)] = np.nan
        return np.where(self._exact, values[self._previous], curve)


def time_weighted_mean(stamps: Stamps, values: Floats, edges: Stamps, max_gap: int) -> Floats:
    """Average the held signal from each edge up to the next, over the time that it has a value."""
    cuts = np.union1d(edges, stamps[(stamps > edges[0]) & (stamps < edges[-1])])
    placement = Placement(stamps, cuts[:-1], max_gap)
    held = placement.hold(values)
    # A sample before a long gap lasts no time, yet it counts where there is nothing else.
    weights = np.where(placement.bridged, np.diff(cuts), 1e-6) * ~np.isnan(held)
    firsts = np.searchsorted(cuts, edges[:-1])
    sums = np.add.reduceat(np.nan_to_num(held) * weights, firsts)
    covered = np.add.reduceat(weights, firsts)
    return np.asarray(sums / np.where(covered > 0, covered, np.nan))
