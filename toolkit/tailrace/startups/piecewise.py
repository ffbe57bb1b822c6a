"""The piecewise exponential of Erden and Göl, fitted together with its break points.

All pieces approach one level: ``level - depth * exp(-(t - begin) / time_constant)``. A plateau
is a piece whose time constant is infinite.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats

_MOST_PIECES = 7
_FEWEST_POINTS = 3
_RATES = np.append(0.0, 1 / np.geomspace(1.8, 300, 260))


def fit_pieces(seconds: Floats, curve: Floats, noise: float) -> pd.DataFrame:
    """Fit as many pieces as the `noise` of the curve justifies, and give a row for each."""
    level = float(np.median(curve[-len(curve) // 4 :]))
    price = np.log(len(curve)) * max(noise, 1e-3 * abs(level)) ** 2
    for _ in range(3):  # the level is nearly known, so the two steps settle at once
        firsts, rates = _partition(seconds, level - curve, price)
        level, depths, rates = _refined(seconds, curve, firsts, rates, level)
    pieces = pd.DataFrame({"begin": seconds[firsts], "level": level, "depth": depths})
    pieces["time_constant"] = [1 / rate if rate else np.inf for rate in rates]
    return _with_corners(pieces, seconds[1] - seconds[0])


def evaluate(pieces: pd.DataFrame, seconds: Floats) -> Floats:
    """Give the curve at these seconds."""
    begin, level, depth, constant = (
        pieces[["begin", "level", "depth", "time_constant"]].to_numpy().T
    )
    at = np.maximum(np.searchsorted(begin, seconds, side="right") - 1, 0)
    return np.asarray(level[at] - depth[at] * np.exp(-(seconds - begin[at]) / constant[at]))


def _partition(seconds: Floats, shortfall: Floats, price: float) -> tuple[list[int], Floats]:
    """Find the best break points by dynamic programming; each parameter costs `price`."""
    count = len(seconds)
    edges = np.unique(np.r_[0 : min(60, count), 60:count:5, count])
    decay = np.exp(-np.outer(_RATES, seconds))

    def over_pieces(terms: Floats) -> Floats:
        # Summed from the end, where the terms are smallest, so that none is lost to rounding.
        tails = np.pad(np.cumsum(terms[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))[:, edges]
        return np.asarray(tails[:, :, None] - tails[:, None, :])

    is_piece = edges[None, :] - edges[:, None] >= _FEWEST_POINTS
    explained = over_pieces(decay * shortfall) ** 2 / np.where(is_piece, over_pieces(decay**2), 1)
    costs = price * np.where(_RATES > 0, 3, 2)[:, None, None] - explained
    cost, rate = np.where(is_piece, costs.min(axis=0), np.inf), _RATES[costs.argmin(axis=0)]

    best, origins, totals = np.where(edges == 0, 0, np.inf), [], []
    for _ in range(_MOST_PIECES):
        through = best[:, None] + cost
        best = through.min(axis=0)
        origins.append(through.argmin(axis=0))
        totals.append(best[-1])
    path = [len(edges) - 1]
    for origin in origins[int(np.argmin(totals)) :: -1]:
        path.insert(0, int(origin[path[0]]))
    return edges[path[:-1]].tolist(), np.array([rate[piece] for piece in pairwise(path)])


def _refined(
    seconds: Floats, curve: Floats, firsts: list[int], rates: Floats, level: float
) -> tuple[float, Floats, Floats]:
    """Fit the level, the depths and the rates by least squares, for given break points."""
    from scipy.optimize import least_squares

    piece = np.searchsorted(firsts, np.arange(len(seconds)), side="right") - 1
    elapsed, is_rising = seconds - seconds[firsts][piece], rates > 0

    def unpacked(guess: Floats) -> tuple[float, Floats, Floats]:
        fitted = np.zeros(len(rates))
        fitted[is_rising] = guess[1 + len(rates) :]
        return float(guess[0]), guess[1 : 1 + len(rates)], fitted

    def misfit(guess: Floats) -> Floats:
        top, depths, speeds = unpacked(guess)
        return np.asarray(top - depths[piece] * np.exp(-elapsed * speeds[piece]) - curve)

    guess = np.r_[level, level - curve[firsts], rates[is_rising]]
    lowest = np.r_[np.full(1 + len(rates), -np.inf), np.full(is_rising.sum(), 1e-4)]
    return unpacked(least_squares(misfit, guess, bounds=(lowest, np.inf), max_nfev=50).x)


def _with_corners(pieces: pd.DataFrame, step: float) -> pd.DataFrame:
    """Move each break back to where its pieces meet, if they do: a corner's sample fits both."""
    for at in range(1, len(pieces)):
        earlier, later = pieces.iloc[[at - 1]], pieces.iloc[[at]]
        near = later["begin"].to_numpy() - step * np.linspace(0, 1.2, 25)
        values = evaluate(later, near)
        meets = np.flatnonzero(np.diff(np.sign(values - evaluate(earlier, near))))
        if len(meets):
            pieces.loc[at, "begin"] = near[meets[0]]
            pieces.loc[at, "depth"] = later["level"].iloc[0] - values[meets[0]]
    return pieces
