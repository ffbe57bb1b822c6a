"""Marks the classes that `tailrace.save` may write and `tailrace.load` may build."""

from typing import TypeVar

Kind = TypeVar("Kind", bound=type)

STORABLE: dict[str, type] = {}


def storable(kind: Kind) -> Kind:
    """Admit an estimator, a dataclass or a named tuple to saved files.

    From then on its name, and the names of its fields or fitted attributes, are part of the
    file format. A field added later needs a default; any other change needs a migration.
    """
    known = STORABLE.setdefault(kind.__name__, kind)
    if known.__module__ != kind.__module__:
        raise TypeError(f"{known.__module__} already stores a class called {kind.__name__}.")
    return kind
