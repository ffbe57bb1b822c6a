"""Runs a detector that is written as two methods on DataFrames: `learn` and `deviations`."""

from typing import Any

import numpy as np
import pandas as pd

from tailrace.common.errors import InputError, quoted, require_signals
from tailrace.common.notes import Note
from tailrace.detectors.limits import Limits
from tailrace.detectors.readings import Readings
from tailrace.detectors.registry import named_signals
from tailrace.detectors.scores import Scores

_LARGEST = 1e6
"""An infinite deviation counts as this, so that means and plots stay finite."""


def learn(model: Any, training: Readings, notes: list[Note]) -> Limits:
    """Have a model learn, and find out from its deviations which signals it watches."""
    name, named = type(model).__name__, named_signals(model.get_params())
    for method in ("learn", "deviations"):
        if not callable(getattr(model, method, None)):
            raise InputError(f"{name} has no method {method}(). See help(tr.Detector).")
    require_signals(named, training.signals, name)
    kept = {*training.informative(notes).signals, *named}
    training = training.only([signal for signal in training.signals if signal in kept])

    before = set(vars(model))
    _call(model, "learn", _frame(training))
    if lost := [a for a in vars(model) if a not in before and (a[0] == "_" or a[-1] != "_")]:
        raise InputError(
            f"{name}.learn() sets {quoted(lost)}, which a saved model would lose. Keep what is "
            f'learnt under a name like "{lost[0].strip("_")}_".'
        )
    table = _deviations(model, training)
    model.inputs_, model.signals_ = training.signals, list(table.columns)
    usual = table.abs().max(axis=1).mean()
    if np.isnan(usual):
        raise InputError(f"{name}.deviations() gives no number for any of the healthy rows.")
    return Limits(-np.inf, float(usual), 1.0)


def score(model: Any, readings: Readings) -> Scores:
    """Score each row by its largest deviation."""
    offsets = _deviations(model, readings).reindex(columns=model.signals_).to_numpy().T
    sizes = np.abs(offsets)
    return Scores(np.fmax.reduce(sizes), sizes, offsets=offsets)


def _deviations(model: Any, readings: Readings) -> pd.DataFrame:
    frame, method = _frame(readings), f"{type(model).__name__}.deviations()"
    index, table = frame.index, _call(model, "deviations", frame)
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise InputError(f"{method} must give a DataFrame or a Series, not {type(table).__name__}.")
    if not table.index.equals(index):
        raise InputError(
            f"{method} must give the rows that it is given, with NaN for any left out."
        )
    if isinstance(table, pd.Series):
        table = pd.DataFrame(dict.fromkeys(readings.signals, table.to_numpy()), index)
    if unknown := [name for name in table.columns if name not in readings.columns]:
        raise InputError(f"{method} must name its columns after signals, unlike {quoted(unknown)}.")
    return table.astype(float).clip(-_LARGEST, _LARGEST)


def _call(model: Any, method: str, frame: pd.DataFrame) -> Any:
    """Name the method that fails, which a workbench would else report as a fault in Tailrace."""
    try:
        return getattr(model, method)(frame)
    except InputError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"{type(model).__name__}.{method}() failed with {cause}") from error


def _frame(readings: Readings) -> pd.DataFrame:
    """Copy the readings, so that the detector cannot write to the user's data."""
    index = pd.to_datetime(readings.stamps, unit="ns", utc=True).tz_convert(readings.zone)
    return pd.DataFrame(readings.columns, index, copy=True)
