"""The checks that every step makes on a DataFrame of signals."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailrace.common.errors import InputError, quoted

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]
Stamps = NDArray[np.int64]

IMPOSSIBLE = 1e20
"""No plant measures anything this large; historians write such numbers for "no value"."""


def time_index(data: object, *, ascending: bool = False) -> pd.DatetimeIndex:
    """Give the index of a DataFrame or Series of signals, or say what is wrong with it."""
    if not isinstance(data, pd.DataFrame | pd.Series):
        raise InputError(
            f"Expected a pandas DataFrame, not {type(data).__name__}. "
            "From an export, get one with export.resample()."
        )
    if not len(data):
        raise InputError("The data has no rows. Check the period that was selected.")
    if not isinstance(data.index, pd.DatetimeIndex):
        raise InputError(
            "The data's index must hold the times (a DatetimeIndex). "
            "Use set_index() on the time column, or load the table with tailrace.read()."
        )
    if data.index.hasnans:
        raise InputError("Some rows have no time (NaT in the index). Drop or mend them.")
    if isinstance(data, pd.DataFrame) and data.columns.has_duplicates:
        twice = data.columns[data.columns.duplicated()].unique()
        raise InputError(f"More than one signal is called {quoted(twice)}. Rename them.")
    if ascending and not data.index.is_monotonic_increasing:
        raise InputError("The rows are not in order of time. Use sort_index() first.")
    return data.index


def holds_numbers(signal: pd.Series) -> bool:
    """Tell whether a column is numeric; true/false counts, and so does a wholly empty one."""
    return pd.api.types.is_numeric_dtype(signal) or bool(signal.isna().all())


def floats(signal: pd.Series) -> Floats:
    """Give a signal's values, not copied where they are floats already."""
    if signal.dtype == np.float64:
        return np.asarray(signal)
    if not holds_numbers(signal):
        raise InputError(f'"{signal.name}" holds {signal.dtype} values, not numbers.')
    return signal.to_numpy(dtype=np.float64, na_value=np.nan)


def is_reading(values: Floats) -> Mask:
    """Mark the values that can be measurements: not missing, infinite or absurdly large."""
    return (values > -IMPOSSIBLE) & (values < IMPOSSIBLE)


def is_constant(low: float, high: float) -> bool:
    """Tell whether a range is mere rounding: the mean of many 14.62 is not quite 14.62."""
    return high - low <= 1e-12 * max(abs(low), abs(high))


def without_attrs(frame: pd.DataFrame) -> pd.DataFrame:
    """Give a view whose columns are quick to take: pandas copies all of `attrs` into each."""
    return pd.DataFrame(frame, copy=False)


def units_of(frame: pd.DataFrame) -> dict[str, str]:
    """Give the units that resampling attached to a frame, if any."""
    units = frame.attrs.get("units", {})
    return {name: units[name] for name in frame.columns if units.get(name)}


def runs(mask: Mask) -> tuple[Rows, Rows]:
    """Give the first position of each run of True, and the position just past its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]
