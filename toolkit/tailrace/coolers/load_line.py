"""dT against power, with the limits by which new data is judged."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError, require_choice
from tailrace.common.frames import Floats
from tailrace.common.notes import Note, notes_table
from tailrace.common.storable import storable
from tailrace.common.times import moment, nanoseconds
from tailrace.coolers.record import DAY, MEAN, CoolerRoles, Record, read_record
from tailrace.coolers.regression import critical
from tailrace.coolers.settings import SHAPES, LoadLineSettings
from tailrace.coolers.windows import SteadyRule, Windows, find_windows

_TERMS = ["level", "load", "load²"]
_ONE_LEVEL = 0.03  # of the rated power
_LEAST_SPREAD = 0.01  # K; no thermometer is finer


@storable("coolers.load-curve")
@dataclass(frozen=True, eq=False)
class LoadCurve:
    """One polynomial in per-unit power less `centre`; its limits lie `factor` errors away."""

    coefficients: Floats
    covariance: Floats
    spread: float
    factor: float
    centre: float
    lowest: float
    highest: float
    windows: int


@storable("load-line")
@dataclass(frozen=True, eq=False, repr=False)
class LoadLine:
    """The dT to expect at each power, for each cooler and for "mean".

    `analyze_coolers` fits it, and `tailrace.save` keeps it for judging later data.

    Attributes
    ----------
    rated_power, power_unit
        The rating with which it was fitted, and the unit of that and of every power here.
    """

    curves: dict[str, LoadCurve]
    roles: CoolerRoles
    rule: SteadyRule
    rated_power: float
    power_unit: str

    def predict(self, power: ArrayLike, cooler: str = MEAN) -> pd.DataFrame:
        """Give the expected dT in K at each power, and the limits `low` and `high` for a window."""
        require_choice("cooler", cooler, self.curves)
        curve = self.curves[cooler]
        try:
            power = np.asarray(power, dtype=float).ravel()
        except (ValueError, TypeError) as error:
            raise InputError("The power must be a number or a list of numbers.") from error
        terms = np.vander(power / self.rated_power - curve.centre, len(curve.coefficients), True)
        expected = terms @ curve.coefficients
        variance = curve.spread**2 + ((terms @ curve.covariance) * terms).sum(axis=1)
        reach = curve.factor * np.sqrt(variance)
        columns = {"expected": expected, "low": expected - reach, "high": expected + reach}
        return pd.DataFrame(columns, pd.Index(power, name="power"))

    def judge(self, frame: pd.DataFrame, cooler: str = MEAN) -> pd.DataFrame:
        """Find the steady windows of other data, and hold each against the line.

        Returns
        -------
        DataFrame
            A row a window: power, dT, expected, low, high, and a verdict of "normal", "high",
            "low", "no reading", or "unknown load" for a power beyond those that were fitted.
            Remarks on the sensors are in ``attrs["notes"]``, as a list of sentences.
        """
        require_choice("cooler", cooler, self.curves)
        notes: list[Note] = []
        record = read_record(frame, self.roles, self.rule.window, notes)
        if self.power_unit and record.power_unit and record.power_unit != self.power_unit:
            raise InputError(
                f'"{self.roles.power}" is in {record.power_unit}, and the load line was fitted in '
                f"{self.power_unit}. Convert it first."
            )
        windows = find_windows(record, self.rule, notes)
        if not len(windows.table) or cooler not in windows.delta:
            raise InputError(" ".join(notes_table(notes)["message"]))
        judged = held_against(self, windows.table["power"], windows.delta[cooler], cooler)
        judged.attrs["notes"] = [note.message for note in notes]
        return judged

    @property
    def table(self) -> pd.DataFrame:
        """A row a cooler: dT = constant + linear P + quadratic P², and the residuals' spread."""
        rows = {}
        for name, curve in self.curves.items():
            load = np.polynomial.Polynomial([-curve.centre, 1 / self.rated_power])
            plain = np.polynomial.Polynomial(curve.coefficients)(load)
            rows[name] = [*np.pad(plain.coef, (0, 3))[:3], curve.spread, curve.windows]
        columns = ["constant", "linear", "quadratic", "spread", "windows"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("cooler")

    def __repr__(self) -> str:
        curve = self.curves[MEAN]
        low, high = (share * self.rated_power for share in (curve.lowest, curve.highest))
        span = f"{low:.4g} to {high:.4g} {self.power_unit}".strip()
        return f"Load line from {counted(curve.windows, 'window')} at {span}"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), coefficients=self.table)


def held_against(line: LoadLine, power: pd.Series, delta: pd.Series, cooler: str) -> pd.DataFrame:
    """Give the limits and the verdict of each window."""
    limits = line.predict(power, cooler).set_axis(delta.index)
    curve, load = line.curves[cooler], power / line.rated_power
    known = load.between(curve.lowest - _ONE_LEVEL, curve.highest + _ONE_LEVEL)
    verdicts = np.select(
        [delta.isna(), ~known, delta > limits["high"], delta < limits["low"]],
        ["no reading", "unknown load", "high", "low"],
        default="normal",
    )
    return pd.DataFrame({"power": power, "dT": delta}).join(limits).assign(verdict=verdicts)


def fit_load_line(
    windows: Windows,
    record: Record,
    rule: SteadyRule,
    settings: LoadLineSettings,
    notes: list[Note],
) -> tuple[LoadLine | None, dict[str, Any]]:
    """Give the line and its statsmodels results."""
    from statsmodels.regression.linear_model import OLS

    if settings.judge_from is not None:
        windows = windows[windows.table.index < moment(settings.judge_from, record.like)]
    shape, confidence = settings.shape, settings.confidence
    rating, unit = windows.rated_power, record.power_unit
    curves, models = {}, {}
    for name in windows.delta.columns:
        present = windows.delta[name].notna().to_numpy()
        values = windows.delta[name][present]
        load = windows.table["power"].to_numpy()[present] / rating
        if len(values) < 3:
            continue
        degree = min(SHAPES[shape], _levels(load) - 1, len(load) - 3)
        if name == MEAN and degree < SHAPES[shape]:
            notes.append(_simpler(degree, float(load.mean()) * rating, unit, len(load)))
        terms = np.vander(load - load.mean(), degree + 1, True)
        design = pd.DataFrame(terms, values.index, _TERMS[: degree + 1])
        # Windows of one week share its weather, so they count as one in the line's own error.
        weeks = np.unique(nanoseconds(values.index) // (7 * DAY), return_inverse=True)[1]
        clustered = confidence is not None and 8 <= weeks[-1] + 1 <= len(weeks) / 2
        errors = {"cov_type": "cluster", "cov_kwds": {"groups": weeks}} if clustered else {}
        model = models[name] = OLS(values, design, hasconst=True).fit(use_t=True, **errors)
        covariance = model.cov_params().to_numpy()
        curves[name] = LoadCurve(
            model.params.to_numpy(),
            np.zeros_like(covariance) if confidence is None else covariance,
            max(float(np.sqrt(model.scale)), _LEAST_SPREAD),
            2.0 if confidence is None else critical(model, confidence),
            float(load.mean()),
            float(load.min()),
            float(load.max()),
            len(load),
        )
    if MEAN not in curves:
        notes.append(Note("no load line", "A load line needs three steady windows with a dT."))
        return None, {}
    rule = replace(rule, rated_power=rating)
    return LoadLine(curves, record.roles, rule, rating, unit), models


def _levels(load: Floats) -> int:
    """Count the loads that lie clearly apart, up to three."""
    low, high = np.quantile(load, [0.002, 0.998])
    if high - low < _ONE_LEVEL or load.std() < _ONE_LEVEL / 4:
        return 1
    room = max((high - low) / 10, _ONE_LEVEL / 2)
    return 3 if ((load > low + room) & (load < high - room)).any() else 2


def _simpler(degree: int, power: float, unit: str, count: int) -> Note:
    if count < degree + 4:
        return Note("few windows", f"{count} windows are too few for that shape of load line.")
    if degree:
        return Note(
            "two load levels", "Two load levels show no curve, so the load line is straight."
        )
    level = f"{power:.4g} {unit}".strip()
    message = (
        f"There is a single load level, near {level}. The load line has no slope, and judges "
        "only windows at that load."
    )
    return Note("single load level", message)
