"""The numbers that systems write for "no value". No step may compute with them."""

from collections.abc import Collection

import numpy as np

from tailrace._frames import IMPOSSIBLE, Floats, Mask, is_reading

USUAL_SENTINELS = (
    *(sign * code for code in (999, 999.9, 9999, 9999.9, 99999, 999999) for sign in (1, -1)),
    *(32767, -32767, -32768, 65535, 3276.7, -3276.8, 6553.5),  # the ends of 16-bit registers
)


def is_sentinel(values: Floats, codes: Collection[float] | None = None) -> Mask:
    """Mark absurd sizes and `codes`; by default the usual codes that lie far from the rest."""
    marked = np.abs(values) >= IMPOSSIBLE
    if codes is not None:
        marked |= _equals_any(values, codes)
    elif (np.abs(values) > 998).any():
        suspect = _equals_any(values, USUAL_SENTINELS)
        others = values[is_reading(values) & ~suspect]
        low, high = (others.min(), others.max()) if len(others) else (0.0, 0.0)
        margin = 0.1 * np.abs(values[suspect])
        marked[suspect] = (values[suspect] < low - margin) | (values[suspect] > high + margin)
    return marked


def _equals_any(values: Floats, codes: Collection[float]) -> Mask:
    """Compare in single precision, in which historians keep 999.9 as 999.9000244."""
    with np.errstate(over="ignore"):
        return np.isin(values.astype(np.float32), np.array(list(codes), dtype=np.float32))
