"""What the unit is doing, read from its power."""

from numbers import Real

import numpy as np
import pandas as pd

from tailrace.common.errors import InputError
from tailrace.common.frames import Floats, floats, is_reading, runs, time_index
from tailrace.common.numbers import positive
from tailrace.common.times import Duration, duration, nanoseconds, typical_step
from tailrace.preparing.garbling import garbled as garbled
from tailrace.preparing.rules import sentinels

STATES = ("stopped", "transient", "steady", "pumping")

_STANDSTILL_SHARE = 0.03
_PUMPING_SHARE = 0.1  # auxiliaries and condenser mode draw a few per cent; a pump draws most


def standstill_band(power: Floats, rated_power: float | None = None) -> float:
    """Give the size of power, in its own unit, up to which the unit counts as stopped."""
    return _STANDSTILL_SHARE * _rating(power, rated_power)


def operating_states(
    power: pd.Series,
    rated_power: float | None = None,
    *,
    window: Duration = "10min",
    tolerance: float = 0.04,
) -> pd.Series:
    """Label each row "stopped", "transient", "steady" or "pumping".

    The state is missing where the power is missing, a code for "no value", or garbled.

    Parameters
    ----------
    power
        Active power in any unit, positive when generating.
    rated_power
        In the same unit. By default the largest power that the record holds for some time, so
        give it for a record in which the unit hardly runs.
    window, tolerance
        Generation is steady once it has stayed within plus or minus `tolerance` times the rated
        power for the whole of the last `window`.
    """
    index = time_index(power, ascending=True)
    if not isinstance(power, pd.Series):
        raise InputError('Expected the power alone, not a DataFrame. Select it, like data["P"].')
    if not (isinstance(tolerance, Real) and 0 < tolerance < 1):
        raise InputError(f"tolerance={tolerance!r} must be a share of the rating, such as 0.04.")
    values = np.where(sentinels(power), np.nan, floats(power))
    rating = _rating(values, rated_power)
    values[garbled(values) & (np.abs(values) > 2 * rating)] = np.nan
    stamps = nanoseconds(index)
    # Reach back to the previous sample at least, however coarse the data.
    span = max(duration(window, "window"), 1.5 * typical_step(stamps))

    recent = pd.Series(values, index).rolling(span, closed="both", min_periods=2)
    even = (recent.max() - recent.min()).to_numpy() <= 2 * tolerance * rating
    generating = values > _STANDSTILL_SHARE * rating
    starts, ends = runs(generating)
    since_start = stamps[generating] - np.repeat(stamps[starts], ends - starts)
    settled = np.zeros_like(generating)
    settled[generating] = since_start >= span.value

    codes = np.select(
        [np.isnan(values), values < -_PUMPING_SHARE * rating, even & settled, generating],
        [-1, *(STATES.index(state) for state in ("pumping", "steady", "transient"))],
        default=STATES.index("stopped"),
    )
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(STATES)), index, name="state")


def _rating(power: Floats, rated_power: float | None) -> float:
    if rated_power is not None:
        return positive("rated_power", rated_power)
    sizes = np.abs(power[is_reading(power) & ~garbled(power)])
    if not len(sizes):
        raise InputError("The power signal has no values. Choose another signal.")
    return float(np.quantile(sizes, 0.995))
