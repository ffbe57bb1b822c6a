"""How healthy signals follow the load and each other."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from tailrace.common.chunks import map_chunks
from tailrace.common.frames import Floats, Mask
from tailrace.common.storable import storable
from tailrace.detectors.limits import FOLDS
from tailrace.detectors.load import regressed, response
from tailrace.detectors.monitor.peers import SWEEPS, through_peers
from tailrace.detectors.monitor.spreads import thinned

_STRETCHES_A_FOLD = 2
_TREND_WEIGHT = 0.25
"""How much the differences between stretches count. Any two trends correlate, related or not."""

_HELD_OUT_WEIGHT = 0.003
"""How much a held-out fold still counts in the response to the load. That matters only where it
alone has some load, such as the one flood: a guess from the other folds would set absurd limits."""


@storable("monitor.relations")
@dataclass(frozen=True)
class Relations:
    """A signal is `level` + `response` @ terms + a residual; residuals have this `precision`."""

    level: Floats
    response: Floats
    precision: Floats

    def residuals(self, values: Floats, terms: Floats) -> Floats:
        """Give what the load leaves unexplained."""
        return values - self.response @ terms - self.level[:, None]

    def weights(self, shapes: Floats) -> Floats:
        """Give the best linear estimate of a fault's size, for each row of `shapes`.

        For a fault in one signal, that is its residual less what the others' predict for it.
        """
        weights = shapes @ self.precision
        return np.asarray(weights / np.vecdot(weights, shapes)[:, None])

    def completed(self, residuals: Floats) -> Floats:
        """Put in place of each missing residual what the others predict for it."""
        missing = np.isnan(residuals)
        filled = np.where(missing, 0.0, residuals)
        counts = missing.sum(axis=0)
        # Blocks that lack about equally many signals are solved together, whichever those are.
        widths = (
            2 ** np.ceil(np.log2(np.maximum(counts, 1))) * (counts > 0) * (counts < len(filled))
        )
        for width in np.unique(widths[widths > 0]):
            self._fill(filled, missing, np.flatnonzero(widths == width))
        return filled

    def _fill(self, filled: Floats, missing: Mask, blocks: np.ndarray) -> None:
        def solve(piece: slice) -> None:
            columns = blocks[piece]
            block, signal = np.nonzero(missing[:, columns].T)
            place = np.arange(len(block)) - block.searchsorted(block)
            absent = np.full((len(columns), place.max() + 1), -1)
            absent[block, place] = signal
            pull = np.zeros(absent.shape)
            pull[block, place] = (filled[:, columns].T @ self.precision)[block, signal]
            among = padded[absent[:, :, None], absent[:, None, :]]
            spare, at = np.nonzero(absent < 0)
            among[spare, at, at] = 1
            solved = np.linalg.solve(among, pull[..., None])
            filled[signal, columns[block]] = -solved[block, place, 0]

        padded = np.zeros(np.add(self.precision.shape, 1))  # the spare places point to its zeros
        padded[:-1, :-1] = self.precision
        map_chunks(solve, len(blocks))


@dataclass(frozen=True)
class Stretches:
    """Equal stretches of the training blocks, each summed up so that refits cost nothing."""

    terms: int
    edges: np.ndarray
    sizes: Floats
    means: Floats
    scatters: Floats

    @classmethod
    def of(cls, values: Floats, terms: Floats, weights: Floats | None = None) -> Self:
        """Sum up values of which none is missing."""
        edges = np.linspace(0, values.shape[1], FOLDS * _STRETCHES_A_FOLD + 1).astype(int)
        weights = np.ones(values.shape[1]) if weights is None else weights / weights.mean()
        sizes, means, scatters = np.add.reduceat(weights, edges[:-1]), [], []
        for (first, end), size in zip(pairwise(edges), sizes, strict=True):
            part = np.vstack([terms[:, first:end], values[:, first:end]])
            means.append(part @ weights[first:end] / size)
            part -= means[-1][:, None]
            part *= np.sqrt(weights[first:end])
            scatters.append(part @ part.T)
        return cls(len(terms), edges, sizes, np.array(means), np.array(scatters))

    @property
    def folds(self) -> list[slice]:
        """Give the blocks of each fold."""
        edges = self.edges[::_STRETCHES_A_FOLD]
        return [slice(first, end) for first, end in pairwise(edges)]

    def relations(
        self, accuracy: Floats, without: int = -1, dense: bool = False, sweeps: int = SWEEPS
    ) -> Relations:
        """Fit on all folds but one. No signal is trusted to be more exact than its `accuracy`.

        Each signal has a few peers, unless the fit is `dense`: then all correlations count in full.
        """
        used = self._fold_of != without
        sizes, between = self.sizes[used], 1.0 if dense else _TREND_WEIGHT
        mean = sizes @ self.means[used] / sizes.sum()
        scatter = self._scatter(used, mean, between)
        held_out = _HELD_OUT_WEIGHT * self._scatter(~used, mean, between)
        slopes = response(scatter + held_out, self.terms, sizes.sum())
        residual = np.hstack([-slopes, np.eye(len(slopes))])
        covariance = residual @ scatter @ residual.T / sizes.sum() + np.diag(np.square(accuracy))
        scale = np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
        correlation = covariance / scale if dense else through_peers(covariance / scale, sweeps)
        return Relations(residual @ mean, slopes, np.linalg.inv(correlation) / scale)

    @property
    def _fold_of(self) -> np.ndarray:
        return np.arange(len(self.means)) // _STRETCHES_A_FOLD

    def _scatter(self, used: Mask, centre: Floats, between: float) -> Floats:
        offsets = self.means[used] - centre
        apart = offsets.T * self.sizes[used] @ offsets
        return np.asarray(self.scatters[used].sum(axis=0) + between * apart)


def load_only(values: Floats, terms: Floats) -> Relations:
    """Relate each signal to the load alone."""
    return Relations(*regressed(values, terms), np.eye(len(values)))


def completed_values(values: Floats, terms: Floats, accuracy: Floats) -> Floats:
    """Fill in the training blocks' missing values from the load and the other signals."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    rough = load_only(values, terms)
    residuals = rough.residuals(values, terms)
    sample = thinned(residuals)
    filled, lacking = np.nan_to_num(sample), np.isnan(sample).mean(axis=1)
    # Expectation-maximisation; what it cannot tell about a missing value is kept as variance.
    unknown = np.nansum(np.square(residuals), axis=1) / (~missing).sum(axis=1)
    for table in (sample, sample, sample, residuals):
        covariance = filled @ filled.T / filled.shape[1]
        precision = np.linalg.inv(covariance + np.diag(np.square(accuracy) + lacking * unknown))
        filled = Relations(rough.level, rough.response, precision).completed(table)
        unknown = 1 / np.diag(precision)
    return filled + rough.response @ terms + rough.level[:, None]
