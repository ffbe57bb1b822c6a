"""A controller of guide vanes and blades, run on the meta-models. It commands no plant."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError
from tailrace.common.frames import Floats, Mask
from tailrace.common.notes import Note, notes_table
from tailrace.common.progress import Progress, Report, reporting
from tailrace.health.checks import Range, span
from tailrace.health.database import require_models, with_indices
from tailrace.health.demand import each_second, with_reserve
from tailrace.health.index import PAPER_INDICATORS, Weights, checked_weights
from tailrace.health.meta_models import MetaModels, outside_note
from tailrace.health.quantities import OPENINGS
from tailrace.health.step_search import CostSurface

Speed = float | Sequence[float]
"""One speed, or one for opening and one for closing."""

STROKE_SECONDS = {"vanes": 20, "blades": 60}
"""By default a servomotor crosses the range of the fitted points in this time."""

_OFF_TARGET = 0.05
_SINGULAR = {"vanes": "vane", "blades": "blade"}


class _Servo(NamedTuple):
    low: float
    high: float
    opening: float
    closing: float

    def is_limited(self, path: Floats) -> Mask:
        moves = np.diff(path, prepend=path[0]) * (1 + 1e-9)
        return (moves > self.opening) | (-moves > self.closing)


@dataclass(frozen=True, eq=False, repr=False)
class ControlledDay:
    """What `run_controller` did.

    Attributes
    ----------
    steps : DataFrame
        A row a second: the conditions, the discharge "target", the openings, what the meta-models
        give for them, and whether a servomotor was "limited" by its speed.
    summary : DataFrame
        Energy, water, discharge error, efficiency and servo travel, as "value" and "unit".
    notes : DataFrame
        What was assumed, and where the meta-models extrapolate.
    """

    steps: pd.DataFrame
    summary: pd.DataFrame
    notes: pd.DataFrame

    def __repr__(self) -> str:
        return f"A simulated run of {counted(len(self.steps), 'second')}"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), summary=self.summary, notes=self.notes)


def run_controller(
    models: MetaModels,
    day: pd.DataFrame,
    weights: Weights,
    *,
    vane_speed: Speed | None = None,
    blade_speed: Speed | None = None,
    vane_travel: Range | None = None,
    blade_travel: Range | None = None,
    reserve: float = 0.05,
    nominal_frequency: float = 50.0,
    deadband: float = 0.01,
    full_reserve_at: float = 0.2,
    generator_efficiency: float = 0.98,
    progress: Progress = True,
) -> ControlledDay:
    """Choose, each second, the openings within reach that minimise the weighted index.

    The run starts at the best openings for its first second.

    Parameters
    ----------
    models
        From `fit_meta_models`.
    day
        "head" in m, "setpoint" in m³/s and, for reserve action, "frequency" in Hz, on a
        DatetimeIndex. Each row holds until the next. Other units in ``attrs["units"]`` are
        converted.
    weights
        For "HI_eta", "HI_Q" and further indicators in their own units, such as the column "raw"
        of `HealthIndex.weights`. One that is left out has no weight.
    vane_speed, blade_speed
        The most that an opening changes in a second, in its own unit: one number, or one for
        opening and one for closing. By default the fitted range takes 20 s and 60 s.
    vane_travel, blade_travel
        The least and the greatest opening; by default those of the fitted points.
    reserve
        The share of the setpoint that is added at low frequency, or taken off at high.
    nominal_frequency, deadband, full_reserve_at
        In Hz. The reserve rises linearly between these two deviations from nominal.
    generator_efficiency
        A fraction.
    progress
        False for silence, or a function to call with the share done and the activity.
    """
    require_models(models)
    costs = checked_weights(weights, [*PAPER_INDICATORS, *models.indicators], {})
    servos = {
        "vanes": _servo(models, "vanes", vane_travel, vane_speed),
        "blades": _servo(models, "blades", blade_travel, blade_speed),
    }
    steps, notes = each_second(day)
    steps["target"] = with_reserve(steps, reserve, nominal_frequency, deadband, full_reserve_at)

    ranges = {role: (servo.low, servo.high) for role, servo in servos.items()}
    ranges["head"] = steps["head"].min(), steps["head"].max()
    with reporting(progress) as report:
        surface = CostSurface(models, costs, ranges)
        path = _follow(surface, steps, servos["vanes"], servos["blades"], report)
    moved = {role: path[:, at] for at, role in enumerate(OPENINGS) if role in models.inputs}
    steps = with_indices(models, steps.assign(**moved), "target", generator_efficiency)
    steps["limited"] = np.any([servos[role].is_limited(moved[role]) for role in moved], axis=0)
    return ControlledDay(steps, _summary(steps, models), notes_table(notes + _cautions(steps)))


def _servo(models: MetaModels, role: str, travel: Range | None, speed: Speed | None) -> _Servo:
    if role not in models.inputs:
        return _Servo(0.0, 0.0, 0.0, 0.0)
    low, high = fitted = models.range(role)
    part = _SINGULAR[role]
    speed = (high - low) / STROKE_SECONDS[role] if speed is None else speed
    try:
        opening, closing = map(float, np.broadcast_to(speed, 2))
    except (ValueError, TypeError):
        opening = closing = np.nan
    # The publication writes closing speeds as negative numbers.
    if not (opening >= 0 and abs(closing) >= 0):
        raise InputError(
            f"{part}_speed={speed!r} must be a speed of 0 or more, or one for opening and "
            "one for closing."
        )
    return _Servo(*span(f"{part}_travel", travel, fitted), opening, abs(closing))


def _follow(
    surface: CostSurface, steps: pd.DataFrame, vanes: _Servo, blades: _Servo, report: Report
) -> Floats:
    box, path = (vanes.low, vanes.high, blades.low, blades.high), []
    for second, asked in enumerate(zip(steps["head"], steps["target"], strict=True)):
        if second % 2048 == 0:
            report(second / len(steps), "Running the controller")
        a, b = surface.best(*asked, box)
        path.append((a, b))
        box = (
            max(a - vanes.closing, vanes.low),
            min(a + vanes.opening, vanes.high),
            max(b - blades.closing, blades.low),
            min(b + blades.opening, blades.high),
        )
    return np.array(path)


def _summary(steps: pd.DataFrame, models: MetaModels) -> pd.DataFrame:
    error = steps["discharge"] - steps["target"]
    rows = {
        "energy": (steps["power"].sum() / 3600, "MWh"),
        "water used": (steps["discharge"].sum() / 1e6, "million m³"),
        "RMS discharge error": (np.sqrt(steps["HI_Q"].mean()), "m³/s"),
        "mean discharge error": (error.mean(), "m³/s"),
        "mean efficiency": (100 * steps["efficiency"].mean(), "%"),
    }
    for role in models.inputs[1:]:
        rows[f"{_SINGULAR[role]} travel"] = steps[role].diff().abs().sum(), models.units[role]
    rows["at a speed limit"] = 100 * steps["limited"].mean(), "% of time"
    for name in models.indicators:
        rows[f"mean of {name}"] = steps[name].mean(), models.units[name]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="measure"), ["value", "unit"])


def _cautions(steps: pd.DataFrame) -> list[Note]:
    outside = steps["outside"].to_numpy()
    notes = [outside_note(outside, "second")] if outside.any() else []
    if (is_off := np.sqrt(steps["HI_Q"]) > _OFF_TARGET * steps["target"]).mean() > 0.01:
        message = (
            f"The discharge is more than {_OFF_TARGET:.0%} off its target for {is_off.mean():.0%} "
            "of the time: HI_Q has little weight, or the target is out of reach."
        )
        notes.append(Note("off target", message, count=int(is_off.sum())))
    return notes
