"""What raw signals are fit for: which can be watched, and which may be the load."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tailrace.common.errors import InputError, quoted
from tailrace.common.frames import Floats, Rows, is_constant, runs
from tailrace.common.notes import Note
from tailrace.detectors.clock import exponential_mean
from tailrace.detectors.inputs import FEWEST_ROWS
from tailrace.detectors.readings import Readings
from tailrace.detectors.sampling import SAMPLE, changes, sample, spread_evenly
from tailrace.preparing.states import standstill_band

_FAR_RANGES, _FAR_LEVELS = 20, 2
"""A reading is garbage if it is beyond both so many usual ranges and so many times the level."""


def without_garbage(training: Readings, running: Rows, notes: list[Note]) -> Readings:
    """Blank, with a note, the readings so far from the rest that they would bend every fit."""
    columns, running = dict(training.columns), spread_evenly(running)
    for name, values in training.columns.items():
        parts = [part[~np.isnan(part)] for part in (spread_evenly(values), values[running])]
        if not all(map(len, parts)):
            continue
        low, level, high = np.transpose([np.quantile(part, [0.2, 0.5, 0.8]) for part in parts])
        reach = max(_FAR_RANGES * (high - low).max(), _FAR_LEVELS * np.abs(level).max())
        lowest, highest = low.min() - reach, high.max() + reach
        if reach and (np.fmin.reduce(values) < lowest or np.fmax.reduce(values) > highest):
            garbage = (values < lowest) | (values > highest)
            # A level that is mostly near zero, such as a vibration's, has honest peaks.
            if (
                np.abs(values[garbage]).max() > 10 * max(-lowest, highest)
                or low[1] > high[1] - low[1]
            ):
                columns[name] = np.where(garbage, np.nan, values)
                if garbage.sum() >= FEWEST_ROWS:
                    notes.append(training.garbled_note(name, training.stamps[garbage]))
    return replace(training, columns=columns)


def watchable(training: Readings, load: str | None, rows: Rows, notes: list[Note]) -> Readings:
    """Leave out the load and, with a note, the signals from which `rows` can teach nothing."""
    others = [name for name in training.signals if name != load]
    if not others:
        raise InputError(f'There is no signal to watch besides the load, "{load}". Add some.')
    rows = spread_evenly(rows)
    kept = []
    for name, values in training.only(others).informative(notes).columns.items():
        if reason := _uselessness(values, values[rows]):
            kind, words = reason
            notes.append(Note(kind, f'"{name}" {words}, and is not watched.', str(name)))
        else:
            kept.append(name)
    if not kept:
        raise InputError(
            f"There is nothing to learn: every signal ({quoted(others)}) is a counter, or constant "
            "or missing while the unit runs. Choose a longer period or other signals."
        )
    return training.only(kept)


def _uselessness(values: Floats, running: Floats) -> tuple[str, str] | None:
    running = running[~np.isnan(running)]
    if len(running) < FEWEST_ROWS:
        return "empty", "has almost no value in the training data while the unit runs"
    if is_constant(running.min(), running.max()):
        return "constant", f"is constant ({running[0]:g}) in the training data while the unit runs"
    if _counts(values):
        return "counter", "only rises in the training data, like a counter"
    return None


def _counts(values: Floats) -> bool:
    """Tell whether a signal only rises, but for resets, or for dropouts after which it goes on."""
    steps = changes(values)
    rising = np.mean(steps > 0) if len(steps) >= 3 else 0
    if not 0.75 <= rising < 0.95:
        return bool(rising >= 0.95)
    stretches = np.array_split(sample(values), min(20, len(steps)))
    return bool((np.diff([np.median(each) for each in stretches]) >= 0).all())


def likely_load(training: Readings, notes: list[Note]) -> str | None:
    """Find a signal that behaves as a load does: it stops again and again, and the rest follow."""
    stride = max(len(training) // SAMPLE, 1)
    table = pd.DataFrame({name: v[::stride] for name, v in training.columns.items()})
    candidates = [name for name in training.signals if _stops(table[name].to_numpy())]
    if not candidates or len(training.signals) < 2:
        return None
    table = table.ffill().bfill().dropna(axis=1)
    stamps = training.stamps[::stride]
    shares = {
        name: _explained(table, name, stamps - stamps[0]) for name in sorted(candidates, key=str)
    }
    best = max(shares, key=shares.__getitem__)
    if shares[best] < 0.3:
        return None
    message = (
        f'No load was named. "{best}" stops and starts, and the other signals follow it, so it '
        "serves as the load and is not itself watched. Name another with load=."
    )
    notes.append(Note("load", message, str(best)))
    return best


def _stops(values: Floats) -> bool:
    """Tell whether a signal rests at zero for spells, well apart from where it is otherwise."""
    values = values[~np.isnan(values)]
    if not len(values):
        return False
    band = standstill_band(values)
    resting = np.abs(values) <= band
    starts, ends = runs(resting)
    if np.count_nonzero(ends - starts >= 3) < 2 or resting.mean() > 0.98:
        return False
    just_above = np.mean(~resting & (np.abs(values) <= 3 * band))
    return bool(np.median(np.abs(values[resting])) <= band / 2 and just_above < resting.mean() / 2)


def _explained(table: pd.DataFrame, load: str, elapsed: np.ndarray) -> float:
    """Give the mean share of the other signals' variance that a load and its lags explain."""
    size = np.abs(table[load].to_numpy())
    drives = np.array([size > standstill_band(size), size / size.max(), (size / size.max()) ** 2])
    lags = [
        exponential_mean(drives, elapsed, pd.Timedelta(window), drives[:, 0])
        for window in ("0s", "1h", "6h")
    ]
    terms = np.vstack([*lags, np.ones(len(size))]).T
    others = table.drop(columns=load).to_numpy()
    others = others[:, np.ptp(others, axis=0) > 0]
    if not others.size:
        return 0.0
    errors = others - terms @ np.linalg.lstsq(terms.T @ terms, terms.T @ others)[0]
    return float(np.mean(1 - errors.var(axis=0) / others.var(axis=0)))
