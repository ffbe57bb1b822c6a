"""DEA of any shape, by linear programmes on HiGHS.

One programme stays in the solver and is only edited from unit to unit, so that each solution
starts from the last. It holds a constraint only for those units that have proved to need one.
"""

from collections.abc import Callable

import highspy
import numpy as np

from tailrace.common.errors import InputError
from tailrace.common.frames import Floats
from tailrace.common.progress import Report
from tailrace.health.frontier import TOLERANCE, Solution

_STATUS = highspy.HighsModelStatus
_UNBOUNDED = (_STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible)
_NORMALISATION, _OWN = 0, 1  # the two rows that describe the unit being rated
_DISTINCT = 1e-6  # optimal weights closer than this share of their size count as one


class _Programme:
    """A HiGHS model that is maximised, and whose status is never left unchecked."""

    def __init__(self, lower: Floats) -> None:
        self.highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("small_matrix_value", 1e-12)
        self._tolerate(TOLERANCE)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self.highs.addVars(len(lower), lower, np.full(len(lower), np.inf))
        self._columns = np.arange(len(lower), dtype=np.int32)

    def add_row(self, coefficients: Floats, low: float, high: float) -> None:
        self.highs.addRow(low, high, len(self._columns), self._columns, coefficients)

    def set_row(self, row: int, coefficients: Floats) -> None:
        for column, value in enumerate(coefficients.tolist()):
            self.highs.changeCoeff(row, column, value)

    def aim(self, costs: Floats) -> None:
        self.highs.changeColsCost(len(self._columns), self._columns, costs)

    def solve(self, may_be_unbounded: bool = False) -> Floats:
        """Give the optimum; infinities where there may be none and is none."""
        for tolerance in (None, TOLERANCE, 100 * TOLERANCE):
            if tolerance:  # the last unit's basis can be a bad start
                self.highs.clearSolver()
                self._tolerate(tolerance)
            self.highs.run()
            status = self.highs.getModelStatus()
            if tolerance:
                self._tolerate(TOLERANCE)
            if status == _STATUS.kOptimal:
                return np.array(self.highs.getSolution().col_value)
            if may_be_unbounded and status in _UNBOUNDED:
                return np.full(len(self._columns), np.inf)
        raise _UnsolvedError(self.highs.modelStatusToString(status))

    def _tolerate(self, tolerance: float) -> None:
        self.highs.setOptionValue("primal_feasibility_tolerance", tolerance)
        self.highs.setOptionValue("dual_feasibility_tolerance", tolerance)


class _UnsolvedError(Exception):
    """HiGHS ended without an optimum."""


class _Multipliers:
    """The multiplier form. Its variables are the weights and, last, the intercept if any.

    A unit is the row (-inputs, outputs, 1), and no unit's row times the weights may exceed 0.
    """

    def __init__(self, rows: Floats, fixed: Floats, variable: bool) -> None:
        self._rows, self._fixed = rows, fixed
        self._weights = len(fixed) - variable
        self._programme = _Programme(np.where(np.arange(len(fixed)) < self._weights, 0, -np.inf))
        self._programme.add_row(fixed, 1, 1)
        self._programme.add_row(fixed, -np.inf, 0)
        self.constraining: list[int] = []

    def best(self, unit: int) -> Floats:
        """Find weights that show a unit at its best, and that hold for all units."""
        self._turn_to(unit, -np.inf)
        self._programme.aim(self._rows[unit])
        while True:
            weights = self._programme.solve()
            excess = self._rows @ weights
            excess[self.constraining] = 0
            if excess[worst := int(excess.argmax())] <= TOLERANCE:
                return weights
            self.constrain(worst)

    def constrain(self, unit: int) -> None:
        self.constraining.append(unit)
        self._programme.add_row(self._rows[unit], -np.inf, 0)

    def alternatives(self, unit: int, found: Floats) -> tuple[Floats, Floats, Floats]:
        """Give the central, the least and the greatest of the equally good weights."""
        self._turn_to(unit, min(float(self._rows[unit] @ found), 0.0))
        low, high, extremes = found.copy(), found.copy(), []
        for at, direction in enumerate(np.eye(len(found))[: self._weights]):
            try:
                self._programme.aim(-direction)
                least = self._programme.solve()
                self._programme.aim(direction)
                greatest = self._programme.solve(may_be_unbounded=True)
            except _UnsolvedError:  # the tie is too narrow to solve; the weights found stay optimal
                low[at] = high[at] = np.nan
                continue
            if greatest[at] - least[at] > _DISTINCT * (1 + least[at]):
                low[at], high[at] = least[at], greatest[at]
                extremes += [least] if np.isinf(greatest[at]) else [least, greatest]
        return np.mean(extremes, axis=0) if extremes else found, low, high

    def _turn_to(self, unit: int, least: float) -> None:
        self._programme.set_row(_NORMALISATION, self._fixed * self._rows[unit])
        self._programme.set_row(_OWN, self._rows[unit])
        self._programme.highs.changeRowBounds(_OWN, least, 0)


class _Envelopment:
    """The second phase: the mix of frontier units that leaves the greatest sum of slacks."""

    def __init__(self, frontier: Floats, variable: bool) -> None:
        self._frontier, self._measures = frontier, frontier.shape[1] - variable
        self._programme = _Programme(np.zeros(len(frontier)))
        for column in frontier.T:
            self._programme.add_row(np.ascontiguousarray(column), 0, np.inf)
        self._programme.aim(frontier[:, : self._measures].sum(axis=1))

    def mix(self, target: Floats) -> tuple[Floats, Floats]:
        """Give the peers' shares and the slacks, for a unit's row moved onto the frontier."""
        try:
            shares = self._reach(target, 0.0)
        except _UnsolvedError:  # rounding has put the target just beyond the frontier
            shares = self._reach(target, _DISTINCT)
        slacks = (shares @ self._frontier - target)[: self._measures]
        return shares, np.where(slacks > 100 * TOLERANCE, slacks, 0)

    def _reach(self, target: Floats, leeway: float) -> Floats:
        for at, value in enumerate(target.tolist()):
            bounds = (
                (value - leeway * abs(value), np.inf) if at < self._measures else (value, value)
            )
            self._programme.highs.changeRowBounds(at, *bounds)
        return self._programme.solve()


def solve(
    x: Floats,
    y: Floats,
    input_oriented: bool,
    variable: bool,
    name: Callable[[int], str],
    report: Report,
) -> Solution:
    """Rate each unit in turn. `name` gives what an error calls a unit."""
    count, measures = len(x), x.shape[1] + y.shape[1]
    # Rows of like size keep the solver's tolerances meaningful for small units too.
    sizes = (x if input_oriented else y).max(axis=1, keepdims=True)
    rows = np.hstack([-x, y, np.ones((count, int(variable)))]) / sizes
    fixed = np.zeros(rows.shape[1])  # picks the side of a row whose weighted sum is held at 1
    if input_oriented:
        fixed[: x.shape[1]] = -1
    else:
        fixed[x.shape[1] : measures] = 1

    multipliers, weights = _Multipliers(rows, fixed, variable), np.empty_like(rows)
    slacks, links, unit = np.empty((count, measures)), [], 0
    try:
        for unit in range(count):
            report(0.4 * unit / count, "Finding the frontier")
            weights[unit] = multipliers.best(unit)
        rest = (rows * weights)[:, fixed == 0].sum(axis=1)
        factor = np.clip(rest, 0, 1) if input_oriented else np.maximum(-rest, 1)
        on_frontier = np.flatnonzero(np.abs(factor - 1) <= 100 * TOLERANCE)
        for unit in np.setdiff1d(on_frontier, multipliers.constraining).tolist():
            multipliers.constrain(unit)
        frontier = np.sort(multipliers.constraining)
        reference = rows[frontier]
        envelopment, low, high = _Envelopment(reference, variable), weights.copy(), weights.copy()
        for unit in range(count):
            report(0.4 + 0.6 * unit / count, "Finding peers and slacks")
            shares, slacks[unit] = envelopment.mix(rows[unit] * np.where(fixed, factor[unit], 1))
            used = np.flatnonzero(shares > TOLERANCE * min(factor[unit], 1))
            links += [(unit, frontier[at], shares[at]) for at in used]
            # Each peer and each slack pins the weights by one equation. With too few, they tie.
            if len(used) + np.count_nonzero(slacks[unit]) < len(fixed) - 1 or not rows[unit].all():
                weights[unit], low[unit], high[unit] = multipliers.alternatives(unit, weights[unit])
    except _UnsolvedError as error:
        raise InputError(
            f"The solver found no optimum for {name(unit)} (HiGHS: {error}). Look for values "
            "that are many orders of magnitude from the rest of their column."
        ) from error

    listed = np.array(links).reshape(-1, 3)
    units, peers = listed[:, :2].T.astype(np.intp)
    central, low, high = (np.maximum(w[:, :measures], 0) / sizes for w in (weights, low, high))
    return Solution(
        factor,
        central,
        low,
        high,
        intercept=weights[:, measures:].sum(axis=1) / sizes[:, 0],
        slacks=slacks * sizes,
        units=units,
        peers=peers,
        shares=listed[:, 2] * sizes[units, 0] / sizes[peers, 0],
    )
