"""Marks the classes that `tailrace.save` may write and `tailrace.load` may build."""

from collections.abc import Callable
from typing import TypeVar

Kind = TypeVar("Kind", bound=type)

STORABLE: dict[str, type] = {}
"""By tag."""

TAGS: dict[type, str] = {}


def storable(tag: str) -> Callable[[Kind], Kind]:
    """Admit an estimator, a dataclass or a named tuple to saved files, under a tag.

    The class may then be renamed or moved. Its tag, and the names of its fields or fitted
    attributes, are the file format: a new one needs a default, and any other change a migration.
    """

    def register(kind: Kind) -> Kind:
        known = STORABLE.get(tag, kind)
        if (known.__module__, known.__name__) != (kind.__module__, kind.__name__):
            raise TypeError(f'{known.__name__} is already stored as "{tag}".')
        STORABLE[tag], TAGS[kind] = kind, tag
        return kind

    return register
