"""From healthy data to the images that the networks learn from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrace._display import counted
from tailrace._errors import InputError
from tailrace._frames import Floats, Mask, Stamps, is_constant
from tailrace._notes import Note
from tailrace._time import describe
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
    values: Floats
    covered: Mask
    usable: Mask
    split: int


def outlier_bounds(readings: Readings, binary: Mask, sigmas: float, notes: list[Note]) -> Floats:
    """Give each signal's mean minus and plus `sigmas` standard deviations; none if it is binary."""
    bounds = np.tile([-np.inf, np.inf], (len(binary), 1))
    total = 0
    for at in np.flatnonzero(~binary) if sigmas else ():
        name = readings.signals[at]
        values = readings.columns[name]
        values = values[~np.isnan(values)]
        bounds[at] = values.mean() + sigmas * values.std() * np.array([-1, 1])
        count = int(np.count_nonzero((values < bounds[at, 0]) | (values > bounds[at, 1])))
        total += count
        if count > _MANY_OUTLIERS * len(values):
            message = (
                f'{count / len(values):.1%} of "{name}" was removed as outliers. If that is a '
                "normal state, such as a stop, it will raise alarms: set outliers=0."
            )
            notes.append(Note("many outliers", message, str(name), count=count))
    if total:
        message = (
            f"{counted(total, 'sample')} beyond {sigmas:g} standard deviations were not learnt. "
            "Scoring removes none."
        )
        notes.append(Note("outliers", message, count=total))
    return bounds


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
        choice = _liveliest(candidates) if statistic == "auto" else STATISTICS.index(statistic)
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
    cells = np.ix_(kept, whole)
    values = scaled(pixels.values[chosen, kept][:, whole], lows, highs)
    return Baseline(
        [names[at] for at in kept],
        [STATISTICS[choice] for choice in chosen],
        lows,
        highs,
        np.where(usable[cells][..., None], values, 0),
        pixels.covered[cells],
        usable[cells],
        split,
    )


def scaled(values: Floats, low: Floats, high: Floats) -> Floats:
    """Put each signal's training range at 0 to 1. What lies beyond is not clipped."""
    return (values - low[:, None, None]) / (high - low)[:, None, None]


def statistic_numbers(statistics: pd.Series) -> Stamps:
    """Give the places of names in `STATISTICS`."""
    return np.array([STATISTICS.index(name) for name in statistics])


def _liveliest(candidates: Floats) -> int:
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
        message = f"{counted(present - whole, word)} with too little data were not learnt."
        notes.append(Note("partial", message, count=present - whole))
    if whole < _FEW_PERIODS:
        message = (
            f"{whole} whole {word}s are few to learn from and to set a limit by; the publication "
            "has 365. Expect false alarms when the unit is run in another way."
        )
        notes.append(Note("short", message, count=whole))
    if _WEATHER <= whole * period < _SEASONS:
        message = (
            f"The healthy data covers {describe(whole * period)}, and so not all seasons. A signal "
            "that follows the weather, such as cooling water, will leave the range that it had and "
            "raise alarms. Leave such signals out, or train on a whole year."
        )
        notes.append(Note("season", message))
