"""What the Start-ups workbench found."""

from dataclasses import dataclass

import pandas as pd

import tailrace as tr
from tailrace.startups import Startups, Trend
from tailrace_widgets.kit.step import Outcome


@dataclass(frozen=True, eq=False)
class Judged(Outcome):
    """The starts. If no envelope can be fitted to them, the headline says why."""

    starts: Startups
    ticked: list[int]
    envelope: tr.Envelope | None = None
    verdicts: pd.DataFrame | None = None
    trend: Trend | None = None

    @property
    def notes(self) -> pd.DataFrame:
        """What finding, fitting and the trend have noted."""
        later = [self.envelope.notes_, self.trend.notes] if self.envelope and self.trend else []
        return pd.concat([self.starts.notes, *later], ignore_index=True)

    def healthy_like(self, position: int) -> int | None:
        """Pick a healthy start of about the same load, and of those the closest to the curve."""
        if self.verdicts is None:
            return None
        others = self.verdicts.query("verdict == 'healthy'").drop(position, errors="ignore")
        if not len(others):
            return None
        loads = self.starts.table["load"].fillna(0)
        unlike = (loads[others.index] - loads.iloc[position]).abs()
        return int(others["deviation"][unlike <= unlike.min() + 0.02].idxmin())
