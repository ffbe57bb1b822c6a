"""The one exception that bad input raises."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""

    __module__ = "tailrace"


def quoted(names: Iterable[object], most: int = 6) -> str:
    """List names for a message: ``"a", "b" and 3 more``."""
    names = list(names)
    listed = ", ".join(f'"{name}"' for name in names[:most])
    return f"{listed} and {len(names) - most} more" if len(names) > most else listed


def require_signals(wanted: Iterable[object], present: Collection[object], purpose: str) -> None:
    """Refuse names that are not among the signals, and point to the nearest one."""
    absent = [name for name in wanted if name not in present]
    if not absent:
        return
    nearest = get_close_matches(str(absent[0]), [str(name) for name in present], n=1)
    hint = f'Did you mean "{nearest[0]}"?' if nearest else f"The data has {quoted(present)}."
    raise InputError(f"{purpose} needs {quoted(absent)}, which the data does not have. {hint}")


def require_choice(setting: str, value: object, choices: Collection[object]) -> None:
    """Refuse a setting that is none of its choices."""
    if value not in list(choices):
        raise InputError(f"{setting}={value!r} is not known. Use one of {quoted(choices, 24)}.")
