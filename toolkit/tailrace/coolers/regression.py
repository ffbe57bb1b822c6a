"""Regression over time whose intervals allow for errors that last for days or months.

The errors are taken to be white noise plus a process that forgets exponentially. Neither its
share nor its memory is well known from a year or two of data, so a grid of both is weighed by
restricted likelihood, and what remains uncertain lowers the degrees of freedom.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats

_MEMORIES = np.array([1.5, 4.0, 9.0, 20.0, 50.0])  # days
_MEMORY_ODDS = np.array([0.4, 0.25, 0.17, 0.11, 0.07])
_RATIOS = np.array([0.01, 0.1, 0.4, 1.5, 5.0, 20.0, 100.0, 1000.0])  # lasting to white variance
_DOUBT = 1 / 6  # set by simulation; the textbook 1/2 makes the intervals too wide
_ROUNDING = 1e-18


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float


def estimate(model: Any, weights: Floats, confidence: float) -> Estimate:
    """Give a weighted sum of a statsmodels result's coefficients, with its interval."""
    value = float(weights @ np.asarray(model.params))
    variance = max(float(weights @ np.asarray(model.cov_params()) @ weights), 0.0)
    reach = critical(model, confidence) * variance**0.5
    return Estimate(value, value - reach, value + reach)


def critical(model: Any, confidence: float) -> float:
    """Give the number of standard errors that a two-sided interval spans on each side."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom(model), (1 + confidence) / 2))


def freedom(model: Any) -> float:
    return float(getattr(model, "df_resid_inference", model.df_resid))


def _set_freedom(model: Any, degrees: float) -> None:
    # Set it on the inner results: statsmodels' summary ignores the wrapper's attributes.
    model._results.df_resid_inference = degrees


def independent(design: pd.DataFrame) -> pd.DataFrame:
    """Drop each column that those before it already explain."""
    basis, kept = np.empty((len(design), 0)), []
    for at, column in enumerate(design.to_numpy().T):
        rest = column - basis @ (basis.T @ column)
        if rest @ rest > 1e-8 * (column @ column) > 0:
            basis = np.column_stack([basis, rest / np.sqrt(rest @ rest)])
            kept.append(at)
    return design.iloc[:, kept]


def fit_lasting(
    design: pd.DataFrame, responses: pd.DataFrame, days: Floats, counts: Floats, focus: str
) -> dict[Any, Any]:
    """Fit each response by generalised least squares, and give the statsmodels results.

    A row is a mean over `counts` separate days, around the time `days`. The degrees of freedom
    are those that suit the coefficient `focus`.
    """
    from statsmodels.regression.linear_model import GLS

    white = counts.mean() / counts
    kernels = np.exp(-np.abs(days[:, None] - days) / _MEMORIES[:, None, None])
    at = list(design.columns).index(focus)
    grids = [_grid(k, white, design.to_numpy(), responses.to_numpy(), at) for k in kernels]
    # Each is indexed by memory, ratio and response.
    likelihood, variance = (np.array(part) for part in zip(*grids, strict=True))
    odds = np.exp(likelihood - likelihood.max(axis=(0, 1))) * _MEMORY_ODDS[:, None, None]
    odds /= odds.sum(axis=(0, 1))

    spare = len(design) - design.shape[1]
    models = {}
    for number, name in enumerate(responses.columns):
        own, logs = odds[..., number], np.log(variance[..., number])
        apart = (logs - (own * logs).sum()) ** 2
        # Take a likely point of the grid whose variance is that of the grid as a whole.
        memory, ratio = np.unravel_index((own / (apart + 0.003) ** 2).argmax(), own.shape)
        sigma = _RATIOS[ratio] * kernels[memory] + np.diag(white)
        model = GLS(responses[name], design, sigma=sigma, hasconst=True).fit()
        # After Satterthwaite, degrees of freedom fall as the log of the variance grows uncertain.
        _set_freedom(model, max(2.0, 1 / (1 / spare + _DOUBT * (own * apart).sum())))
        models[name] = model
    return models


def refit(model: Any, design: pd.DataFrame) -> Any:
    """Fit another design to the same response, with the errors that `model` found."""
    other = type(model.model)(model.model.endog, design, sigma=model.model.sigma).fit()
    _set_freedom(other, min(freedom(model), other.df_resid))
    return other


def _grid(
    kernel: Floats, white: Floats, design: Floats, responses: Floats, focus: int
) -> tuple[Floats, Floats]:
    """For each ratio and response: the restricted log likelihood, and the variance of `focus`."""
    root = np.sqrt(white)[:, None]
    spectrum, axes = np.linalg.eigh(kernel / (root * root.T))
    x, y = axes.T @ (design / root), axes.T @ (responses / root)
    precision = 1 / (1 + _RATIOS[:, None] * spectrum.clip(0))
    weighted = x.T * precision[:, None, :]
    information = weighted @ x
    inverse = np.linalg.inv(information)
    residuals = y - x @ (inverse @ (weighted @ y))
    spare = len(x) - x.shape[1]
    scale = (precision[:, :, None] * residuals**2).sum(axis=1) / spare + _ROUNDING
    volume = np.log(precision).sum(axis=1) - np.linalg.slogdet(information)[1]
    likelihood = (volume[:, None] - spare * np.log(scale)) / 2
    return likelihood, scale * inverse[:, focus, focus][:, None]
