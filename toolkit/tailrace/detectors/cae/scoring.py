"""From images to errors, and from errors to one smoothed score a period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrace.common.chunks import map_chunks
from tailrace.common.display import counted
from tailrace.common.errors import InputError
from tailrace.common.frames import Floats, Mask
from tailrace.common.notes import Note
from tailrace.detectors.cae.network import Architecture, Weights
from tailrace.detectors.limits import Limits
from tailrace.detectors.readings import Readings

_FEWEST_PRESENT = 0.5
_PERIODS_AT_ONCE = 512
_LEAST_LIMIT = 1.1
"""Times the usual score. New periods always fit a little worse, however alike they all are."""


@dataclass(frozen=True)
class Memory:
    """Where scoring stands: the last period's rows, and the smoothed errors before them."""

    readings: Readings
    levels: Floats


def reconstructed(architecture: Architecture, weights: Weights, values: Floats) -> Floats:
    """Pass one signal's pixels, a row a period, through its network."""
    images = values.reshape(1, -1, architecture.rows, architecture.columns)
    return np.reshape(architecture.reconstruct(weights[None], images), values.shape)


def image_errors(
    architecture: Architecture, weights: Weights, values: Floats, covered: Mask
) -> Floats:
    """Give each image's mean squared error over the pixels that have data."""
    errors = np.empty(values.shape[:2])

    def work(signal: slice) -> None:
        for first in range(0, values.shape[1], _PERIODS_AT_ONCE):
            part = (signal.start, slice(first, first + _PERIODS_AT_ONCE))
            output = reconstructed(architecture, weights[signal.start], values[part])
            total = np.square(values[part] - output).sum(axis=1, where=covered[part])
            errors[part] = total / np.maximum(covered[part].sum(axis=1), 1)

    map_chunks(work, len(values), 1)
    return errors


def smoothed(errors: Floats, span: float, start: Floats) -> tuple[Floats, Floats]:
    """Average each signal's errors exponentially, passing over those that are missing.

    Gives the averages, and the levels from which the last period's were reached.
    """
    gain, levels, before = 2 / (span + 1), start, start
    result = np.empty_like(errors)
    for at, latest in enumerate(errors.T):
        result[:, at] = levels + gain * (latest - levels)
        before, levels = levels, np.where(np.isnan(latest), levels, result[:, at])
    return result, before


def combined(levels: Floats, usual: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Give the weighted mean over the signals, and each one's part in its rise above the usual.

    A missing signal counts as usual, so that the score does not jump when a sensor drops out.
    """
    rises = shares[:, None] * (levels - usual[:, None])
    present = (~np.isnan(levels)).mean(axis=0) >= _FEWEST_PRESENT
    score = np.where(present, shares @ usual + np.nansum(rises, axis=0), np.nan)
    return score, np.where(present, rises, np.nan)


def healthy_limits(errors: Floats, shares: Floats, span: float, sigmas: float) -> Limits:
    """Put the limit `sigmas` standard deviations above the mean score of the healthy errors."""
    usual = np.nanmean(errors, axis=1)
    raw, _ = combined(errors, usual, shares)
    score, _ = combined(smoothed(errors, span, usual)[0], usual, shares)
    if np.count_nonzero(~np.isnan(score)) < 2:
        raise InputError(
            "Most signals never have data at the same time, so no limit can be set. "
            "Choose signals that were recorded together."
        )
    # A short smoothed series can look calm by chance. This is the spread of independent errors.
    spread = max(np.nanstd(score, ddof=1), np.nanstd(raw, ddof=1) / np.sqrt(span))
    level = float(shares @ usual)
    upper = max(np.nanmean(score) + sigmas * spread, level * _LEAST_LIMIT)
    return Limits(-np.inf, level, float(upper))


def gap_notes(contributions: pd.DataFrame, word: str) -> list[Note]:
    """Say which periods, and which signals in the others, could not be scored."""
    lacking = contributions.isna()
    blank = lacking.all(axis=1)
    notes = []
    if count := int(blank.sum()):
        message = f"There is too little data to score {counted(count, word)}."
        notes.append(Note("unscored", message, count=count))
    for name, count in lacking[~blank].sum().items():
        if count:
            message = (
                f'"{name}" has long gaps in {counted(count, word)}, and counts as usual there.'
            )
            notes.append(Note("unscored", message, str(name), count=count))
    return notes
