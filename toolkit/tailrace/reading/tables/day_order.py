"""Whether 03/04/2019 is in March or April. Evidence decides, or else the caller must."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from tailrace.common.errors import InputError
from tailrace.common.notes import Note
from tailrace.reading.cells import words
from tailrace.reading.cells.counts import EXCEL_1970
from tailrace.reading.cells.stamps import DAY, DAY_FIRST, MONTH_FIRST, NO_TIME, YEAR_FIRST
from tailrace.reading.cells.text import Integers
from tailrace.reading.errors import naming_file
from tailrace.reading.tables.swaps import undo_swaps
from tailrace.reading.tables.table import Table

Readings = dict[str, Integers]
"""The times of all rows under each order that is still possible."""

_STRAY_SHARE = 0.05


def decide_orders(tables: Sequence[Table], dayfirst: bool | None) -> None:
    """Give each table its order: on its own evidence, or else on that of files like it."""
    undecided: list[tuple[Table, Readings]] = []
    for table in tables:
        with naming_file(table.label):
            readings = _on_own_evidence(table, dayfirst)
        if readings:
            undecided.append((table, readings))
    proven = [table for table in tables if table.order]
    for table, readings in undecided:
        orders = {other.order for other in proven if _style(other) == _style(table)}
        if len(orders) == 1 and orders <= readings.keys():
            _decide(table, orders.pop(), "the files read with it are")
    for style in dict.fromkeys(_style(table) for table, _ in undecided if not table.order):
        _decide_together([pair for pair in undecided if _style(pair[0]) == style])
    for table in tables:
        if table.order in (DAY_FIRST, MONTH_FIRST) and undo_swaps(table.stamps, table.order):
            message = (
                "A spreadsheet had swapped day and month where it could, and left the other dates "
                "as text. They were swapped back."
            )
            table.notes.append(Note("date order", message))


def _style(table: Table) -> tuple[str, str]:
    return max(stamps.style for stamps in table.stamps), table.marks.delimiter


def _decide(table: Table, order: str, reason: str) -> None:
    table.order = order
    table.notes.append(Note("date order", f"Dates were read {order}, because {reason}."))


def _on_own_evidence(table: Table, dayfirst: bool | None) -> Readings:
    """Decide a table's order if it can be; otherwise give the readings that remain."""
    orders = dict.fromkeys(order for stamps in table.stamps for order in stamps.readings if order)
    if not orders:
        return {}
    if YEAR_FIRST in orders and _is_year_last(table):
        del orders[YEAR_FIRST]
    readable = np.concatenate([stamps.readable for stamps in table.stamps])
    readings = {
        order: np.concatenate([stamps.under(order) for stamps in table.stamps])[readable]
        for order in orders
    }
    readings = _possible(table, readings, dayfirst)
    tests: list[tuple[Callable[[Table, Readings], list[str]], str]] = [
        (lambda _, left: list(left), "no other order makes every date a real one"),
        (_by_serial, "a column of serial numbers says so"),
        (_by_declaration, "the header says so"),
        (lambda _, left: _by_steps(left), "only then do the times run evenly from day to day"),
        (_by_file_name, "the date in the file's name says so"),
    ]
    for test, reason in tests:
        readings = {order: readings[order] for order in test(table, readings)} or readings
        if len(readings) == 1:
            if dayfirst is None or YEAR_FIRST in readings:
                _decide(table, next(iter(readings)), reason)
            table.order = next(iter(readings))
            return {}
    return readings


def _is_year_last(table: Table) -> bool:
    """Read with the year first, 27.02.23 to 30.02.23 would all exist, but lie years apart."""
    first = np.concatenate([stamps.under(YEAR_FIRST) for stamps in table.stamps])
    for order in (DAY_FIRST, MONTH_FIRST):
        last = np.concatenate([stamps.under(order) for stamps in table.stamps])
        both = (first != NO_TIME) & (last != NO_TIME)
        is_rival = both.sum() > (first != NO_TIME).sum() / 2
        if is_rival and np.ptp(first[both] // DAY) > np.ptp(last[both] // DAY):
            break
    else:
        return False
    for stamps in table.stamps:
        readable = stamps.readable
        stamps.readings.pop(YEAR_FIRST, None)
        if len(lost := np.flatnonzero(readable & ~stamps.readable)):
            line = table.header.start + lost[0] + 1
            message = f"Rows whose date does not exist were skipped, the first on line {line}."
            table.notes.append(Note("bad time", message, count=len(lost)))
    return True


def _possible(table: Table, readings: Readings, dayfirst: bool | None) -> Readings:
    """Keep the orders under which all dates exist."""
    failures = {order: int((times == NO_TIME).sum()) for order, times in readings.items()}
    possible = {order: times for order, times in readings.items() if not failures[order]}
    place = f'column "{table.clocks[0].name or table.clocks[0].columns[0] + 1}"'
    if dayfirst is None:
        if not possible:
            raise InputError(
                f"{place}: some dates exist only day first and others only month first. Export "
                "the file again, or pass dayfirst= to skip the few that contradict it."
            )
        return possible
    order = DAY_FIRST if dayfirst else MONTH_FIRST
    if not failures[order]:
        return {order: readings[order]}
    other = MONTH_FIRST if dayfirst else DAY_FIRST
    if other in possible or failures[order] > _STRAY_SHARE * len(readings[order]):
        raise InputError(
            f"{place}: with dayfirst={dayfirst}, {failures[order]:,} of its dates do not exist. "
            "Leave dayfirst= out, or pass the opposite."
        )
    message = f"Rows whose date does not exist {order} were skipped."
    table.notes.append(Note("bad time", message, count=failures[order]))
    return {order: readings[order]}


def serial_columns(table: Table, order: str) -> list[int]:
    """Find the columns that repeat the first clock as a spreadsheet serial or since an epoch."""
    times = table.stamps[0].under(order)
    rows = np.flatnonzero(times != NO_TIME)
    if not len(rows):
        return []
    rows = rows[:: max(len(rows) // 200, 1)]
    days = times[rows] / DAY
    counts = [(1, EXCEL_1970), (1e6, EXCEL_1970), (86_400, 0), (86_400e3, 0)]
    found = []
    for column in table.columns:
        if column.labels is None and _may_be_serial(column.name):
            numbers = column.numbers.values[rows]
            for per_day, zero in counts:
                if np.mean(np.abs(numbers / per_day - zero - days) < 1) > 0.9 and days.max() > 366:
                    found.append(column.position)
    return found


def _may_be_serial(name: str) -> bool:
    return not name or words.names_time(name) or words.SERIAL.occur(name)


def _by_serial(table: Table, readings: Readings) -> list[str]:
    return [order for order in readings if serial_columns(table, order)]


def _by_declaration(table: Table, readings: Readings) -> list[str]:
    text = " ".join(cell for row in table.header.above for cell in row)
    day, month, year = "(?:dd?|tt|jj)", "mm?", "(?:yy|jj|aa|åå){1,2}"
    layouts = {
        DAY_FIRST: (day, month, year),
        MONTH_FIRST: (month, day, year),
        YEAR_FIRST: ("yy", month, day),
    }
    return [o for o in readings if re.search(rf"\b{'[-./]'.join(layouts[o])}\b", text, re.I)]


def _by_steps(readings: Readings) -> list[str]:
    """Prefer the order in which midnight is a step like any other, or all steps are alike."""
    crossings, even = {}, []
    for order, times in readings.items():
        times = np.unique(times)
        steps, same_day = np.diff(times), np.diff(times // DAY) == 0
        usual = np.median(steps[same_day]) if same_day.any() else 0
        longest = max(3 * usual, np.quantile(steps[same_day], 0.99)) if usual else 0
        crossings[order] = int((steps[~same_day] <= min(longest, DAY)).sum())
        if len(steps) > 1 and steps.max() <= 1.15 * steps.min():
            even.append(order)
    most = max(crossings.values())
    return [order for order, count in crossings.items() if count == most] if most else even


def _by_file_name(table: Table, readings: Readings) -> list[str]:
    named = re.findall(r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)", table.file)
    dates = {"-".join(parts) for parts in named}
    ends = {o: {_date(t.min()), _date(t.max())} for o, t in readings.items() if len(t)}
    return [order for order, days in ends.items() if days & dates]


def _date(time: int) -> str:
    return str(np.datetime64(int(time), "ns"))[:10]


def _decide_together(undecided: list[tuple[Table, Readings]]) -> None:
    """Files of one day each show their order only when laid end to end."""
    undecided = [(table, readings) for table, readings in undecided if not table.order]
    shared = [order for order in undecided[0][1] if all(order in left for _, left in undecided)]
    pooled = {order: np.concatenate([left[order] for _, left in undecided]) for order in shared}
    even = _by_steps(pooled) if len(undecided) > 1 and pooled else []
    for table, readings in undecided:
        readings = {order: readings[order] for order in even} or readings
        year_last = [order for order in readings if order != YEAR_FIRST]
        if len(readings) == 1:
            _decide(table, next(iter(readings)), "only then do the files follow each other evenly")
        elif len(year_last) > 1 and (readings[DAY_FIRST] != readings[MONTH_FIRST]).any():
            raise _undecidable(table, readings)
        elif YEAR_FIRST in readings and len(np.unique(readings[YEAR_FIRST] // DAY)) > 1:
            raise InputError(
                f"{table.label}: in {table.example} the year can be the first number or the last. "
                "If it is the last, pass dayfirst=True or dayfirst=False; otherwise time_format=."
            )
        elif YEAR_FIRST in readings:
            _decide(table, year_last[0], "the year is seldom first; if it is, pass time_format=")
        else:
            table.order = DAY_FIRST  # as in 05/05/2019, where it makes no difference


def _undecidable(table: Table, readings: Readings) -> InputError:
    row = int((readings[DAY_FIRST] != readings[MONTH_FIRST]).argmax())
    one, other = (pd.Timestamp(readings[order][row]) for order in (DAY_FIRST, MONTH_FIRST))
    mark = _style(table)[0][:1]
    written = table.example if row == 0 else f"{one:%d}{mark}{one:%m}{mark}{one.year}"
    clock = table.clocks[0]
    return InputError(
        f'{table.label}, column "{clock.name or clock.columns[0] + 1}": {written} can be '
        f"{one.day} {one.month_name()} or {other.day} {other.month_name()}, and nothing in the "
        "file settles it. Pass dayfirst=True or dayfirst=False."
    )
