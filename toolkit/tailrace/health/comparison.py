"""One day under equal weights and under those of an analysis."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tailrace.common.display import summary_html
from tailrace.common.errors import InputError
from tailrace.common.progress import Progress, portion, reporting
from tailrace.health.chain import HealthAnalysis
from tailrace.health.controller import ControlledDay, run_controller


@dataclass(frozen=True, eq=False, repr=False)
class DayComparison:
    """What `compare_days` found.

    Attributes
    ----------
    days : dict
        A `ControlledDay` for "equal weights", and one for "DEA weights" or "chosen weights".
    summary : DataFrame
        Their measures side by side, with the second's change from the first.
    notes : DataFrame
        The notes of both; "signal" says of which.
    """

    days: dict[str, ControlledDay]
    summary: pd.DataFrame
    notes: pd.DataFrame

    def __repr__(self) -> str:
        """Say how the second day differs. Energy means little without the water that it took."""
        before, after = (self.summary[name] for name in self.days)
        gain = (after / before.replace(0, np.nan) - 1) * 100
        error = "RMS discharge error"
        return (
            f"Simulated, {after.name} against equal: energy {gain['energy']:+.2f} % from "
            f"{gain['water used']:+.2f} % water, discharge error {after[error]:.3g} against "
            f"{before[error]:.3g} m³/s"
        )

    def _repr_html_(self) -> str:
        return summary_html(repr(self), summary=self.summary, notes=self.notes)


def compare_days(
    analysis: HealthAnalysis, day: pd.DataFrame, *, progress: Progress = True, **controller: Any
) -> DayComparison:
    """Run the controller through a day twice: with equal weights, and with those of `analysis`.

    Both are weights of the normalised indicators, and are converted for the raw ones.

    Parameters
    ----------
    analysis
        From `analyze`.
    day
        As for `run_controller`. `tailrace.simulation.hill_chart.simulate_day` makes one up.
    progress
        False for silence, or a function to call with the share done and the activity.
    **controller
        Keywords of `run_controller`.
    """
    if not isinstance(analysis, HealthAnalysis):
        raise InputError(f"Expected the result of analyze(), not {type(analysis).__name__}.")
    weights = analysis.weights
    origin = "DEA" if weights["used"].equals(weights["suggested"]) else "chosen"
    raw = {"equal weights": 1 / len(weights) / weights["mean"], f"{origin} weights": weights["raw"]}
    days = {}
    with reporting(progress) as report:
        for at, (name, costs) in enumerate(raw.items()):
            share = portion(report, at / 2, (at + 1) / 2)
            days[name] = run_controller(analysis.models, day, costs, progress=share, **controller)

    summary = pd.DataFrame({name: run.summary["value"] for name, run in days.items()})
    summary["change"] = summary.iloc[:, 1] - summary.iloc[:, 0]
    summary["unit"] = days["equal weights"].summary["unit"]
    notes = [run.notes.assign(signal=name) for name, run in days.items()]
    return DayComparison(days, summary, pd.concat(notes, ignore_index=True))
