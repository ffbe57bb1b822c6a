"""The settings of the cooler analysis, grouped by stage. `analyze_coolers` describes the fields."""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from tailrace.common.errors import require_choice
from tailrace.common.times import Moment
from tailrace.coolers.design import CONFOUNDERS

BANDS = ("siblings", "sd", "percent")
METHODS = ("corrected", "published")
SHAPES = {"linear": 1, "quadratic": 2}
"""The degree of each shape of load line."""


@dataclass(frozen=True)
class LeakSettings:
    """When a cooler counts as having left the others."""

    band: str
    band_width: float | None
    persistence: pd.Timedelta

    def __post_init__(self) -> None:
        require_choice("band", self.band, BANDS)


@dataclass(frozen=True)
class TrendSettings:
    """Which windows the trends take, and what they are corrected for."""

    method: str
    correct: Collection[str]
    full_load: float
    extremes: bool

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        for name in self.correct:
            require_choice("correct", name, CONFOUNDERS)

    @property
    def as_published(self) -> bool:
        return self.method == "published"


@dataclass(frozen=True)
class LoadLineSettings:
    """How the load line is fitted. With no `confidence`, its limits are as published."""

    shape: str
    judge_from: Moment | None
    confidence: float | None

    def __post_init__(self) -> None:
        require_choice("shape", self.shape, SHAPES)
