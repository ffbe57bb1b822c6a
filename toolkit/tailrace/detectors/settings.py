"""Refusing numeric settings that cannot work, before any time is spent."""

import math
from numbers import Integral, Real

from tailrace._errors import InputError


def require(setting: str, value: object, holds: bool, wanted: str) -> None:
    """Say what a setting must be, unless that holds."""
    if not holds:
        raise InputError(f"{setting}={value!r} must be {wanted}.")


def as_number(value: object) -> float:
    """Give NaN, for which no comparison holds, in place of whatever is no number."""
    return float(value) if isinstance(value, Real) else math.nan


def require_positive(setting: str, value: object, usual: float) -> None:
    """Refuse all but a finite number above zero."""
    holds = 0 < as_number(value) < math.inf
    require(setting, value, holds, f"a number above zero, such as {usual:g}")


def require_share(setting: str, value: object, usual: float) -> None:
    """Refuse all but a number strictly between 0 and 1."""
    require(setting, value, 0 < as_number(value) < 1, f"between 0 and 1, such as {usual:g}")


def require_count(setting: str, value: object, least: int = 1) -> None:
    """Refuse all but a whole number from `least` up."""
    require(setting, value, _is_count(value, least), f"a whole number of at least {least}")


def require_pair(setting: str, value: object, usual: tuple[int, int]) -> None:
    """Refuse all but two whole numbers above zero."""
    holds = isinstance(value, tuple | list) and len(value) == 2 and all(map(_is_count, value))
    require(setting, value, holds, f"two whole numbers above zero, such as {usual}")


def _is_count(value: object, least: int = 1) -> bool:
    return isinstance(value, Integral) and int(value) >= least
