"""The plant's own alert and danger levels, which hold whether the unit runs or not."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace.common.errors import InputError, quoted
from tailrace.common.frames import Floats
from tailrace.common.notes import Note
from tailrace.detectors.alarms import SEVERITIES

FixedLimits = Mapping[str, Mapping[str, float]] | None

LEVELS = ("alert", "danger", "low_alert", "low_danger")
ALERT, DANGER = SEVERITIES["medium"], SEVERITIES["high"]
"""The scores at the two levels."""

_EXAMPLE = '{"Thrust": {"alert": 85, "danger": 95}, "Oil pressure": {"low_alert": 110}}'


class FixedLimit(NamedTuple):
    """One signal's levels on one side: 1 for high and -1 for low. One of them may be None."""

    signal: str
    side: int
    alert: float | None
    danger: float | None

    def scores(self, readings: Floats) -> Floats:
        """Give 0 within the levels, `ALERT` and `DANGER` on them, and more the further beyond."""
        excess = self.excess(readings)
        at_first = DANGER if self.alert in (None, self.danger) else ALERT
        scores = np.where(excess < 0, 0, at_first + (DANGER - ALERT) * excess)
        return np.minimum(scores, 0.99 * DANGER) if self.danger is None else scores

    def excess(self, readings: Floats) -> Floats:
        """Give how far readings lie beyond the first level, in units of the way to the second."""
        first, last = self.levels[0], self.levels[-1]
        # With one level only, a tenth of it stands in for the distance between the two.
        apart = abs(last - first) or abs(first) / 10 or 1
        return self.side * (readings - first) / apart

    @property
    def levels(self) -> list[float]:
        """The levels that are given, the milder first."""
        return [level for level in (self.alert, self.danger) if level is not None]

    def reached(self, score: float) -> tuple[str, float]:
        """Name the gravest level that a score has reached, and give its value."""
        name, level = ("danger", self.danger) if score >= DANGER else ("alert", self.alert)
        assert level is not None
        return name, level


def read_fixed_limits(setting: FixedLimits) -> tuple[FixedLimit, ...]:
    """Check the setting, and give an entry for each signal and side."""
    if setting is None:
        return ()
    if not isinstance(setting, Mapping):
        raise InputError(f"fixed_limits maps signals to their levels, like {_EXAMPLE}.")
    return tuple(limit for name, levels in setting.items() for limit in _of_signal(name, levels))


def with_limits(
    score: pd.Series, readings: pd.DataFrame, limits: Iterable[FixedLimit]
) -> pd.Series:
    """Raise a score wherever a reading is beyond a limit, in rows that had none too."""
    for each in limits:
        beyond = each.scores(readings[each.signal].to_numpy())
        score = score.mask(beyond > score.fillna(0), beyond)
    return score


def unchecked_notes(readings: pd.DataFrame, frame: pd.DataFrame, fewest: int) -> list[Note]:
    """Tell of the signals with limits that are missing while the `frame` has other data."""
    notes = []
    for name, missing in readings.isna().items():
        if (count := int(frame[missing.to_numpy()].notna().any(axis=1).sum())) >= fewest:
            message = f'"{name}" has no reading in {count:,} rows to check its fixed limits by.'
            notes.append(Note("limit unchecked", message, str(name), count=count))
    return notes


def _of_signal(name: str, levels: Mapping[str, float]) -> list[FixedLimit]:
    if not isinstance(levels, Mapping) or not levels:
        raise InputError(f'The fixed limits of "{name}" must name their levels, like {_EXAMPLE}.')
    for key, level in levels.items():
        if key not in LEVELS:
            raise InputError(f'"{name}" has no level called "{key}". Use {quoted(LEVELS)}.')
        if isinstance(level, bool) or not (isinstance(level, Real) and np.isfinite(level)):
            raise InputError(f'The {key} level of "{name}" is {level!r}, and must be a number.')
    alert, danger, low_alert, low_danger = map(levels.get, LEVELS)
    if len(levels) == 2 and alert is not None and danger is not None and danger < alert:
        return [FixedLimit(name, -1, alert, danger)]  # danger lies beyond alert, so both are low
    rising = [level for level in (low_danger, low_alert, alert, danger) if level is not None]
    if rising != sorted(rising):
        raise InputError(
            f'The fixed limits of "{name}" are out of order: {dict(levels)}. They must rise from '
            "low_danger through low_alert and alert to danger."
        )
    sides = [FixedLimit(name, 1, alert, danger), FixedLimit(name, -1, low_alert, low_danger)]
    return [each for each in sides if each.levels]
