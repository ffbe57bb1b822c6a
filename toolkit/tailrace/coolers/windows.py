"""Finding the windows in which the generator's temperatures have settled."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailrace.common.display import counted
from tailrace.common.frames import Floats, Mask, Stamps
from tailrace.common.notes import Note
from tailrace.common.numbers import positive, share
from tailrace.common.storable import storable
from tailrace.common.times import describe
from tailrace.coolers.record import MEAN, Record, means, starts_of
from tailrace.coolers.sensors import balanced_mean, typical

Rows = NDArray[np.intp]

LAGS = {"quick lag": 20, "slow lag": 90}
"""Columns that hold how far a load that lags by so many minutes is from the window's own."""

_BRIDGED = pd.Timedelta("30min").value
_FOLLOWING = 3  # times the tolerance, by which power may swing around an even setpoint


@storable("coolers.steady-rule")
@dataclass(frozen=True)
class SteadyRule:
    """What counts as steady. `analyze_coolers` describes the fields."""

    settle: pd.Timedelta
    window: pd.Timedelta
    tolerance: float
    min_load: float
    rated_power: float | None

    def __post_init__(self) -> None:
        share("tolerance", self.tolerance)
        share("min_load", self.min_load)
        if self.rated_power is not None:
            positive("rated_power", self.rated_power)


@dataclass(frozen=True, eq=False)
class Windows:
    """The steady windows: what held in each, and the dT of each cooler and of their mean."""

    table: pd.DataFrame
    delta: pd.DataFrame
    rated_power: float

    def __getitem__(self, kept: Mask) -> "Windows":
        return replace(self, table=self.table[kept], delta=self.delta[kept])


def find_windows(record: Record, rule: SteadyRule, notes: list[Note]) -> Windows:
    """Cut the record into windows, keep the steady ones, and average the signals over each."""
    rating = rule.rated_power or typical(record.power, 0.995)
    if rule.rated_power is None and rating > 0:
        taken = f"{rating:.4g} {record.power_unit}".strip()
        message = f"The rating was taken as {taken}, the highest power held. rated_power= sets it."
        notes.append(Note("rated power", message, record.roles.power))
    rows = np.flatnonzero(~np.isnan(record.power))
    stamps, power = record.stamps[rows], record.power[rows]
    length = max(rule.window.value, record.step)
    if length > rule.window.value and len(stamps) > 1:
        apart = describe(pd.Timedelta(length))
        notes.append(Note("coarse", f"The rows are {apart} apart, so each is a window of its own."))

    cuts = _cut(stamps, record.step, length, rule.settle.value)
    signals = {"power": power} | {role: values[rows] for role, values in record.extras.items()}
    signals["warm"] = record.warm[rows]
    table = pd.DataFrame({role: means(values, cuts.firsts) for role, values in signals.items()})

    load = table["power"].to_numpy()
    for name, minutes in LAGS.items():
        lagged = means(_lagged(power, record.step / 60e9 / minutes), cuts.firsts)
        table[name] = np.where(cuts.unchecked, 0.0, lagged - load)
    steady = cuts.usable & (load >= rule.min_load * rating) & (load > 0)
    steady[steady] = _is_even(signals, cuts.since[steady], cuts.until[steady], rule, rating)
    if not steady.any():
        notes.append(Note("no steady window", _why_none(rule, rating, power, cuts)))
    elif count := int((cuts.unchecked & steady).sum()):
        message = (
            f"The data comes in short excerpts, so the {describe(rule.settle)} before "
            f"{counted(count, 'window')} cannot be checked. They are taken to be steady."
        )
        notes.append(Note("hand-picked", message, count=count))

    if "setpoint" in table and (count := int(table["setpoint"][steady].isna().sum())):
        message = f"The setpoint is missing in {counted(count, 'window')}; power judged those."
        notes.append(Note("setpoint", message, str(record.roles.setpoint), count=count))

    starts = cuts.starts[steady]
    table = table[steady].set_axis(record.times(starts).rename("start"))
    table.insert(0, "end", record.times(starts + length))
    delta = means(signals["warm"] - record.cold[:, rows], cuts.firsts)[:, steady]
    columns = dict(zip(record.roles.cold, delta, strict=True)) | {MEAN: balanced_mean(delta)}
    return Windows(table, pd.DataFrame(columns, table.index), rating)


@dataclass(frozen=True, eq=False)
class _Cuts:
    """Back-to-back windows. The load must be even over the rows from `since` up to `until`."""

    starts: Stamps
    firsts: Rows
    since: Rows
    until: Rows
    usable: Mask
    unchecked: Mask


def _cut(stamps: Stamps, step: int, length: int, settle: int) -> _Cuts:
    """Lay windows from the start of each stretch of data that has no long gap."""
    gaps = np.diff(stamps, prepend=stamps[:1]) > max(_BRIDGED, 3 * step)
    stretch = np.cumsum(gaps, dtype=np.intp)
    opens = starts_of(stretch)
    closes = np.append(opens[1:], len(stamps))[: len(opens)]
    origin = stamps[opens][stretch]
    start_of_row = origin + (stamps - origin) // length * length
    firsts = starts_of(start_of_row + stretch)  # the sum changes whenever either does
    starts, own = start_of_row[firsts], stretch[firsts]
    until = np.append(firsts[1:], len(stamps))[: len(firsts)]

    excerpt = _excerpts(stamps[opens], stamps[closes - 1] + step, length, settle)[own]
    since = np.searchsorted(stamps, starts - settle, side="right") - 1
    filled = (until - firsts) * step > length / 2
    return _Cuts(
        starts,
        firsts,
        np.where(excerpt, opens[own], np.maximum(since, opens[own])),
        np.where(excerpt, closes[own], until),
        filled & (excerpt | (starts - origin[firsts] >= settle)),
        excerpt,
    )


def _excerpts(opens: Stamps, closes: Stamps, length: int, settle: int) -> Mask:
    """Mark the stretches that somebody picked by hand, if the data is of that kind."""
    spans = closes - opens
    short = spans < settle + length
    if not len(spans):
        return short
    apart = len(spans) == 1 or np.median(opens[1:] - closes[:-1]) > settle
    picked = np.median(spans) <= 2.5 * length or (len(spans) > 1 and short.all())
    return short & bool(apart and picked and settle)


def _is_even(
    signals: dict[str, Floats], since: Rows, until: Rows, rule: SteadyRule, rating: float
) -> Mask:
    """Tell for each range of rows whether the load stayed within the tolerance."""
    edges = np.column_stack([since, until]).ravel()

    def swing(values: Floats) -> Floats:
        padded = np.append(values, np.nan)
        highest, lowest = (each.reduceat(padded, edges)[::2] for each in (np.maximum, np.minimum))
        return np.asarray((highest - lowest) / 2)

    allowed = rule.tolerance * rating + 1e-9
    of_power = swing(signals["power"])
    if "setpoint" not in signals:
        return of_power <= allowed
    # The setpoint may have another unit, and it stays put when the unit trips.
    running = signals["power"] > rating / 4
    scale = typical(signals["setpoint"][running] / signals["power"][running])
    of_setpoint = swing(signals["setpoint"]) / (abs(scale) or np.nan)
    follows = (of_setpoint <= allowed) & (of_power <= max(_FOLLOWING * allowed, 0.15 * rating))
    return np.where(np.isnan(of_setpoint), of_power <= allowed, follows)


def _lagged(power: Floats, pace: float) -> Floats:
    return pd.Series(power).ewm(alpha=1 - np.exp(-pace), adjust=False).mean().to_numpy()


def _why_none(rule: SteadyRule, rating: float, power: Floats, cuts: _Cuts) -> str:
    needed = describe(rule.settle + rule.window)
    if not rating > 0 or typical(power, 0.01) < -10 * rating:
        cause = "the power signal never shows generation. Check its sign, or choose another"
    elif not cuts.usable.any():
        cause = f"the data never runs for {needed} without a gap. Export more, or shorten settle"
    else:
        cause = (
            f"the load never stays within ±{100 * rule.tolerance:g} % of {rating:.4g}, and above "
            f"{rule.min_load:.0%} of it, for {needed}. Raise tolerance, or shorten settle"
        )
    return f"There is no steady window: {cause}. Only the leak warning could be computed."
