"""Keeping settings with their signals when those get new names."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tailrace import Verdicts

Renames = Mapping[str, str]

_KEYED_BY_SIGNAL = ("limits", "fixed_limits", "per_signal", "min_deviation", "own", "owners")
_KEYED_BY_ASSET = ("assets", "criticality", "weights")  # a signal alone is an asset of its name


def renames_between(before: Renames, now: Renames) -> dict[str, str]:
    """Give the new name for each old one, from two sets of names for those in the files."""
    pairs = ((before.get(name, name), now.get(name, name)) for name in {*before, *now})
    return {old: new for old, new in pairs if old != new}


def renamed(value: Any, renames: Renames, setting: str = "") -> Any:
    """Put the new names into a setting, or into a table of settings."""
    if isinstance(value, str):
        return renames.get(value, value)
    if isinstance(value, Verdicts):
        entries = (replace(each, signals=renamed(each.signals, renames)) for each in value.entries)
        return Verdicts(tuple(entries))
    if setting == "verdicts":  # of a study. A comment or a kind may read like a signal's name.
        return [each | {"signals": renamed(each.get("signals", []), renames)} for each in value]
    if isinstance(value, list | tuple):
        return type(value)(renamed(each, renames) for each in value)
    if not isinstance(value, dict):
        return value
    if setting in (*_KEYED_BY_SIGNAL, *_KEYED_BY_ASSET):
        return {renames.get(name, name): renamed(each, renames) for name, each in value.items()}
    return {key: renamed(each, renames, key) for key, each in value.items()}
