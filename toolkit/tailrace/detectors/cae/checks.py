"""Refusing settings that cannot work, before any time is spent."""

from typing import Any

import pandas as pd

from tailrace.common.errors import InputError, require_choice
from tailrace.common.notes import Note
from tailrace.common.numbers import number, positive, require_pair, require_shape, share, whole
from tailrace.common.times import describe
from tailrace.detectors.cae.pixels import FILLS, STATISTICS

_FEWEST_SAMPLES = 8
_MOST_PIXELS = 10_000


def check_settings(settings: dict[str, Any]) -> None:
    """Check the settings that are not durations."""
    require_choice("statistic", settings["statistic"], ("auto", *STATISTICS))
    require_choice("fill", settings["fill"], FILLS)
    require_shape(settings["shape"], (12, 12), 4, _MOST_PIXELS)
    require_pair("filters", settings["filters"], (8, 4))
    for name in ("epochs", "patience"):
        if settings[name] is not None:
            whole(name, settings[name], least=1)
    whole("batch_size", settings["batch_size"], least=1)
    whole("random_state", settings["random_state"], least=0)
    for name in ("learning_rate", "sigmas", "validation", "coverage"):
        positive(name, settings[name])
    share("validation", settings["validation"], most=0.9)
    share("coverage", settings["coverage"])
    number("outliers", settings["outliers"])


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
