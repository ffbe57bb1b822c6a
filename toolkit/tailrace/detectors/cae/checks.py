"""Refusing settings that cannot work, before any time is spent."""

import math
from typing import Any

import pandas as pd

from tailrace._errors import InputError, require_choice
from tailrace._notes import Note
from tailrace._time import describe
from tailrace.detectors.cae.pixels import FILLS, STATISTICS
from tailrace.detectors.settings import (
    as_number,
    require,
    require_count,
    require_pair,
    require_positive,
    require_share,
)

_FEWEST_SAMPLES = 8
_MOST_PIXELS = 10_000


def check_settings(settings: dict[str, Any]) -> None:
    """Check the settings that are not durations."""
    require_choice("statistic", settings["statistic"], ("auto", *STATISTICS))
    require_choice("fill", settings["fill"], FILLS)
    shape, outliers, coverage = settings["shape"], settings["outliers"], settings["coverage"]
    require_pair("shape", shape, (12, 12))
    require(
        "shape", shape, 4 <= math.prod(shape) <= _MOST_PIXELS, f"of 4 to {_MOST_PIXELS:,} pixels"
    )
    require_pair("filters", settings["filters"], (8, 4))
    for name in ("epochs", "patience"):
        if settings[name] is not None:
            require_count(name, settings[name])
    require_count("batch_size", settings["batch_size"])
    require_count("seed", settings["seed"], least=0)
    require_positive("learning_rate", settings["learning_rate"], 0.01)
    require_positive("sigmas", settings["sigmas"], 3)
    require_share("validation", settings["validation"], 0.3)
    require("outliers", outliers, as_number(outliers) >= 0, "3, say, or 0 to remove none")
    require("coverage", coverage, 0 < as_number(coverage) <= 1, "above 0 and at most 1")


def check_step(step: pd.Timedelta, period: pd.Timedelta, pixels: int, notes: list[Note]) -> None:
    """Say so if the rows are too far apart to fill an image."""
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
