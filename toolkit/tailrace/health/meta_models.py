"""Meta-models: efficiency and discharge as functions of head and openings."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from scipy.spatial import ConvexHull
from threadpoolctl import threadpool_limits

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError, quoted, require_signals
from tailrace.common.frames import Floats, Mask, is_constant
from tailrace.common.notes import Note, notes_table
from tailrace.common.numbers import whole
from tailrace.common.progress import Progress, Report, portion, reporting
from tailrace.common.storable import storable
from tailrace.health.checks import as_table, matrix
from tailrace.health.mars import MARS, ExtrapolationWarning, evaluate
from tailrace.health.quantities import INPUTS, OPENINGS, ROLES, choose_columns, in_si_units

_MARGIN = 0.02  # of each input's range: so far outside the data still counts as inside
_POOR = 0.8  # a cross-validated R² below this is worth a warning
_CAM_PLAY = 0.03  # of the blades' range
_TAKEN = (*ROLES, "setpoint", "target", "power", "outside", "limited", "HI_eta", "HI_Q")


@storable("meta-models")
@dataclass(frozen=True, eq=False, repr=False)
class MetaModels:
    """A turbine as fitted by `fit_meta_models`. `tailrace.save` can store it.

    Attributes
    ----------
    models : dict
        A `MARS` for "efficiency", for "discharge", and for each further indicator.
    points : DataFrame
        The points fitted: head in m, vanes, blades, efficiency as a fraction, discharge in m³/s.
    units : dict
        The unit of each column of `points`.
    errors : DataFrame
        For each model its terms, and the RMS error, largest error and R² on held-out points,
        beside the RMS error of a quadratic surface on the same folds.
    hull : ndarray
        The planes that enclose the points.
    notes : DataFrame
        What was assumed or left out.
    """

    models: dict[str, MARS]
    points: pd.DataFrame
    units: dict[str, str]
    errors: pd.DataFrame
    hull: Floats
    notes: pd.DataFrame

    @property
    def inputs(self) -> list[str]:
        """Those of "head", "vanes" and "blades" that the points have."""
        return [role for role in INPUTS if role in self.points]

    @property
    def indicators(self) -> list[str]:
        """The further indicators that were modelled."""
        return [name for name in self.models if name not in ROLES]

    def range(self, name: str) -> tuple[float, float]:
        """Give the lowest and the highest value of a quantity among the points."""
        require_signals([name], self.points.columns, "range()")
        return float(self.points[name].min()), float(self.points[name].max())

    def predict(self, conditions: pd.DataFrame, *, warn: bool = True) -> pd.DataFrame:
        """Give each model's values for a table with the columns in `inputs`.

        The column "outside" marks conditions beyond the convex hull of the points. Unless `warn`
        is false, any such raise an `ExtrapolationWarning`.
        """
        x, outside = self._matrix(conditions), self.outside(conditions)
        values = {name: evaluate(model, x) for name, model in self.models.items()}
        if warn and outside.any():
            message = outside_note(outside, "point").message
            warnings.warn(message, ExtrapolationWarning, stacklevel=2)
        return pd.DataFrame({**values, "outside": outside}, conditions.index)

    def outside(self, conditions: pd.DataFrame) -> Mask:
        """Mark the conditions that lie beyond the convex hull of the points."""
        x = self._matrix(conditions)
        parts = np.array_split(x, 1 + len(x) * len(self.hull) // 2_000_000)
        distances = [(p @ self.hull[:, :-1].T + self.hull[:, -1]).max(axis=1) for p in parts]
        return np.concatenate(distances) > _MARGIN

    def _matrix(self, conditions: pd.DataFrame) -> Floats:
        if not isinstance(conditions, pd.DataFrame):
            raise InputError(f"Give the conditions as a DataFrame of {quoted(self.inputs)}.")
        require_signals(self.inputs, conditions.columns, "The meta-model")
        return matrix(conditions[self.inputs])

    def __repr__(self) -> str:
        return f"Meta-models fitted to {counted(len(self.points), 'point')}"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), errors=self.errors, notes=self.notes)


def fit_meta_models(
    points: pd.DataFrame,
    *,
    head: str | None = None,
    vanes: str | None = None,
    blades: str | None = None,
    efficiency: str | None = None,
    discharge: str | None = None,
    indicators: Sequence[str] = (),
    diameter: float | None = None,
    speed: float | None = None,
    max_terms: int = 61,
    max_degree: int = 2,
    folds: int = 5,
    progress: Progress = True,
) -> MetaModels:
    """Fit efficiency and discharge to the points of a hill chart or of operation.

    Parameters
    ----------
    points
        A row a point, as from `read_points`. Rows with a gap are left out, with a note.
    head, vanes, blades, efficiency, discharge
        The columns; by default they are found by their names. Give "" for the opening that a
        single-regulated turbine lacks. Blades that only follow the cam are left out unless named.
    indicators
        Further columns to model and to weigh, such as vibration or cavitation. Less is better.
    diameter, speed
        The runner's, in m and rpm, if `head` and `discharge` are n11 and Q11 of a model test.
    max_terms, max_degree
        As for `MARS`.
    folds
        Into how many parts the points are split to measure the error on held-out ones.
    progress
        False for silence, or a function to call with the share done and the activity.
    """
    points = as_table(points, "points")
    indicators = [indicators] if isinstance(indicators, str) else list(indicators)
    require_signals(indicators, points.columns, "indicators=")
    if taken := [name for name in indicators if name in _TAKEN]:
        raise InputError(f"An indicator cannot be called {quoted(taken)}. Rename the column.")
    given = dict(zip(ROLES, (head, vanes, blades, efficiency, discharge), strict=True))
    columns = choose_columns(points, given)
    table, units, assumed = in_si_units(points, columns, indicators, (diameter, speed))
    table = table.sort_values(list(table.columns), ignore_index=True)  # folds ignore row order

    notes = [Note("reading", message) for message in points.attrs.get("notes", [])]
    used = ", ".join(f'{role} "{name}"' for role, name in columns.items())
    notes += [Note("columns", f"The columns used are {used}."), *assumed]
    notes += [
        Note("no opening", f"No column was found for the {role}, so they count as fixed.")
        for role in OPENINGS
        if given[role] is None and role not in columns
    ]
    if blades is None and _on_cam(table):
        table = table.drop(columns="blades")
        message = (
            "The blades follow the guide vanes in all points, which so say nothing of operation "
            "off the cam. They are taken to stay on it; name their column to model them anyway."
        )
        notes.append(Note("on the cam", message))
    x = table[[role for role in INPUTS if role in table]]
    fold = _folds(x, whole("folds", folds, 2))
    models, errors = {}, {}
    # The matrices are so small that more threads only wait for each other.
    with reporting(progress) as report, threadpool_limits(1):
        targets = table.columns.drop(x.columns)
        for at, name in enumerate(targets):
            share = portion(report, at / len(targets), (at + 1) / len(targets))
            model = MARS(max_terms, max_degree)
            held_out = _held_out_errors(model, x, table[name], fold, share)
            models[name] = model.fit(x, table[name])
            errors[name] = {"unit": units[name], "terms": len(model.coefficients_), **held_out}
            if not held_out["r2"] >= _POOR:
                message = (
                    f"The meta-model of {name} explains little of held-out points (R² "
                    f"{held_out['r2']:.2f}). Check the columns, or add points."
                )
                notes.append(Note("poor fit", message, name))
    summary = pd.DataFrame.from_dict(errors, orient="index").rename_axis("model")
    return MetaModels(models, table, units, summary, _hull(matrix(x)), notes_table(notes))


def outside_note(outside: Mask, noun: str) -> Note:
    """Say how often the meta-models were used where no point supports them."""
    message = (
        f"At {outside.sum():,} of {counted(len(outside), noun)} the meta-models extrapolate beyond "
        "the data, and may be far off. Narrow the ranges, or add points there."
    )
    return Note("outside the data", message, count=int(outside.sum()))


def _folds(x: pd.DataFrame, count: int) -> np.ndarray:
    """Deal the points into folds. Repeats of one point stay together, or they would flatter."""
    point = x.groupby(list(x.columns)).ngroup().to_numpy()
    if (distinct := point.max() + 1) < count:
        raise InputError(
            f"The table has {counted(distinct, 'distinct setting')} of head and openings, too few "
            f"for {count} folds. Add points."
        )
    return np.asarray(np.random.default_rng(0).permutation(distinct)[point] % count)


def _held_out_errors(
    model: MARS, table: pd.DataFrame, target: pd.Series, fold: np.ndarray, report: Report
) -> dict[str, float]:
    x, y = matrix(table), target.to_numpy()
    quadratic = _quadratic(x)
    misses, count = np.empty((2, len(y))), fold.max() + 1
    for at in range(count):
        report(at / (count + 1), f"Fitting {target.name}")
        held = fold == at
        misses[0, held] = evaluate(model.fit(x[~held], y[~held]), x[held]) - y[held]
        surface = np.linalg.lstsq(quadratic[~held], y[~held])[0]
        misses[1, held] = quadratic[held] @ surface - y[held]
    rmse, quadratic_rmse = np.sqrt((misses**2).mean(axis=1))
    return {
        "rmse": rmse,
        "largest_error": np.abs(misses[0]).max(),
        "r2": np.nan if is_constant(y.min(), y.max()) else 1 - rmse**2 / y.var(),
        "quadratic_rmse": quadratic_rmse,
    }


def _quadratic(x: Floats) -> Floats:
    factors = [np.ones(len(x)), *((x - x.mean(axis=0)) / _widths(x)).T]
    return np.column_stack([a * b for a, b in combinations_with_replacement(factors, 2)])


def _on_cam(table: pd.DataFrame) -> bool:
    """Tell whether head and guide vanes all but fix the blades, as in ordinary operation."""
    if not set(OPENINGS) <= set(table.columns):
        return False
    known, blades = _quadratic(matrix(table[["head", "vanes"]])), table["blades"].to_numpy()
    play = blades - known @ np.linalg.lstsq(known, blades)[0]
    return bool(play.std() < _CAM_PLAY * np.ptp(blades))


def _widths(x: Floats) -> Floats:
    """Give each input's range, or its size if it never varies."""
    ends = zip(x.min(axis=0), x.max(axis=0), strict=True)
    return np.array([(abs(b) or 1.0) if is_constant(a, b) else b - a for a, b in ends])


def _hull(x: Floats) -> Floats:
    """Give planes whose value at a point is its distance outside, in ranges of the inputs."""
    low, widths = x.min(axis=0), _widths(x)
    scaled = np.unique((x - low) / widths, axis=0)
    # A little thickness lets flat data, such as points at one head or on the cam, have a hull.
    shifts = 1e-4 * np.vstack([np.eye(x.shape[1]), -np.eye(x.shape[1])])
    thick = (scaled[:, None] + shifts).reshape(-1, x.shape[1])
    planes = np.unique(ConvexHull(thick, qhull_options="QJ").equations.round(5), axis=0)
    normals = planes[:, :-1] / widths
    return np.column_stack([normals, planes[:, -1] - normals @ low])
