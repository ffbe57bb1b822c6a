"""Settings that are numbers. One that will not do is refused by name."""

import math
from collections.abc import Sequence
from numbers import Integral, Real

from tailrace.common.errors import InputError


def number(setting: str, value: object, low: float = 0.0, high: float = math.inf) -> float:
    """Read a finite number from `low` to `high`."""
    if not low <= (read := _finite(value)) <= high:
        allowed = f"of {low:g} or more" if math.isinf(high) else f"from {low:g} to {high:g}"
        raise InputError(f"{setting}={value!r} must be a number {allowed}.")
    return read


def positive(setting: str, value: object) -> float:
    """Read a finite number above zero."""
    if not (read := _finite(value)) > 0:
        raise InputError(f"{setting}={value!r} must be a number above zero.")
    return read


def share(setting: str, value: object, most: float = 1.0) -> float:
    """Read a share, which is easily given in per cent by mistake."""
    if not 0 <= (read := _finite(value)) <= most:
        raise InputError(
            f"{setting}={value!r} must be a share from 0 to {most:g}, such as 0.05 for 5 %."
        )
    return read


def confidence_level(value: object) -> float:
    """Read the confidence of an interval."""
    if not 0.5 <= (read := _finite(value)) < 1:
        raise InputError(f"confidence={value!r} must be from 0.5 to below 1, such as 0.95.")
    return read


def whole(setting: str, value: object, least: int) -> int:
    """Read a setting that counts something."""
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{setting}={value!r} must be a whole number, {least} or more.")
    return int(value)


def require_pair(setting: str, value: object, usual: tuple[int, int]) -> None:
    """Refuse all but two whole numbers above zero."""
    items = value if isinstance(value, tuple | list) else ()
    if len(items) != 2 or not all(isinstance(n, Integral) and int(n) > 0 for n in items):
        raise InputError(
            f"{setting}={value!r} must be two whole numbers above zero, such as {usual}."
        )


def require_shape(shape: Sequence[int], usual: tuple[int, int], fewest: int, most: int) -> None:
    """Refuse all but rows and columns that give from `fewest` to `most` cells."""
    require_pair("shape", shape, usual)
    if not fewest <= math.prod(shape) <= most:
        raise InputError(f"shape={shape!r} must give {fewest} to {most:,} cells in all.")


def _finite(value: object) -> float:
    """Give NaN, which passes no comparison, for all that is not a finite number."""
    return float(value) if isinstance(value, Real) and math.isfinite(value) else math.nan
