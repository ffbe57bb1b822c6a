"""Control limits for a score."""

from typing import NamedTuple

from scipy import special

from tailrace._errors import InputError
from tailrace._frames import Floats


class Limits(NamedTuple):
    """The range of a healthy score, and its usual value. An open side is infinite."""

    lower: float
    usual: float
    upper: float


def sigma_limits(scores: Floats, sigmas: float) -> Limits:
    """Give the mean of the training scores, plus and minus so many standard deviations."""
    if not sigmas > 0:
        raise InputError(f"sigmas={sigmas!r} must be above zero. The published value is 3.")
    mean, spread = float(scores.mean()), float(scores.std(ddof=1))
    return Limits(mean - sigmas * spread, mean, mean + sigmas * spread)


def beta_limit(rows: int, rank: int, confidence: float) -> float:
    """Give the textbook limit of t² for the training rows themselves (phase I)."""
    return float((rows - 1) ** 2 / rows * _beta_quantile(rank, rows - rank - 1, confidence))


def f_limit(rows: int, rank: int, confidence: float) -> float:
    """Give the textbook limit of t² for new rows (phase II)."""
    # An F quantile is a beta quantile's odds, times the ratio of the degrees of freedom.
    share = _beta_quantile(rank, rows - rank, confidence)
    return (rows + 1) * (rows - 1) / rows * share / (1 - share)


def _beta_quantile(first: int, second: int, confidence: float) -> float:
    if not 0 < confidence < 1:
        raise InputError(f"confidence={confidence!r} must lie between 0 and 1, such as 0.999.")
    return float(special.betaincinv(first / 2, second / 2, confidence))
