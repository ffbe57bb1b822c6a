"""An event in a sentence."""

import numpy as np
import pandas as pd

from tailrace._frames import Floats

TEMPERATURE_UNITS = frozenset({"°C", "ºC", "℃", "C", "degC", "deg C", "K"})
"""The units whose differences are kelvins."""

_MOST_NAMED = 4
_YEAR = pd.Timedelta("365D")
# strftime would give these in the computer's language, amid an English sentence.
_MONTHS = "January February March April May June July August September October November December"


def suspicion(suspects: list[str], since: str) -> str:
    """Name the suspects of a detector that has no expected values."""
    verb = "has" if len(suspects) == 1 else "have"
    return f"{_listed(suspects)} {verb} behaved unusually since {since}"


def departure(
    deviations: pd.DataFrame, suspects: list[str], units: dict[str, str], since: str
) -> str:
    """Say how far the first suspect, and those that moved with it, lie from the expected."""
    means = deviations.mean().dropna()
    if means.empty:
        return suspicion(suspects, since)
    first, unit = deviations[means.index[0]], units.get(means.index[0], "")
    if abs(first.mean()) < first.abs().mean() / 2:
        return (
            f"{first.name} has strayed {_difference(first.abs().mean(), unit)} to either side of "
            f"expected since {since}" + _besides([n for n in suspects if n != first.name])
        )
    together = [
        name
        for name, mean in zip(means.index, means, strict=True)
        if units.get(name, "") == unit and abs(mean - means.iloc[0]) <= abs(means.iloc[0]) / 2
    ]
    size = float(means[together].mean())
    verb = "has" if len(together) == 1 else "have together"
    return (
        f"{_listed(together)} {verb} read {_difference(abs(size), unit)} "
        f"{'above' if size > 0 else 'below'} expected since {since}"
        + _besides([name for name in suspects if name not in together])
    )


def scatter(
    deviations: pd.DataFrame, suspects: list[str], units: dict[str, str], since: str
) -> str:
    """Say how widely the first suspect scatters about the expected."""
    first, *others = suspects
    # Normal noise has 68 % of its values within one deviation, and a spike cannot move these.
    low, high = deviations[first].quantile([0.16, 0.84])
    spread = float(np.nan_to_num((high - low) / 2 or deviations[first].std()))
    return (
        f"{first} has been noisier than usual since {since}, with a standard deviation of "
        f"{_difference(spread, units.get(first, ''))} about the expected" + _besides(others)
    )


def hang(
    measured: Floats, expected: Floats, order: np.ndarray, alarmed: np.ndarray, slack: float
) -> int | None:
    """Give the row since which a sensor was stuck through most of the `alarmed` rows, if it was.

    It is stuck if it keeps one value while the expected moves by more than `slack`. `order` lists
    all rows by time. Most alarms are enough, because an alarm outlasts the repair.
    """
    half = len(alarmed) / 2
    if np.unique_counts(measured[alarmed]).counts.max() <= half:
        return None  # which spares nearly every event a pass over the whole record
    rows = order[~np.isnan(measured[order])]
    spell = np.cumsum(np.diff(measured[rows], prepend=np.nan) != 0)
    alarms_a_spell = np.bincount(spell[np.isin(rows, alarmed)], minlength=1)
    if alarms_a_spell.max() <= half:
        return None
    still = rows[spell == alarms_a_spell.argmax()]
    # Quantiles, for a spike in another signal shows in what is expected of this one.
    low, high = np.nanquantile(expected[still], [0.05, 0.95])
    return int(still[0]) if high - low > slack else None


def stuck(reading: float, suspects: list[str], units: dict[str, str], since: str) -> str:
    """Say that the first suspect stands still. How far off it is then tells nothing."""
    first, *others = suspects
    value = f"{reading:g} {units.get(first, '')}".rstrip()
    return f"{first} has been stuck at {value} since {since}" + _besides(others)


def _besides(others: list[str]) -> str:
    return f"; see also {_listed(others)}" if others else ""


def _listed(names: list[str]) -> str:
    words = [str(name) for name in names]
    if len(words) > _MOST_NAMED:
        words[_MOST_NAMED - 1 :] = [f"{len(words) - _MOST_NAMED + 1} more"]
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def _difference(size: float, unit: str) -> str:
    number = f"{size:,.0f}" if size >= 10 else f"{size:.2g}"
    return f"{number} {'K' if unit in TEMPERATURE_UNITS else unit}".rstrip()


def when(moment: pd.Timestamp, span: pd.Timedelta) -> str:
    """Name a day: with the time if the data spans under a day, and the year if a year or more."""
    day = f"{moment.day} {_MONTHS.split()[moment.month - 1]}"
    if span < pd.Timedelta("1D"):
        return f"{day} at {moment:%H:%M}"
    return day if span < _YEAR else f"{day} {moment.year}"
