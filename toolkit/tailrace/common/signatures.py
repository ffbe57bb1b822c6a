"""The types that a function or a class takes."""

import inspect
import typing
from collections.abc import Callable
from typing import Any


def argument_types(function: Callable[..., Any]) -> dict[str, Any]:
    """Give each argument's annotation, or else the type of a plain default, or else Any."""
    annotated = function.__init__ if isinstance(function, type) else function  # type: ignore[misc]
    try:
        hints = typing.get_type_hints(annotated)
    except NameError:  # an annotation that only a type checker can resolve
        hints = {}
    return {
        name: hints.get(name, _plain_type(each.default))
        for name, each in inspect.signature(function).parameters.items()
    }


def _plain_type(default: object) -> Any:
    return type(default) if type(default) in (bool, int, float, str) else Any
