"""The openings of least cost within reach, found exactly.

At one head, a MARS model is bilinear in the two openings between its knots. So in each cell of the
knots' grid the cost is ``loss + miss**2`` with both parts bilinear, and its minimum lies on an edge
or on the straight line along which their gradients are parallel. This is in plain floats, since a
step depends on the last and has too little arithmetic to repay a call to NumPy.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from itertools import product
from math import inf, sqrt

import numpy as np

from tailrace.common.frames import Floats
from tailrace.health.mars import evaluate
from tailrace.health.meta_models import MetaModels
from tailrace.health.quantities import INPUTS

Box = tuple[float, float, float, float]
"""The least and greatest opening of the vanes, then of the blades."""
Bilinear = tuple[float, float, float, float]
"""The coefficients of 1, a, b and a * b."""
Candidate = tuple[float, float, float]
"""A cost, and the openings a of the vanes and b of the blades."""

_NOWHERE = (inf, 0.0, 0.0)


class CostSurface:
    """The weighted index over the ranges of "head", "vanes" and "blades", tabulated by cell."""

    def __init__(
        self,
        models: MetaModels,
        weights: Mapping[str, float],
        ranges: Mapping[str, tuple[float, float]],
    ) -> None:
        nodes = [_nodes(models, role, *ranges[role]) for role in INPUTS]
        grid = np.array(list(product(*nodes)))[:, [INPUTS.index(role) for role in models.inputs]]
        value = {
            name: evaluate(model, grid).reshape([len(axis) for axis in nodes])
            for name, model in models.models.items()
        }
        loss = weights["HI_eta"] * (1 - value["efficiency"])
        for name in models.indicators:
            loss += weights[name] * value[name]
        self._scale = sqrt(weights["HI_Q"])
        parts = [_coefficients(part, nodes) for part in (loss, self._scale * value["discharge"])]
        self._cells = np.concatenate(parts, axis=-1).tolist()
        self._heads, self._vanes, self._blades = (axis[:-1].tolist() for axis in nodes)

    def best(self, head: float, target: float, box: Box) -> tuple[float, float]:
        """Give the openings in `box` that minimise the cost at this head and discharge target."""
        a_low, a_high, b_low, b_high = box
        vanes, blades = self._vanes, self._blades
        layer = bisect_right(self._heads, head) - 1
        h, aim = head - self._heads[layer], self._scale * target
        i_first, j_first = bisect_right(vanes, a_low) - 1, bisect_right(blades, b_low) - 1
        i_last = max(bisect_left(vanes, a_high) - 1, i_first)
        j_last = max(bisect_left(blades, b_high) - 1, j_first)
        least, best_a, best_b = _NOWHERE
        for i in range(i_first, i_last + 1):
            row, a_origin = self._cells[layer][i], vanes[i]
            a0 = a_low - a_origin if i == i_first else 0.0
            a1 = (a_high if i == i_last else vanes[i + 1]) - a_origin
            for j in range(j_first, j_last + 1):
                b0 = b_low - blades[j] if j == j_first else 0.0
                b1 = (b_high if j == j_last else blades[j + 1]) - blades[j]
                l0, l1, l2, l3, dl0, dl1, dl2, dl3, m0, m1, m2, m3, dm0, dm1, dm2, dm3 = row[j]
                loss = l0 + h * dl0, l1 + h * dl1, l2 + h * dl2, l3 + h * dl3
                miss = m0 + h * dm0 - aim, m1 + h * dm1, m2 + h * dm2, m3 + h * dm3
                cost, a, b = _in_cell(loss, miss, (a0, a1, b0, b1))
                if cost < least:
                    least, best_a, best_b = cost, a_origin + a, blades[j] + b
        return min(max(best_a, a_low), a_high), min(max(best_b, b_low), b_high)


def _nodes(models: MetaModels, role: str, low: float, high: float) -> Floats:
    """Give the ends of a range, and the knots of all models between them."""
    knots = [low, high if high > low else low + 1]
    if role in models.inputs:
        at = models.inputs.index(role)
        for model in models.models.values():
            knots += model.knots_[model.shapes_[:, at] != 0, at].tolist()
    nodes = np.unique(np.clip(knots, knots[0], knots[1]))
    return np.compress(np.append(True, np.diff(nodes) > 1e-9 * np.ptp(nodes)), nodes)


def _coefficients(values: Floats, nodes: list[Floats]) -> Floats:
    """Give each cell's `Bilinear` at its lowest head, then its change for a metre more."""

    def both(part: Floats, axis: int) -> tuple[Floats, Floats]:
        widths = np.diff(nodes[axis]).reshape([-1 if at == axis else 1 for at in range(3)])
        return np.delete(part, -1, axis), np.diff(part, axis=axis) / widths

    parts = [a for h in both(values, 0) for b in both(h, 2) for a in both(b, 1)]
    return np.stack(parts, axis=-1)


def _in_cell(loss: Bilinear, miss: Bilinear, box: Box) -> Candidate:
    (l0, l1, l2, l3), (m0, m1, m2, m3), (a0, a1, b0, b1) = loss, miss, box
    least, best_a, best_b = _NOWHERE
    # On an edge the cost is a parabola, or a line where the discharge does not respond.
    for b in (b0, b1):
        slope, offset, gain = l1 + l3 * b, m0 + m2 * b, m1 + m3 * b
        a = -(slope / 2 / gain + offset) / gain if gain else (a0 if slope > 0 else a1)
        a = a0 if a < a0 else a1 if a > a1 else a
        offset += gain * a
        if (cost := l0 + l2 * b + slope * a + offset * offset) < least:
            least, best_a, best_b = cost, a, b
    for a in (a0, a1):
        slope, offset, gain = l2 + l3 * a, m0 + m1 * a, m2 + m3 * a
        b = -(slope / 2 / gain + offset) / gain if gain else (b0 if slope > 0 else b1)
        b = b0 if b < b0 else b1 if b > b1 else b
        offset += gain * b
        if (cost := l0 + l1 * a + slope * b + offset * offset) < least:
            least, best_a, best_b = cost, a, b

    # The gradients are parallel where p * a + q * b + r = 0.
    p, q, r = l1 * m3 - l3 * m1, l3 * m2 - l2 * m3, l1 * m2 - l2 * m1
    if abs(p * (a0 + a1) + q * (b0 + b1) + 2 * r) < abs(p) * (a1 - a0) + abs(q) * (b1 - b0):
        return min((least, best_a, best_b), _on_line(loss, miss, *_chord(p, q, r, box)))
    return least, best_a, best_b


def _chord(p: float, q: float, r: float, box: Box) -> tuple[float, float, float, float]:
    """Give the start of the line p * a + q * b + r = 0 within a box, and its extent."""
    a0, a1, b0, b1 = box
    if p and q:
        left, right = sorted((-(r + q * b0) / p, -(r + q * b1) / p))
        low, high = sorted((-(r + p * a0) / q, -(r + p * a1) / q))
        a0, a1, b0, b1 = max(a0, left), min(a1, right), max(b0, low), min(b1, high)
        return (a0, b1, a1 - a0, b0 - b1) if p * q > 0 else (a0, b0, a1 - a0, b1 - b0)
    return (-r / p, b0, 0.0, b1 - b0) if p else (a0, -r / q, a1 - a0, 0.0)


def _on_line(loss: Bilinear, miss: Bilinear, a: float, b: float, da: float, db: float) -> Candidate:
    """Find the least cost inside a chord, along which it is a quartic in t from 0 to 1."""
    (l0, l1, l2, l3), (m0, m1, m2, m3) = loss, miss
    mixed = a * db + b * da
    u0, u1, u2 = l0 + l1 * a + l2 * b + l3 * a * b, l1 * da + l2 * db + l3 * mixed, l3 * da * db
    v0, v1, v2 = m0 + m1 * a + m2 * b + m3 * a * b, m1 * da + m2 * db + m3 * mixed, m3 * da * db
    best = _NOWHERE
    for t in (0.0, 1.0):  # from one of the ends, Newton's method runs straight to each minimum
        for _ in range(50):
            value, rate = v0 + t * (v1 + t * v2), v1 + 2 * t * v2
            curvature = 2 * u2 + 2 * rate * rate + 4 * value * v2
            if curvature <= 0 or not 0 <= t <= 1:
                break
            step = (u1 + 2 * t * u2 + 2 * value * rate) / curvature
            if abs(step) < 1e-8:
                best = min(best, (u0 + t * (u1 + t * u2) + value * value, a + t * da, b + t * db))
                break
            t -= step
    return best
