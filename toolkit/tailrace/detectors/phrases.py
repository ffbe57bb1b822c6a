"""Names, sizes and dates as they stand in a sentence."""

from collections.abc import Iterable

import pandas as pd

TEMPERATURE_UNITS = frozenset({"°C", "ºC", "℃", "C", "degC", "deg C", "K"})
"""The units whose differences are kelvins."""

_MOST_NAMED = 4
_YEAR = pd.Timedelta("365D")
# strftime would give these in the computer's language, amid an English sentence.
_MONTHS = "January February March April May June July August September October November December"


def listed(names: Iterable[str]) -> str:
    """Write ``a, b and c``, or ``a, b, c and 5 more``."""
    words = [str(name) for name in names]
    if len(words) > _MOST_NAMED:
        words[_MOST_NAMED - 1 :] = [f"{len(words) - _MOST_NAMED + 1} more"]
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def difference(size: float, unit: str) -> str:
    """Write a size to two digits; in kelvin if the unit is a temperature's."""
    size = abs(size)
    number = f"{size:,.0f}" if size >= 10 else f"{size:.2g}"
    return f"{number} {'K' if unit in TEMPERATURE_UNITS else unit}".rstrip()


def when(moment: pd.Timestamp, span: pd.Timedelta) -> str:
    """Name a day: with the time if the data spans under a day, and the year if a year or more."""
    day = f"{moment.day} {_MONTHS.split()[moment.month - 1]}"
    if span < pd.Timedelta("1D"):
        return f"{day} at {moment:%H:%M}"
    return day if span < _YEAR else f"{day} {moment.year}"
