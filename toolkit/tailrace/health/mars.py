"""Multivariate adaptive regression splines (Friedman 1991) as a scikit-learn regressor."""

import warnings
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin

from tailrace.common.display import counted
from tailrace.common.errors import InputError, quoted, require_signals
from tailrace.common.frames import Floats, is_reading
from tailrace.common.numbers import number, whole
from tailrace.common.storable import storable
from tailrace.health import mars_passes
from tailrace.health.checks import as_table, matrix

_CHUNK_ROWS = 20_000


class ExtrapolationWarning(UserWarning):
    """A model was asked about points outside the data that it was fitted to."""


@storable("mars")
class MARS(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A sum of products of hinges, max(x - knot, 0) and max(knot - x, 0), chosen from the data.

    Parameters
    ----------
    max_terms
        How many terms the forward pass may grow, the constant included.
    max_degree
        How many inputs one term may multiply. With 1 the model is additive.
    penalty
        What a knot costs in the pruning, in degrees of freedom. More gives a smoother model.

    Attributes
    ----------
    inputs_ : list
        The names of the columns.
    shapes_, knots_, coefficients_ : ndarray
        The terms, a row each. `terms` writes them out.
    low_, high_ : ndarray
        The range of each input in the data.
    """

    def __init__(self, max_terms: int = 61, max_degree: int = 2, penalty: float = 3.0) -> None:
        self.max_terms = max_terms
        self.max_degree = max_degree
        self.penalty = penalty

    def fit(self, x: Any, y: Any) -> Self:
        """Fit to a table of inputs and one value a row."""
        table = as_table(x, "x")
        inputs, target = matrix(table), matrix(as_table(y, "y"))
        if target.shape != (len(inputs), 1):
            raise InputError(f"y must be one column of {len(inputs):,} values, one a row of x.")
        if (unusable := np.flatnonzero(~is_reading(np.hstack([inputs, target])).all(axis=1))).size:
            rows = quoted(table.index[unusable])
            raise InputError(f"A value is missing in the rows {rows}. Drop or mend them.")
        most = min(whole("max_terms", self.max_terms, 1), len(inputs))
        degree, penalty = whole("max_degree", self.max_degree, 1), number("penalty", self.penalty)

        shapes, knots = mars_passes.forward(inputs, target[:, 0], most, degree)
        columns = mars_passes.basis(inputs, shapes, knots)
        kept, self.coefficients_ = mars_passes.backward(columns, target[:, 0], penalty)
        self.shapes_, self.knots_ = shapes[kept], knots[kept]
        self.inputs_ = list(table.columns)
        self.low_, self.high_ = inputs.min(axis=0), inputs.max(axis=0)
        return self

    def predict(self, x: Any) -> Floats:
        """Give the model's values, with an `ExtrapolationWarning` beyond the inputs' ranges."""
        self._require_fitted()
        table = as_table(x, "x")
        if isinstance(x, pd.DataFrame):
            require_signals(self.inputs_, table.columns, "The model")
            table = table[self.inputs_]
        elif table.shape[1] != len(self.inputs_):
            raise InputError(f"x needs a column for each of {quoted(self.inputs_)}.")
        inputs, margin = matrix(table), 0.02 * (self.high_ - self.low_)
        beyond = (inputs < self.low_ - margin) | (inputs > self.high_ + margin)
        if beyond.any():
            names = quoted(table.columns[beyond.any(axis=0)])
            count = counted(int(beyond.any(axis=1).sum()), "point")
            message = f"The model extrapolates at {count}, outside the data's range of {names}."
            warnings.warn(message, ExtrapolationWarning, stacklevel=2)
        return evaluate(self, inputs)

    @property
    def terms(self) -> pd.DataFrame:
        """The model as a table of terms and their coefficients."""
        self._require_fitted()
        forms = {
            mars_passes.ABOVE: "max({0} - {1:.6g}, 0)",
            mars_passes.BELOW: "max({1:.6g} - {0}, 0)",
            mars_passes.LINEAR: "({0} - {1:.6g})",
        }
        written = [
            " * ".join(
                forms[shape].format(name, knot)
                for name, shape, knot in zip(self.inputs_, *term, strict=True)
                if shape
            )
            or "1"
            for term in zip(self.shapes_, self.knots_, strict=True)
        ]
        return pd.DataFrame({"term": written, "coefficient": self.coefficients_})

    def _require_fitted(self) -> None:
        if not hasattr(self, "inputs_"):
            raise InputError("This MARS is not fitted. Call fit() first.")


def evaluate(model: MARS, inputs: Floats) -> Floats:
    """Give a fitted model's values without a check, for callers that make their own."""
    parts = np.array_split(inputs, 1 + len(inputs) // _CHUNK_ROWS)
    return np.concatenate(
        [mars_passes.basis(x, model.shapes_, model.knots_) @ model.coefficients_ for x in parts]
    )
