"""From healthy data to the images that the networks learn from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailrace.common.display import counted
from tailrace.common.errors import InputError
from tailrace.common.frames import Floats, Mask, Stamps, is_constant
from tailrace.common.notes import Note
from tailrace.common.times import describe
from tailrace.detectors.cae.periods import noun
from tailrace.detectors.cae.pixels import STATISTICS, Pixels
from tailrace.detectors.readings import Readings

FEWEST_PERIODS = 10

_FEW_PERIODS = 60
_WEATHER, _SEASONS = pd.Timedelta("7D"), pd.Timedelta("300D")
_FEWEST_TRAINING = 3
_MANY_OUTLIERS = 0.01


@dataclass(frozen=True)
class Baseline:
    """Scaled pixels by signal, period and pixel. The periods before `split` are for training."""

    signals: list[str]
    statistics: list[str]
    low: Floats
    high: Floats
    values: NDArray[np.float32]
    usable: Mask
    split: int


def outlier_bounds(
    readings: Readings, binary: Mask, sigmas: float, notes: list[Note]
) -> tuple[Floats, Floats]:
    """Give each continuous signal's range to learn from, and twice that, to set the limit by.

    Later data keeps its outliers. A limit set without even the tails of the noise would lie below
    every healthy score, once the mean over many signals has left little else to vary.
    """
    means, reaches, total = np.zeros(len(binary)), np.full(len(binary), np.inf), 0
    for at in np.flatnonzero(~binary) if sigmas else ():
        name = readings.signals[at]
        values = readings.columns[name]
        values = values[~np.isnan(values)]
        means[at], reaches[at] = values.mean(), sigmas * values.std()
        count = int(np.count_nonzero(np.abs(values - means[at]) > reaches[at]))
        total += count
        if count > _MANY_OUTLIERS * len(values):
            message = (
                f'{count / len(values):.1%} of "{name}" was removed as outliers. If that is a '
                "normal state, such as a stop, set outliers=0 so that it is learnt."
            )
            notes.append(Note("many outliers", message, str(name), count=count))
    if total:
        message = (
            f"Beyond {sigmas:g} standard deviations, and not learnt: {counted(total, 'sample')}. "
            "Scoring removes none."
        )
        notes.append(Note("outliers", message, count=total))
    sides = np.outer(reaches, [-1, 1])
    return means[:, None] + sides, means[:, None] + 2 * sides


def baseline(
    names: list[str],
    pixels: Pixels,
    usable: Mask,
    period: pd.Timedelta,
    statistic: str,
    validation: float,
    notes: list[Note],
) -> Baseline:
    """Split the periods in time, then choose and scale the statistics on the first part."""
    whole = np.flatnonzero(usable.any(axis=0))
    _check_count(len(whole), len(pixels.numbers), period, notes)
    split = int(np.clip(round(len(whole) * (1 - validation)), _FEWEST_TRAINING, len(whole) - 1))
    word = noun(period)

    kept, chosen, ranges = [], [], []
    for at, name in enumerate(names):
        own = usable[at, whole]
        if own[:split].sum() < _FEWEST_TRAINING or not own[split:].any():
            message = (
                f'"{name}" has {counted(own[:split].sum(), f"whole {word}")} to train on and '
                f"{own[split:].sum()} to validate on. That is too few, so it is not watched."
            )
            notes.append(Note("sparse", message, str(name)))
            continue
        candidates = pixels.values[:, at, whole[:split][own[:split]]]
        choice = _most_variable(candidates) if statistic == "auto" else STATISTICS.index(statistic)
        low, high = candidates[choice].min(), candidates[choice].max()
        if is_constant(low, high):
            message = (
                f'The {STATISTICS[choice]} of "{name}" is constant ({low:g}) in the training part '
                "of the healthy data, so it is not watched."
            )
            notes.append(Note("constant", message, str(name)))
            continue
        if lacking := int((~own).sum()):
            message = f'"{name}" has long gaps in {counted(lacking, word)}, which it did not learn.'
            notes.append(Note("gaps", message, str(name), count=lacking))
        kept.append(at)
        chosen.append(choice)
        ranges.append((low, high))
    if not kept:
        raise InputError(f"No signal is left to learn from. {notes[-1].message} Choose other data.")

    lows, highs = np.transpose(ranges)
    usable = usable[kept][:, whole]
    values = pixels.values[chosen, kept][:, whole]
    scale(values, lows, highs)
    return Baseline(
        [names[at] for at in kept],
        [STATISTICS[choice] for choice in chosen],
        lows,
        highs,
        np.where(usable[..., None], values, 0).astype(np.float32),
        usable,
        split,
    )


def scale(values: Floats, low: Floats, high: Floats) -> None:
    """Put each signal's training range at 0 to 1, in place. What lies beyond is not clipped."""
    values -= low[:, None, None]
    values /= (high - low)[:, None, None]


def statistic_numbers(statistics: pd.Series) -> Stamps:
    """Give the places of names in `STATISTICS`."""
    return np.array([STATISTICS.index(name) for name in statistics])


def _most_variable(candidates: Floats) -> int:
    """Choose the statistic of highest variance; the mean, where rounding alone parts them."""
    variances = candidates.var(axis=(1, 2))
    return int(np.argmax(variances >= variances.max() * (1 - 1e-9)))


def _check_count(whole: int, present: int, period: pd.Timedelta, notes: list[Note]) -> None:
    word = noun(period)
    if whole < FEWEST_PERIODS:
        gappy = f" ({present - whole} more with long gaps)" if present > whole else ""
        raise InputError(
            f"Too few whole {word}s to learn from: {whole}{gappy}, where the CAE needs at least "
            f"{FEWEST_PERIODS}. Choose a longer healthy period, or a period shorter than "
            f"{describe(period)}."
        )
    if present > whole:
        message = f"There is too little data to learn from {counted(present - whole, word)}."
        notes.append(Note("partial", message, count=present - whole))
    if whole < _FEW_PERIODS:
        message = (
            f"{whole} whole {word}s are few to learn from and to set a limit by; the publication "
            "has 365. Expect false alarms when the unit is run in another way."
        )
        notes.append(Note("short", message, count=whole))
    if _WEATHER <= whole * period < _SEASONS:
        message = (
            f"The healthy data covers {(whole * period).days} days, and so not all seasons. "
            "A signal that follows the weather, such as cooling water, will leave the range that "
            "it had and raise alarms. Leave such signals out, or train on a whole year."
        )
        notes.append(Note("season", message))
