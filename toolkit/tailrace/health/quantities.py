"""Which column of a table of points is which quantity, and their conversion to SI units."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from tailrace.common.display import counted
from tailrace.common.errors import InputError, quoted, require_signals
from tailrace.common.frames import holds_numbers, is_reading, units_of
from tailrace.common.notes import Note
from tailrace.common.numbers import number
from tailrace.common.sentinels import is_sentinel
from tailrace.health.checks import matrix
from tailrace.reading.cells.units import split_unit, standard

OPENINGS = ("vanes", "blades")
INPUTS = ("head", *OPENINGS)
ROLES = (*INPUTS, "efficiency", "discharge")

_UNIT_SPEED = r"\bn ?11\b"
_NAMES = {
    "head": rf"\bhead\b|^h ?(n|net)?$|fallh|chute|{_UNIT_SPEED}",
    "vanes": r"vane|gate|wicket|alpha|α|^gvo?\b|^a ?0$|leitapp|leitrad|ledeapp",
    "blades": r"blade|beta|β|runner (angle|open)|^rbo?\b|laufrad|laufsch|løpehjul",
    "efficiency": r"effici|^eff\b|\beta\b|η|wirkungsgrad|virkningsgrad|rendement",
    "discharge": r"discharge|flow|^q ?(11)?$|durchfluss|vannføring|d[eé]bit",
}
_SI = {"head": "m", "discharge": "m³/s"}
_TO_SI = {
    "head": {"": 1.0, "m": 1.0, "mwc": 1.0, "mws": 1.0, "mvs": 1.0, "mh2o": 1.0, "ft": 0.3048},
    "discharge": {"": 1.0, "m3/s": 1.0, "cms": 1.0, "l/s": 1e-3, "m3/h": 1 / 3600}
    | dict.fromkeys(("cfs", "ft3/s"), 0.3048**3),
}
_LEAST_POINTS = 12


def likely_columns(points: pd.DataFrame, role: str) -> list[str]:
    """List the columns of numbers whose names suggest a role."""
    plain = {name: _plain(name) for name in points.columns if holds_numbers(points[name])}
    return [n for n, text in plain.items() if re.search(_NAMES[role], text) and "set" not in text]


def choose_columns(points: pd.DataFrame, given: Mapping[str, str | None]) -> dict[str, str]:
    """Give the column of each role that the table has: as given, or else by its name."""
    columns = {}
    for role, name in given.items():
        found = likely_columns(points, role) if name is None else [name]
        if len(found) > 1:
            raise InputError(f"The {role} could be {quoted(found)}. Choose one with {role}=.")
        if found and name != "":  # an empty name says that the table has no such column
            require_signals(found, points.columns, f"{role}=")
            columns[role] = found[0]
        elif role not in OPENINGS:
            raise InputError(f"Which column is the {role}? Choose among {quoted(points, 12)}.")
    if not columns.keys() & OPENINGS:
        raise InputError(
            f"Which columns are the guide vanes and the blades? Choose at least one among "
            f"{quoted(points, 12)}."
        )
    return columns


def in_si_units(
    points: pd.DataFrame,
    columns: Mapping[str, str],
    indicators: Sequence[str],
    runner: tuple[float | None, float | None],
) -> tuple[pd.DataFrame, dict[str, str], list[Note]]:
    """Give the complete points under their roles' names, their units, and what was assumed."""
    sources = dict(columns) | {name: name for name in indicators}
    names = [*columns.values(), *indicators]
    if twice := {name for name in names if names.count(name) > 1}:
        raise InputError(f"{quoted(twice)} is chosen twice. Give each quantity its own column.")
    values = matrix(points[names])
    is_known = [is_reading(column) & ~is_sentinel(column) for column in values.T]
    complete = np.asarray(np.all(is_known, axis=0))
    table = pd.DataFrame(values, points.index, list(sources)).loc[complete]
    if len(table) < _LEAST_POINTS:
        raise InputError(
            f"The table has {counted(len(table), 'complete point')}, and the meta-models need "
            f"{_LEAST_POINTS} at the very least. Add points, or choose columns with fewer gaps."
        )
    notes = []
    if gaps := int((~complete).sum()):
        rows = quoted(points.index[~complete])
        message = f"Left out for a missing value, or a code such as 9999: the rows {rows}."
        notes.append(Note("incomplete points", message, count=gaps))

    stated = units_of(points)
    units = {role: stated.get(name) or _unit_in(name) for role, name in sources.items()}
    _require_positive(table, columns, indicators)
    if runner != (None, None) or re.search(_UNIT_SPEED, _plain(columns["head"])):
        notes += _scale_up(table, *runner, litres=standard(units["discharge"]).lower() == "l/s")
    else:
        for role, usual in _SI.items():
            table[role] *= si_factor(role, columns[role], units[role])
            if not units[role]:
                message = f'"{columns[role]}" has no unit, and was taken to be in {usual}.'
                notes.append(Note("unit assumed", message, columns[role]))
    notes += _as_fraction(table, columns["efficiency"], units["efficiency"])
    return table, units | _SI | {"efficiency": ""}, notes


def si_factor(role: str, name: str, unit: str) -> float:
    """Give what turns the column `name`, a head or a discharge, into m or m³/s."""
    factors = _TO_SI[role]
    if (spelt := standard(unit).lower()) not in factors:
        known = quoted(filter(None, factors))
        raise InputError(f'"{name}" is in {unit}. Convert it to one of {known}.')
    return factors[spelt]


def _require_positive(
    table: pd.DataFrame, columns: Mapping[str, str], indicators: Sequence[str]
) -> None:
    for role in ("head", "discharge"):
        if (wrong := table[role] <= 0).any():
            raise InputError(
                f'The {role} "{columns[role]}" is zero or less in the rows '
                f"{quoted(table.index[wrong])}. Keep only points of a running turbine."
            )
    for name in indicators:
        if (wrong := table[name] < 0).any():
            raise InputError(
                f'The indicator "{name}" is negative in the rows {quoted(table.index[wrong])}. '
                "Give it as an amount of harm, which is zero at best."
            )


def _unit_in(name: object) -> str:
    """Find a unit in a name, also in one written in capitals."""
    return split_unit(str(name))[1] or split_unit(str(name).lower())[1]


def _plain(name: object) -> str:
    return split_unit(split_unit(str(name))[0].lower())[0].replace("_", " ").strip()


def _scale_up(
    table: pd.DataFrame, diameter: float | None, speed: float | None, litres: bool
) -> list[Note]:
    """Turn the unit speed n11 and unit discharge Q11 of a model test into head and discharge."""
    kind, advice = "unit quantities", ""
    if diameter is None and speed is None:
        diameter, speed = 1.0, round(float(table["head"].median()))
        kind, advice = "runner assumed", " Give your runner's diameter and speed."
    elif diameter is None or speed is None:
        raise InputError("To convert n11 and Q11, give both the runner's diameter and its speed.")
    diameter, speed = number("diameter", diameter, 0.01), number("speed", speed, 1)
    table["head"] = (speed * diameter / table["head"]) ** 2
    table["discharge"] *= diameter**2 * table["head"] ** 0.5 / (1000 if litres else 1)
    message = f"n11 and Q11 were converted for a runner of {diameter:g} m at {speed:g} rpm."
    return [Note(kind, message + advice)]


def _as_fraction(table: pd.DataFrame, name: str, unit: str) -> list[Note]:
    notes = []
    if unit == "%" or table["efficiency"].median() > 1:
        table["efficiency"] /= 100
        if unit != "%":
            notes.append(Note("per cent", f'"{name}" was taken to be in per cent.', name))
    if (wrong := ~table["efficiency"].between(0, 1)).any():
        raise InputError(
            f'The efficiency "{name}" is not between 0 and 100 % in the rows '
            f"{quoted(table.index[wrong])}. Mend or drop them, or choose another column."
        )
    return notes
