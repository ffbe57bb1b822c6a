"""Signals as they were recorded, searched in place: a year at one second is never copied."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tailrace.common.frames import IMPOSSIBLE, Floats, Mask, Stamps, floats, is_reading, time_index
from tailrace.common.sentinels import is_sentinel

SECOND = 1_000_000_000

_NANOSECONDS = {"s": SECOND, "ms": 1_000_000, "us": 1000, "ns": 1}
_CHUNK = 1 << 17
_MOST_SAMPLED = 200_000


def quantile(values: Floats, share: float) -> float:
    """Give the value at that rank. On short arrays this is ten times as quick as NumPy's."""
    return float(np.sort(values)[round(share * (len(values) - 1))])


def held_quantile(values: Floats, held: Floats, share: float) -> float:
    """Give the value that a signal is below for that share of the time."""
    order = np.argsort(values)
    passed = np.cumsum(held[order])
    return float(values[order[np.searchsorted(passed, share * passed[-1])]])


def noise_of(values: Floats) -> float:
    """Estimate the standard deviation of white noise, unmoved by ramps and by a few jumps."""
    return quantile(np.abs(np.diff(values, 2)), 0.75) / 2.82 if len(values) > 7 else 0.0


@dataclass(frozen=True)
class Stretch:
    """A stretch above a level: its first and last reading, and the next reading if there is one."""

    first: int
    last: int
    after: int | None


@dataclass(frozen=True, eq=False)
class Recording:
    """One signal on its own clock. All times in and out are nanoseconds since 1970."""

    ticks: Stamps
    tick: int
    values: Floats

    @classmethod
    def of(cls, signal: pd.Series) -> "Recording":
        index = time_index(signal, ascending=True)
        ticks = np.asarray(index.to_numpy(dtype=f"datetime64[{index.unit}]")).view(np.int64)
        return cls(ticks, _NANOSECONDS[index.unit], floats(signal))

    @property
    def end(self) -> int:
        return int(self.ticks[-1]) * self.tick

    @cached_property
    def survey(self) -> tuple[Floats, Floats]:
        """Readings from all over the record, and for how many seconds each stood."""
        stride = len(self.values) // _MOST_SAMPLED + 1
        values, ticks = self.values[::stride], self.ticks[::stride]
        kept = is_reading(values) & ~is_sentinel(values)
        held = np.diff(ticks[kept], append=ticks[-1]) * (self.tick / SECOND)
        return values[kept], np.clip(held, 1e-3, 600 * stride)

    def around(self, origin: int, before: float, after: float) -> tuple[Floats, Floats]:
        """Give the seconds from `origin` and the readings of a period, and one more each side."""
        edges = [(origin + round(side * SECOND)) // self.tick for side in (-before, after)]
        first, last = self.ticks.searchsorted(edges)
        rows = slice(self._nearest(first - 1, -1), self._nearest(last + 1, 1) + 1)
        kept = is_reading(self.values[rows])
        seconds = (self.ticks[rows][kept] * self.tick - origin) / SECOND
        is_first = np.ones(len(seconds), dtype=bool)
        is_first[1:] = seconds[1:] > seconds[:-1]
        return seconds[is_first], self.values[rows][kept][is_first]

    def stretches(self, level: float, limit: float = IMPOSSIBLE) -> list[Stretch]:
        """Find the stretches above `level`. Values beyond plus or minus `limit` are passed over."""
        changes, earlier, latest, is_above = [], [], 0, False
        for ticks, above in self._sides(level, limit):
            at = np.flatnonzero(np.diff(above, prepend=is_above))
            changes += ticks[at].tolist()
            earlier += np.where(at > 0, ticks[at - 1], latest).tolist()
            latest, is_above = int(ticks[-1]), bool(above[-1])
        stretches = [
            Stretch(first * self.tick, last * self.tick, after * self.tick)
            for first, last, after in zip(changes[::2], earlier[1::2], changes[1::2], strict=False)
        ]
        if is_above:
            stretches.append(Stretch(changes[-1] * self.tick, latest * self.tick, None))
        return stretches

    def _sides(self, level: float, limit: float) -> Iterator[tuple[Stamps, Mask]]:
        for start in range(0, len(self.values), _CHUNK):
            values, ticks = self.values[start : start + _CHUNK], self.ticks[start : start + _CHUNK]
            if not -limit < values.min() <= values.max() < limit:
                kept = np.abs(values) < limit
                values, ticks = values[kept], ticks[kept]
            if len(values):
                yield ticks, values > level

    def _nearest(self, row: int, direction: int) -> int:
        """Give the first row with a reading from `row` on, in that direction."""
        row, reach = min(max(row, 0), len(self.values) - 1), 16
        if abs(self.values[row]) < IMPOSSIBLE:
            return row
        onward = self.values[row::direction]
        while not (found := is_reading(onward[:reach])).any() and reach < min(len(onward), _CHUNK):
            reach *= 16
        return row + direction * int(found.argmax())
