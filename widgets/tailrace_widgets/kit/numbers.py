"""Numbers as people type them. A browser's own number field drops a decimal comma unseen."""

import math
import re
from typing import Any

import param

from tailrace import InputError


def as_text(number: float | None) -> str:
    """Write a setting for its field."""
    return "" if number is None else f"{number:.12g}"


def typed_number(parameter: Any, text: str) -> float | None:
    """Read a field for a parameter. The error goes on from the field's label."""
    text = text.strip().replace("−", "-")
    if not text or text == "auto":
        return parameter.default  # type: ignore[no-any-return]
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise InputError("may have a thousands mark; write it with a point or with none")
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    whole = isinstance(parameter, param.Integer)
    if not math.isfinite(number) or (whole and number % 1):
        raise InputError("must be a whole number" if whole else "must be a number")
    low, high = parameter.bounds or (-math.inf, None)
    if high is None and number < low:
        raise InputError(f"must be {low:g} or more")
    if high is not None and not low <= number <= high:
        raise InputError(f"must be from {low:g} to {high:g}")
    return int(number) if whole else number
