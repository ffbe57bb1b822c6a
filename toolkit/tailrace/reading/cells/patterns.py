"""The grammar of written times.

It works on shapes: text in which every digit is a 0. A file has millions of stamps but only a
few shapes, so a shape is parsed once, and says at which bytes the digits of each field stand.
"""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

from tailrace.reading.cells.words import folded


class Field(IntEnum):
    """What is read from a stamp. With the order open, DAY is the first number, MONTH the next."""

    DAY = 0
    MONTH = 1
    YEAR = 2
    HOUR = 3
    MINUTE = 4
    SECOND = 5
    NANOSECOND = 6
    OFFSET = 7  # minutes east of UTC


_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari styczeń stycznia tammikuuta "
    "ocak leden ledna январь января",
    "february februar février febrero febbraio fevereiro februari luty lutego helmikuuta "
    "şubat únor února февраль февраля",
    "march märz maerz mrz mars marzo março maart mrt marts marzec marca maaliskuuta "
    "mart březen března март марта",
    "april avril abril aprile kwiecień kwietnia huhtikuuta nisan duben dubna апрель апреля",
    "may mai mayo maggio maio mei maj maja toukokuuta mayıs květen května май мая",
    "june juni juin junio giugno junho czerwiec czerwca kesäkuuta haziran июнь июня",
    "july juli juillet julio luglio julho lipiec lipca heinäkuuta temmuz июль июля",
    "august août agosto augustus augusti sierpień sierpnia elokuuta ağustos srpen srpna "
    "август августа",
    "september septembre septiembre settembre setembro wrzesień września syyskuuta eylül "
    "září сентябрь сентября",
    "october oktober octobre octubre ottobre outubro październik października lokakuuta ekim "
    "říjen října октябрь октября",
    "november novembre noviembre novembro listopad listopada marraskuuta kasım ноябрь ноября",
    "december dezember décembre diciembre dicembre dezembro desember grudzień grudnia "
    "joulukuuta aralık prosinec prosince декабрь декабря",
)
# Only abbreviations with one meaning. CST, IST and BST each have several.
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2}
_ZONE_HOURS |= {"MESZ": 2, "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6}
_ZONE_HOURS |= {"PST": -8, "PDT": -7}

_NAME = r"(?P<name>[^\W\d_]{3,12})\.?"
_WEEKDAY = (
    r"(?:(?:mo|tu|we|th|fr|s[aáuoøö]|di|mi|do|l[uøö]|ma|me|je|v[eir]|ju|gi|ti|on|to|wo|z[ao])"
    r"(?:[^\W\d_]?|[^\W\d_]*(?:day|[td]ag|d[iì]|woch|che|es|bado|ingo))\.?,? +)??"
)
_DAY, _MONTH, _YEAR = "(?P<day>00?)", "(?P<month>00?)", "(?P<year>0000|00)"
_DATES = (
    rf"(?P<year>0000)(?:[-/._年] ?){_MONTH}(?:[-/._月] ?){_DAY}[.日]?",
    rf"{_DAY}(?P<open>[-/.]) ?{_MONTH}(?P=open) ?{_YEAR}\.?",
    rf"{_DAY}(?:st|nd|rd|th|er)?[-/. ]*(?:de )?{_NAME}[-/, ]*(?:de )?{_YEAR}",
    rf"{_NAME}[-/ ]+{_DAY}(?:st|nd|rd|th)?[-/, ]+{_YEAR}",
    rf"(?P<year>0000)[-/. ]+{_NAME}[-/ ]+{_DAY}",
)
_HALF = r"[ap]\.? ?m\.?|vorm\.|nachm\.|[fe]m|[πμ]\.?μ\.?|[上下]午"
_SECONDS = r"(?P<second>00?)(?:[.,:](?P<fraction>0+))?"
_CLOCK = (
    rf"(?:(?P<before>{_HALF}) ?)?(?P<hour>00?)(?P<colon>[:.h_-])(?P<minute>00?)"
    rf"(?:(?P=colon){_SECONDS})?(?: *(?P<half>{_HALF})| Uhr)?"
)
_PACKED_CLOCK = r"(?P<hour>00)(?:(?P<minute>00)(?:(?P<second>00)(?:[.,](?P<fraction>0+))?)?)?"
_HOUR_ALONE = rf"(?P<hour>00?) ?(?P<half>{_HALF})"
_ZONE = (
    r"(?: *\(?(?P<zone>(?-i:Z|UTC|GMT|MEZ|MESZ|[A-Z]{2,3}T))\)?)?"
    r"(?: *(?P<sign>[+-])(?P<east>00?)(?::?(?P<east_minutes>00))?)?(?: ?[(\[][\w/ ]+[)\]]| UTC)?"
)
_UNTIL = r"(?: [-–] 0[^a-z]*(?:\([\w/]+\))?)?"  # an interval is timed by its start
_JOINT = r"(?:T|[_:-]|,? +(?:(?:-|at|um|à|kl\.?|klo|@) +)?|,)"
_PACKED_DATE = "(?P<year>0000)(?P<month>00)(?P<day>00)"
_FORMS = [
    *(f"{_WEEKDAY}{date}" for date in _DATES),
    *(
        f"{_WEEKDAY}{date}{_JOINT}{clock}{_ZONE}{_UNTIL}"
        for clock in (_CLOCK, _PACKED_CLOCK, _HOUR_ALONE)
        for date in (*_DATES, _PACKED_DATE)
    ),
    *(f"{_CLOCK},? +{date}" for date in _DATES),
    rf"{_WEEKDAY}{_NAME} +{_DAY} {_CLOCK}{_ZONE} (?P<year>0000)",
    _CLOCK.replace("[:.h_-]", ":") + _ZONE + _UNTIL,
]
_PACKED_FORM = f"{_PACKED_DATE}(?:{_PACKED_CLOCK})?"
_SPACES = str.maketrans("\u00a0\u202f\u2009\u200e\u200f\ufeff\t", " " * 7)
_DIGITS = {
    "day": (Field.DAY, 1),
    "month": (Field.MONTH, 1),
    "year": (Field.YEAR, 1),
    "hour": (Field.HOUR, 1),
    "minute": (Field.MINUTE, 1),
    "second": (Field.SECOND, 1),
    "fraction": (Field.NANOSECOND, 1),
    "east": (Field.OFFSET, 60),
    "east_minutes": (Field.OFFSET, 1),
}


@dataclass(frozen=True)
class Pattern:
    """How to read one shape."""

    digits: tuple[tuple[int, Field, int], ...]  # the byte, its field, and what it is worth there
    constants: tuple[int, ...]  # of each field, such as the number of a month's name
    has_date: bool
    has_clock: bool
    has_offset: bool
    vague_zone: str  # an abbreviation such as CST, which gives no offset
    short_year: bool
    open_mark: str  # between day and month, where their order is open
    half: str  # "am", "pm" or none


@lru_cache(maxsize=4096)
def pattern_of(shape: str, packed: bool = False) -> Pattern | None:
    """Parse a shape. Digits alone, as in 20240304, are a time only if `packed` says so."""
    if len(shape) > 80 or shape.count("0") < 3:
        return None
    text = shape.translate(_SPACES)
    for form in [_PACKED_FORM] if packed else _FORMS:
        match = re.fullmatch(f"""[ "'=#]*{form}[ "'#]*""", text, re.IGNORECASE)
        if match and (not (name := match.groupdict().get("name")) or _month(name)):
            return _pattern(match, shape)
    return None


def _pattern(match: re.Match[str], shape: str) -> Pattern:
    parts = {key: text for key, text in match.groupdict().items() if text}
    digits = []
    for key, (field, unit) in _DIGITS.items():
        count = len(parts.get(key, "")[:9])
        start = len(shape[: match.start(key)].encode()) if count else 0
        sign = -1 if field is Field.OFFSET and parts.get("sign") == "-" else 1
        for at in range(count):
            power = 8 - at if key == "fraction" else count - 1 - at
            digits.append((start + at, field, sign * unit * 10**power))
    constants = [0] * len(Field)
    constants[Field.MONTH] = _month(parts.get("name", ""))
    if "sign" not in parts:
        constants[Field.OFFSET] = 60 * _ZONE_HOURS.get(parts.get("zone", ""), 0)
    half = parts.get("half", parts.get("before", "")).lower()
    has_offset = "sign" in parts or parts.get("zone") in _ZONE_HOURS
    return Pattern(
        tuple(digits),
        tuple(constants),
        has_date="year" in parts,
        has_clock="hour" in parts,
        has_offset=has_offset,
        vague_zone="" if has_offset else parts.get("zone", ""),
        short_year=parts.get("year") == "00",
        open_mark=parts.get("open", ""),
        half=half and ("pm" if half[0] in "pneμ下" else "am"),
    )


@lru_cache(maxsize=1024)
def _month(name: str) -> int:
    """Give the number of the one month that a name or its beginning means, or else 0."""
    start = folded(name)
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, start=1)
        if any(full.startswith(start) for full in folded(names).split())
    ]
    if start == "mar":  # which also begins the Finnish November
        return 3
    return months[0] if len(months) == 1 else 0
