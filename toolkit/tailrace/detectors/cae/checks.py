"""Refusing settings that cannot work, before any time is spent."""

import math
from numbers import Integral, Real
from typing import Any

import pandas as pd

from tailrace._errors import InputError, require_choice
from tailrace._notes import Note
from tailrace._time import describe
from tailrace.detectors.cae.pixels import FILLS, STATISTICS

_FEWEST_SAMPLES = 8
_MOST_PIXELS = 10_000


def check_settings(settings: dict[str, Any]) -> None:
    """Check the settings that are not durations."""

    def require(name: str, holds: bool, wanted: str) -> None:
        if not holds:
            raise InputError(f"{name}={settings[name]!r} must be {wanted}.")

    require_choice("statistic", settings["statistic"], ("auto", *STATISTICS))
    require_choice("fill", settings["fill"], FILLS)
    for name, example in (("shape", (12, 12)), ("filters", (8, 4))):
        pair = settings[name]
        sound = isinstance(pair, tuple | list) and len(pair) == 2 and all(map(_is_count, pair))
        require(name, sound, f"two whole numbers above zero, such as {example}")
    pixels = math.prod(settings["shape"])
    require("shape", 4 <= pixels <= _MOST_PIXELS, f"of 4 to {_MOST_PIXELS:,} pixels")
    for name in ("epochs", "patience"):
        require(name, settings[name] is None or _is_count(settings[name]), "at least 1, and whole")
    require("batch_size", _is_count(settings["batch_size"]), "at least 1, and whole")
    require("seed", _is_count(settings["seed"], 0), "a whole number, 0 or more")
    for name in ("learning_rate", "sigmas"):
        require(name, 0 < _number(settings[name]) < math.inf, "a number above zero")
    require("outliers", _number(settings["outliers"]) >= 0, "3, say, or 0 to remove none")
    require("validation", 0 < _number(settings["validation"]) < 1, "between 0 and 1, such as 0.3")
    require("coverage", 0 < _number(settings["coverage"]) <= 1, "above 0 and at most 1")


def check_step(step: pd.Timedelta, period: pd.Timedelta, pixels: int, notes: list[Note]) -> None:
    """Say so if the rows are too far apart to fill an image."""
    if not step.value:
        raise InputError("All training rows have the same time. Check the time column.")
    samples = round(period / step)
    if samples < min(_FEWEST_SAMPLES, pixels):
        raise InputError(
            f"Rows {describe(step)} apart are too few to make an image of {describe(period)}. "
            f"Use finer data, or a period of at least {describe(_FEWEST_SAMPLES * step)}."
        )
    if samples < pixels:
        message = (
            f"Rows are {describe(step)} apart and a pixel is {describe(period / pixels)}, so the "
            f"pixels between rows are interpolated. A shape of {samples} pixels would need none."
        )
        notes.append(Note("coarse", message))


def _is_count(value: Any, least: int = 1) -> bool:
    return isinstance(value, Integral) and int(value) >= least


def _number(value: Any) -> float:
    return float(value) if isinstance(value, Real) else math.nan
