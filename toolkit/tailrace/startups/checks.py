"""Telling bad data from a bad machine. Each check gives a sentence, or None if all is well."""

import numpy as np

from tailrace.common.frames import Floats, runs
from tailrace.preparing.stuck import is_stuck, rests_of
from tailrace.startups.recordings import quantile
from tailrace.startups.starts import LEAST_GATE, Startup, is_possible

COARSEST_STEP = 5.5
"""Seconds between samples beyond which the water's movement cannot be followed."""

_LONGEST_GAP = 8
_MOST_MISSING = 0.4
_FEWEST_WRONG = 3  # samples: fewer are a glitch, and are passed over
_USUAL_REST, _USUAL_REST_IN_NOISE = 4, 1.5  # seconds for which a sound reading may repeat
_WATER_LAG = 4  # seconds for which power may go on rising after the gate has stopped


def faulty_reading(start: Startup, window: float, reference_head: float | None) -> str | None:
    """Say why the readings of a start cannot be trusted at all."""
    if reference_head is not None and not 0.3 < start.head / reference_head < 3:
        return "The head has no believable reading before this start, to correct the ratio by."
    if start.step > COARSEST_STEP:
        return (
            f"Samples are {start.step:.0f} s apart, which is too coarse to judge a start. "
            "Export about one a second."
        )
    rows = start._on_grid(window)
    if rows.sum() >= _FEWEST_WRONG and np.isnan(start.gate[rows]).all():
        return "The gate has no readings during this start."
    if wrong := _out_of_range(start.seconds[rows], start.power[rows], start.gate[rows]):
        return wrong
    rows &= start._possible
    if rows.sum() < _FEWEST_WRONG:
        return None
    seconds, power, gate = start.seconds[rows], start.power[rows], start.gate[rows]
    before = start.seconds < 0
    return (
        _shut_gate(power, gate)
        or _still_gate(power, gate)
        or _stuck("gate", seconds, gate, power, is_noisy(start.gate[before]))
        or _lost_power(seconds, power, gate)
        or _stuck("power", seconds, power, gate, is_noisy(start.power[before]))
        or _gap(start, -1, 3, " across the synchronisation")
    )


def gappy(start: Startup, window: float) -> str | None:
    """Say what is missing, if it is enough to hide a fault."""
    if gap := _gap(start, 0, window):
        return gap
    rows = start._on_grid(window)
    expected = start.seconds[rows][-1] / start.step if rows.any() else 0
    missing = 1 - np.count_nonzero(rows & start._possible) / max(expected, 1)
    if expected > 30 and missing > _MOST_MISSING:
        return f"The record is gappy: {missing:.0%} of the samples are missing."
    return None


def _gap(start: Startup, since: float, until: float, where: str = "") -> str | None:
    # The last sample counts even without a gate reading, so that a gate lost for good shows.
    seconds = np.append(start.seconds[start._possible], start.seconds[-1:])
    lengths = np.diff(seconds)
    inside = (seconds[1:] > since) & (seconds[:-1] < np.fmin(until - 1, start.stop))
    long = np.flatnonzero(inside & (lengths > max(_LONGEST_GAP, 3.5 * start.step)))
    if not len(long):
        return None
    where = where or f" from {max(seconds[long[0]], 0):.0f} s"
    return f"The record has a gap of {lengths[long[0]]:.0f} s{where}."


def _out_of_range(seconds: Floats, power: Floats, gate: Floats) -> str | None:
    for name, values, whole in (
        ("gate", gate, "full opening (full_gate)"),
        ("power", power, "the rating (rated_power)"),
    ):
        wrong = ~is_possible(name, values) & ~np.isnan(values)
        if wrong.sum() >= _FEWEST_WRONG:
            at = wrong.argmax()
            return (
                f"The {name} reading is out of range from {seconds[at]:.0f} s: "
                f"{100 * values[at]:.4g} % of {whole}."
            )
    return None


def _shut_gate(power: Floats, gate: Floats) -> str | None:
    if np.count_nonzero((gate < LEAST_GATE) & (power > 0.1)) < _FEWEST_WRONG:
        return None
    return "The gate reads near zero while the unit gives power, so no ratio can be formed."


def _still_gate(power: Floats, gate: Floats) -> str | None:
    """Catch a gate reading that ignores the whole ramp, even if it carries noise."""
    low, high = power < 0.3 * power.max(), power > 0.7 * power.max()
    low[high.argmax() :] = False
    if not low.any() or not high.any() or np.ptp(power) < 0.1:
        return None
    before, after = quantile(gate[low], 0.5), quantile(gate[high], 0.5)
    if abs(after - before) > 0.05 * np.ptp(power):
        return None
    return f"The gate reading is stuck at {100 * after:.0f} % while the power rises."


def _stuck(
    name: str, seconds: Floats, values: Floats, other: Floats, was_noisy: bool
) -> str | None:
    """Catch a reading that repeats one value when it cannot have stood still."""
    firsts, lengths = rests_of(values)
    lasts = firsts + lengths - 1
    rests = seconds[lasts] - seconds[firsts]
    long = is_stuck(rests, _USUAL_REST, had_cause=True)
    for first, last, rest in zip(firsts[long], lasts[long], rests[long], strict=True):
        is_at_stop = name == "gate" and values[first] > 0.99
        # A reading without noise may rest for as long as the setpoint does.
        has_noise = not is_at_stop and (was_noisy or is_noisy(values[: first + 1]))
        has_frozen = has_noise and is_stuck(rest, _USUAL_REST_IN_NOISE, had_cause=False)
        if has_frozen or _had_cause(seconds, values, other, first, last):
            return (
                f"The {name} reading is stuck at {100 * values[first]:.0f} % "
                f"from {seconds[first]:.0f} s to {seconds[last]:.0f} s."
            )
    return None


def _had_cause(seconds: Floats, values: Floats, other: Floats, first: int, last: int) -> bool:
    """Tell whether the `other` reading rose during a rest, or did not share the leap into it."""
    caught_up = np.searchsorted(seconds, seconds[first] + _WATER_LAG)
    rise = quantile(other[caught_up : last + 1], 0.8) - other[: caught_up + 1].max()
    before = max(first - 1, 0)
    jump = abs(values[first] - values[before]) / max(seconds[first] - seconds[before], 1)
    has_jumped = jump > 0.08 and abs(other[caught_up] - other[before]) < jump / 2
    return bool(rise > 0.1 or (has_jumped and values[first] > 0.05))


def is_noisy(values: Floats) -> bool:
    """Tell whether the last twenty samples carry noise: they never repeat, and often turn."""
    turns = np.sign(np.diff(values[-21:]))
    return len(turns) == 20 and bool(turns.all() and np.count_nonzero(np.diff(turns)) >= 9)


def _lost_power(seconds: Floats, power: Floats, gate: Floats) -> str | None:
    """Catch a power reading that falls to zero and returns, with the gate open all the while."""
    has_fallen = (power < 0.02) & (np.maximum.accumulate(power) > 0.2)
    for first, end in zip(*runs(has_fallen), strict=True):
        is_open = gate[first:end].min() > 0.9 * gate[first - 1]
        if end - first > 1 and end < len(power) and is_open:
            return (
                f"The power reading drops out from {seconds[first]:.0f} s to "
                f"{seconds[end]:.0f} s while the gate stays open."
            )
    return None
