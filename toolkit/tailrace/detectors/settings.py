"""The settings that are pairs of numbers: the sides of a map or an image, and layer sizes."""

import math
from collections.abc import Sequence
from numbers import Integral

from tailrace._errors import InputError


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
