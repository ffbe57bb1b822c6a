"""The checks of tables and settings that the steps of the health index share."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tailrace.common.errors import InputError, quoted
from tailrace.common.frames import Floats, floats

Range = Sequence[float]
"""A lowest and a highest value."""


def as_table(data: Any, what: str) -> pd.DataFrame:
    """Take a DataFrame, a Series or an array as a table with rows and distinct column names."""
    try:
        table = data if isinstance(data, pd.DataFrame) else pd.DataFrame(data)
    except (ValueError, TypeError) as error:
        raise InputError(f"{what} must be a DataFrame, not {type(data).__name__}.") from error
    if table.empty:
        raise InputError(f"{what} is empty. Give at least one row and one column.")
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()].unique()
        raise InputError(f"{what} has more than one column called {quoted(twice)}. Rename them.")
    return table


def matrix(table: pd.DataFrame) -> Floats:
    """Give a table's numbers, or name the column that holds something else."""
    return np.column_stack([floats(column) for _, column in table.infer_objects().items()])


def span(setting: str, value: Any, default: Range) -> tuple[float, float]:
    """Read a range. A single number is a range of no width, and None gives the default."""
    value = default if value is None else value
    try:
        low, high = map(float, np.broadcast_to(value, 2))
    except (ValueError, TypeError):
        low = high = math.nan
    if not -math.inf < low <= high < math.inf:
        raise InputError(
            f"{setting}={value!r} must be a lowest and a highest value, in that order."
        )
    return low, high
