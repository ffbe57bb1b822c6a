"""A DataFrame as a detector sees it: numbers, in order of time."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from tailrace.common.errors import InputError, quoted
from tailrace.common.frames import (
    Floats,
    Mask,
    Stamps,
    floats,
    is_constant,
    is_reading,
    time_index,
    without_attrs,
)
from tailrace.common.notes import Note
from tailrace.common.times import nanoseconds


@dataclass(frozen=True)
class Readings:
    """Named columns on ascending stamps, NaN where there is no reading.

    The columns are views of the user's data wherever possible: never write to them.
    """

    stamps: Stamps
    columns: dict[str, Floats]
    zone: dt.tzinfo | None = None

    @classmethod
    def of(cls, frame: pd.DataFrame, signals: list[str], notes: list[Note]) -> Self:
        """Take the signals from a frame whose rows are in order of time."""
        columns, frame = {}, without_attrs(frame)
        for name in signals:
            values = floats(frame[name])
            if not is_reading(np.array([np.fmin.reduce(values), np.fmax.reduce(values)])).all():
                valid = is_reading(values)
                if absurd := int((~valid & ~np.isnan(values)).sum()):
                    message = f'"{name}" has {absurd:,} impossible values; they count as missing.'
                    notes.append(Note("impossible", message, str(name), count=absurd))
                    values = np.where(valid, values, np.nan)
            columns[name] = values
        index = time_index(frame)
        return cls(nanoseconds(index), columns, index.tz)

    def __len__(self) -> int:
        return len(self.stamps)

    @property
    def signals(self) -> list[str]:
        return list(self.columns)

    @cached_property
    def complete(self) -> Mask:
        """Mark the rows in which every signal has a reading."""
        lacking = np.zeros(len(self), dtype=bool)
        for values in self.columns.values():
            lacking |= np.isnan(values)
        return ~lacking

    def rows(self, kept: Mask) -> "Readings":
        """Keep the marked rows."""
        if kept.all():
            return self
        columns = {name: values[kept] for name, values in self.columns.items()}
        return replace(self, stamps=self.stamps[kept], columns=columns)

    def only(self, signals: list[str]) -> "Readings":
        """Keep the named signals."""
        return replace(self, columns={name: self.columns[name] for name in signals})

    def followed_by(self, later: "Readings") -> "Readings":
        """Append later rows of the same signals."""
        columns = {n: np.append(values, later.columns[n]) for n, values in self.columns.items()}
        return replace(self, stamps=np.append(self.stamps, later.stamps), columns=columns)

    def block(self, rows: slice | np.ndarray) -> Floats:
        """Copy some rows into an array with a row a signal, the quick way round."""
        return np.array([values[rows] for values in self.columns.values()])

    def as_frame(self, source: pd.DataFrame, order: slice | np.ndarray) -> pd.DataFrame:
        """Label the readings as `source` is, from which they came and whose row order is `order`.

        Columns that needed no mending share the memory of `source`, until either is written to.
        """
        source = without_attrs(source)
        columns = {
            name: source[name]
            if np.may_share_memory(values, source[name].to_numpy())
            else pd.Series(values[order], source.index, copy=False)
            for name, values in self.columns.items()
        }
        return pd.DataFrame(columns, source.index, copy=False)

    def informative(self, notes: list[Note]) -> "Readings":
        """Leave out, with a note, the signals that are empty or constant."""
        kept = {}
        for name, values in self.columns.items():
            low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
            if np.isnan(low):
                message = f'"{name}" has no value in the training data and is not watched.'
                notes.append(Note("empty", message, str(name)))
            elif is_constant(low, high):
                message = f'"{name}" is constant ({low:g}) in the training data and is not watched.'
                notes.append(Note("constant", message, str(name)))
            else:
                kept[name] = values
        if not kept:
            raise InputError(
                f"There is nothing to learn: every signal ({quoted(self.signals)}) is constant or "
                "missing in the training data. Choose a longer period or other signals."
            )
        return replace(self, columns=kept)

    def day(self, stamp: int) -> str:
        """Give the date of a stamp, on the data's own clock."""
        return f"{pd.Timestamp(int(stamp), tz='UTC').tz_convert(self.zone):%Y-%m-%d}"

    def garbled_note(self, name: str, stamps: Stamps) -> Note:
        """Say that a signal's readings at these stamps were not learnt."""
        first, last = self.day(stamps[0]), self.day(stamps[-1])
        days = f"on {first}" if first == last else f"between {first} and {last}"
        message = f'"{name}" has garbled readings {days}, far from all its others, and not learnt.'
        return Note("garbled", message, str(name))

    def costliest(self) -> str:
        """Say which signal is missing most often."""
        missing = {name: int(np.isnan(values).sum()) for name, values in self.columns.items()}
        worst = max(missing, key=missing.__getitem__)
        return f'"{worst}" is missing most often, in {missing[worst]:,} of {len(self):,} rows.'
