"""Choosing the window, and the training starts that are fit to learn from."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats, Mask
from tailrace.startups.checks import faulty_reading, gappy, is_noisy
from tailrace.startups.judging import each_second, load_distances
from tailrace.startups.starts import HORIZON, LONGEST_USUAL_WINDOW, Settling, Startup, settlings

SHORTEST_WINDOW = 10


def covered_window(starts: list[Startup]) -> int:
    """Give the seconds, 300 at most, for which nearly all starts are recorded and stay on load."""
    lengths = np.array([_time_on_load(start) for start in starts])
    lengths = lengths[lengths >= np.median(lengths) / 2]  # the others are trips, or cut short
    return int(np.clip(np.quantile(lengths, 0.2), SHORTEST_WINDOW, LONGEST_USUAL_WINDOW))


def early_stop(starts: list[Startup]) -> float:
    """Give the second before which leaving the grid is out of the ordinary for this unit."""
    stops = np.nan_to_num([start.stop for start in starts], nan=2 * HORIZON)
    return float(min(0.9 * np.quantile(stops, 0.1), HORIZON))


def unusable(start: Startup, window: int, reference_head: float | None) -> str | None:
    """Say why nothing can be learnt from a start, whatever its curve."""
    if fault := faulty_reading(start, window, reference_head) or gappy(start, window):
        return fault
    if start.stop <= window:
        return f"The unit left the grid at {start.stop:.0f} s, within the window of {window} s."
    if np.isnan(each_second(start, window, reference_head)).mean() > 0.25:
        return f"The record covers too little of the window of {window} s."
    return None


@dataclass(frozen=True, eq=False)
class Training:
    """Usable starts side by side: a row each."""

    ratios: Floats
    levels: pd.DataFrame
    step: float

    @classmethod
    def of(cls, starts: list[Startup], window: int, reference_head: float | None) -> "Training":
        return cls(
            np.array([each_second(start, window, reference_head) for start in starts]),
            settlings(starts, window),
            float(np.median([start.step for start in starts])),
        )

    def __getitem__(self, kept: Mask) -> "Training":
        return replace(self, ratios=self.ratios[kept], levels=self.levels[kept])

    @property
    def loads(self) -> Floats:
        return self.levels["load"].to_numpy()

    @property
    def gates(self) -> Floats:
        return self.levels["gate"].to_numpy()

    @property
    def ramp(self) -> float:
        """The second by which a start has shown its target."""
        return float(1.15 * np.quantile(self.levels["reached"], 0.9) + 5)

    def targets(self) -> Floats | None:
        """Give the loads if the starts aimed at different ones. The head alone moves only one."""
        ranges = [np.ptp(values) / np.median(values) for values in (self.loads, self.gates)]
        together = min(ranges) > 0.06 and np.corrcoef(self.loads, self.gates)[0, 1] > 0.7
        return self.loads if together else None

    def isolated(self, tolerance: float) -> Mask:
        """Mark the starts whose target no other comes near, where most have company."""
        loads, gates = self.loads, self.gates
        distances = [load_distances(Settling(*row), loads, gates) for row in self.levels.to_numpy()]
        alone = (np.array(distances) <= tolerance).sum(axis=1) < 2
        return np.asarray(alone & (alone.mean() < 0.1))


def _time_on_load(start: Startup) -> float:
    if start.stop <= HORIZON:
        return float(np.nan_to_num(0.9 * start._settling(HORIZON).left))
    changes = np.flatnonzero(np.diff(start.power))
    if len(changes) and is_noisy(start.power[: changes[-1] + 2]):
        return float(start.seconds[changes[-1] + 1])  # any more is a value held by resampling
    return float(start.seconds[-1]) if len(start.seconds) else 0.0
