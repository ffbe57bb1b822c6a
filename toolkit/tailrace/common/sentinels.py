"""The numbers that systems write for "no value". No step may compute with them."""

from collections.abc import Collection

import numpy as np

from tailrace.common.frames import IMPOSSIBLE, Floats, Mask, is_reading

USUAL_SENTINELS = (
    *(sign * code for code in (999, 999.9, 9999, 9999.9, 99999, 999999) for sign in (1, -1)),
    *(32767, -32767, -32768, 65535, 3276.7, -3276.8, 6553.5),  # the ends of 16-bit registers
)

_BEYOND_THE_RANGE = 0.1
"""By this share of its size, a value may lie outside a signal's range and still continue it."""

_NEXT_VALUE = 0.01
"""Any reading this close shows that a value is real, as 998 does for a power factor of 999."""

_STRAYS = 0.001
"""The share of the readings at each end that does not count for the range."""

_UNRELATED = 100
"""Readings this many times as large are garbage or a counter's, and say nothing of a value."""


def is_sentinel(values: Floats, codes: Collection[float] | None = None) -> Mask:
    """Mark absurd sizes and `codes`; by default the usual codes that continue no readings."""
    marked = np.abs(values) >= IMPOSSIBLE
    if codes is not None:
        marked |= _equals_any(values, codes)
    elif (np.abs(values) > 998).any() and (suspect := _equals_any(values, USUAL_SENTINELS)).any():
        found, which = np.unique(values[suspect], return_inverse=True)
        marked[suspect] = ~could_be_readings(found, values)[which]
    return marked


def could_be_readings(codes: Floats, values: Floats) -> Mask:
    """Mark the codes that continue a signal's own range, or that lie next to one of its values."""
    sizes = np.abs(codes)
    nearest = (1 - _BEYOND_THE_RANGE) * sizes
    least = nearest.min(initial=np.inf)
    large = np.abs(_readings(values[(values >= least) | (values <= -least)]))
    possible: Mask = nearest <= large.max(initial=0)
    if not possible.any():
        return possible
    others = np.sort(_readings(values))
    for at in np.flatnonzero(possible):
        code, size = codes[at], sizes[at]
        related = _between(others, -_UNRELATED * size, _UNRELATED * size)
        strays, margin = int(_STRAYS * len(related)), _BEYOND_THE_RANGE * size
        in_range = len(related) and related[strays] - margin <= code <= related[~strays] + margin
        beside = _between(others, code - _NEXT_VALUE * size, code + _NEXT_VALUE * size)
        possible[at] = in_range or len(beside)
    return possible


def _readings(values: Floats) -> Floats:
    return values[is_reading(values) & ~_equals_any(values, USUAL_SENTINELS)]


def _between(ascending: Floats, low: float, high: float) -> Floats:
    return ascending[ascending.searchsorted(low) : ascending.searchsorted(high, "right")]


def _equals_any(values: Floats, codes: Collection[float]) -> Mask:
    """Compare in single precision, in which historians keep 999.9 as 999.9000244."""
    with np.errstate(over="ignore"):
        return np.isin(values.astype(np.float32), np.array(list(codes), dtype=np.float32))
