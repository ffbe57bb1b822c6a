"""A continuous process with 52 signals: eleven coupled control loops, and what can upset them.

Inside, each quantity is a deviation from its operating point, of the order of one in health.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]

LOOPS, FLOWS, INDICATORS, ANALYSERS = 11, 8, 14, 8
SIGNALS = [
    f"{name} {number}"
    for name, count in [
        ("Controlled", LOOPS),
        ("Valve", LOOPS),
        ("Flow", FLOWS),
        ("Indicator", INDICATORS),
        ("Analyser", ANALYSERS),
    ]
    for number in range(1, count + 1)
]
ROW_MINUTES = 3
ONSET = 160
# How long each unmeasured disturbance, such as a feed's strength, remembers its past.
DISTURBANCE_MINUTES = np.array([2, 3, 5, 8, 12, 20, 40, 150])
# The first four flow meters are so good that they nearly repeat their valves.
FLOW_NOISE = np.array([0.02, 0.03, 0.05, 0.08, 0.3, 0.5, 0.8, 1.0])
ANALYSER_ROWS = [2, 2, 2, 2, 2, 5, 5, 5]
SETTLING_ROWS = 200


@dataclass(frozen=True)
class Upset:
    """A fault from row `ONSET` on.

    `place` is "disturbance" (unmeasured, and felt by several loops), "supply" (the flow that a
    valve passes at one opening), "sensor" (numbered as `SIGNALS`) or "valve". `shape` is "step",
    "drift" or "scatter". A valve can only stick, and `size` is then the demand that frees it.
    """

    place: str
    which: tuple[int, ...]
    size: float
    shape: str = "step"

    def effect(self, place: str, rows: int, columns: int, random: np.random.Generator) -> Floats:
        """Give what is added at `place`, a column for each disturbance, valve or sensor."""
        added = np.zeros((rows, columns))
        if place == self.place:
            faulty = added[SETTLING_ROWS + ONSET :]
            for column in self.which:
                faulty[:, column] = self.size * self._course(len(faulty), random)
        return added

    def _course(self, rows: int, random: np.random.Generator) -> Floats:
        if self.shape == "scatter":
            return random.normal(size=rows)
        return np.linspace(0, 1, rows) if self.shape == "drift" else np.ones(rows)


def _kept(minutes: Floats) -> Floats:
    """Give the share of a deviation that is left one row later."""
    return np.exp(-ROW_MINUTES / minutes)


def _follow(drive: Floats, minutes: Floats) -> Floats:
    kept, followed = _kept(minutes), np.zeros_like(drive)
    for row in range(1, len(drive)):
        followed[row] = kept * followed[row - 1] + (1 - kept) * drive[row]
    return followed


class Plant:
    """One plant, whose couplings, speeds and instruments are drawn at random."""

    def __init__(self, random: np.random.Generator) -> None:
        def links(rows: int, columns: int, each: int) -> Floats:
            """Tie each row to a few columns, so that it swings about as much as they do."""
            chosen = random.permuted(np.tile(np.arange(columns) < each, (rows, 1)), axis=1)
            signs = random.choice([-1, 1], chosen.shape)
            return np.asarray(chosen * signs * random.uniform(0.6, 1.3, chosen.shape) / each**0.5)

        def spread(low: float, high: float, count: int) -> Floats:
            return random.permutation(np.geomspace(low, high, count))

        causes, others = len(DISTURBANCE_MINUTES), INDICATORS + ANALYSERS
        # A loop's own valve outweighs its neighbours', which keeps the plant stable.
        self.by_flow = np.eye(LOOPS) + 0.35 * links(LOOPS, LOOPS, 2) * (1 - np.eye(LOOPS))
        self.by_disturbance = 1.5 * links(causes, LOOPS, 4).T
        self.loop_minutes = spread(5, 25, LOOPS)
        self.gain = random.uniform(0.6, 1.6, LOOPS)
        # Levels have proportional control only, so their valves nearly repeat them.
        self.reset = np.where(np.arange(LOOPS) < FLOWS, ROW_MINUTES / self.loop_minutes, 0)
        self.loop_noise = spread(0.15, 0.6, LOOPS)
        self.mixing = links(others, 2 * LOOPS + causes, 5)
        self.other_minutes = spread(2, 60, others)
        self.other_noise = spread(0.25, 1.2, others)
        self.level = spread(20, 4000, len(SIGNALS))
        self.level[LOOPS : 2 * LOOPS] = random.uniform(25, 70, LOOPS)
        self.scale = np.ones(len(SIGNALS))
        trial = self._deviations(2000, None, random)
        self.scale = trial.std(axis=0)
        self.scatter = self.level * spread(0.001, 0.03, len(SIGNALS))

    def run(
        self, rows: int, start: str, upset: Upset | None, random: np.random.Generator
    ) -> pd.DataFrame:
        """Give what the instruments read, to five or six digits."""
        readings = self.level + self.scatter * self._deviations(rows, upset, random) / self.scale
        index = pd.date_range(start, periods=rows, freq=f"{ROW_MINUTES}min", name="time")
        digits = 4 - np.log10(self.level).astype(int)
        return pd.DataFrame(readings, index, SIGNALS).round(dict(zip(SIGNALS, digits, strict=True)))

    def _deviations(self, rows: int, upset: Upset | None, random: np.random.Generator) -> Floats:
        rows += SETTLING_ROWS
        (for_fault,) = random.spawn(1)

        def fault(place: str, columns: int) -> Floats:
            if upset is None:
                return np.zeros((rows, columns))
            return upset.effect(place, rows, columns, for_fault)

        def noise(spread: Floats) -> Floats:
            return random.normal(size=(rows, len(spread))) * spread

        kept = _kept(DISTURBANCE_MINUTES)
        disturbance = _follow(noise(np.sqrt((1 + kept) / (1 - kept))), DISTURBANCE_MINUTES)
        disturbance += fault("disturbance", len(kept))
        misread = fault("sensor", len(SIGNALS)) * self.scale
        controlled, demand, flow, true = self._control(
            disturbance @ self.by_disturbance.T,
            noise(self.loop_noise) + misread[:, :LOOPS],
            fault("supply", LOOPS),
            fault("valve", LOOPS),
        )
        mixed = np.hstack([true, flow, disturbance]) @ self.mixing.T
        # Temperatures and strengths downstream bend a little with the throughput.
        others = _follow(mixed + 0.15 * np.tanh(mixed / 2) ** 2, self.other_minutes)
        read = np.hstack(
            [
                controlled,
                demand + noise(np.full(LOOPS, 0.01)),
                flow[:, :FLOWS] + noise(FLOW_NOISE),
                others + noise(self.other_noise),
            ]
        )
        read[:, LOOPS:] += misread[:, LOOPS:]
        for column, held in enumerate(ANALYSER_ROWS, start=-ANALYSERS):
            # An analyser reports a sample one cycle after taking it, and holds the result.
            read[:, column] = read[np.maximum(np.arange(rows) // held - 1, 0) * held, column]
        return read[SETTLING_ROWS:]

    def _control(self, push: Floats, error: Floats, supply: Floats, friction: Floats) -> Floats:
        """Give the controlled readings, the valves' demands, the flows and the true values."""
        kept = _kept(self.loop_minutes)
        value, integral, opening = np.zeros((3, LOOPS))
        history = np.empty((4, *push.shape))
        for row in range(len(push)):
            reading = value + error[row]
            integral += self.reset * reading
            demand = -self.gain * (reading + integral)
            opening = np.where(np.abs(demand - opening) > friction[row], demand, opening)
            flow = opening + supply[row]
            history[:, row] = reading, demand, flow, value
            value = kept * value + (1 - kept) * (self.by_flow @ flow + push[row])
        return history
