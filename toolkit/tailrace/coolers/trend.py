"""dT against time: the corrected trend, and the published one."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tailrace.common.errors import quoted
from tailrace.common.frames import Floats
from tailrace.common.notes import Note
from tailrace.common.times import nanoseconds
from tailrace.coolers.design import LEVEL, TIME, Design, NoTrendError, Step, build_design
from tailrace.coolers.record import DAY, MEAN, YEAR
from tailrace.coolers.regression import Estimate, critical, estimate, fit_lasting
from tailrace.coolers.windows import Windows

DRIFTING, STABLE, TOO_LITTLE_DATA = "drifting", "stable", "too little data"


@dataclass(frozen=True, eq=False)
class Fit:
    """One response against time.

    `values` are the windows' values with the confounders taken out. `course` holds their terms
    for level, time and steps, which are the first of the statsmodels result `model`.
    """

    model: Any
    values: pd.Series
    course: pd.DataFrame
    corrected: list[str]

    def term(self, name: str, confidence: float) -> Estimate:
        return estimate(self.model, (self.model.params.index == name).astype(float), confidence)

    def line(self, confidence: float) -> pd.DataFrame:
        """Give the fitted course at each window, with its confidence band."""
        terms, size = self.course.to_numpy(), self.course.shape[1]
        fitted = terms @ self.model.params.to_numpy()[:size]
        variance = ((terms @ self.model.cov_params().to_numpy()[:size, :size]) * terms).sum(axis=1)
        reach = critical(self.model, confidence) * np.sqrt(variance.clip(0))
        columns = {"fitted": fitted, "low": fitted - reach, "high": fitted + reach}
        return pd.DataFrame(columns, self.values.index)


def fit_corrected(
    windows: Windows,
    effectiveness: pd.DataFrame,
    reference: float,
    steps: list[Step],
    correct: Collection[str],
    notes: list[Note],
) -> dict[str, dict[str, Fit]]:
    """Fit the corrected trends, by quantity and cooler."""
    quantities = {
        "delta": windows.delta,
        "siblings": _against_siblings(windows.delta),
        "effectiveness": effectiveness.loc[windows.table.index],
    }
    fits: dict[str, dict[str, Fit]] = {quantity: {} for quantity in quantities}
    if len(windows.table):
        responses = pd.concat(quantities, axis=1)
        rating = windows.rated_power
        fitted = _fit_responses(windows.table, responses, rating, reference, steps, correct, notes)
        for (quantity, cooler), fit in fitted.items():
            fits[quantity][cooler] = fit
    if (mean := fits["delta"].get(MEAN)) and "season" in set(correct) - set(mean.corrected):
        message = (
            "The season itself cannot be told from the trend in this data. The water temperature "
            "stands in for it."
        )
        notes.append(Note("season", message))
    return fits


def _fit_responses(
    table: pd.DataFrame,
    responses: pd.DataFrame,
    rating: float,
    reference: float,
    steps: list[Step],
    correct: Collection[str],
    notes: list[Note],
) -> dict[tuple[str, str], Fit]:
    """Fit the responses, whose columns are named by quantity and cooler."""
    needed = [name for name in ("water", "reactive") if name in correct and name in table]
    sparse = [name for name in needed if table[name].notna().mean() < 0.7]
    for name in sparse:
        message = (
            f"The {name} signal is missing in many windows; the trend is not corrected for it."
        )
        notes.append(Note("not corrected", message))
    table = table.drop(columns=sparse)
    known = table[[name for name in needed if name not in sparse]].notna().all(axis=1).to_numpy()
    if count := int((~known).sum()):
        message = f"{count:,} windows lack water or reactive power, and are not in the trend."
        notes.append(Note("not corrected", message, count=count))

    # Responses that have the same windows share the costly part of the work.
    groups: dict[bytes, list[Any]] = {}
    for key, values in responses.items():
        if (present := values.notna().to_numpy() & known).any():
            groups.setdefault(present.tobytes(), []).append(key)
    fits: dict[tuple[str, str], Fit] = {}
    for pattern, keys in groups.items():
        rows = np.frombuffer(pattern, dtype=bool)
        try:
            design = build_design(
                table[rows], rating, reference, steps, correct, season_cancels=False
            )
        except NoTrendError as untold:
            kind, reason = untold.args
            if coolers := [cooler for quantity, cooler in keys if quantity == "delta"]:
                whom = "" if len(groups) == 1 else f" for {quoted(coolers)}"
                notes.append(Note(kind, f"No yearly trend is stated{whom}: {reason}."))
            keys = [key for key in keys if key[0] == "siblings"]
            if kind != "season" or not keys:
                continue
            design = build_design(
                table[rows], rating, reference, steps, correct, season_cancels=True
            )
        fits |= _fit(design, responses.loc[rows, keys], steps)
    return fits


def _fit(design: Design, responses: pd.DataFrame, steps: list[Step]) -> dict[tuple[str, str], Fit]:
    names = [f"{key[0]}: {key[1]}" for key in responses.columns]
    cells = pd.DataFrame(design.averaging @ responses.to_numpy(), columns=names)
    models = fit_lasting(design.cells, cells, design.days, design.counts, TIME)
    size = 2 + sum(step.name in design.cells for step in steps)
    course, others = design.windows.iloc[:, :size], design.windows.to_numpy()[:, size:]
    fits: dict[Any, Fit] = {}
    for key, model in zip(responses.columns, models.values(), strict=True):
        values = responses[key] - others @ model.params.to_numpy()[size:]
        fits[key] = Fit(model, values.rename(key[1]), course, design.corrected)
    return fits


def fit_published(delta: pd.DataFrame) -> dict[str, Fit]:
    """Fit a straight line to each column by ordinary least squares, with no correction."""
    from statsmodels.regression.linear_model import OLS

    fits = {}
    for name in delta.columns:
        values = delta[name].dropna()
        stamps = nanoseconds(values.index)
        if len(stamps) >= 3 and stamps[-1] - stamps[0] >= 30 * DAY:
            course = pd.DataFrame({LEVEL: 1.0, TIME: (stamps - stamps[-1]) / YEAR})
            model = OLS(values.reset_index(drop=True), course, hasconst=True).fit()
            fits[name] = Fit(model, values, course, [])
    return fits


def trend_table(
    fits: dict[str, Fit], names: Collection[str], margin: float, confidence: float
) -> pd.DataFrame:
    """Give a row a name: the yearly rate with its interval, the verdict, and the level now."""
    rows = []
    for name in names:
        if (fit := fits.get(name)) is None:
            rows.append((np.nan, np.nan, np.nan, TOO_LITTLE_DATA, np.nan, 0))
            continue
        rate, now = fit.term(TIME, confidence), fit.model.params[LEVEL]
        rows.append((rate.value, rate.low, rate.high, _verdict(rate, margin), now, len(fit.values)))
    columns = ["slope", "low", "high", "verdict", "now", "windows"]
    return pd.DataFrame(rows, pd.Index(list(names), name="cooler"), columns)


def _verdict(rate: Estimate, margin: float) -> str:
    """Say what a rate means. Stable takes proof that it is small, not just a lack of proof."""
    small = -margin <= rate.low and rate.high <= margin
    certain = rate.low > 0 or rate.high < 0
    if certain and (abs(rate.value) >= margin / 3 or not small):
        return DRIFTING
    return STABLE if small else TOO_LITTLE_DATA


def _against_siblings(delta: pd.DataFrame) -> pd.DataFrame:
    """Give each cooler's dT less the mean of the others', from dT with the mean as last column."""
    coolers = delta.iloc[:, :-1].dropna(axis=1, how="all")
    if (count := coolers.shape[1]) < 2:
        return delta.iloc[:, :0]
    mean: Floats = delta.iloc[:, -1].where(coolers.count(axis=1) > 1).to_numpy()
    return coolers.sub(mean, axis=0) * count / (count - 1)
