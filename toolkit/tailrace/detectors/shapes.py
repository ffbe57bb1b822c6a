"""The shape of a change in level: a step, a drift or an excursion."""

import numpy as np

from tailrace.common.frames import Floats
from tailrace.detectors.alarms import Condition
from tailrace.detectors.course import Course
from tailrace.detectors.evidence import Evidence

STEP, DRIFT, EXCURSION = "step", "drift", "excursion"

_BRIEF_DAYS = 2
"""An excursion is in alarm for less running time than this, in each episode."""

_DAYS_AROUND = 3
"""How much running time on either side of the onset shows how the change came."""

_STEP_HOURS = 4
"""A change that is complete within this many hours is a step, if it stays."""

_MOST_OF_IT = 0.6
"""A rise that is less than this share of the usual size was only part of a drift."""

_RAMP_FITS_BETTER = 0.8
"""A slower rise is believed only if it leaves no more than this share of a step's misfit."""


def shape_of(evidence: Evidence, condition: Condition, course: Course) -> str:
    """Name the shape by how fast the change came, and whether it stayed."""
    rule, heights = evidence.rule, np.abs(course.sizes)
    brief = _BRIEF_DAYS * rule.day_rows
    is_over_soon = rule.has_recovered(condition) and len(heights) < brief * rule.episodes(condition)
    if is_over_soon or (len(heights) < brief and _is_receding(heights, course.limit)):
        return EXCURSION

    day, usual = rule.day_rows // rule.hour_rows, np.median(heights)
    before, after = (_hourly(part, rule.hour_rows) for part in _around_onset(evidence, condition))
    if len(before) < _STEP_HOURS:  # too little data before it: take the training's level
        before = np.zeros(day)
    # First look closely, for a step may go on creeping. Then look for a slower rise.
    hours, rise = _rise(before[-day:], after[:day])
    if abs(rise) < _MOST_OF_IT * usual:
        hours, rise = _rise(before, after)
    if abs(rise) < _MOST_OF_IT * usual:
        return DRIFT
    if hours > _STEP_HOURS / 2 and len(heights) < brief:  # it is too soon to say that it will stay
        return EXCURSION if hours <= day / 2 else DRIFT
    return STEP if hours <= _STEP_HOURS else DRIFT


def _is_receding(heights: Floats, limit: float) -> bool:
    quarters = [np.median(part) for part in np.array_split(heights, min(len(heights), 4))]
    return bool(quarters[-1] < min(0.75 * max(quarters), max(quarters) - limit / 3))


def _around_onset(evidence: Evidence, condition: Condition) -> tuple[Floats, Floats]:
    """Give the leader's last deviations before the onset, and its first ones from there."""
    name, onset, rows = condition.leader, condition.onset, _DAYS_AROUND * evidence.rule.day_rows
    # Stops and gaps have no deviations, so look much further than the rows wanted.
    before = evidence.deviations(name, slice(max(onset - 20 * rows, 0), onset))
    after = evidence.deviations(name, slice(onset, min(onset + 20 * rows, condition.rows[-1] + 1)))
    return before[~np.isnan(before)][-rows:], after[~np.isnan(after)][:rows]


def _hourly(values: Floats, hour: int) -> Floats:
    if len(values) < hour:
        return np.median(values, keepdims=True) if len(values) else values
    return np.asarray(np.median(values[len(values) % hour :].reshape(-1, hour), axis=1))


def _rise(before: Floats, after: Floats) -> tuple[int, float]:
    """Fit a level, a straight rise and another level. Give the rise's hours and its height."""
    values = np.concatenate([before, after])
    values, hours = values - values.mean(), np.arange(len(values))
    fits = {}
    for length in [2**power for power in range(len(values).bit_length() + 1)]:
        ramps = np.clip((hours - hours[:-1, None]) / length, 0, 1)
        spans = ramps[:, -1].copy()
        ramps -= ramps.mean(axis=1, keepdims=True)
        shared, own = ramps @ values, np.vecdot(ramps, ramps)
        best = int(np.argmax(shared**2 / own))
        height = shared[best] / own[best]
        fits[length] = values @ values - height * shared[best], float(height * spans[best])
    least = min(misfit for misfit, _ in fits.values())
    shortest = next(
        n for n, (misfit, _) in fits.items() if _RAMP_FITS_BETTER * misfit <= least + 1e-9
    )
    return shortest, fits[shortest][1]
