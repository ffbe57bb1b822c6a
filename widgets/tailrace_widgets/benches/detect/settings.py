"""Each detector's own settings. A parameter is the estimator's keyword of the same name."""

from collections.abc import Mapping
from typing import Any, ClassVar

import param

import tailrace as tr
from tailrace_widgets.kit.settings import Keywords

_FALSE_ALARMS: dict[str, Any] = {
    "bounds": (0, None),
    "label": "False alarms a month",
    "doc": "How many false events you accept in a month. More makes the detector more sensitive.",
}


class DetectorSettings(Keywords):
    """The base of a detector's settings."""

    detector: ClassVar[str]
    lines: ClassVar[tuple[str, ...]]
    """The names of the controls, a line each."""
    slow: ClassVar[bool] = False
    """Whether fitting takes so long that it should start only at the user's word."""

    def about(self, signals: list[str], load: str | None) -> dict[str, Any]:
        """Give the keywords that depend on which signals are chosen."""
        return {}

    def fit_options(self) -> dict[str, Any]:
        """Give further keywords for `fit` that do not change the result, such as callbacks."""
        return {}


class MonitorSettings(DetectorSettings):
    detector = "Monitor"
    lines = ("false_alarms", "min_deviation")

    false_alarms = param.Number(tr.Monitor().false_alarms, **_FALSE_ALARMS)
    min_deviation = param.Number(
        None,
        bounds=(0, None),
        label="Smallest deviation",
        doc="""In each signal's own unit: less than this is never an alarm. auto is no finer than
        the sensor can resolve.""",
    )

    def about(self, signals: list[str], load: str | None) -> dict[str, Any]:
        return {"load": load}


class _PublishedSettings(DetectorSettings):
    """The published limit, and the options that take a detector beyond its paper."""

    lines: ClassVar[tuple[str, ...]] = (
        "limit",
        "sigmas",
        "false_alarms",
        "running_only",
        "load_correction",
    )

    sigmas = param.Number(
        3.0,
        bounds=(0, None),
        label="Limit width",
        doc="For the published limit: standard deviations of the training score.",
    )
    running_only = param.Boolean(
        False,
        label="Running time only",
        doc="Leave out the rows in which the load signal shows a standstill.",
    )
    load_correction = param.Boolean(
        False,
        label="Correct for load",
        doc="Watch what is left of each signal once the load's effect is taken out.",
    )
    false_alarms = param.Number(tr.Monitor().false_alarms, **_FALSE_ALARMS)

    limit: Any

    def idle(self) -> dict[str, bool]:
        return {"sigmas": self.limit != "published", "false_alarms": self.limit != "held_out"}

    def about(self, signals: list[str], load: str | None) -> dict[str, Any]:
        return {"load": load if self.running_only or self.load_correction else None}


class SOMSettings(_PublishedSettings):
    detector = "SOM"
    lines = (*_PublishedSettings.lines, "shape smoothing", "trainer")

    limit = param.Selector[str](
        objects={"as published": "published", "from held-out data": "held_out"},
        label="Limit",
        doc="Held-out limits follow the false alarms a month.",
    )
    shape = param.Integer(
        None,
        bounds=(2, 40),
        label="Nodes a side",
        doc="The map is square. auto grows with the data, up to 15.",
    )
    smoothing = param.String(
        "12h", label="Smoothing", doc="The window over which the indicator is averaged."
    )
    trainer = param.Selector[str](
        objects=["batch", "minisom"],
        label="Trainer",
        doc="MiniSom's online algorithm is far slower.",
    )

    def keywords(self) -> dict[str, Any]:
        return super().keywords() | {"shape": (self.shape, self.shape) if self.shape else None}

    def show(self, keywords: Mapping[str, Any]) -> None:
        sides = set(keywords.get("shape", []))
        super().show({**keywords, "shape": sides.pop() if len(sides) == 1 else None})


class HotellingSettings(_PublishedSettings):
    detector = "Hotelling"

    limit = param.Selector[str](
        objects={
            "as published": "published",
            "from held-out data": "held_out",
            "textbook beta": "beta",
            "textbook F": "f",
        },
        label="Limit",
        doc="Held-out limits follow the false alarms a month. Textbook ones are at 99.9 %.",
    )
