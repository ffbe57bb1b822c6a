"""The detectors that are known by name, and what their settings say about them."""

import inspect
import warnings
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pkgutil import iter_modules
from typing import Any

from tailrace.common.errors import InputError, quoted
from tailrace.common.lists import listed
from tailrace.common.storable import storable

_PACKAGE = "tailrace.detectors"
"""The home of the built-in detectors, and the group of entry points for other packages' own."""

_REGISTERED: dict[str, type[Any]] = {}


def register(kind: type[Any]) -> None:
    """Make a detector known by its class name. A module may define its own again."""
    name, built_in = kind.__name__, is_built_in(kind)
    if not built_in:
        _import_built_in()
    if (owner := _REGISTERED.get(name, kind).__module__) != kind.__module__:
        raise InputError(f'{owner} already has a detector "{name}". Give yours another name.')
    if lacking := [n for n, d in defaults_of(kind).items() if d is inspect.Parameter.empty]:
        raise InputError(f"To be registered, {name} needs a default for {quoted(lacking)}.")
    _REGISTERED[name] = storable(name.lower() if built_in else f"detector.{name}")(kind)


def all_detectors() -> dict[str, type[Any]]:
    """Give the built-in detectors, those of installed packages, and those defined so far."""
    _import_built_in()
    _import_installed()
    return dict(sorted(_REGISTERED.items()))


def is_built_in(kind: type[Any]) -> bool:
    """Tell whether a class is Tailrace's own."""
    return kind.__module__.startswith("tailrace.")


def defaults_of(kind: type[Any]) -> dict[str, Any]:
    """Give a detector's settings, each with its default."""
    return {name: each.default for name, each in inspect.signature(kind).parameters.items()}


def uses_load(kind: type[Any], settings: Mapping[str, Any]) -> bool:
    """Tell whether a detector with these settings wants to be told the load signal."""
    options = kind._load_options
    return "load" in defaults_of(kind) and (not options or any(map(settings.get, options)))


def named_signals(settings: Mapping[str, Any]) -> list[str]:
    """Give the signals that a detector's settings name, which it needs beside the chosen ones."""
    named = (listed(settings.get(keyword)) for keyword in ("load", "outside", "fixed_limits"))
    return [name for names in named for name in names]


@cache
def _import_built_in() -> None:
    for module in iter_modules(import_module(_PACKAGE).__path__):
        import_module(f"{_PACKAGE}.{module.name}")


@cache
def _import_installed() -> None:
    for entry in entry_points(group=_PACKAGE):
        try:
            entry.load()
        except Exception as error:  # one broken package must not stop the other detectors
            warnings.warn(f"The detectors of {entry.value} are left out: {error!r}", stacklevel=1)
