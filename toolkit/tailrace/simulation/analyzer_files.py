"""Writing signals in the layout of Voith's Analyzer, its flaws included."""

from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from tailrace.export import Export

# Only the first and the sixth of these are known from the real thing.
_COLUMNS = ("Date", "Name", "Source", "Quality", "Type", "Measurement", "Unit")
_ZERO_CELSIUS = 273.15


def write_analyzer(
    path: Path, recorded: Export, start: str, end: str, random: np.random.Generator
) -> None:
    """Write the period from `start` to `end`, as the Analyzer would export it."""
    blocks = []
    for number, (name, signal) in enumerate(recorded.signals.items(), start=1):
        unit = recorded.units[name]
        if unit == "°C":
            signal, unit = signal.where(signal == 999, signal + _ZERO_CELSIUS), "K"
        exported = _with_flaws(signal, pd.Timestamp(start), pd.Timestamp(end), random)
        rows = [
            f"{_stamp(time)};{name};sim;;;{_number(value)};{unit}"
            for time, value in zip(exported.index[::-1], exported.iloc[::-1], strict=True)
        ]
        blocks.append([";".join(f"{column} {number}" for column in _COLUMNS), *rows])
    lines = [";".join(row) for row in zip_longest(*blocks, fillvalue=";" * (len(_COLUMNS) - 1))]
    path.write_bytes("\r\n".join(["sep=;", *lines, ""]).encode())


def _with_flaws(
    signal: pd.Series, start: pd.Timestamp, end: pd.Timestamp, random: np.random.Generator
) -> pd.Series:
    """Cut out a period. Add a repeated stamp, and to some signals an invented or a stray value."""
    inside = signal[start:end]
    good = inside.dropna()
    extra = [good.sample(random_state=random)]
    if random.random() < 0.3:
        real = good.iloc[1:-1].sample(random_state=random)
        swing = good.quantile(0.95) - good.quantile(0.05)
        extra.append((real + 0.6 * swing).shift(freq="-1s"))
    if random.random() < 0.2:
        extra.append(signal[end + pd.Timedelta("21D") :].dropna().iloc[:1])
    flawed: pd.Series = pd.concat([inside, *extra])
    return flawed.sort_index(kind="stable")


def _stamp(time: pd.Timestamp) -> str:
    clock = f"{time.hour % 12 or 12}:{time:%M:%S} {'AM' if time.hour < 12 else 'PM'}"
    return f"{time.month}/{time.day}/{time.year}, {clock}"


def _number(value: float) -> str:
    return "" if np.isnan(value) else f"{round(value, 3):g}".replace(".", ",")
