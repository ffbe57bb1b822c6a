"""The moment of synchronisation, to less than a sample. Power is in shares of the rating."""

import numpy as np

from tailrace.common.frames import Floats
from tailrace.startups.recordings import held_quantile, noise_of, quantile

_LEAST_DEPARTURE = 0.004  # excitation and auxiliaries move a resting reading by less than this
_LEAST_RISE = 0.05
_LIKELY_BEND = 0.3
_CANDIDATES = np.linspace(-1, 0, 60, endpoint=False)


def resting_level(seconds: Floats, power: Floats, ceiling: float) -> tuple[float, float] | None:
    """Give the reading at rest before second 0, and how far power must rise to have left it."""
    low = (seconds < 0) & (power < ceiling)
    if not low.any():
        return None
    held = np.minimum(np.diff(seconds, append=seconds[-1])[low], 60)
    values = power[low]
    noise = noise_of(values)
    # The lower quartile is at rest even where the unit lingered at a small load.
    seed = held_quantile(values, held, 0.25)
    near = np.abs(values - seed) <= 4 * noise + _LEAST_DEPARTURE
    return held_quantile(values[near], held[near], 0.5), max(3 * noise, _LEAST_DEPARTURE)


def foot_of_ramp(seconds: Floats, power: Floats, departure: float) -> float:
    """Trace power, which is zero at rest and well above it at second 0, back to where it left.

    The foot is the corner of the best fit that is flat and then a parabola. The parabola's bend
    is held back in proportion to the noise, so that noisy data gets a straight line.
    """
    resting = np.flatnonzero((seconds < 0) & (power <= departure))
    first = resting[-1] + 1 if len(resting) else 0
    high = np.flatnonzero(power[first:] > max(6 * departure, _LEAST_RISE))
    last = min(first + max(high[0] if len(high) else 0, 3), len(power) - 1)
    if last == first:
        return float(seconds[first])
    step = quantile(np.diff(seconds[first : last + 1]), 0.5)
    while last > first + 1 and seconds[last] - seconds[first] > 30 * max(step, 1):
        last -= 1
    span, height = seconds[last] - seconds[first], max(power[first : last + 1].max(), departure)
    reach = max(3 * step, min(2 * span * departure / height, 10))
    if len(resting) and power[first] > 3 * departure:
        reach = min(reach, seconds[first] - seconds[first - 1] + step / 2)

    rows = slice(np.searchsorted(seconds, seconds[first] - reach), last + 1)
    feet = seconds[first] + reach * _CANDIDATES
    rise = np.maximum(seconds[rows] - feet[:, None], 0) / (span + step)
    bend, values = rise**2, power[rows]
    noise = departure / 3 if departure > _LEAST_DEPARTURE else departure / 8
    rr, rb = bend.sum(axis=1), (rise * bend).sum(axis=1)
    bb = (bend**2).sum(axis=1) + (noise / (_LIKELY_BEND * height)) ** 2
    rv, bv = rise @ values, bend @ values
    slope = np.maximum((bb * rv - rb * bv) / (rr * bb - rb**2), 0)
    curve = (bv - slope * rb) / bb
    return float(feet[np.argmax(slope * rv + curve * bv)])


def closing_moment(since_open: float, step: float, foot: float | None) -> float:
    """Place a breaker's closing, first seen at second 0 and last seen open `since_open` before."""
    if since_open > 3 * step:  # stored on change, so the stamp is the event's own
        return 0.0
    if foot is not None and -since_open - step / 2 <= foot <= step / 2:
        return min(max(foot, -since_open), 0.0)
    return -since_open / 2
