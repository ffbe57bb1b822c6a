"""Dates that a spreadsheet of another country has half converted.

Given 12/03/2024 and 13/03/2024, an American one makes 3 December of the first and leaves the
second as text.
"""

import numpy as np
import pandas as pd

from tailrace.reading.cells.stamps import DAY, DAY_FIRST, MONTH_FIRST, NO_TIME, Stamps


def undo_swaps(clocks: list[Stamps], order: str) -> bool:
    """Swap back where the signs are all there, and say whether they were."""
    mended = [_undo(stamps, order) for stamps in clocks]
    return any(mended)


def _undo(stamps: Stamps, order: str) -> bool:
    times = stamps.under(order)
    other = stamps.under(MONTH_FIRST if order == DAY_FIRST else DAY_FIRST)
    as_text = (times != NO_TIME) & (other == NO_TIME)
    converted = (times != NO_TIME) & ~as_text
    if not (as_text.any() and converted.any()) or (times != other)[converted].any():
        return False
    dates = pd.DatetimeIndex(times[converted].view("datetime64[ns]"))
    if dates.day.max() > 12:
        return False
    months = ((dates.year - 1970) * 12 + dates.day - 1).to_numpy().astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + dates.month.to_numpy() - 1
    mended = times.copy()
    mended[converted] = days * DAY + times[converted] % DAY
    known = times != NO_TIME
    if np.abs(np.diff(mended[known] // DAY)).sum() >= np.abs(np.diff(times[known] // DAY)).sum():
        return False
    stamps.readings[order] = mended
    return True
