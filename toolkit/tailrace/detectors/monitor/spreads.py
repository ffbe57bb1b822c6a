"""Quick statistics of tables with a row a signal or check, and a column a block."""

import numpy as np

from tailrace.common.frames import Floats
from tailrace.detectors.sampling import Table

_ENOUGH_BLOCKS = 2000
_SD_PER_NINTH_DECILE = 1 / 1.645  # of normal errors' absolute values


def thinned(table: Table) -> Table:
    """Keep evenly spaced columns, enough for a fit or a quantile."""
    return np.ascontiguousarray(table[..., :: max(table.shape[-1] // _ENOUGH_BLOCKS, 1)])  # type: ignore[return-value]


def rms(table: Floats) -> Floats:
    """Give each row's root mean square."""
    return np.asarray(np.sqrt(np.vecdot(table, table) / table.shape[1]))


def quantiles(table: Floats, share: float) -> Floats:
    """Give a quantile of each row's values other than NaN, and 0 if there are none."""
    if not table.shape[1]:
        return np.zeros(len(table))
    ordered = np.sort(table, axis=1)
    place = share * np.maximum(np.count_nonzero(~np.isnan(ordered), axis=1) - 1, 0)
    below, above = (
        ordered[np.arange(len(table)), at(place).astype(int)] for at in (np.floor, np.ceil)
    )
    return np.asarray(np.nan_to_num(below + (above - below) * (place % 1)))


def robust_spread(table: Floats) -> Floats:
    """Give each row's standard deviation about zero, as its smaller nine tenths suggest it."""
    return quantiles(np.abs(thinned(table)), 0.9) * _SD_PER_NINTH_DECILE
