"""The settings of the Health workbench, grouped as the keywords of the calls that they feed."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd
import param

from tailrace import InputError
from tailrace.common import holds_numbers, listed
from tailrace.health import OPENINGS, ROLES, likely_columns
from tailrace_widgets.kit.settings import Automatic, Keywords


class Pair(Automatic):
    """One number or two, as typed: ``300 to 350``."""


class WithPairs(Keywords):
    """Keywords among which are ranges."""

    def keywords(self) -> dict[str, Any]:
        keywords = super().keywords()
        for name in self._pairs(keywords):
            keywords[name] = _numbers(keywords[name], str(self.param[name].label))
        return {name: value for name, value in keywords.items() if value is not None}

    def show(self, keywords: Mapping[str, Any]) -> None:
        as_text = {
            name: " to ".join(str(each).removesuffix(".0") for each in listed(keywords[name]))
            for name in self._pairs(keywords)
        }
        super().show({**keywords, **as_text})

    def _pairs(self, keywords: Mapping[str, Any]) -> list[str]:
        return [n for n in self.names() if n in keywords and isinstance(self.param[n], Pair)]


def _numbers(text: str, label: str) -> float | list[float] | None:
    words = [word for word in re.split(r"\s+|to|[;/–]|(?<=\d)-|,\s", text) if word]
    try:
        numbers = [float(word.replace(",", ".")) for word in words]
    except ValueError:
        numbers = []
    if len(numbers) != len(words) or len(words) > 2:
        raise InputError(f'{label}: "{text}" is not one number or two. Write it like "10 to 12".')
    return numbers if len(numbers) == 2 else next(iter(numbers), None)


class Reading(Keywords):
    """The keywords of `read_points`."""

    delimiter = param.Selector[Any](
        objects={"auto": None, "semicolon": ";", "comma": ",", "tab": "\t", "space": " "},
        label="Field separator",
        doc="What stands between the cells of a line.",
    )
    decimal = param.Selector[Any](
        objects={"auto": None, "point": ".", "comma": ","},
        label="Decimal mark",
        doc="Settles whether 1,234 is a little or a lot.",
    )
    sheet = param.String("", label="Sheet", doc="Of a workbook; by default the first with numbers.")


def _column(label: str, doc: str) -> Any:
    return param.Selector[Any](objects={"auto": None}, label=label, doc=doc)


class Fit(Keywords):
    """The keywords of `fit_meta_models`."""

    head = _column("Head", "The net head, or the unit speed n11 of a model test.")
    vanes = _column("Guide vanes", "The opening of the guide vanes, in any unit.")
    blades = _column("Blades", "The opening of the runner blades. A Francis turbine has none.")
    efficiency = _column("Efficiency", "The turbine's efficiency, as a fraction or in per cent.")
    discharge = _column("Discharge", "The discharge, or the unit discharge Q11 of a model test.")
    indicators = param.ListSelector(
        [],
        objects=[],
        label="Further indicators",
        doc="Columns such as vibration or damage, to model and weigh too. Ctrl-click to unselect.",
    )
    diameter = param.Number(
        None, bounds=(0.01, None), label="Diameter (m)", doc="Only for n11 and Q11."
    )
    speed = param.Number(None, bounds=(1, None), label="Speed (rpm)", doc="Only for n11 and Q11.")
    max_terms = param.Integer(
        61, bounds=(1, 201), label="Most terms", doc="More terms follow finer detail."
    )
    max_degree = param.Integer(
        2, bounds=(1, 3), label="Degree", doc="How many inputs one term may multiply."
    )

    def keywords(self) -> dict[str, Any]:
        # Here "" is a choice: that the turbine has no such column.
        return {name: value for name, value in self.values().items() if value not in (None, [])}

    def show(self, keywords: Mapping[str, Any]) -> None:
        for name in (*ROLES, "indicators"):  # the columns of a file that has not been read yet
            parameter: Any = self.param[name]
            columns = {each: each for each in listed(keywords.get(name, []))}
            parameter.objects = dict(parameter.names) | columns
        super().show(keywords)

    def offer(self, points: pd.DataFrame) -> None:
        """Offer a table's columns, and keep each choice that it still has."""
        columns = {name: name for name in points.columns if holds_numbers(points[name])}
        taken = []
        for role in ROLES:
            likely = likely_columns(points, role)
            guess = f"{likely[0]} (auto)" if len(likely) == 1 else "(not found)"
            choices = {guess: None} | ({"(none)": ""} if role in OPENINGS else {}) | columns
            if getattr(self, role) not in choices.values():
                setattr(self, role, None)
            self.param[role].objects = choices
            chosen = getattr(self, role)
            taken.append(likely[0] if chosen is None and len(likely) == 1 else chosen)
        spare = {name: name for name in columns if name not in taken}
        self.indicators = [name for name in self.indicators if name in spare]
        self.param.indicators.objects = spare


class Database(WithPairs):
    """The keywords of `operating_points`."""

    head = Pair(label="Head (m)", doc="Such as 10 to 12; by default the range of the points.")
    setpoint = Pair(
        label="Setpoint (m³/s)",
        doc="Such as 300 to 350; by default the middle half of the points' discharges.",
    )
    vanes = Pair(label="Vane travel", doc="Such as 60 to 100. The controller keeps to it as well.")
    blades = Pair(
        label="Blade travel", doc="Such as 60 to 100. The controller keeps to it as well."
    )
    count = param.Integer(
        1019, bounds=(10, 100_000), label="Points", doc="How many operating points."
    )
    seed = param.Integer(
        0, bounds=(0, None), label="Seed", doc="Draw other points, to see how firm the weights are."
    )
    generator_efficiency = param.Number(
        0.98, bounds=(0.5, 1), label="Generator efficiency", doc="As a fraction."
    )
    extrapolate = param.Boolean(
        False,
        label="Extrapolate",
        doc="Place operating points also outside the data, where the meta-models may be far off.",
    )


class Day(Keywords):
    """The keywords of `simulate_day`."""

    length = param.String("24h", label="Length", doc="How long the simulated run is, such as 2h.")
    seed = param.Integer(0, bounds=(0, None), label="Day", doc="Another schedule and frequency.")


class Controller(WithPairs):
    """The keywords of `run_controller`."""

    vane_speed = Pair(
        label="Vane speed",
        doc="The most that they move in a second, in their own unit; 2 / 3 gives opening and "
        "closing apart. By default the range of the points takes 20 s.",
    )
    blade_speed = Pair(
        label="Blade speed",
        doc="As for the vanes. By default the range of the points takes 60 s.",
    )
    reserve = param.Number(
        0.05,
        bounds=(0, 1),
        label="Reserve",
        doc="The share of the setpoint that is added when the frequency is 0.2 Hz low.",
    )
    deadband = param.Number(
        0.01,
        bounds=(0, 0.19),
        label="Deadband (Hz)",
        doc="A deviation of the frequency that calls no reserve.",
    )
