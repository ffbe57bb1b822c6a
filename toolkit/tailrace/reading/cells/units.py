"""Recognising units, and converting between those that differ by a prefix or an offset."""

import re
from functools import lru_cache

from tailrace.common.frames import Floats, is_reading
from tailrace.common.sentinels import is_sentinel

_PREFIXES = {"": 0, "G": 9, "M": 6, "k": 3, "K": 3, "h": 2, "c": -2, "m": -3, "µ": -6, "u": -6}
_SCALABLE = r"Wh|W|VArh?|VAR|varh?|Varh?|VAh?|V|Ah?|Hz|Pa|bar|Nm|N|J|m|g|s|l|L|S|Ω|[Oo]hm|B"
_OTHERS = (
    r"%|‰|°|[°º] ?[CFK]?|℃|deg\.? ?[CFK]?|degrees?(?: [CF])?|grad ?C?|celsius|kelvin|percent|pct"
    r"|p\.?u\.?|rpm|upm|(?-i:min)|sec|hrs?|hours?|days?|psi[ag]?|bar[ag]|atm|ppm|ppb|dBA?|ft|in|inch|mils?"
    r"|cfs|cms|cumecs?|gpm|gal|lpm|mph|rad|ntu|rh|m ?(?:WC|WS|VS|H2O|Hg|asl|oh|\.o\.h\.|üM)|mmHg"
    r"|mm(?:WC|H2O)|volts?|amps?|watts?|meters?|metres?|seconds?|[km]wh?|[km]varh?|[km]va|kv|hz"
)
_FACTOR = rf"(?:[GMkKhcmµμun]?(?:{_SCALABLE})|[KCFhdtUro1]|(?i:{_OTHERS}))(?:\^?-?[123]|⁻?[¹²³])?"
_UNIT = re.compile(rf"{_FACTOR}(?:[/·* ]?(?<=[/·* %]){_FACTOR}){{0,3}}(?: (?i:rms|pp|pk|ac|dc))?")
_BRACKETED = re.compile(r"(.*?)\s*[\[(]([^\[\]()]+)[\])]")
_TEMPERATURES = {
    "K": r"[°º]?k|kelvin|deg\.? ?k",
    "°C": r"[°º]? ?c|℃|celsius|(deg\.?|degrees?|grad) ?c",
    "°F": r"[°º] ?f|(deg\.?|degrees?) ?f",
}
_ZERO_CELSIUS = 273.15
_COLDEST_KELVIN = 150


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Whether text is a unit of measurement, such as ``m³/s``."""
    if len(text) > 20 or re.fullmatch(r"[\d\W]*\d[\d\W]*|[CFKUAVdhtro]\d|[Uro]", text):
        return False
    return _UNIT.fullmatch(text) is not None


def bare(cell: str) -> str:
    """Take the brackets off a unit; a dash means that there is none."""
    match = _BRACKETED.fullmatch(cell)
    unit = match[2].strip() if match and not match[1] else cell
    return "" if unit in ("-", "--", "[]", "()") else unit


def split_unit(name: str) -> tuple[str, str]:
    """Divide ``Power [MW]`` into name and unit. ``Bearing (L)`` is taken for a side."""
    match = _BRACKETED.fullmatch(name)
    if not match or not match[1] or not is_unit(unit := match[2].strip()):
        return name, ""
    if name.endswith(")") and unit in ("B", "L", "N", "S", "min"):
        return name, ""
    return match[1].rstrip(" ,_"), unit


def standard(unit: str) -> str:
    """Spell a unit in one way, for comparing."""
    for spelling, pattern in _TEMPERATURES.items():
        if re.fullmatch(pattern, unit, re.IGNORECASE):
            return spelling
    plain = unit.translate(str.maketrans("²³μ", "23µ", "^ "))
    return re.sub("(?i)var", "var", plain)


def factor(unit: str, target: str) -> float | None:
    """Give what turns ``kW`` into ``MW``; None unless the two differ only by a prefix."""
    if standard(unit) == standard(target):
        return 1.0
    pattern = rf"([{''.join(_PREFIXES)}]?)((?:{_SCALABLE})(?:/\w+)?)"
    given, wanted = (re.fullmatch(pattern, standard(text)) for text in (unit, target))
    if not given or not wanted or given[2] != wanted[2]:
        return None
    return 10.0 ** (_PREFIXES[given[1]] - _PREFIXES[wanted[1]])


def is_temperature_difference(values: Floats, unit: str) -> bool:
    """Whether kelvin are too few for a temperature, as those of a winding's rise are."""
    if standard(unit) != "K":
        return False
    readings = values[is_reading(values) & ~is_sentinel(values)]
    return bool(readings.any() and readings.max() < _COLDEST_KELVIN)


def convert_temperature(values: Floats, unit: str, target: str) -> Floats | None:
    """Convert to kelvin or Celsius; None if `unit` is no temperature or `target` already."""
    unit = standard(unit)
    if unit not in _TEMPERATURES or unit == target:
        return None
    if unit == "°F":
        values = (values - 32) / 1.8
    celsius = values - _ZERO_CELSIUS if unit == "K" else values
    converted = celsius + (_ZERO_CELSIUS if target == "K" else 0.0)
    # Rounding makes 293.15 K exactly 20 °C, so that overlapping files still agree.
    ordinary = abs(converted) < 1e6
    converted[ordinary] = converted[ordinary].round(10)
    return converted
