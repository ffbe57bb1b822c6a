"""When a run-of-river unit runs, and at what load: it follows the level of a small pond."""

from dataclasses import dataclass

import numpy as np

from tailrace.common.frames import Floats
from tailrace.simulation.processes import MINUTES_A_DAY

STEP_MINUTES = 5
_STEPS_A_DAY = MINUTES_A_DAY // STEP_MINUTES

# Levels are in metres above the weir's crest, and flows are shares of the turbine's greatest.
_START_LEVEL, _AIMED_LEVEL, _STOP_LEVEL = -0.1, -0.25, -0.75
_MINUTES_A_METRE = 420  # in which the turbine alone would lower the pond
_LEAST_FLOW = 0.6
_FLOOD_FLOW = 5.0  # debris would block the intake, so the unit is stopped
_RATED_HEAD = 18.0


@dataclass(frozen=True)
class Operation:
    """A value a step: load and head as shares of the rated ones, and the pond's level."""

    load: Floats
    head: Floats
    level: Floats


def outages(
    random: np.random.Generator, steps: int, days_apart: float, hours: float
) -> list[range]:
    """Draw the steps of each outage. They come `days_apart` on average and last about `hours`."""
    firsts = np.flatnonzero(random.random(steps) < 1 / (days_apart * _STEPS_A_DAY))
    lengths = np.ceil(random.lognormal(np.log(hours * 60 / STEP_MINUTES), 0.6, len(firsts)))
    return [range(a, a + int(n)) for a, n in zip(firsts, lengths, strict=True)]


def operate(random: np.random.Generator, flow: Floats, stops: list[range]) -> Operation:
    """Run the unit on the river's flow. Below the turbine's least flow it stops and goes."""
    allowed = flow < _FLOOD_FLOW
    for stop in stops:
        allowed[stop.start : stop.stop] = False
    # The opening is corrected every few hours, so the load moves in steps.
    corrected = random.random(len(flow)) < STEP_MINUTES / 150

    level, aim, taken, history = _AIMED_LEVEL, 0.0, 0.0, []
    for inflow, free, correct in zip(
        flow.tolist(), allowed.tolist(), corrected.tolist(), strict=True
    ):
        if not free or level < _STOP_LEVEL:
            aim = 0.0
        elif correct if aim else level > _START_LEVEL:
            aim = min(max(inflow + 0.6 * (level - _AIMED_LEVEL), _LEAST_FLOW), 1.0)
        taken = min(aim, taken + 0.35)  # loading takes a quarter of an hour; a stop is at once
        spilt = 3 * max(level, 0.0) ** 1.5
        level += (inflow - taken - spilt) * STEP_MINUTES / _MINUTES_A_METRE
        history.append((taken, level))

    turbined, levels = np.array(history).T
    # A flood raises the water below the plant more than the pond, and so costs power.
    head = 1 + (levels - 1.1 * (flow**0.7 - 1)) / _RATED_HEAD
    efficiency = 1 - 0.35 * (turbined - 0.85) ** 2
    return Operation(turbined * head * efficiency, head, levels)
