"""Settings that are lists."""

from collections.abc import Iterable
from typing import Any


def listed(given: object) -> list[Any]:
    """Let one name, number or time stand for a list of one, and None for an empty list."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
