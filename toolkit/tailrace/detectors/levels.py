"""New levels that the operator has accepted: after a repair, or for a new sensor."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from tailrace.common.errors import quoted
from tailrace.common.frames import Floats, Stamps
from tailrace.common.notes import Note
from tailrace.detectors.phrases import difference
from tailrace.detectors.verdict import ACCEPTED, Verdict

_LATE = pd.Timedelta("7D")
"""A level is measured with a warning if the data begins this long after it was accepted."""


@dataclass(frozen=True)
class NewLevel:
    """An accepted level, as far as it has been measured. Equal if it is the same acceptance.

    Attributes
    ----------
    start, measured_from
        From when the signals are at a new level, and from when that can be measured. In between
        they are not judged.
    day
        The start in words.
    is_late
        Whether the data begins well after the start.
    total, weight
        For each signal, the weighted sum of its deviations so far, and the sum of the weights.
    faults
        How far faults had moved all the model's signals at the start, if the detector knows.
    """

    signals: tuple[str, ...]
    start: int
    measured_from: int
    day: str
    is_late: bool = field(compare=False)
    total: Floats = field(compare=False)
    weight: Floats = field(compare=False)
    faults: Floats | None = field(default=None, compare=False)

    def measured(
        self, stamps: Stamps, deviations: Floats, weights: Floats, window: pd.Timedelta
    ) -> tuple[Floats, Self]:
        """Give the level at each of some later stamps: the mean deviation up to a full `window`."""
        # A mean over some time that ends just after the change still holds part of the old level.
        weights = (stamps - weights >= self.measured_from) * ~np.isnan(deviations) * weights
        weights *= self.weight[:, None] + weights.cumsum(axis=1) - weights < window.value
        deviations = np.nan_to_num(deviations)
        weight = self.weight[:, None] + weights.cumsum(axis=1)
        total = self.total[:, None] + (weights * deviations).cumsum(axis=1)
        offsets = np.divide(total, weight, out=deviations, where=weight > 0)
        return offsets, replace(self, total=total[:, -1], weight=weight[:, -1])


def new_levels(
    verdicts: Iterable[Verdict],
    watched: Sequence[str],
    index: pd.DatetimeIndex,
    earlier: Sequence[NewLevel],
    training: Sequence[int] | None,
) -> list[NewLevel]:
    """List the acceptances that concern a model, in order of time, going on from `earlier`.

    One that lies before both the data and the end of the `training` is learnt already.
    """
    levels, first = [], index.min().as_unit("ns").value
    for verdict in verdicts:
        signals = tuple(name for name in verdict.signals if name in watched)
        if verdict.verdict != ACCEPTED or not signals:
            continue
        since, until = verdict.beginning(index)
        start, latest = (time.as_unit("ns").value for time in (since, until))
        is_late, zero = latest + _LATE.value < first, np.zeros(len(signals))
        day = f"{since:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
        level = NewLevel(signals, start, latest, day, is_late, zero, zero)
        if level in earlier:
            levels.append(earlier[earlier.index(level)])
        elif training is None or start >= min(first, training[1]):
            levels.append(level)
    return sorted(levels, key=lambda level: level.start)


def level_notes(
    asked: Sequence[NewLevel],
    taken: Sequence[NewLevel] | None,
    units: Mapping[str, str],
    detector: str,
) -> list[Note]:
    """Say what each accepted level came to, or that the detector can take none."""
    if taken is None:
        names = quoted(dict.fromkeys(name for level in asked for name in level.signals))
        message = (
            f"{detector} cannot take a new level for {names}, and treats it as dismissed. Fit it "
            "again on data from after the change."
        )
        return [Note("new level", message)]
    notes = []
    for level in taken:
        for name, total, weight in zip(level.signals, level.total, level.weight, strict=True):
            message = f'"{name}" is accepted at a new level from {level.day}'
            if weight:
                size = difference(total / weight, units.get(name, ""))
                message += f": {size} {'higher' if total > 0 else 'lower'} than before."
            else:
                message += ", which could not be measured yet."
            if level.is_late:
                message += " These data begin later, so that includes any change in between."
            notes.append(Note("new level", message, str(name)))
    return notes
