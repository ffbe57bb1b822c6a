"""Telling absurd values in a power signal from the running of a unit that seldom runs.

Both are a minority of rows far above the rest, and the signal's unit is unknown. So the rows
below a level are asked whether they show a running machine, and those above whether they could
be one. The less clear the answers, the further above a value must lie to count as garbled.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tailrace.common.frames import Floats, Mask, is_reading, runs

_MOST_GARBLED = 1 / 3  # of the readings
_BEYOND = 3  # times its highest load, which no unit reaches
_SAMPLE = 20_000


class _Ratios(NamedTuple):
    """How many times a level the values above it must be, by how they behave."""

    fixed: float
    erratic: float
    like_running: float


# By what the rows below show. An offset at standstill can be a thousandth of the rating, and a
# meter resolves about one part in 30,000.
_STARTS_AND_STOPS = _Ratios(10, 10, 30)
_CHANGING_LOAD = _Ratios(10, 100, 10_000)
_LOAD_OR_OFFSET = _Ratios(800, 3000, 30_000)
_ONE_VALUE = _Ratios(20_000, 20_000, math.inf)
_STANDSTILL = _Ratios(math.inf, math.inf, math.inf)


def garbled(power: Floats) -> Mask:
    """Mark the values of a power signal that are far beyond what the unit gives or draws.

    Parameters
    ----------
    power
        Active power in any unit, in order of time. Up to a third of it may be garbled.

    Returns
    -------
    numpy.ndarray
        True where the value is garbled or infinite. A missing value is False, and so is one that
        may be the running of a unit that mostly stands still.
    """
    present = is_reading(power)
    values = power if present.all() else power[present]
    sizes, limit = np.abs(values), math.inf
    if len(sizes) and sizes.max() > _BEYOND * _quantile(sizes, 1 - _MOST_GARBLED):
        for level in _levels(sizes):
            above = (sizes > _BEYOND * level) & (sizes <= limit)
            if not above.any() or np.mean(sizes > _BEYOND * level) > _MOST_GARBLED:
                continue
            ratios = _ratios(values[sizes <= _BEYOND * level], level)
            if _is_too_far(sizes[above] / level, above, ratios):
                limit = _BEYOND * level
    return np.asarray((np.abs(power) > limit) | ~(present | np.isnan(power)))


def _levels(sizes: Floats) -> Iterator[float]:
    """Give the top of each crowd of sizes that has few just above it, the highest first."""
    sizes = sizes[sizes > 0]
    octaves = np.frexp(sizes)[1]
    lowest = int(octaves.min())
    counts = np.append(np.bincount(octaves - lowest), [0, 0])
    crowded = counts[:-2] >= max(3, 0.002 * len(sizes))
    is_top = crowded & (np.maximum(counts[1:-1], counts[2:]) < counts[:-2] / 2)
    for octave in np.flatnonzero(is_top)[::-1] + lowest:
        yield _quantile(sizes[octaves == octave], 0.9)


def _ratios(values: Floats, level: float) -> _Ratios:
    """Judge how plainly these values, which reach about `level`, are those of a running unit."""
    sizes = np.abs(values)
    on, off = sizes > 0.3 * level, sizes < 0.1 * level
    load = sizes[on]
    varies = _distinct(load) > 10
    # Real operation passes low loads quickly and then stays high, unlike noise or drift.
    has_stops = off.mean() > 0.01 and np.count_nonzero(~on & ~off) < 0.15 * len(load)
    if has_stops and len(load) >= 3 * len(runs(on)[0]):
        generates = np.mean(values[on] > 0) > 0.2  # auxiliaries switch too, but only ever draw
        if generates:
            return _STARTS_AND_STOPS if varies else _LOAD_OR_OFFSET
        return _LOAD_OR_OFFSET if varies else _STANDSTILL
    if _quantile(values, 0.01) < -0.1 * level:
        return _STANDSTILL
    change = _quantile(np.abs(np.diff(load)), 0.5) if varies else math.inf
    if change < 0.1 * (_quantile(load, 0.95) - _quantile(load, 0.05)):
        return _CHANGING_LOAD
    if off.mean() > 0.01:
        return _STANDSTILL
    return _LOAD_OR_OFFSET if varies else _ONE_VALUE


def _is_too_far(times: Floats, rows: Mask, ratios: _Ratios) -> bool:
    """Judge the values in `rows`, which are so many `times` a level."""
    if _distinct(times) <= 4:
        # A unit on a fixed setpoint gives one value too, but in run after run.
        firsts, ends = runs(rows)
        recurs = len(firsts) >= 5 and np.median(ends - firsts) >= 3
        needed = ratios.like_running if recurs else ratios.fixed
    else:
        erratic = _quantile(np.abs(np.diff(np.log(times))), 0.5) > 0.15
        needed = ratios.erratic if erratic else ratios.like_running
    return _quantile(times, 0.25) >= needed


def _distinct(sizes: Floats) -> int:
    """Count the sizes that a meter could tell apart."""
    return len(np.unique(np.round(30_000 * np.log(_thinned(sizes)))))


def _quantile(values: Floats, share: float) -> float:
    return float(np.quantile(_thinned(values), share, method="lower"))


def _thinned(values: Floats) -> Floats:
    return values[:: len(values) // _SAMPLE + 1]
