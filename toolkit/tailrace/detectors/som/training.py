"""Training a self-organising map: the batch algorithm, or MiniSom's online one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from tailrace.common.chunks import map_chunks
from tailrace.common.frames import Floats
from tailrace.common.progress import Report

Rows = NDArray[np.float32]
Shape = tuple[int, int]

_SAMPLED_ROWS_PER_NODE = 60
"""While the map is still unfolding, this many rows place a node as well as all of them would."""


def grid_positions(shape: Shape) -> Floats:
    """Give each node's row and column, row by row."""
    return np.indices(shape, dtype=np.float64).reshape(2, -1).T


def neighbourhood(shape: Shape, sigma: float) -> Floats:
    """Give the Gaussian weight of each node for each winner (Betti et al., equation 2)."""
    positions = grid_positions(shape)
    squared = np.square(positions[:, None] - positions).sum(axis=2)
    weights: Floats = np.exp(-squared / (2 * sigma**2))
    # Far nodes' weights are denormal numbers, which slow a processor a hundredfold.
    weights[weights < 1e-150] = 0.0
    return weights


def train_batch(
    rows: Rows, shape: Shape, sigma: float, epochs: int, seed: int, report: Report
) -> Floats:
    """Move every node to the weighted mean of its neighbourhood's rows, again and again.

    The neighbourhood narrows to `sigma` over the first two thirds of the epochs. The last epoch
    takes every row; earlier ones take a fresh sample, which grows towards the end.
    """
    random = np.random.default_rng(seed)
    sample_size = _SAMPLED_ROWS_PER_NODE * shape[0] * shape[1]

    def sample(size: int) -> Rows:
        if size >= len(rows):
            return rows
        return rows[np.sort(random.choice(len(rows), size, replace=False))]

    nodes = _principal_plane(sample(sample_size), shape)
    narrowing = np.geomspace(sigma, max(max(shape) / 3, sigma), max(2 * epochs // 3, 1))[::-1]
    for epoch in range(epochs):
        report(epoch / epochs, "Training the map")
        remaining = epochs - 1 - epoch
        size = sample_size * (4 if remaining < 4 else 1) if remaining else len(rows)
        weights = neighbourhood(shape, narrowing[min(epoch, len(narrowing) - 1)])
        sums, counts = _sums_by_winner(sample(size), nodes)
        mass = weights @ counts
        reached = mass > 0
        nodes[reached] = (weights @ sums)[reached] / mass[reached, None]
    return nodes


def train_minisom(
    rows: Rows, shape: Shape, sigma: float, epochs: int, seed: int, report: Report
) -> Floats:
    """Train with MiniSom, row by row in random order."""
    # MiniSom's schedule ends at a third of the width that it starts with.
    som = as_minisom(_principal_plane(rows, shape), shape, 3 * sigma, seed)
    random = np.random.default_rng(seed)
    order = np.concatenate([random.permutation(len(rows)) for _ in range(epochs)])
    for done, row in enumerate(order):
        if done % 5000 == 0:
            report(done / len(order), "Training the map with MiniSom")
        som.update(rows[row], som.winner(rows[row]), done, len(order))
    return np.asarray(som.get_weights()).reshape(-1, rows.shape[1])


def as_minisom(nodes: Floats, shape: Shape, sigma: float, seed: int) -> Any:
    """Make a MiniSom with these node vectors."""
    from minisom import MiniSom

    som = MiniSom(*shape, nodes.shape[-1], sigma=sigma, random_seed=seed)
    som.get_weights()[:] = nodes.reshape(*shape, -1)
    return som


def _principal_plane(rows: Rows, shape: Shape) -> Floats:
    """Spread the nodes over the two widest directions of the data, so the map starts untangled."""
    variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(rows, rowvar=False)))
    axes = (directions * np.sqrt(np.abs(variances))).T[::-1][:2]
    # An eigenvector's sign is arbitrary, and differs between builds of the linear algebra.
    axes *= np.where((axes**3).sum(axis=1, keepdims=True) < 0, -1, 1)
    across = 2 * (grid_positions(shape) + 0.5) / shape - 1
    if shape[1] > shape[0]:
        across = across[:, ::-1]
    return np.asarray(rows.mean(axis=0, dtype=np.float64) + 2 * across[:, : len(axes)] @ axes)


def _sums_by_winner(rows: Rows, nodes: Floats) -> tuple[Floats, Floats]:
    """Add up, and count, the rows that each node wins."""
    # The nearest node has the largest r·m - |m|²/2; |r|² is the same for all of them.
    columns = np.ascontiguousarray(nodes.T, dtype=np.float32)
    halved = np.square(columns).sum(axis=0) / 2

    def winners(piece: slice) -> NDArray[np.intp]:
        nearness = rows[piece] @ columns
        nearness -= halved
        return np.asarray(nearness.argmax(axis=1))

    won = np.concatenate(map_chunks(winners, len(rows)))
    membership = sparse.csc_array(
        (np.ones(len(rows), np.float32), won, np.arange(len(rows) + 1)),
        shape=(len(nodes), len(rows)),
    )
    counts = np.bincount(won, minlength=len(nodes)).astype(np.float64)
    return np.asarray(membership @ rows, dtype=np.float64), counts
