"""Suggesting a signal's role from its name and unit. A suggestion is always shown, never hidden."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_POWER_UNITS = ("W", "kW", "MW", "GW")
_POWER = re.compile(
    r"power|leistung|effekt|puissance|potencia|potenza|potência|vermogen|\bmoc\b|teho|^p_?(g|gen|act)?\d?$",
    re.I,
)
_OTHER = re.compile(r"set|soll|ref|reactive|reaktiv|blind|factor|limit|max|min\b|\bsp\b", re.I)

# English, German, Norwegian, Swedish, French, Spanish, Portuguese, Italian and Dutch, as `_words`
# spells them.
_GENERATOR = re.compile(
    r"\b(?:g|gen|generator|generador|gerador|generatore|alternateur|u|unit|unidad|unidade|agg"
    r"|aggregat|m|maschine|gr|groupe|grupo|gruppo) ?0?([1-9]\d?)\b"
)
_SIDE = {
    "warm": re.compile(r"warm|varm|\bhot|heiss|chaud|caliente|quente|cald[ao]|\b[wv] luft"),
    "cold": re.compile(r"cold|kalt|kald|kall|koud|froid|\bfri[ao]|fredd|\bk luft|\bcool air"),
}
_AIR = re.compile(r"\b(air|aire|ar|aria)\b|luft|lucht")
_WATER = re.compile(r"water|wasser|vann|vatten|\b(eau|agua|acqua)\b")
_COOLER = re.compile(r"cooler|kuhler|kuehler|kjoler|kylare|koeler|refroid|enfriador|radia[dt]")
_INLET = re.compile(r"\b(in|inn|ein)\b|inlet|supply|eintritt|vorlauf|in+lop|entr[ae]|ingresso")
_OUTLET = re.compile(
    r"\b(out|ut|aus|uit)\b|outlet|return|austritt|rucklauf|utlop|sortie|salida|saida|uscita"
)
_SETPOINT = re.compile(r"set ?p|\b(sp|set|p ?set|p ?ref)\b|soll|settp|borv|skal ?verdi|consign")
_REACTIVE = re.compile(r"rea[ck]?t+i[vef]|blind|^q ?(g|gen)?\d?$")
_NO_TEMPERATURE = re.compile(
    r"flow|level|press|valve|gate|speed|volt|\boil|bearing|humid|durchfluss|druck|pegel|ventil"
    r"|lager|spann|spenn|trykk|tryck|niv[aeo]|livello|mengde|flode|debit|\bvanne\b|caudal|vazao"
    r"|portata|presion|tension|valv"
)
_OF_A_START = {
    "gate": r"gate|servo|vane|wicket|opening|leit|ledeapp|^[gy]\d?$",
    "breaker": r"breaker|\bg?cb\b|schalter|bryter",
    "head": r"head\b|fallh",
}


def likely_power(names: Iterable[str], units: Mapping[str, str]) -> str | None:
    """Name the signal that looks most like the measured active power, if any does."""
    points = {
        name: bool(_POWER.search(name)) + (units.get(name) in _POWER_UNITS)
        for name in names
        if not _OTHER.search(name)
    }
    return max(points, key=points.__getitem__) if any(points.values()) else None


def cooler_roles(names: Iterable[str], units: Mapping[str, str]) -> list[dict[str, Any]]:
    """Suggest the signals for `analyze_coolers`, once for each generator that the names tell apart.

    A signal that names no generator, such as the river's temperature, is offered to all.
    """
    owners = {
        name: int(tag[1]) if (tag := _GENERATOR.search(_words(name))) else None for name in names
    }
    numbers = sorted(
        {number for name, number in owners.items() if number and _role(name, units) == "cold"}
    )
    if not numbers:
        return [_roles_among(list(owners), [], units)]
    shared = [name for name, number in owners.items() if number is None]
    return [
        _roles_among([name for name in owners if owners[name] == number], shared, units)
        for number in numbers
    ]


def _roles_among(own: list[str], shared: list[str], units: Mapping[str, str]) -> dict[str, Any]:
    def playing(role: str | None) -> list[str]:
        of_generator, common = (
            [n for n in names if _role(n, units) == role] for names in (own, shared)
        )
        return of_generator or common

    def first(names: list[str]) -> str | None:
        return names[0] if names else None

    # A name such as "G1_P" shows its meaning once the generator's tag is off.
    bare = {_GENERATOR.sub("", _words(name)).strip(): name for name in reversed(playing(None))}
    power = likely_power(
        reversed(bare), {short: units.get(name, "") for short, name in bare.items()}
    )
    return {
        "warm": playing("warm"),
        "cold": playing("cold"),
        "power": None if power is None else bare[power],
        "setpoint": first(playing("setpoint")),
        "reactive": first(playing("reactive")),
        "water": first(sorted(playing("water"), key=lambda name: not _INLET.search(_words(name)))),
    }


def _role(name: str, units: Mapping[str, str]) -> str | None:
    words, unit = _GENERATOR.sub("", _words(name)).strip(), units.get(name, "")
    reactive = _REACTIVE.search(words) or unit.lower().endswith("var")
    thermal = _AIR.search(words) or _WATER.search(words) or _SIDE["cold"].search(words)
    if _SETPOINT.search(words):
        return "other" if reactive or thermal or _NO_TEMPERATURE.search(words) else "setpoint"
    if reactive:
        return "reactive"
    if unit in _POWER_UNITS:
        return None
    if _NO_TEMPERATURE.search(words) or unit in ("%", "bar", "l/s", "m³/s", "m3/s", "m3/h"):
        return "other"
    if _WATER.search(words):
        return "other" if _OUTLET.search(words) else "water"
    side = next((side for side, pattern in _SIDE.items() if pattern.search(words)), None)
    if side is None and _AIR.search(words) and _COOLER.search(words):
        return "cold" if _OUTLET.search(words) else "warm" if _INLET.search(words) else "other"
    return side


def _words(name: str) -> str:
    """Write a name in small letters, without accents, and with spaces between its words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", name).lower().replace("ø", "o")
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced))


def startup_roles(names: Sequence[str], units: Mapping[str, str]) -> dict[str, str | None]:
    """Suggest the power, gate, breaker and head among signals, by their names."""
    named = {
        role: next((name for name in names if re.search(pattern, name, re.IGNORECASE)), None)
        for role, pattern in _OF_A_START.items()
    }
    return {"power": likely_power(names, units), **named}
