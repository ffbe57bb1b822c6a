"""Choosing each signal's peers, so that a short baseline does not make up relations.

Left free, a regression on many signals that all follow the weather gives them large weights of
both signs, which cancel in the baseline and nowhere else. Here a peer may only pull a signal the
way in which the two move together, and only if their correlation is more than chance. That is the
graphical lasso with a sign for each pair, solved one signal at a time.
"""

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import nnls

from tailrace.common.frames import Floats

_CHANCE, _MANY = 0.1, 40
"""How far chance may take a correlation from 0, among so many signals. Among fewer it is less,
and a correlation r strays 1 - r² times as far."""

_CANDIDATES = 12
"""A signal's peers are sought among so many, those that it correlates with most."""

SWEEPS = 4
"""How often each signal is solved for. Half as many give a rough answer."""


def through_peers(correlation: Floats, sweeps: int = SWEEPS) -> Floats:
    """Give the correlations that remain when signals are related only through their peers."""
    count = len(correlation)
    if count < 2:
        return correlation
    signs = np.where(correlation < 0, -1.0, 1.0)
    trusted = correlation - signs * _CHANCE * min(count / _MANY, 1) * (1 - np.square(correlation))
    near = np.abs(correlation).argsort(axis=1).argsort(axis=1) >= count - 1 - _CANDIDATES
    near = (near | near.T) & ~np.eye(count, dtype=bool)
    candidates = [
        (signal, np.flatnonzero(row), signs[signal, row], trusted[signal, row])
        for signal, row in enumerate(near)
    ]
    implied = correlation.copy()
    for signal, peers, sign, wanted in candidates * sweeps:
        rows = implied.take(peers, axis=0)
        root, _ = lapack.dpotrf(rows.take(peers, axis=1))
        target, _ = lapack.dtrtrs(root, wanted, trans=1)
        weights = sign * nnls(root * sign, target, maxiter=100 * len(peers))[0]
        implied[signal] = implied[:, signal] = weights @ rows
        implied[signal, signal] = 1
    return implied
