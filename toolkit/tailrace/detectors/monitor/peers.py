"""Choosing each signal's peers, so that a short baseline does not make up relations.

Left free, a regression on many signals that all follow the weather gives them large weights of
both signs, which cancel in the baseline and nowhere else. Here a peer may only pull a signal the
way in which the two move together, and only if their correlation is more than chance. That is the
graphical lasso with a sign for each pair, solved one signal at a time.
"""

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import nnls

from tailrace._frames import Floats

_CHANCE, _MANY = 0.1, 40
"""How far chance may take a correlation from 0, among so many signals. Among fewer it is less,
and a correlation r strays 1 - r² times as far."""

_CANDIDATES = 12
_SWEEPS = 4


def through_peers(correlation: Floats) -> Floats:
    """Give the correlations that remain when signals are related only through their peers."""
    count = len(correlation)
    if count < 2:
        return correlation
    signs = np.where(correlation < 0, -1.0, 1.0)
    trusted = correlation - signs * _CHANCE * min(count / _MANY, 1) * (1 - np.square(correlation))
    near = np.abs(correlation).argsort(axis=1).argsort(axis=1) >= count - 1 - _CANDIDATES
    near = (near | near.T) & ~np.eye(count, dtype=bool)
    candidates = [np.flatnonzero(row) for row in near]
    implied = correlation.copy()
    for signal in [*range(count)] * _SWEEPS:
        peers = candidates[signal]
        rows, sign = implied[peers], signs[signal, peers]
        root, _ = lapack.dpotrf(rows[:, peers])
        target, _ = lapack.dtrtrs(root, trusted[signal, peers], trans=1)
        weights = sign * nnls(root * sign, target, maxiter=100 * len(peers))[0]
        implied[signal] = implied[:, signal] = weights @ rows
        implied[signal, signal] = 1
    return implied
