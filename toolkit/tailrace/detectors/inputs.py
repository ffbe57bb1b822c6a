"""Checks of the data that a detector is given."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from tailrace.common.errors import InputError, quoted
from tailrace.common.frames import holds_numbers, time_index, without_attrs
from tailrace.common.notes import Note
from tailrace.common.times import Period, within
from tailrace.detectors.feedback import Verdicts
from tailrace.detectors.readings import Readings

FEWEST_ROWS = 10


def unknown_signals(verdicts: Verdicts, frame: pd.DataFrame) -> list[Note]:
    """Note the signals that verdicts name and the data lacks."""
    named = dict.fromkeys(name for each in verdicts.entries for name in each.signals)
    if not (unknown := [name for name in named if name not in frame]):
        return []
    return [Note("verdict", f"A verdict names {quoted(unknown)}, which the data does not have.")]


def require_table(frame: pd.DataFrame) -> None:
    """Refuse anything but a DataFrame on a DatetimeIndex."""
    if isinstance(frame, pd.Series):
        raise InputError("A detector takes a DataFrame, even of one signal. Use to_frame().")
    time_index(frame)


def training_data(frame: pd.DataFrame, exclude: Iterable[Period], notes: list[Note]) -> Readings:
    """Give the numeric signals of the rows that are not excluded, if there are enough."""
    require_table(frame)
    if not isinstance(exclude, Iterable):
        raise InputError("exclude= takes a list of periods, such as verdicts.confirmed.")
    excluded = within(time_index(frame), exclude)
    if count := int(excluded.sum()):
        notes.append(
            Note("excluded", f"{count:,} rows of excluded periods were left out.", count=count)
        )
        frame = frame.loc[~excluded]
    if len(frame) < FEWEST_ROWS:
        advice = "Choose a longer healthy period or a shorter step."
        if len(frame) + count >= FEWEST_ROWS:
            advice = (
                f"Excluded periods, such as confirmed faults, take {count:,}. Check their dates."
            )
        raise InputError(
            f"Too few rows to learn from: {len(frame)}, where at least {FEWEST_ROWS} are needed. "
            + advice
        )
    if frame.index.min() == frame.index.max():
        raise InputError("All training rows have the same time. Check the time column.")
    numeric: list[Any] = []
    for name, column in without_attrs(frame).items():
        if holds_numbers(column):
            numeric.append(name)
        else:
            notes.append(Note("text", f'"{name}" holds no numbers and is not watched.', str(name)))
    if not numeric:
        raise InputError("The data has no numeric signal to learn from. Choose at least one.")
    return Readings.of(frame.sort_index(kind="stable"), numeric, notes)
