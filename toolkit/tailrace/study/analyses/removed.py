"""Readings that cleaning took for a sensor's fault, and that may be the machine's."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tailrace.common.display import counted
from tailrace.common.errors import InputError, require_signals
from tailrace.common.frames import Mask, floats, time_index
from tailrace.detectors.fixed_limits import FixedLimits, read_fixed_limits
from tailrace.preparing.cleaning import Cleaned


def with_limit_readings(
    original: pd.DataFrame, cleaned: Cleaned, fixed_limits: FixedLimits
) -> tuple[Cleaned, list[str]]:
    """Undo the cleaning of readings beyond a fixed limit, and say what was undone.

    A code for "no value" stays removed, and so does a lone sample, which could raise no alarm.
    Studies and the Detect workbench do this before they score.

    Parameters
    ----------
    original, cleaned
        The frame that was given to `clean`, and what that gave.
    fixed_limits
        As a detector takes them.

    Returns
    -------
    Cleaned
        With those readings back in its `data`.
    list of str
        For each limit, a sentence on what was given back, and one on what was not.

    Examples
    --------
    >>> cleaned, said = with_limit_readings(frame, cleaned, model.fixed_limits)  # doctest: +SKIP
    """
    if not (isinstance(cleaned, Cleaned) and time_index(original).equals(cleaned.data.index)):
        raise InputError("Pass a frame, and then what tailrace.clean() gave for that frame.")
    data, lines = cleaned.data.copy(deep=False), []
    for limit in read_fixed_limits(fixed_limits):
        require_signals(
            [limit.signal], original.columns.intersection(cleaned.data.columns), "fixed_limits="
        )
        name, flags = limit.signal, cleaned.flags[limit.signal]
        readings = floats(original[name])
        beyond = (limit.scores(readings) > 0) & ~_flagged(flags, "sentinel")
        lost = beyond & ~(limit.scores(floats(cleaned.data[name])) >= limit.scores(readings))
        restored = lost & _lasting(beyond, ~np.isnan(readings))
        data[name] = data[name].mask(restored, readings)
        for rows, outcome in (
            (restored, "kept in spite of"),
            (lost & ~restored, "lone, and left to"),
        ):
            if rows.any():
                lines.append(
                    f'Beyond a fixed limit of "{name}", but {outcome} the cleaning: '
                    f"{_account(readings, rows, flags, limit.side * readings)}."
                )
    return replace(cleaned, data=data), lines


def far_readings(
    original: pd.DataFrame, cleaned: Cleaned, least: pd.Series, since: pd.Timestamp
) -> list[str]:
    """Tell of lasting excursions from `since` on that cleaning kept from the detector.

    `least` gives for each signal how far from its last kept reading is far enough to matter.
    """
    lines = []
    for name, size in least.items():
        flags = cleaned.flags[name]
        if not (removed := _flagged(flags, "limits") | _flagged(flags, "spike")).any():
            continue
        readings, kept = floats(original[name]), cleaned.data[name]
        removed = removed & (floats(kept) != readings)
        distance = np.abs(readings - floats(kept.mask(removed).ffill()))
        rows = _lasting(removed & (distance > size), ~np.isnan(readings)) & (flags.index >= since)
        if rows.any():
            lines.append(
                f'Cleaning kept an excursion of "{name}" from the detector: '
                f"{_account(readings, rows, flags, distance)}. Check that it was not real."
            )
    return lines


def _flagged(flags: pd.Series, reason: str) -> Mask:
    return np.asarray(flags.isin([reason, f"{reason}, filled"]))


def _lasting(marked: Mask, present: Mask) -> Mask:
    """Keep the marks whose previous or next reading is marked too."""
    marks, lasting = marked[present], np.zeros_like(marked)
    lasting[present] = marks & (np.append(marks[1:], False) | np.append(False, marks[:-1]))
    return lasting


def _account(readings: np.ndarray, rows: Mask, flags: pd.Series, badness: np.ndarray) -> str:
    worst = np.flatnonzero(rows)[badness[rows].argmax()]
    return (
        f'{counted(int(rows.sum()), "row")} marked "{flags.iloc[worst]}", reaching '
        f"{readings[worst]:g} on {flags.index[worst]:%Y-%m-%d %H:%M}"
    )
