"""What kind of thing each signal is, and the least deviation of it that is worth an alarm."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Self

import numpy as np

from tailrace.common.errors import InputError, quoted, require_signals
from tailrace.common.frames import Floats, Mask, Rows
from tailrace.common.notes import Note
from tailrace.detectors.monitor.relations import Relations
from tailrace.detectors.monitor.spreads import quantiles
from tailrace.detectors.phrases import TEMPERATURE_UNITS
from tailrace.detectors.readings import Readings
from tailrace.detectors.sampling import changes, sample

MinDeviation = float | Mapping[str, float] | None

_STEPS = 1.25  # a reading may flip by one step for no reason
_OF_SPAN = 0.025
_OF_READING = 0.015  # a common accuracy class of industrial instruments
_BEST_CLASS = 0.0025  # and the best that is common
_KELVINS = 1.0
_ZERO_CELSIUS = 273.15


@dataclass(frozen=True)
class Sensors:
    """An entry a signal. Sizes are in the signal's own unit.

    Attributes
    ----------
    resolution
        The smallest step that it commonly takes.
    finest
        The least deviation that the record can tell from none.
    accuracy
        What such an instrument may be off by: 1 K, or a share of the reading.
    floor
        The least deviation that is worth an alarm: the accuracy, unless the user gives another.
    spread
        Its standard deviation over running and standstill alike.
    thermal
        Whether it is a temperature.
    lagging
        Whether it follows the load slowly, as the machine's own temperatures do.
    ambient
        Whether it may be one of the surroundings, going by its unit or else by its level.
    """

    units: list[str]
    resolution: Floats
    finest: Floats
    accuracy: Floats
    floor: Floats
    spread: Floats
    thermal: Mask
    lagging: Mask
    ambient: Mask

    @classmethod
    def of(
        cls,
        watched: Readings,
        running: Rows,
        units: dict[str, str],
        lagging: Mask,
        min_deviation: MinDeviation,
        notes: list[Note],
    ) -> Self:
        """Study the training data. `lagging` marks the signals that follow the load slowly."""
        names = [units.get(name, "") for name in watched.signals]
        samples = [sample(values) for values in watched.columns.values()]
        low, high = np.transpose([np.quantile(each, [0.01, 0.99]) for each in samples])
        spread = np.array([np.clip(*each).std() for each in zip(samples, low, high, strict=True)])
        steps = np.array([_resolution(values) for values in watched.columns.values()])
        in_service = watched.block(running)
        lowest, level, highest = (quantiles(in_service, share) for share in (0.01, 0.5, 0.99))
        finest = np.maximum(_STEPS * steps, _OF_SPAN * (highest - lowest))

        unnamed = np.array([not unit for unit in names])
        stated = np.isin(names, list(TEMPERATURE_UNITS))
        celsius = np.where((low > 240) & (high < 450), level - _ZERO_CELSIUS, level)
        guessed = unnamed & lagging & (celsius > 5) & (celsius < 200) & (high - low > 5)
        for at in np.flatnonzero(guessed):
            guessed[at] = _reads_like_a_thermometer(watched.columns[watched.signals[at]], steps[at])
        if guessed.any():
            message = (
                f"{quoted(np.compress(guessed, watched.signals))} have no unit and follow the load "
                "with a lag, so they are taken for temperatures."
            )
            notes.append(Note("temperature", message, count=int(guessed.sum())))
        thermal = stated | guessed
        # Far from its zero, as a reservoir's level is, a reading says little about accuracy.
        reading = np.minimum(np.abs(np.where(unnamed, celsius, level)), 200 * (high - low))
        own = np.max([finest, _OF_READING * reading, _BEST_CLASS * np.abs(level)], axis=0)
        accuracy = np.where(thermal, np.maximum(_STEPS * steps, _KELVINS), own)
        wanted = _by_signal(min_deviation, watched.signals)
        floor = np.array(
            [wanted.get(*each) for each in zip(watched.signals, accuracy, strict=True)]
        )
        ambient = stated | (unnamed & (np.abs(celsius) < 40) & (high - low > _KELVINS))
        return cls(
            names,
            steps,
            finest,
            accuracy,
            floor.astype(np.float64),
            spread,
            thermal,
            lagging,
            ambient,
        )


def follows_slowly(values: Floats, terms: Floats, rough: Relations, lag_terms: list[slice]) -> Mask:
    """Mark the signals that the load's past moves more than its present does."""
    lags = lag_terms[-1].stop if lag_terms else 0
    covariance = np.cov(terms) if lags else np.empty((0, 0))
    past, present = (
        np.vecdot(rough.response[:, part] @ covariance[part, part], rough.response[:, part])
        for part in (slice(0, lags), slice(lags, None))
    )
    unexplained = np.nanvar(rough.residuals(values, terms), axis=1)
    return np.asarray((past > present) & (past > unexplained / 10))


def require_deviations(min_deviation: MinDeviation, signals: list[str]) -> None:
    """Refuse a `min_deviation` that is no size, or that names an unknown signal."""
    wanted = _by_signal(min_deviation, signals)
    require_signals(wanted, signals, "min_deviation=")
    for size in wanted.values():
        if not (isinstance(size, Real) and 0 <= size < np.inf):
            raise InputError(
                f"min_deviation holds {size!r}. Give a number of zero or more in the signals' own "
                'unit, or one for each signal that needs it, like {"Guide bearing 2": 1.5}.'
            )


def _reads_like_a_thermometer(values: Floats, resolution: float) -> bool:
    """A flow falls to zero at a stop, and a level or a pressure may jump to and fro."""
    steps = changes(values)
    taken_back = np.minimum(np.abs(steps[1:]), np.abs(steps[:-1])) * (steps[1:] * steps[:-1] < 0)
    is_smooth = len(steps) < 2 or np.quantile(taken_back, 0.75) <= max(
        _KELVINS, _STEPS * resolution
    )
    return bool(is_smooth and np.mean(np.abs(sample(values)) < _KELVINS) < 0.05)


def _resolution(values: Floats) -> float:
    """Give the smallest step that a signal commonly takes: its quantum, or its dead band."""
    return float(np.quantile(np.abs(changes(values)), 0.1, method="lower"))


def _by_signal(min_deviation: MinDeviation, signals: list[str]) -> Mapping[str, float]:
    if min_deviation is None:
        return {}
    if isinstance(min_deviation, Mapping):
        return min_deviation
    return dict.fromkeys(signals, min_deviation)
