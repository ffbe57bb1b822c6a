"""Cutting time into periods, and the moment at which each one's result is known."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from tailrace.common.errors import InputError
from tailrace.common.frames import Mask, Stamps
from tailrace.common.times import describe, nanoseconds

DAY = pd.Timedelta("1D")

_MONDAY = pd.Timestamp("1970-01-05").value
_MOST_PERIODS = 2_000_000


@dataclass(frozen=True)
class Periods:
    """Consecutive periods, each stamped with its last second.

    A period holds the samples after the previous stamp, up to its own. So a day's result bears
    that day's date, and never a time before a sample that it has used.
    """

    edges: Stamps
    zone: dt.tzinfo | None
    grain: int

    @classmethod
    def covering(cls, stamps: Stamps, length: pd.Timedelta, zone: dt.tzinfo | None) -> Self:
        """Lay periods over ascending stamps. Whole days follow the local clock; weeks, Mondays."""
        first, last, size = int(stamps[0]), int(stamps[-1]), length.value
        if (last - first) // size > _MOST_PERIODS:
            raise InputError(
                f"The data runs from {pd.Timestamp(first)} to {pd.Timestamp(last)}, which is over "
                f"{_MOST_PERIODS:,} periods of {describe(length)}. Look for a stray time stamp, "
                "or lengthen the period."
            )
        numbers = np.arange((first - _MONDAY) // size - 1, (last - _MONDAY) // size + 3)
        edges = _MONDAY + size * numbers
        if zone is not None and not size % DAY.value:
            midnights = pd.DatetimeIndex(edges).tz_localize(
                zone, ambiguous=np.ones(len(edges), dtype=bool), nonexistent="shift_forward"
            )
            edges = nanoseconds(midnights)
        grain = 1 if size % 10**9 or size < 10**10 else 10**9
        low, high = np.searchsorted(edges - grain, [first, last])
        return cls(edges[low - 1 : high + 1], zone, grain)

    def __len__(self) -> int:
        return len(self.edges) - 1

    def rows(self, stamps: Stamps) -> Stamps:
        """Give each period's first row, and then the row past the last."""
        return np.searchsorted(stamps, self.edges - self.grain, side="right")

    def holds(self, stamps: Stamps) -> Mask:
        """Mark the stamps that lie in any of the periods."""
        start, end = self.edges[[0, -1]] - self.grain
        return np.asarray((stamps > start) & (stamps <= end))

    @property
    def last(self) -> Self:
        """The last period alone."""
        return replace(self, edges=self.edges[-2:])

    @property
    def index(self) -> pd.DatetimeIndex:
        """The periods' stamps."""
        return self._on_clock(self.edges[1:] - self.grain)

    def pixel_starts(self, count: int) -> pd.DatetimeIndex:
        """Divide the first period into equal parts."""
        start, end = self.edges[:2]
        return self._on_clock(start + np.arange(count) * ((end - start) // count))

    def finished(self, last: int, step: pd.Timedelta) -> int:
        """Count the periods to which no sample is still to come after the one at `last`."""
        return len(self) - int(last + step.value <= self.edges[-1] - self.grain)

    def _on_clock(self, stamps: Stamps) -> pd.DatetimeIndex:
        index = pd.DatetimeIndex(stamps)
        return index if self.zone is None else index.tz_localize("UTC").tz_convert(self.zone)


def noun(length: pd.Timedelta) -> str:
    """Say what one period is called."""
    return {DAY: "day", 7 * DAY: "week", DAY / 24: "hour"}.get(length, "period")
