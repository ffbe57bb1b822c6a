"""Writing what a workbench did as Python."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

_WIDTH = 88


class Name(str):
    """An argument that is code, such as a variable, and not text to be quoted."""

    def __repr__(self) -> str:
        return str(self)


def call(head: str, /, *arguments: Any, **keywords: Any) -> str:
    """Write ``head(arguments)``. Values go through repr, so users' text stays text."""
    parts = [*map(_literal, arguments), *(f"{name}={_literal(v)}" for name, v in keywords.items())]
    line = f"{head}({', '.join(parts)})"
    return (
        line if len(line) <= _WIDTH else f"{head}(\n" + "".join(f"    {p},\n" for p in parts) + ")"
    )


def changed(function: Callable[..., Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """Keep the settings that differ from the function's defaults."""
    defaults = inspect.signature(function).parameters
    return {name: value for name, value in settings.items() if value != defaults[name].default}


def script(lines: list[str]) -> str:
    """Join statements into a program."""
    return "\n".join(["import tailrace as tr", "", *lines, ""])


def _literal(value: Any) -> str:
    """Like repr, whose bare ``inf`` would not run."""
    if isinstance(value, float) and not math.isfinite(value):
        return f"float('{value}')"
    if type(value) is list:
        return f"[{', '.join(map(_literal, value))}]"
    if type(value) is dict:
        return "{" + ", ".join(f"{key!r}: {_literal(each)}" for key, each in value.items()) + "}"
    return repr(value)
