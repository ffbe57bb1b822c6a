"""Faults of known signal, onset and size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrace.common.errors import require_choice
from tailrace.common.frames import Floats
from tailrace.common.times import Duration, Moment, duration, moment, within


@dataclass(frozen=True)
class Fault:
    """A change in one signal, or in a group of them at once.

    Parameters
    ----------
    signals
        The name, or the names.
    onset
        When it begins.
    size
        In the signal's unit: how much higher it reads, or the spread of the added noise.
    growth
        How long it takes to reach that size; "0s" is a step.
    kind
        "offset" or "noise".
    end
        When it is repaired, if ever.
    """

    signals: str | Sequence[str]
    onset: Moment
    size: float
    growth: Duration = "0s"
    kind: str = "offset"
    end: Moment | None = None

    @property
    def names(self) -> list[str]:
        """The signals, always as a list."""
        return [self.signals] if isinstance(self.signals, str) else list(self.signals)

    def _effect(self, index: pd.DatetimeIndex, random: np.random.Generator) -> Floats:
        require_choice("kind", self.kind, ("offset", "noise"))
        effect = self.size * within(index, [(self.onset, self.end)]).astype(np.float64)
        if growth := duration(self.growth, "growth", zero=True):
            effect *= np.clip((index - moment(self.onset, index)) / growth, 0, 1)
        return effect * random.normal(size=len(index)) if self.kind == "noise" else effect
