"""How far rows lie from a trained map, after Betti et al., equations 3, 6 and 7."""

import numpy as np

from tailrace.common.frames import Floats
from tailrace.detectors.som.training import neighbourhood


class Distortion:
    """A map, arranged so that a block of rows is measured with a few matrix products."""

    def __init__(self, weights: Floats, sigma: float) -> None:
        nodes = weights.reshape(-1, weights.shape[-1])
        self._neighbours = neighbourhood((weights.shape[0], weights.shape[1]), sigma)
        # |r - m|² = [r, |r|², 1] · [-2m, 1, |m|²]
        self._expanded = np.vstack(
            [-2 * nodes.T, np.ones(len(nodes)), np.square(nodes).sum(axis=1)]
        )
        # Equation 6 points from the neighbourhood's weighted mean to the row. Its length cancels.
        self._centres = self._neighbours @ nodes / self._neighbours.sum(axis=1, keepdims=True)

    @property
    def neighbours_a_node(self) -> float:
        """How many nodes' distances a distortion adds up, on average."""
        return float(self._neighbours.sum(axis=1).mean())

    def distances(self, block: Floats) -> Floats:
        """Give each row's distance to each node. `block` has a row a signal."""
        lengths = np.einsum("ij,ij->j", block, block)
        squared: Floats = np.vstack([block, lengths, np.ones_like(lengths)]).T @ self._expanded
        # Rounding can leave a row that sits on a node slightly below zero.
        return np.sqrt(np.abs(squared, out=squared), out=squared)

    def measure(self, block: Floats) -> tuple[Floats, Floats, Floats]:
        """Give each row's distortion, each signal's share in its displacement, and that itself."""
        distances = self.distances(block)
        winners = distances.argmin(axis=1)
        distortion = np.vecdot(self._neighbours[winners], distances)
        displacement = block - self._centres[winners].T
        shares = np.square(displacement)
        shares /= np.maximum(shares.sum(axis=0), np.finfo(np.float64).tiny)
        return distortion, shares, displacement
