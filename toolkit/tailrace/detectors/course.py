"""How a condition went on, row by row: how large it was, and in what way it was off."""

from dataclasses import dataclass
from enum import IntFlag
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter

from tailrace.common.frames import Floats, Mask, Stamps
from tailrace.detectors.alarms import AlarmRule, Condition
from tailrace.detectors.evidence import Evidence, Finding
from tailrace.detectors.fixed_limits import DANGER
from tailrace.detectors.verdict import GROWTH, JUMP

Ways = NDArray[np.int64]

_HOURS_OF_A_WAY = 4
"""A signal is off in the way that prevails over this many hours."""

_LIMITS_TO_DANGER = 3
"""Beyond a fixed limit, clear growth is then at least half the way from alert to danger."""


class Way(IntFlag):
    """The ways in which a signal can be off. A dismissal covers only those that were seen."""

    HIGH = 1
    LOW = 2
    NOISY = 4
    STUCK = 8
    IN_DANGER = 16


@dataclass(frozen=True)
class Course:
    """The arrays have an entry for each row in alarm, and tell of the leading signal.

    Attributes
    ----------
    sizes
        How far off it was, without noise and spikes. Negative if it read low.
    ways
        The `Way` in which it was off, if any stood out.
    limit
        The size that is an alarm.
    stamps
        Each row's time.
    resumed
        Marks the first row of each later episode.
    """

    sizes: Floats
    ways: Ways
    limit: float
    stamps: Stamps
    resumed: Mask
    rule: AlarmRule

    @classmethod
    def of(cls, evidence: Evidence, condition: Condition) -> Self:
        """Follow a condition through its rows."""
        measure = _beyond_a_limit if condition.limit_side else _off_the_model
        rule, stamps = evidence.rule, evidence.stamps[condition.rows]
        resumed = condition.normal_before > rule.pause.value
        return cls(*measure(evidence, condition), stamps, resumed, rule)

    @property
    def size(self) -> float:
        """The size furthest from zero."""
        return float(self.sizes[np.abs(self.sizes).argmax()])

    @property
    def heights(self) -> Floats:
        """The sizes without their sign. How far off a stuck sensor is tells nothing."""
        return np.where(self.ways == Way.STUCK, 0, np.abs(self.sizes))

    def exceeds(self, size: Floats | float, ways: int = ~0) -> Mask:
        """Mark the rows that are clearly larger than `size`, or off in none of the `ways`."""
        return np.asarray((self.heights > self._clearly_above(size)) | (self.ways & ~ways != 0))

    def last_growth(self) -> int:
        """Give the first row by which all had been seen: nothing later clearly exceeds it."""
        largest, ways = np.maximum.accumulate(self.heights), np.bitwise_or.accumulate(self.ways)
        return int(np.argmax((self._clearly_above(largest) >= largest[-1]) & (ways == ways[-1])))

    def jumps(self, first: int = 0) -> Mask:
        """Mark where it has doubled within a day, or changed sides without a pause.

        Only rows from `first` on are looked at, and the rise with which they begin is no jump.
        """
        marked = np.zeros(len(self.sizes), dtype=bool)
        heights, elapsed = self.heights[first:], self.stamps[first:] - self.stamps[first]
        day = self.rule.day_rows
        if len(heights) <= day // 2:
            return marked
        largest = np.maximum.accumulate(heights)
        then = np.maximum(elapsed.searchsorted(elapsed - self.rule.day.value) - 1, day // 2)
        # That row may lie before a long stop, through which a drift goes on at its pace.
        pace = (largest[then] - heights[0]) / np.maximum(elapsed[then], 1)
        foreseen = largest[then] + pace * np.maximum(elapsed - elapsed[then], 0)
        marked[first:] = (heights > JUMP * foreseen) & (heights > self._clearly_above(foreseen))

        sides = self.ways[first:] & (Way.HIGH | Way.LOW)
        at_first = np.bitwise_or.reduce(sides[:day])
        turns = (sides & ~at_first != 0) & (at_first != 0)
        if not self.resumed[first + turns.argmax()]:
            marked[first:] |= turns
        return marked

    def _clearly_above(self, size: Floats | float) -> Floats:
        return np.asarray(np.maximum(GROWTH * size, size + GROWTH * self.limit))


def _beyond_a_limit(evidence: Evidence, condition: Condition) -> tuple[Floats, Ways, float]:
    readings = evidence.limited_readings(condition.leader)[condition.rows]
    excess = medians(evidence.fixed_limit(condition).excess(readings), 3)
    side = Way.HIGH if condition.limit_side > 0 else Way.LOW
    ways = side + Way.IN_DANGER * (condition.scores >= DANGER)
    return condition.limit_side * excess, ways, 1 / _LIMITS_TO_DANGER


def _off_the_model(evidence: Evidence, condition: Condition) -> tuple[Floats, Ways, float]:
    name, rows, hour = condition.leader, condition.rows, evidence.rule.hour_rows
    deviations, limit = np.nan_to_num(evidence.deviations(name, rows)), evidence.limit_of(name)
    heights = medians(np.abs(deviations), hour)
    levels = medians(deviations, _HOURS_OF_A_WAY * hour)
    ways = np.select([levels > limit, levels < -limit], [Way.HIGH, Way.LOW])
    if evidence.predicts:
        heights = np.minimum(heights, _explained_by_score(heights, condition.scores, hour))
        findings = evidence.findings(name, rows)
        for finding, way in ((Finding.NOISE, Way.NOISY), (Finding.STUCK, Way.STUCK)):
            if (found := findings == finding).any():
                ways[medians(1.0 * found, _HOURS_OF_A_WAY * hour) > 0] = way
    return np.copysign(heights, levels), ways, limit


def _explained_by_score(heights: Floats, scores: Floats, hour: int) -> Floats:
    """Give the largest height that each row's score accounts for.

    After a start, say, the expected value can be far out. The checks allow for that, and so the
    score does not rise. The heights around the score's peak tell what one unit of score is worth.
    """
    near_peak = scores >= 0.75 * scores.max()
    worth = np.median(heights[near_peak] / scores[near_peak])
    # The score is an average, and takes some hours to follow a real change.
    return np.asarray(1.25 * worth * maximum_filter1d(scores, 6 * hour))


def medians(values: Floats, span: int) -> Floats:
    """Give the median of about `span` values around each, or at an end of as many beside it."""
    half = min(span, len(values) - 1) // 2
    if not half:
        return values
    return np.pad(median_filter(values, 2 * half + 1)[half:-half], half, mode="edge")
