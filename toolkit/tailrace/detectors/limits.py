"""Control limits for a score."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import fft, special

from tailrace.common.frames import Floats
from tailrace.common.notes import Note
from tailrace.common.times import describe

FOLDS = 5
"""The training data is cut into this many stretches of time, each held out in turn."""

_MONTH = pd.Timedelta("30D")
_SHORTEST = pd.Timedelta("7D")


class Limits(NamedTuple):
    """The range of a healthy score, and its usual value. An open side is infinite."""

    lower: float
    usual: float
    upper: float


def sigma_limits(scores: Floats, sigmas: float) -> Limits:
    """Give the mean of the training scores, plus and minus so many standard deviations."""
    mean, spread = float(scores.mean()), float(scores.std(ddof=1))
    return Limits(mean - sigmas * spread, mean, mean + sigmas * spread)


def note_short_baseline(baseline: pd.Timedelta, false_alarms: float, notes: list[Note]) -> None:
    """Say so if the training data is too short to have held even one accepted false alarm."""
    if false_alarms * (baseline / _MONTH) < 1:
        message = (
            f"The baseline of {describe(baseline)} is too short to support {false_alarms:g} false "
            f"alarms a month, which takes {30 / false_alarms:.3g} days. The limits are "
            "extrapolated, so expect another rate; train on more if you can."
        )
        notes.append(Note("short", message))


def held_out_limits(
    errors: Floats, baseline: pd.Timedelta, false_alarms: float, both_ways: bool = False
) -> Floats:
    """Give for each row of `errors` the level that it passes `false_alarms` times a month.

    The errors are held-out ones about zero, in order of time, and cover `baseline`. The level is
    the higher of Student's prediction limit, counting only independent samples, and the level that
    the errors themselves passed that often, which speaks for tails heavier than Student's.
    With `both_ways`, their negatives pass it no more often either.
    """
    allowed = false_alarms * (max(baseline, _SHORTEST) / _MONTH)
    independent = independent_samples(errors)
    chance = np.minimum(allowed / independent, 0.25)
    spread = np.sqrt(np.mean(np.square(errors), axis=1) * (1 + 1 / independent))
    predicted = -special.stdtrit(np.maximum(independent - 1, 1), chance) * spread

    stretches = int(np.clip(np.median(independent), 1, errors.shape[1]))
    firsts = np.arange(stretches) * errors.shape[1] // stretches
    peaks = [np.maximum.reduceat(errors, firsts, axis=1)]
    if both_ways:
        peaks.append(-np.minimum.reduceat(errors, firsts, axis=1))
    reached = np.quantile(peaks, max(1 - allowed / stretches, 0.5), axis=2).max(axis=0)
    return np.asarray(np.maximum(predicted, reached))


def independent_samples(series: Floats) -> Floats:
    """Count how many independent samples each row is worth, when its variance is estimated."""
    series = series[:, :: max(series.shape[1] // 4096, 1)]
    length = series.shape[1]
    size = fft.next_fast_len(2 * length, real=True)
    power = np.square(np.abs(fft.rfft(series, size)))
    covariance = fft.irfft(power, size)[:, :length]
    correlation = covariance / np.maximum(covariance[:, :1], np.finfo(np.float64).tiny)
    # Past its first zero, an estimated autocorrelation is mostly noise.
    correlation *= np.logical_and.accumulate(correlation > 0, axis=1)
    return np.asarray(length / np.maximum(2 * np.square(correlation).sum(axis=1) - 1, 1))


def beta_limit(rows: int, rank: int, confidence: float) -> float:
    """Give the textbook limit of t² for the training rows themselves (phase I)."""
    return float((rows - 1) ** 2 / rows * _beta_quantile(rank, rows - rank - 1, confidence))


def f_limit(rows: int, rank: int, confidence: float) -> float:
    """Give the textbook limit of t² for new rows (phase II)."""
    # An F quantile is a beta quantile's odds, times the ratio of the degrees of freedom.
    share = _beta_quantile(rank, rows - rank, confidence)
    return (rows + 1) * (rows - 1) / rows * share / (1 - share)


def _beta_quantile(first: int, second: int, confidence: float) -> float:
    return float(special.betaincinv(first / 2, second / 2, confidence))
