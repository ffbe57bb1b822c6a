"""Keeping settings with their signals when those get new names."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tailrace.detectors.feedback import Verdicts

Renames = Mapping[str, str]

_NAMING_NO_SIGNAL = {"files", "read", "name", "unit", "source"}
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


def renames_from(earlier: dict[str, Any], source: dict[str, Any]) -> dict[str, str]:
    """Give the new name of each signal that two tables of one source call differently."""
    before, now = (each.get("read", {}).get("names", {}) for each in (earlier, source))
    by_name = isinstance(before, dict) and isinstance(now, dict)
    return renames_between(before, now) if by_name else {}


def rename_in_study(study: dict[str, Any], key: str, source: dict[str, Any]) -> None:
    """Give the names of a source's new table to the stored one, and to the components using it."""
    stored = study["sources"][key]
    renames = renames_from(stored, stored | source)
    users = [each for each in study["components"] if each.get("source") == key]
    for table in [stored, *users]:
        for part in table.keys() - _NAMING_NO_SIGNAL:
            table[part] = renamed(table[part], renames, part)
