"""Observed time: a clock that stands still through stops and gaps, and filters that run on it."""

import numpy as np
import pandas as pd
from scipy.linalg import lapack

from tailrace.common.frames import Floats, Stamps
from tailrace.common.notes import Note
from tailrace.common.times import describe, typical_step

LONGEST_TICK = 3
"""One sample speaks for at most this many usual steps; the rest of a gap was not observed."""

_BRIEF = pd.Timedelta("45min")


def observed_time(stamps: Stamps, step: pd.Timedelta, previous: int | None = None) -> Stamps:
    """Give the nanoseconds observed up to each stamp, since the stamp `previous` if known."""
    if not len(stamps):
        return stamps
    ticks = np.diff(stamps, prepend=stamps[0] - step.value if previous is None else previous)
    return np.cumsum(np.minimum(ticks, LONGEST_TICK * step.value))


def longest_step(stamps: Stamps) -> pd.Timedelta:
    """Give the longest time between rows that is uneven sampling rather than a gap in the record.

    Data that is stored on change has bursts, so its median step says too little. Nor does a
    machine's temperature get far in a pause of minutes, if the record is of weeks.
    """
    steps = np.diff(stamps)
    is_regular = steps.min() == steps.max()
    uneven = pd.Timedelta(0 if is_regular else int(1.5 * np.quantile(steps, 0.95, method="lower")))
    brief = min(_BRIEF, pd.Timedelta(int(stamps[-1] - stamps[0])) / 200)
    return max(LONGEST_TICK * typical_step(stamps), uneven, brief)


def observed_span(stamps: Stamps) -> pd.Timedelta:
    """Give the time that a record covers, without its gaps."""
    return pd.Timedelta(int(np.minimum(np.diff(stamps), longest_step(stamps).value).sum()))


def note_sparse(
    stamps: Stamps, trained: pd.Timedelta, longest: pd.Timedelta, notes: list[Note]
) -> None:
    """Say so if the rows lie so far apart, beyond `longest`, that each follows a gap."""
    if (step := typical_step(stamps)) > longest and len(stamps) > 10:
        message = (
            f"The rows are {describe(step)} apart, and were {describe(trained)} apart in "
            "training. Faults will be seen late or not at all; use one step for both."
        )
        notes.append(Note("sparse", message))


def exponential_mean(
    values: Floats, clock: Stamps | Floats, window: pd.Timedelta, start: float | Floats
) -> Floats:
    """Average each row exponentially over `window`, from the level `start` at clock zero.

    The time constant is half the window, which gives the weights the same mean age as those of
    a plain moving average over the window. It is what pandas calls the span. No value may be NaN.
    """
    if not window.value or not values.size:
        return values
    if not values.any():  # the common case, in which the start value only fades
        faded = np.exp(np.maximum(clock * (-2 / window.value), -200))
        return np.asarray(np.multiply.outer(start, faded) + values)
    kept = np.exp(np.diff(clock, prepend=0) * (-2 / window.value))
    gained = np.ascontiguousarray(np.atleast_2d(values) * (1 - kept))
    gained += 1e-100  # an average that fades into subnormal numbers is many times slower
    gained[:, 0] += kept[0] * start
    # y[i] - kept[i] y[i-1] = gained[i] is a bidiagonal system, which LAPACK runs through at once.
    bands = np.zeros((2, len(kept)), order="F")
    bands[1, :-1] = -kept[1:]
    means, _ = lapack.dtbtrs(bands, gained.T, uplo="L", diag="U", overwrite_b=True)
    return np.asarray(means.T.reshape(values.shape))
