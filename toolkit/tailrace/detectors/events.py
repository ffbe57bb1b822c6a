"""From a score to alarms, and from alarms to events."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrace._frames import Floats, Mask, Stamps
from tailrace.detectors.clock import observed_time
from tailrace.detectors.limits import Limits

_LONGEST_PAUSE = pd.Timedelta("3D")
"""A stop or an outage of up to a long weekend does not split an event."""

SEVERITIES = {"high": 4.0, "medium": 2.0, "low": 0.0}


@dataclass(frozen=True)
class Episode:
    """An event's rows: where the score left its limits, and the first and last in alarm."""

    onset: int
    first: int
    last: int


@dataclass(frozen=True)
class AlarmRule:
    """When a score is an alarm. Durations count observed time only."""

    limits: Limits
    step: pd.Timedelta
    persistence: pd.Timedelta
    merge: pd.Timedelta

    def apply(self, stamps: Stamps, score: Floats) -> tuple[Mask, list[Episode]]:
        """Give each row's alarm, which never depends on a later row, and the events."""
        scored = np.flatnonzero(~np.isnan(score))
        stamps, values = stamps[scored], score[scored]
        clock = observed_time(stamps, self.step)
        beyond = (values < self.limits.lower) | (values > self.limits.upper)

        resumed = np.diff(stamps, prepend=stamps[:1]) > self._longest_pause
        begins = beyond & (resumed | np.diff(beyond, prepend=False))
        onset = np.maximum.accumulate(np.where(begins, np.arange(len(values)), 0))
        lasting = beyond & (clock - clock[onset] >= self.persistence.value)

        alarm = np.zeros(len(score), dtype=bool)
        alarm[scored] = lasting
        episodes = [
            Episode(int(scored[onset[first]]), int(scored[first]), int(scored[last]))
            for first, last in self._merged(np.flatnonzero(lasting), onset, clock, stamps)
        ]
        return alarm, episodes

    def peak(self, scores: Floats) -> float:
        """Give the score that lies furthest beyond a limit."""
        beyond = np.maximum(self.limits.lower - scores, scores - self.limits.upper)
        return float(scores[np.argmax(beyond)])

    def severity(self, peak: float) -> str:
        """Grade a peak by how many times as far from the usual score it is as the limit."""
        lower, usual, upper = self.limits
        margin = abs((upper if peak > upper else lower) - usual)
        return next(g for g, times in SEVERITIES.items() if abs(peak - usual) >= times * margin)

    @property
    def _longest_pause(self) -> int:
        return max(_LONGEST_PAUSE, self.merge, 3 * self.step).value

    def _merged(
        self, alarmed: Stamps, onset: Stamps, clock: Stamps, stamps: Stamps
    ) -> list[tuple[int, int]]:
        """Group the alarmed rows, bridging quiet spells no longer than `merge`."""
        if not len(alarmed):
            return []
        before, after = alarmed[:-1], onset[alarmed[1:]]
        apart = (clock[after] - clock[before] > self.merge.value) | (
            stamps[after] - stamps[before] > self._longest_pause
        )
        firsts, lasts = alarmed[np.append(True, apart)], alarmed[np.append(apart, True)]
        return list(zip(firsts.tolist(), lasts.tolist(), strict=True))
