"""Friedman's two passes: grow products of hinges greedily, then prune them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailrace.common.frames import Floats

ABSENT, ABOVE, BELOW, LINEAR = 0, 1, -1, 2
"""How an input enters a term: not at all, as max(x - knot, 0), max(knot - x, 0) or x - knot."""

Shapes = NDArray[np.int8]

_MOST_KNOTS = 512
_DEPENDENT = 1e-9  # a column with less than this share of its square left adds nothing new
_EXACT = 1e-12  # a residual of this share of the variance is rounding
_LEAST_GAIN = 1e-6


def basis(x: Floats, shapes: Shapes, knots: Floats) -> Floats:
    """Evaluate terms, given as a row each of shapes and knots, at the rows of `x`."""
    columns = np.ones((len(x), len(shapes)), order="F")
    for term, at in zip(*np.nonzero(shapes), strict=True):
        shape, offset = shapes[term, at], x[:, at] - knots[term, at]
        columns[:, term] *= offset if shape == LINEAR else np.maximum(shape * offset, 0)
    return columns


@dataclass(frozen=True, order=True)
class _Choice:
    gain: float
    parent: int = 0
    knot: float = 0.0
    is_linear: bool = False


class _Candidates:
    """All terms that one input could add: each parent term times a hinge at each knot.

    It keeps the squares and products of what the model does not yet span of each candidate. With
    running sums over the sorted rows, all knots are rated for the price of one.
    """

    def __init__(self, x: Floats, end_span: int) -> None:
        self._order = np.argsort(x, kind="stable")
        ascending = x[self._order]
        knots, firsts = np.unique(ascending, return_index=True)
        kept = np.unique(np.linspace(0, len(knots) - 1, _MOST_KNOTS).astype(int))
        self._knots, self._firsts = knots[kept], firsts[kept]
        self._x, self._t = ascending - knots[0], self._knots - knots[0]
        self._end_span = end_span
        self._terms: list[int] = []
        self._parents = np.empty((0, len(x)))
        # A row a parent, a column a knot. The hinge at the first knot is the straight line.
        self._square = self._with_line = self._floor = np.empty((0, len(kept)))

    def add_parent(self, term: int, column: Floats, spanned: Floats) -> None:
        """Admit a term as a parent, given the model's orthonormal directions, a row each."""
        parent = column[self._order]
        with_line = self._with_hinges(parent**2 * self._x)
        square = with_line - self._t * self._with_hinges(parent**2)
        support = self._from_knot_up((parent != 0).astype(float))
        above, below = np.append(support[1:], 0), support[0] - support
        usable = np.minimum(above, below) >= self._end_span
        usable[0] = True
        floor = np.where(usable, _DEPENDENT * square[0], np.inf)
        projections = self._with_hinges(spanned[:, self._order] * parent)
        self._terms.append(term)
        self._parents = np.vstack([self._parents, parent])
        self._floor = np.vstack([self._floor, floor])
        self._square = np.vstack([self._square, square - (projections**2).sum(axis=0)])
        self._with_line = np.vstack([self._with_line, with_line - projections[:, 0] @ projections])

    def project_out(self, direction: Floats) -> None:
        """Take account of a direction that the model has gained."""
        projections = self._with_hinges(self._parents * direction[self._order])
        self._square = self._square - projections**2
        self._with_line = self._with_line - projections * projections[:, :1]

    def best(self, residual: Floats) -> _Choice:
        """Find the pair of hinges, which spans a line and one hinge, that explains the most."""
        with_residual = self._with_hinges(self._parents * residual[self._order])
        line = np.where(self._square[:, :1] > self._floor[:, :1], self._square[:, :1], np.inf)
        overlap = self._with_line / line
        square = self._square - overlap * self._with_line
        square[square <= self._floor] = np.inf
        gain = (
            with_residual[:, :1] ** 2 / line
            + (with_residual - overlap * with_residual[:, :1]) ** 2 / square
        )
        parent, knot = divmod(int(gain.argmax()), gain.shape[1])
        return _Choice(gain[parent, knot], self._terms[parent], self._knots[knot], knot == 0)

    def _from_knot_up(self, weights: Floats) -> Floats:
        between = np.add.reduceat(weights, self._firsts, axis=-1)
        return np.cumsum(between[..., ::-1], axis=-1)[..., ::-1]

    def _with_hinges(self, weights: Floats) -> Floats:
        """Give the sum of weights * max(x - knot, 0) for each knot."""
        moments = self._from_knot_up(weights * self._x)
        return np.asarray(moments - self._t * self._from_knot_up(weights))


class _Growth:
    """A model during the forward pass."""

    def __init__(self, x: Floats, y: Floats, max_degree: int) -> None:
        rows, inputs = x.shape
        # Friedman's least number of points beyond a knot, eased for small tables.
        end_span = max(min(round(3 - np.log2(0.05 / inputs)), rows // 12), 1)
        self._x, self._max_degree = x, max_degree
        self._spanned = np.empty((0, rows))
        self.candidates = [_Candidates(column, end_span) for column in x.T]
        self.shapes: list[Shapes] = []
        self.knots: list[Floats] = []
        self.residual = y
        self.add(np.zeros(inputs, np.int8), np.zeros(inputs))

    def add(self, shapes: Shapes, knots: Floats) -> None:
        """Add a term, unless the model spans it already."""
        column = direction = basis(self._x, shapes[None], knots[None])[:, 0]
        for _ in range(2):  # once is not enough in floating point
            direction = direction - (self._spanned @ direction) @ self._spanned
        if direction @ direction <= _DEPENDENT / 10 * (column @ column):
            return
        direction = direction / np.linalg.norm(direction)
        self._spanned = np.vstack([self._spanned, direction])
        self.residual = self.residual - direction * (direction @ self.residual)
        for at, candidates in enumerate(self.candidates):
            candidates.project_out(direction)
            if shapes[at] == ABSENT and np.count_nonzero(shapes) < self._max_degree:
                candidates.add_parent(len(self.shapes), column, self._spanned)
        self.shapes.append(shapes)
        self.knots.append(knots)


def forward(x: Floats, y: Floats, max_terms: int, max_degree: int) -> tuple[Shapes, Floats]:
    """Add the best pair of hinges until `max_terms` is reached or nothing is gained."""
    model = _Growth(x, y, max_degree)
    least_gain = max(_LEAST_GAIN * float(model.residual @ model.residual), 1e-24 * float(y @ y))
    while (count := len(model.shapes)) < max_terms:
        choice, at = max((c.best(model.residual), at) for at, c in enumerate(model.candidates))
        if choice.gain <= least_gain:
            break
        for shape in ([LINEAR] if choice.is_linear else [ABOVE, BELOW])[: max_terms - count]:
            shapes, knots = model.shapes[choice.parent].copy(), model.knots[choice.parent].copy()
            shapes[at], knots[at] = shape, choice.knot
            model.add(shapes, knots)
        if len(model.shapes) == count:
            break
    return np.array(model.shapes), np.array(model.knots)


def backward(columns: Floats, y: Floats, penalty: float) -> tuple[list[int], Floats]:
    """Drop terms one by one; give those of least generalised cross-validation, with coefficients.

    The first column, the constant, always stays.
    """
    rows, sizes = len(y), np.linalg.norm(columns, axis=0)
    directions, reduced = np.linalg.qr(columns / sizes)
    target = directions.T @ y
    error = float(np.sum((y - directions @ target) ** 2))
    rounding = _EXACT * rows * float(y.var())
    kept, inverse = list(range(columns.shape[1])), np.linalg.inv(reduced)
    least, best = np.inf, [0]
    while len(kept) > 1:
        free = rows - len(kept) - penalty * (len(kept) - 1) / 2
        if free > 0 and (score := max(error, rounding) / free**2) <= least:
            least, best = score, list(kept)
        loss = (inverse @ target) ** 2 / (inverse**2).sum(axis=1)
        weakest = 1 + int(loss[1:].argmin())
        error += loss[weakest]
        kept.pop(weakest)
        # The pseudo-inverse without a column follows from that with it.
        gone, inverse = inverse[weakest], np.delete(inverse, weakest, axis=0)
        inverse -= np.outer(inverse @ gone, gone) / (gone @ gone)
    if max(error, rounding) <= least * max(rows - 1, 1) ** 2:
        best = [0]
    return best, np.linalg.lstsq(reduced[:, best], target)[0] / sizes[best]
