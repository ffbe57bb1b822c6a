"""Time written as a number: since an epoch, as a spreadsheet serial, or elapsed."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailrace.common.errors import InputError
from tailrace.common.frames import Floats
from tailrace.reading.cells import words
from tailrace.reading.cells.numbers import rough_numbers
from tailrace.reading.cells.stamps import (
    DAY,
    EARLIEST,
    HOUR,
    LATEST,
    MINUTE,
    NO_TIME,
    SECOND,
    parse_stamps,
)
from tailrace.reading.cells.text import Integers, as_text, mask, texts

PACKED = "digits"  # as in 202403041530

TICKS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": SECOND, "min": MINUTE, "h": HOUR, "d": DAY}
EXCEL_1970 = 25_569
_FILETIME_1970 = 116_444_736 * 10**9
_EPOCH_YEARS = (4.7e8, 4.2e9)  # seconds from 1985 to 2103
_UNIT_WORDS = {
    "ms": words.Words("ms msec millis milliseconds"),
    "min": words.Words("min mins minute minutes minuten"),
    "h": words.Words("h hr hrs hour hours stunden timer"),
    "d": words.Words("d days"),
    "s": words.Words("s sec secs sek second seconds sekunden sekunder secondes segundos"),
}


def stated_unit(name: str) -> str:
    """Give the unit of time that a column's name mentions, if any."""
    return next((unit for unit, spellings in _UNIT_WORDS.items() if spellings.occur(name)), "")


def guess_count(cells: pa.Array, name: str, *, trusted: bool) -> str | None:
    """Say how a column of numbers counts time; None if it plainly does not.

    A column that is not `trusted`, by its name or by the caller, must also run in one direction.
    """
    numbers = rough_numbers(cells)
    numbers = numbers[np.isfinite(numbers)]
    if len(numbers) < max(1, (len(cells) - cells.null_count) / 2):
        return None
    steps = np.diff(numbers)
    rising, falling = (steps > 0).sum(), (steps < 0).sum()
    is_steady = min(rising, falling) <= 0.05 * len(steps) and max(rising, falling) > 0
    if not (trusted or is_steady):
        return None
    if dated := _dated(cells, numbers, name):
        return dated
    is_regular = is_steady and np.ptp(steps) <= 0.1 * abs(np.median(steps))
    if (trusted and (is_steady or not len(steps))) or (not name and is_regular and not falling):
        return f"elapsed_{stated_unit(name) or 's'}"
    return None


def _dated(cells: pa.Array, numbers: Floats, name: str) -> str | None:
    written = texts(cells.drop_null()[:500])
    if sum(bool(re.fullmatch(r"(19|20)(\d\d){3,6}", cell)) for cell in written) > len(written) / 2:
        readable = parse_stamps(pa.array(written), packed=True).readable
        if readable.mean() > 0.9:
            return PACKED
    if all("E+" in cell for cell in written) and 2 * len(set(written)) <= len(written):
        raise InputError(
            f'column "{name or 1}": a spreadsheet has rounded the times to {written[0]}. '
            "Read the file as it was exported."
        )
    middle = float(np.median(numbers))
    if "elapsed" in words.tokens(name):
        return None
    for unit in ("ms",) if stated_unit(name) == "ms" else ("s", "ms", "us", "ns"):
        if _EPOCH_YEARS[0] <= middle * TICKS[unit] / SECOND <= _EPOCH_YEARS[1]:
            return f"epoch_{unit}"
    if 1.2e17 < middle < 1.5e17:
        return "filetime"
    if numbers.min() < 29_000 or middle > 62_000 or stated_unit(name) not in ("", "d"):
        return None
    in_hundredths = (numbers.round(2) == numbers).all() and (numbers % 0.25).any()
    if (in_hundredths or not (numbers % 1).any()) and not words.DATE.occur(name):
        raise InputError(
            f'column "{name or 1}": {numbers[0]:g} can be a spreadsheet date or elapsed seconds. '
            'Pass time_format="excel" or time_format="elapsed_s".'
        )
    return "excel"


def count_times(cells: pa.Array, how: str) -> Integers:
    """Turn counts into nanoseconds since 1970, or since the start if they are elapsed."""
    tick = {"excel": DAY, "filetime": 100}.get(how) or TICKS[how.partition("_")[2]]
    zero = {"excel": EXCEL_1970, "filetime": _FILETIME_1970}.get(how, 0)
    numbers = rough_numbers(cells) - zero
    known = (numbers > EARLIEST / tick) & (numbers < LATEST / tick)
    numbers = np.where(known, numbers, 0)
    whole = np.floor(numbers)
    # A float holds a date to a microsecond or so, and a serial is seldom written that finely.
    grain = {"excel": 10**6, "epoch_s": 10**3}.get(how, 1)
    part = ((numbers - whole) * tick / grain).round().astype(np.int64) * grain
    times = whole.astype(np.int64) * tick + part
    if tick < 1000:  # too many digits for a float
        text = pc.utf8_trim_whitespace(as_text(cells))
        exact = mask(pc.match_substring_regex(text, r"^\d{1,19}$")) & known
        times[exact] = (text.filter(exact).cast(pa.int64()).to_numpy() - zero) * tick
    return np.where(known, times, NO_TIME)


def snapped(times: Integers) -> Integers:
    """Round to whole seconds if all times miss them only as a short serial does."""
    known = times[times != NO_TIME]
    rounded = (known + SECOND // 2) // SECOND * SECOND
    if (np.abs(known - rounded) > SECOND // 20).any():
        minutes = (known + MINUTE // 2) // MINUTE * MINUTE
        if (np.abs(known - minutes) > SECOND // 2).any():
            return times
        rounded = minutes
    if len(np.unique(rounded)) < len(np.unique(known)):
        return times
    times = times.copy()
    times[times != NO_TIME] = rounded
    return times
