"""The caller's overrides, checked once. None always means: work it out from the file."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import pandas as pd

from tailrace.common.errors import InputError, require_choice, require_signals
from tailrace.common.lists import listed
from tailrace.common.times import moment

Columns = str | int | Sequence[str | int]
"""One column or several, by name or by number. The first column is 1."""

LAYOUTS = ("wide", "long", "blocks", "analyzer")
ELAPSED = ("elapsed_ms", "elapsed_s", "elapsed_min", "elapsed_h", "elapsed_d")
COUNTS = ("epoch_s", "epoch_ms", "epoch_us", "epoch_ns", "filetime", "excel", *ELAPSED)


@dataclass(frozen=True)
class Options:
    """The keywords of `tailrace.read`, which describes them."""

    dayfirst: bool | None = None
    timezone: str | None = None
    names: Sequence[str] | Mapping[str, str] | None = None
    units: Mapping[str, str] | None = None
    temperature: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    skip_rows: int | None = None
    header_rows: int | None = None
    layout: str | None = None
    time_column: Columns | None = None
    time_format: str | None = None
    origin: str | None = None
    tag_column: Columns | None = None
    value_column: Columns | None = None
    quality_column: Columns | None = None
    good_quality: Sequence[str | int] | None = None
    blanks: str | None = None

    def __post_init__(self) -> None:
        choices = {
            "dayfirst": (True, False),
            "temperature": ("K", "°C", "C"),
            "decimal": (".", ","),
            "layout": LAYOUTS,
            "blanks": ("missing", "skip"),
        }
        for setting, allowed in choices.items():
            if getattr(self, setting) is not None:
                require_choice(setting, getattr(self, setting), allowed)
        for setting in ("skip_rows", "header_rows"):
            count = getattr(self, setting)
            if count is not None and (not isinstance(count, int) or count < 0):
                raise InputError(f"{setting}={count!r} must be a whole number, 0 or more.")
        if self.time_format is not None and "%" not in str(self.time_format):
            require_choice("time_format", self.time_format, COUNTS)
        if self.delimiter is not None and not re.fullmatch(r"[\t !#-~]", str(self.delimiter)):
            raise InputError(f'delimiter={self.delimiter!r} must be one character, such as ";".')
        if self.units is not None and not isinstance(self.units, Mapping):
            raise InputError('units= maps signals to their units, like {"P": "MW"}.')
        require_encoding(self.encoding)
        _ = self.zone, self.start

    @property
    def zone(self) -> dt.tzinfo | None:
        """The zone that `timezone` names."""
        if self.timezone is None:
            return None
        try:
            return fixed_zone(str(self.timezone)) or ZoneInfo(str(self.timezone))
        except (KeyError, ValueError, OSError) as error:
            raise InputError(
                f"timezone={self.timezone!r} is not known. "
                'Write it like "Europe/Oslo", "UTC" or "+01:00".'
            ) from error

    @property
    def start(self) -> pd.Timestamp:
        """The moment from which elapsed time counts."""
        start = moment(self.origin or "1970-01-01", pd.DatetimeIndex([], tz=self.zone))
        if not 1700 <= start.year < 2200:
            raise InputError(f"origin={self.origin!r} must lie between the years 1700 and 2200.")
        return start

    def positions(self, setting: str, names: Sequence[str]) -> list[int] | None:
        """Find the columns that a setting names, counting from 0. None if it is not set."""
        wanted = getattr(self, setting)
        if wanted is None:
            return None
        found = []
        for column in listed(wanted):
            if isinstance(column, int) and 1 <= column <= len(names):
                found.append(column - 1)
            else:
                require_signals([str(column).strip()], names, f"{setting}=")
                found += [at for at, name in enumerate(names) if name == str(column).strip()]
        return found


def fixed_zone(text: str) -> dt.tzinfo | None:
    """Read ``UTC``, ``GMT-5`` or ``+01:00``."""
    match = re.fullmatch(r"(?:UTC|GMT)? ?(?:([+-])([01]?\d):?([0-5]\d)?)?", text, re.IGNORECASE)
    if not match or not text:
        return None
    sign, hours, minutes = match.groups("0")
    offset = dt.timedelta(hours=int(hours), minutes=int(minutes))
    return dt.timezone(-offset if sign == "-" else offset)


def require_encoding(encoding: str | None) -> None:
    """Refuse a name that is no text encoding."""
    try:
        "a".encode("utf-8" if encoding is None else encoding)
    except (LookupError, TypeError, ValueError) as error:
        advice = 'Write it like "utf-8", "utf-16" or "cp1250".'
        raise InputError(f"encoding={encoding!r} is not known. {advice}") from error
