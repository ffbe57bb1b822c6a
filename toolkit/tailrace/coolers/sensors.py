"""Checks of the thermometers: a wrong unit, a dead sensor, or warm and cold air mixed up."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailrace.common.errors import quoted
from tailrace.common.frames import Floats, Mask, Stamps, is_constant
from tailrace.common.notes import Note
from tailrace.common.times import describe, typical_step
from tailrace.preparing.rules import frozen
from tailrace.preparing.stuck import is_stuck, rests_of, usual_rest_of

Number = TypeVar("Number", bound=np.number)

ZERO_CELSIUS = 273.15

_COLDEST, _HOTTEST = -40.0, 150.0  # °C; the same range in kelvin does not overlap it
_SHORTEST_STUCK = pd.Timedelta("6h")
_LEAST_USUAL_REST = 6  # rows; in coarse data a few repeats are chance
_ROUNDING = 1e-9  # what averaging leaves of equal readings
_ENOUGH = 20_000  # rows, to estimate a typical value


def thinned(values: NDArray[Number]) -> NDArray[Number]:
    """Take evenly spaced columns, enough for a median."""
    return values[..., :: values.shape[-1] // _ENOUGH + 1]


def typical(values: Floats, share: float = 0.5) -> float:
    """Give a quantile of the values that exist; NaN if none does."""
    present = thinned(values[~np.isnan(values)])
    return float(np.quantile(present, share)) if len(present) else np.nan


def balanced_mean(values: Floats) -> Floats:
    """Average the rows so that the mean does not jump when one of them goes missing.

    Each row counts with its usual offset from the others taken off.
    """
    present = ~np.isnan(values)
    alive = present.any(axis=1)
    if not alive.any():
        return np.full(values.shape[1], np.nan)
    if not alive.all():
        values, present = values[alive], present[alive]
    mean: Floats = values.mean(axis=0)
    complete = ~np.isnan(mean)
    partial = ~complete & present.any(axis=0)
    if partial.any():
        offsets = np.zeros((len(values), 1))
        if complete.any():
            offsets = (values[:, complete] - mean[complete]).mean(axis=1, keepdims=True)
        mean[partial] = np.nanmean(values[:, partial] - offsets, axis=0)
    return mean


def in_celsius(
    signals: Mapping[str, Floats], units: Mapping[str, str], notes: list[Note]
) -> dict[str, Floats]:
    """Convert to °C, telling kelvin by its size, and blank what no air or water can read."""
    converted, kelvin, celsius = {}, [], []
    for name, values in signals.items():
        if units.get(name, "").lower() in ("°f", "degf", "deg f", "f"):
            values = (values - 32) / 1.8
            notes.append(Note("units", f'"{name}" was converted from °F to °C.', name))
        if np.fmax.reduce(values) > _HOTTEST or np.fmin.reduce(values) < _COLDEST:
            plain = (values >= _COLDEST) & (values <= _HOTTEST)
            high = (values >= _COLDEST + ZERO_CELSIUS) & (values <= _HOTTEST + ZERO_CELSIUS)
            # A few values of the other scale are glitches; many mean that the unit was changed.
            few = 0.02 * np.count_nonzero(plain | high)
            in_kelvin = np.count_nonzero(high) > few
            in_both = in_kelvin and np.count_nonzero(plain & (values != 0)) > few
            good = high if in_kelvin else plain
            if in_both:
                good = plain | high
            if count := int(np.count_nonzero(~good & ~np.isnan(values))):
                message = f'"{name}": {count:,} values that cannot be temperatures were left out.'
                notes.append(Note("impossible", message, name, count=count))
            values = np.where(good, values - ZERO_CELSIUS * high, np.nan)
            if in_kelvin:
                kelvin.append(name)
            if in_both or (not in_kelvin and good.any()):
                celsius.append(name)
        elif not np.isnan(values).all():
            celsius.append(name)
        converted[name] = values
    if kelvin and celsius:
        message = (
            f"Kelvin is mixed with Celsius: {quoted(kelvin)} in kelvin, {quoted(celsius)} in °C. "
            "All were converted to °C."
        )
        notes.append(Note("units", message, kelvin[0]))
    return converted


def blank_stuck(
    signals: dict[str, Floats],
    group: Sequence[str],
    raw: Mapping[str, Floats],
    stamps: Stamps,
    notes: list[Note],
) -> None:
    """Blank, in place, the hours in which one of a group of like sensors is stuck.

    The others show that it had cause to move, unless all stand still: a logger that holds its last
    values through an outage would pass for the steadiest running.
    """
    times = pd.DatetimeIndex(stamps.view("datetime64[ns]"))
    for name in group:
        values, peers = signals[name], [signals[other] for other in group if other != name]
        if (alone := _stuck_among(values, peers, raw[name], stamps)).any():
            values[alone] = np.nan
            message = (
                f'"{name}" was dead for {describe(int(alone.sum()) * typical_step(stamps))} in '
                "all: it stuck at one value while the sensors beside it moved. That time was left "
                "out."
            )
            if not np.isnan(values).all():  # else `note_dead` says so
                notes.append(Note("dead sensor", message, name))
        if (held := frozen(pd.Series(values, times), _SHORTEST_STUCK).to_numpy()).any():
            values[held] = np.nan
            lost = describe(int(held.sum()) * typical_step(stamps))
            message = f'"{name}" was frozen at one value for {lost} in all. That time was left out.'
            notes.append(Note("dead sensor", message, name))


def _stuck_among(values: Floats, peers: list[Floats], raw: Floats, stamps: Stamps) -> Mask:
    """Mark the rests that are too long for a sensor whose peers have moved meanwhile."""
    marked, rows = np.zeros(len(values), dtype=bool), np.flatnonzero(~np.isnan(values))
    firsts, lengths = rests_of(values[rows], _ROUNDING)
    firsts, lasts = rows[firsts], rows[firsts + lengths - 1]
    long = is_stuck(lengths, max(usual_rest_of(lengths), _LEAST_USUAL_REST), had_cause=True)
    long &= stamps[lasts] - stamps[firsts] >= _SHORTEST_STUCK.value
    if not peers or not long.any():
        return marked
    # A coarse sensor rests until the air has moved by its resolution.
    changes = np.abs(np.diff(raw))
    changes = changes[changes > _ROUNDING]
    least = max(0.5, 3 * typical(changes)) if len(changes) > 10 else 0.5
    others = balanced_mean(np.array(peers))
    for first, last in zip(firsts[long], lasts[long], strict=True):
        meanwhile = others[first : last + 1]
        marked[first : last + 1] = np.fmax.reduce(meanwhile) - np.fmin.reduce(meanwhile) > least
    return marked & ~np.isnan(values)


def note_dead(signals: Mapping[str, Floats], thermometers: list[str], notes: list[Note]) -> None:
    """Name the signals that have nothing to say, or fall silent."""
    counts = {name: np.count_nonzero(~np.isnan(values)) for name, values in signals.items()}
    fullest = max(counts[name] for name in thermometers)
    for name, values in signals.items():
        if not counts[name]:
            message = f'"{name}" is dead: it is empty, or stuck at one value. It was left out.'
        elif name not in thermometers:
            continue
        elif counts[name] > 100 and is_constant(np.fmin.reduce(values), np.fmax.reduce(values)):
            message = f'"{name}" never changes and may be dead. It was used as it is.'
        elif counts[name] < 0.8 * fullest:
            message = (
                f'"{name}" is dead or missing for {1 - counts[name] / fullest:.0%} of the time. '
                "The rest of it was used."
            )
        else:
            continue
        notes.append(Note("dead sensor", message, name))


def sides(
    signals: Mapping[str, Floats],
    warm: tuple[str, ...],
    cold: tuple[str, ...],
    power: Floats,
    notes: list[Note],
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Give the warm and the cold sensors, put right if the readings show that they were swapped."""
    loaded = ~(power < 0.5 * typical(power, 0.99))
    levels = pd.Series({name: typical(signals[name][loaded]) for name in warm + cold})
    on_warm, on_cold = levels[list(warm)].dropna(), levels[list(cold)].dropna()
    if not on_warm.min() < on_cold.max() - 0.5:
        return warm, cold
    if on_warm.max() < on_cold.min():
        message = (
            f"Warm and cold are swapped: {quoted(warm)} read colder than {quoted(cold)} under "
            "load. They were analysed the other way round."
        )
        notes.append(Note("swapped", message))
        return cold, warm

    ranked = levels.dropna().sort_values()
    split = ranked.iloc[int(np.diff(ranked).argmax())]
    too_cold, too_warm = list(on_warm.index[on_warm <= split]), list(on_cold.index[on_cold > split])
    suspects = quoted([*too_cold, *too_warm])
    if len(too_cold) != len(too_warm):
        message = f"Warm and cold may be swapped: {suspects} reads like the other side. Check it."
        notes.append(Note("swapped", message))
        return warm, cold
    message = (
        f"Warm and cold are swapped among {suspects}. They were analysed in each other's role."
    )
    notes.append(Note("swapped", message))
    exchange = dict(zip(too_cold + too_warm, too_warm + too_cold, strict=True))
    return tuple(exchange.get(n, n) for n in warm), tuple(exchange.get(n, n) for n in cold)
