"""Failed starts: the gate opened, and the unit never synchronised."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailrace.startups.recordings import SECOND, held_quantile, noise_of
from tailrace.startups.records import Record
from tailrace.startups.running import Run, joined

_SHORTEST = 10
_OPENED = 0.025
_MOST_OFFSET = 0.05


class Attempt(NamedTuple):
    opened: pd.Timestamp
    seconds_open: float
    highest_gate: float
    reason: str


def failed_attempts(
    record: Record, runs: list[Run], rating: float, full_gate: float
) -> Iterator[Attempt]:
    """List the openings of the gate that touch no run."""
    gate = record.signals["gate"]
    values, held = gate.survey
    if not len(values):
        return
    shut = min(held_quantile(values, held, 0.02), _MOST_OFFSET * full_gate)
    level = shut + max(_OPENED * full_gate, min(6 * noise_of(values), _MOST_OFFSET * full_gate))
    ends = [run.stretch.last for run in runs]
    for stretch in joined(s for s in gate.stretches(level, 3 * full_gate) if s.last > s.first):
        is_shut_after = stretch.after is not None and stretch.after - stretch.last < 600 * SECOND
        end = stretch.after if stretch.after is not None and is_shut_after else stretch.last
        length = (end - stretch.first) / SECOND
        following = bisect_left(ends, stretch.first)
        if length < _SHORTEST or (following < len(runs) and runs[following].stretch.first <= end):
            continue
        power = record.signals["power"].around(stretch.first, 0, min(length, 3600))[1]
        if len(power) and np.median(power) < -0.1 * rating:  # pumping
            continue
        seconds, opening = gate.around(stretch.first, 0, min(length, 3600))
        highest = float(opening[(seconds >= 0) & (seconds <= length)].max()) / full_gate
        if highest > 0.5:
            reason = "The gate reads wide open with no power: one of the two readings is faulty."
        elif is_shut_after:
            reason = "The gate opened and shut again, and the unit never took load."
        else:
            reason = "The gate opened, and the record ends before the unit takes load."
        yield Attempt(record.time(stretch.first), length, highest, reason)
