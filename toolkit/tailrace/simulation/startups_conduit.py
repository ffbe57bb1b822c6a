"""A governor, a gate servo and a rigid water column, for many starts at once. All is per unit."""

from dataclasses import dataclass

import numpy as np

from tailrace.common.frames import Floats

TICK = 0.1
NO_LOAD_FLOW = 0.1
RATED_GATE = 0.85

_GAIN = 1 / (RATED_GATE - NO_LOAD_FLOW)
_SERVO_LAG = 0.5
_SERVO_SPEED = 0.07
_INTEGRAL = 0.06


@dataclass(frozen=True)
class Conditions:
    """What each start meets: a value a start. Times are seconds from synchronisation."""

    target: Floats
    ramp_rate: Floats
    head: Floats
    passage: Floats
    """The share of the gate's opening that is free for water."""
    leak: Floats
    """Flow that does no work."""
    sticks_from: Floats
    sticks_until: Floats
    trips_at: Floats


def load_unit(given: Conditions, water_time: float, seconds: float) -> tuple[Floats, Floats]:
    """Give power and gate from synchronisation on: a row a tick, a column a start.

    H = (U / G)^2, dU/dt = (H0 - H) / Tw and P = (U - U_noload) H, scaled so that the rated gate
    gives rated power. The governor ramps a setpoint, and trims the gate until power meets it.
    """
    flow = NO_LOAD_FLOW + given.leak
    gate = idle = flow / (given.passage * np.sqrt(given.head))
    power, trim = np.zeros_like(gate), np.zeros_like(gate)
    powers, gates = np.empty((2, round(seconds / TICK) + 1, len(gate)))
    share = TICK / water_time
    for row in range(len(powers)):
        now = row * TICK
        is_tripped = now >= given.trips_at
        powers[row], gates[row] = np.where(is_tripped, 0, power), gate

        setpoint = np.minimum(given.ramp_rate * now, given.target)
        is_stuck = (now >= given.sticks_from) & (now < given.sticks_until)
        trim += TICK * _INTEGRAL * (setpoint - power) * (~is_stuck & (gate < 0.999))
        wanted = np.where(is_tripped, 0, np.minimum(idle + setpoint / _GAIN + trim, 1))
        speed = np.clip((wanted - gate) / _SERVO_LAG, -_SERVO_SPEED, _SERVO_SPEED)
        gate = gate + TICK * speed * ~is_stuck

        # A backward step, a quadratic in the flow: a forward one is unstable at small openings.
        area = np.maximum(given.passage * gate, 1e-4)
        drive = flow + share * given.head
        flow = 2 * drive / (1 + np.sqrt(1 + 4 * share * drive / area**2))
        power = _GAIN * (flow - NO_LOAD_FLOW - given.leak) * (flow / area) ** 2
    return powers, gates
