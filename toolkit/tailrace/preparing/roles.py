"""Suggesting a signal's role from its name and unit. A suggestion is always shown, never hidden."""

import re
from collections.abc import Iterable, Mapping

_POWER_UNITS = ("W", "kW", "MW", "GW")
_POWER = re.compile(r"power|leistung|effekt|puissance|potencia|potenza|^p_?(g|gen|act)?\d?$", re.I)
_OTHER = re.compile(r"set|soll|ref|reactive|reaktiv|blind|factor|limit|max|min\b|\bsp\b", re.I)


def likely_power(names: Iterable[str], units: Mapping[str, str]) -> str | None:
    """Name the signal that looks most like the measured active power, if any does."""
    points = {
        name: bool(_POWER.search(name)) + (units.get(name) in _POWER_UNITS)
        for name in names
        if not _OTHER.search(name)
    }
    return max(points, key=points.__getitem__) if any(points.values()) else None
