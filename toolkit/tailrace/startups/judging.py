"""The verdict on one start, from as much of it as has been recorded."""

from dataclasses import dataclass, replace

import numpy as np

from tailrace.common.frames import Floats, Mask, runs
from tailrace.startups.bands import StartupBand
from tailrace.startups.checks import faulty_reading, gappy
from tailrace.startups.starts import Settling, Startup

VERDICTS = ("healthy", "acceptable", "anomaly", "bad_data", "incomplete", "not_comparable")

_ENOUGH = 0.9  # of the window
_NO_LOAD_ERROR = 0.08
"""The ratio moves by about the no-load flow times a change of load over the load squared."""


@dataclass(frozen=True)
class Judgement:
    """What became of one start. Times are seconds.

    Attributes
    ----------
    verdict, reason
        One of `VERDICTS`, and a sentence that explains it.
    first_violation, side
        When, from the synchronisation, the ratio first left the healthy zone, and whether
        through the "upper" or the "lower" limit. NaN and empty if it did not.
    came_back
        Whether the ratio returned to the healthy zone for good. None if it never left.
    shutdown, shutdown_after
        Whether the unit then left the grid early, and how long after the first violation.
    deviation
        The largest lasting distance from the expected curve, in standard deviations.
    """

    verdict: str
    reason: str
    first_violation: float = np.nan
    side: str = ""
    came_back: bool | None = None
    shutdown: bool = False
    shutdown_after: float = np.nan
    deviation: float = np.nan


def head_factor(start: Startup, reference: float | None) -> float:
    """Give what brings a start's ratio to the reference head."""
    return 1.0 if reference is None else float((reference / start.head) ** 1.5)


def each_second(start: Startup, window: int, reference_head: float | None) -> Floats:
    """Give the ratio at each whole second of the window, while the unit is on the grid."""
    return start._ratio_at(np.arange(window + 1.0)) * head_factor(start, reference_head)


def load_distances(level: Settling, loads: Floats, gates: Floats) -> Floats:
    """Give how far a start's target lies from each of the others', in shares of the rating.

    A fault moves the power or the gate, or one against the other. Only another target moves both
    the same way.
    """
    by_power, by_gate = level.load - loads, (level.gate - gates) * loads / gates
    return np.where(by_power * by_gate > 0, np.minimum(np.abs(by_power), np.abs(by_gate)), 0)


@dataclass(frozen=True, eq=False)
class Judge:
    """A fitted band with the rules for applying it. Times are seconds.

    `loads` and `gates` are where the training starts settled. By `ramp` a start has shown its
    target, and a stop before `early_stop` is out of the ordinary.
    """

    band: StartupBand
    window: int
    loads: Floats
    gates: Floats
    ramp: float
    early_stop: float
    reference_head: float | None
    healthy: float
    acceptable: float
    persistence: float
    load_tolerance: float

    def __call__(self, start: Startup) -> Judgement:
        fault = faulty_reading(start, self.window, self.reference_head)
        if start.stop <= self.window:
            return self._stopped(start, fault)
        if fault:
            return Judgement("bad_data", fault)
        level = start._settling(self.window)
        gap = gappy(start, self.window)
        if self._knows_target(start) and (unlike := self._unlike(level)):
            return Judgement("bad_data", gap) if gap else unlike
        found = self._against_band(start, level)
        if found.verdict == "anomaly":
            return found
        if gap:
            return Judgement("bad_data", gap)
        if (end := _end(start)) < _ENOUGH * self.window:
            reason = (
                f"The record ends {end:.0f} s after synchronisation, of {self.window} s needed."
            )
            return replace(found, verdict="incomplete", reason=reason)
        return found

    def _knows_target(self, start: Startup) -> bool:
        return bool(np.fmin(_end(start), start.stop) >= self.ramp)

    def _unlike(self, level: Settling) -> Judgement | None:
        if not load_distances(level, self.loads, self.gates).min() > self.load_tolerance:
            return None
        nearest = self.loads[np.abs(self.loads - level.load).argmin()]
        return Judgement(
            "not_comparable",
            f"It levelled off at {level.load:.0%} of rated power, and the nearest training start "
            f"at {nearest:.0%}: a trial or another target, unless the gate was held back.",
        )

    def _stopped(self, start: Startup, fault: str | None) -> Judgement:
        """Judge a start that left the grid within the window."""
        level = start._settling(self.window)
        before = start.power[start._on_grid(self.window) & (start.seconds > start.stop - 4)]
        is_trip = not len(before) or before.max() > 0.6 * level.load
        if fault and (not is_trip or start.step > 4):
            return Judgement("bad_data", fault)
        if not is_trip and level.left - level.reached > 10 and (unlike := self._unlike(level)):
            return unlike
        event = f"The unit {'tripped' if is_trip else 'was shut down'} at {start.stop:.0f} s."
        if fault:
            found = Judgement("anomaly", fault)
        else:
            found = self._against_band(start, level, tell_outcome=False)
        if np.isnan(found.first_violation):
            found = replace(found, first_violation=start.stop, side="lower", reason=fault or "")
        return replace(
            found,
            verdict="anomaly",
            reason=f"{event} {found.reason}".strip(),
            came_back=False,
            shutdown=True,
            shutdown_after=start.stop - found.first_violation,
        )

    def _scores(self, start: Startup, level: Settling) -> Floats:
        """Give each second's distance from the expected curve, in standard deviations."""
        ratio = each_second(start, self.window, self.reference_head)
        if self._knows_target(start) and np.isfinite(level.load):
            expected, spread = self.band.at(level.load)
            distance = load_distances(level, self.loads, self.gates).min()
            uncertainty = _NO_LOAD_ERROR * distance / max(level.load, 0.1) ** 2
            return np.asarray((ratio - expected) / np.hypot(spread, uncertainty * expected))
        # The target is not yet known, so the start is given the one that suits it best.
        scores = (ratio - self.band.expected) / self.band.spread
        return np.asarray(scores[np.nansum(scores**2, axis=1).argmin()])

    def _against_band(
        self, start: Startup, level: Settling, tell_outcome: bool = True
    ) -> Judgement:
        scores = self._scores(start, level)
        seconds = np.flatnonzero(~np.isnan(scores))
        scores = scores[seconds]
        # Interpolation spreads one bad sample over the time to both of its neighbours.
        points = max(round(self.persistence), round(2.5 * start.step)) if self.persistence else 1
        lasting = _lasting(scores, max(points, 1))
        worst = float(np.abs(lasting).max(initial=0))
        outside = np.flatnonzero(np.abs(lasting) > self.healthy)
        if not len(outside):
            return Judgement("healthy", "The ratio stayed in the healthy zone.", deviation=worst)

        first = float(seconds[outside[0]])
        side = "upper" if lasting[outside[0]] > 0 else "lower"
        came_back = _came_back(np.abs(scores) <= self.healthy, outside[-1], max(points, 5))
        reason = (
            f"The ratio went {'above' if side == 'upper' else 'below'} the healthy zone at "
            f"{first:.0f} s, by up to {worst:.1f} deviations from the expected curve"
        )
        if tell_outcome:
            reason += ", and came back" if came_back else ", and did not come back"
        shutdown = bool(start.stop <= self.early_stop)
        if shutdown and tell_outcome:
            reason += f". The unit shut down {start.stop - first:.0f} s later"
        verdict = "anomaly" if worst > self.acceptable else "acceptable"
        after = start.stop - first if shutdown else np.nan
        return Judgement(verdict, f"{reason}.", first, side, came_back, shutdown, after, worst)


def _end(start: Startup) -> float:
    return max(float(start.seconds[-1]), 0) if len(start.seconds) else 0.0


def _lasting(scores: Floats, points: int) -> Floats:
    """Give for each point the distance that is kept, on one side, for that many points from it."""
    count = max(len(scores) - points + 1, 0)
    shifted = np.array([scores[shift : shift + count] for shift in range(points)])
    return np.asarray(np.maximum(shifted.min(axis=0), 0) + np.minimum(shifted.max(axis=0), 0))


def _came_back(inside: Mask, last_violation: int, points: int) -> bool:
    firsts, ends = runs(inside[last_violation:])
    return bool((ends - firsts >= points).any())
