"""When the unit was on the grid: from a breaker signal, or else from power."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tailrace.common.frames import Floats
from tailrace.startups.alignment import closing_moment, foot_of_ramp, resting_level
from tailrace.startups.recordings import SECOND, Recording, Stretch, held_quantile, quantile

SHORTEST_STOP = 15 * SECOND
"""No unit leaves the grid and returns to it as quickly as this."""

_SHORTEST_RUN = 2 * SECOND
_LOOK_BACK = 300
_LONGEST_BLIND = 600
_IMPLAUSIBLE = 3  # times the full reading: a code, not a reading


@dataclass
class Run:
    """A time on the grid. `sync` is None if its beginning was not recorded."""

    stretch: Stretch
    sync: int | None
    rest: float


def joined(stretches: Iterable[Stretch]) -> list[Stretch]:
    """Join stretches that only a brief dip separates."""
    whole: list[Stretch] = []
    for stretch in stretches:
        before = whole[-1] if whole else None
        if before and before.after is not None and stretch.first - before.after < SHORTEST_STOP:
            whole[-1] = Stretch(before.first, stretch.last, stretch.after)
        else:
            whole.append(stretch)
    return whole


def closed_on_load(power: Recording, rating: float, runs: list[Run]) -> list[bool]:
    """Tell for each lasting time on load whether it lies in one of the breaker's runs."""
    firsts, closed = [run.stretch.first for run in runs], []
    for stretch in joined(power.stretches(0.2 * rating, _IMPLAUSIBLE * rating)):
        if stretch.last - stretch.first > SHORTEST_STOP:
            middle = (stretch.first + stretch.last) // 2
            at = bisect_right(firsts, middle) - 1
            closed.append(at >= 0 and middle < (runs[at].stretch.after or np.inf))
    return closed


class RunFinder:
    """Finds the runs in one record. Levels are in shares of the rated power."""

    def __init__(self, power: Recording, rating: float, threshold: float) -> None:
        self.power, self.rating, self.threshold = power, rating, threshold
        values, held = power.survey
        small = np.abs(values) < 0.1 * rating
        self.rest = held_quantile(values[small], held[small], 0.25) / rating if small.any() else 0.0
        self.ceiling = self.rest + 0.7 * threshold

    def by_power(self) -> list[Run]:
        """Take each lasting rise from rest through the threshold as a synchronisation."""
        runs: list[Run] = []
        level = (self.rest + self.threshold) * self.rating
        for stretch in self.power.stretches(level, _IMPLAUSIBLE * self.rating):
            if stretch.last - stretch.first < _SHORTEST_RUN or not self._is_decided(stretch):
                continue
            before = runs[-1].stretch if runs else None
            seconds, power = self._near(stretch.first, before)
            resting = resting_level(seconds, power, self.ceiling)
            if before and (resting is None or self._resumes(before, stretch, seconds, power)):
                runs[-1].stretch = Stretch(before.first, stretch.last, stretch.after)
            elif resting is None or _begins_unseen(seconds, power - resting[0]):
                runs.append(Run(stretch, None, self.rest))
            else:
                foot = foot_of_ramp(seconds, power - resting[0], resting[1])
                runs.append(Run(stretch, stretch.first + round(foot * SECOND), resting[0]))
        return runs

    def by_breaker(self, breaker: Recording) -> list[Run]:
        """Take each lasting closing as a synchronisation. The higher value means closed."""
        values, _ = breaker.survey
        if len(values) and np.ptp(values):
            middle = (values.min() + values.max()) / 2
            closings = breaker.stretches(middle, _IMPLAUSIBLE * np.abs(values).max())
        else:
            closings = breaker.stretches(0.5)
        runs: list[Run] = []
        for stretch in joined(closings):
            if (stretch.after or self.power.end) - stretch.first >= _SHORTEST_RUN:
                runs.append(self._closed(breaker, stretch, runs[-1].stretch if runs else None))
        return runs

    def _closed(self, breaker: Recording, stretch: Stretch, before: Stretch | None) -> Run:
        seen = breaker.around(stretch.first, 0, 0)[0]
        seconds, power = self._near(stretch.first, before)
        resting = resting_level(seconds, power, self.ceiling)
        after = seconds[seconds >= 0]
        if not len(seen) or seen[0] >= 0 or (resting and _begins_unseen(seconds, power)):
            return Run(stretch, None, self.rest)
        rest, departure = resting or (self.rest, self.threshold)
        rising = seconds[(seconds >= 0) & (power > rest + self.threshold)]
        foot = None
        if resting and len(rising):
            foot = rising[0] + foot_of_ramp(seconds - rising[0], power - rest, departure)
        step = quantile(np.diff(after[:10]), 0.5) if len(after) > 1 else 1.0
        moment = closing_moment(-seen[seen < 0][-1], step, foot)
        return Run(stretch, stretch.first + round(moment * SECOND), rest)

    def _near(self, origin: int, before: Stretch | None) -> tuple[Floats, Floats]:
        """Give the power around a rise, back to the end of the run before at most."""
        seconds, power = self.power.around(origin, _LOOK_BACK, 60)
        kept = np.abs(power) < _IMPLAUSIBLE * self.rating
        if before:
            kept &= seconds > (before.last - origin) / SECOND
        return seconds[kept], power[kept] / self.rating

    def _is_decided(self, stretch: Stretch) -> bool:
        """Tell a rise from a reading that only hovers about the threshold."""
        length = (stretch.last - stretch.first) / SECOND
        if length > 120:
            return True
        seconds, power = self.power.around(stretch.first, 0, length)
        peak = power[(seconds >= 0) & (seconds <= length)].max() / self.rating
        return bool(peak > self.rest + 1.3 * self.threshold)

    def _resumes(self, before: Stretch, stretch: Stretch, seconds: Floats, power: Floats) -> bool:
        """Tell whether the reading only dropped out: briefly, or to leap back to where it was."""
        away = stretch.first - before.last
        if away < SHORTEST_STOP:
            return True
        at = np.searchsorted(seconds, 0)
        if away > 3600 * SECOND or seconds[at - 1] < -2.5 or power[at] - power[at - 1] < 0.25:
            return False
        then, values = self.power.around(before.last, 0, 0)
        return bool(np.interp(0, then, values) / self.rating > 0.25)


def _begins_unseen(seconds: Floats, power: Floats) -> bool:
    """Tell whether the unit is on load when the record returns from a long break."""
    at = int(np.searchsorted(seconds, 0))
    if not 0 < at < len(seconds) - 1:
        return False
    blind = seconds[at] - seconds[at - 1]
    return bool(
        power[at] > 0.15 and blind > max(_LONGEST_BLIND, 3 * (seconds[at + 1] - seconds[at]))
    )
