"""Each detector's own settings. A parameter is the estimator's keyword of the same name."""

from typing import Any, ClassVar

import param

import tailrace as tr
from tailrace_widgets.kit.stored import set_controls

_FALSE_ALARMS: dict[str, Any] = {
    "bounds": (0, None),
    "step": 0.1,
    "label": "False alarms a month",
    "doc": "How many false events you accept in a month. More makes the detector more sensitive.",
}


class Settings(param.Parameterized):
    """The base of a detector's settings."""

    detector: ClassVar[str]
    slow: ClassVar[bool] = False
    """Whether fitting takes so long that it should start only at the user's word."""

    def names(self) -> list[str]:
        """List the settings, in the order of their controls."""
        return [name for name in self.param if name != "name"]

    def keywords(self, load: str | None) -> dict[str, Any]:
        """Give the estimator's keywords; an empty field leaves its default."""
        values = {name: getattr(self, name) for name in self.names()}
        return {name: value for name, value in values.items() if value not in (None, "")}

    def applies(self, name: str) -> bool:
        """Tell whether a setting has any effect, given the others."""
        return True

    def about_signals(self, signals: list[str]) -> dict[str, Any]:
        """Give the keywords that depend on which signals are watched."""
        return {}

    def fit_options(self) -> dict[str, Any]:
        """Give further keywords for `fit` that do not change the result, such as callbacks."""
        return {}

    def show(self, keywords: dict[str, Any]) -> None:
        """Set the controls from the estimator's keywords, as far as they can show them."""
        set_controls(self, keywords, self.names())


class MonitorSettings(Settings):
    detector = "Monitor"

    false_alarms = param.Number(tr.Monitor().false_alarms, **_FALSE_ALARMS)
    min_deviation = param.Number(
        None,
        bounds=(0, None),
        step=0.5,
        label="Smallest deviation",
        doc="""In each signal's own unit: less than this is never an alarm. auto is no finer than
        the sensor can resolve.""",
    )

    def keywords(self, load: str | None) -> dict[str, Any]:
        return {"load": load} | super().keywords(load)


class _PublishedSettings(Settings):
    """The options that take a published detector beyond its paper."""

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

    def names(self) -> list[str]:
        first = ["limit", "sigmas", "false_alarms"]
        return [*first, *(name for name in super().names() if name not in first)]

    def applies(self, name: str) -> bool:
        needed = {"sigmas": "published", "false_alarms": "held_out"}
        return bool(needed.get(name, self.limit) == self.limit)

    def keywords(self, load: str | None) -> dict[str, Any]:
        uses_load = self.running_only or self.load_correction
        return super().keywords(load) | {"load": load if uses_load else None}


_SIGMAS: dict[str, Any] = {
    "bounds": (0, None),
    "step": 0.5,
    "label": "Limit width",
    "doc": "For the published limit: standard deviations of the training score.",
}


class SOMSettings(_PublishedSettings):
    detector = "SOM"

    limit = param.Selector[str](
        objects={"as published": "published", "from held-out data": "held_out"},
        label="Limit",
        doc="Held-out limits follow the false alarms a month.",
    )
    sigmas = param.Number(3.0, **_SIGMAS)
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

    def keywords(self, load: str | None) -> dict[str, Any]:
        return super().keywords(load) | {"shape": (self.shape, self.shape) if self.shape else None}

    def show(self, keywords: dict[str, Any]) -> None:
        sides = set(keywords.get("shape", []))
        super().show(keywords | {"shape": sides.pop() if len(sides) == 1 else None})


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
    sigmas = param.Number(3.0, **_SIGMAS)
