"""The database of operating points, with their indices and power."""

import numpy as np
import pandas as pd

from tailrace.common.errors import InputError
from tailrace.common.numbers import number, whole
from tailrace.health.checks import Range, span
from tailrace.health.meta_models import MetaModels

_WATER_WEIGHT = 1000 * 9.81  # N/m³
_LEAST_COVERED = 0.02
_BASES = {"head": 2, "setpoint": 7, "vanes": 3, "blades": 5}


def operating_points(
    models: MetaModels,
    *,
    count: int = 1019,
    head: Range | None = None,
    setpoint: Range | None = None,
    vanes: Range | None = None,
    blades: Range | None = None,
    generator_efficiency: float = 0.98,
    seed: int = 0,
    extrapolate: bool = False,
) -> pd.DataFrame:
    """Spread points evenly over the operating range, and rate each with the meta-models.

    Parameters
    ----------
    models
        From `fit_meta_models`.
    count
        How many points.
    head, vanes, blades
        The lowest and highest value of each; by default those of the fitted points.
    setpoint
        The range of the discharge setpoint in m³/s; by default the middle half of the fitted
        discharges.
    generator_efficiency
        A fraction.
    seed
        Another seed gives other points, and so shows how firm the weights are.
    extrapolate
        Whether to place points also where the ranges reach beyond the fitted points.

    Returns
    -------
    DataFrame
        The conditions; efficiency, discharge and further indicators; HI_eta = 1 - efficiency;
        HI_Q = (discharge - setpoint)²; power in MW; and "outside", true beyond the fitted points.
        ``attrs["ranges"]`` holds the ranges that were used, and ``attrs["covered"]`` the share of
        them that the fitted points cover.
    """
    require_models(models)
    given = {"head": head, "vanes": vanes, "blades": blades}
    usual = models.points["discharge"].quantile([0.25, 0.75]).tolist()
    ranges = {role: span(role, given[role], models.range(role)) for role in models.inputs}
    ranges["setpoint"] = span("setpoint", setpoint, usual)
    if ranges["head"][0] <= 0 or ranges["setpoint"][0] < 0:
        raise InputError("The head must be above zero, and the setpoint not below. Raise them.")

    count = whole("count", count, 2)
    shifts = np.random.default_rng(whole("seed", seed, 0)).random(len(ranges))
    conditions = _spread(ranges, shifts, count)
    covered = 1 - float(models.outside(conditions).mean())
    if covered < 1 and not extrapolate:
        if covered < _LEAST_COVERED:
            raise InputError(
                f"The fitted points cover {covered:.0%} of the operating range. Bring the ranges "
                "closer to the points, or allow extrapolation."
            )
        drawn = count
        while len(inside := conditions.loc[~models.outside(conditions)]) < count:
            drawn *= 2
            conditions = _spread(ranges, shifts, drawn)
        conditions = inside.iloc[:count].reset_index(drop=True)
    table = with_indices(models, conditions, "setpoint", generator_efficiency)
    table.attrs |= {"ranges": ranges, "covered": covered}
    return table.rename_axis("point")


def with_indices(
    models: MetaModels, conditions: pd.DataFrame, target: str, generator_efficiency: float
) -> pd.DataFrame:
    """Add to conditions what the meta-models give, the two indices and the power."""
    generator = number("generator_efficiency", generator_efficiency, 0.5, 1)
    table = pd.concat([conditions, models.predict(conditions, warn=False)], axis=1)
    # Far from the data a spline can leave what is physically possible.
    table["efficiency"] = table["efficiency"].clip(0, 1)
    for name in ("discharge", *models.indicators):
        table[name] = table[name].clip(lower=0)
    table["HI_eta"] = 1 - table["efficiency"]
    table["HI_Q"] = (table["discharge"] - table[target]) ** 2
    hydraulic = _WATER_WEIGHT * table["head"] * table["discharge"] / 1e6
    table["power"] = hydraulic * table["efficiency"] * generator
    table["outside"] = table.pop("outside")
    table.attrs["units"] = models.units | {target: "m³/s", "HI_Q": "(m³/s)²", "power": "MW"}
    return table


def require_models(models: object) -> None:
    """Refuse what is not a set of meta-models."""
    if not isinstance(models, MetaModels):
        raise InputError(f"Expected the result of fit_meta_models(), not {type(models).__name__}.")


def _spread(ranges: dict[str, tuple[float, float]], shifts: np.ndarray, count: int) -> pd.DataFrame:
    return pd.DataFrame(
        {
            name: low + (high - low) * ((_halton(count, _BASES[name]) + shift) % 1)
            for (name, (low, high)), shift in zip(ranges.items(), shifts, strict=True)
        }
    )


def _halton(count: int, base: int) -> np.ndarray:
    """Give evenly spread shares. Unlike SciPy's, they cannot change with a library's version."""
    digits, shares, place = np.arange(1, count + 1), np.zeros(count), 1.0
    while digits.any():
        place /= base
        digits, last = np.divmod(digits, base)
        shares += place * last
    return shares
