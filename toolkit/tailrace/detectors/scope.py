"""What a verdict on an event would cover."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from tailrace.common.errors import InputError, quoted
from tailrace.detectors.diagnosis import NOISE, STUCK
from tailrace.detectors.phrases import listed
from tailrace.detectors.verdict import LIMIT


@dataclass(frozen=True)
class EventScope:
    """An event's period and signals, as a verdict records them. `end` is None while it lasts."""

    start: pd.Timestamp
    end: pd.Timestamp | None
    signals: list[str]
    size: float | None
    kind: str | None

    @classmethod
    def of(cls, event: pd.Series) -> Self:
        """Read a row of events. Those of start-ups and coolers have no kind."""
        if not isinstance(event, pd.Series):
            raise InputError("Pass one row of the events, such as found.events.iloc[0].")
        if lacking := [name for name in ("start", "end", "signals") if name not in event]:
            raise InputError(f"This row is not an event: it has no {quoted(lacking)}.")
        if isinstance(signals := event["signals"], str):  # as events.csv has them
            signals = signals.split("; ")
        size, kind = event.get("size"), event.get("kind")
        return cls(
            event.get("onset", event["start"]),
            None if event.get("ongoing", False) else event["end"],
            list(signals if event.get("family", True) else signals[:1]),
            None if pd.isna(size) else float(f"{size:.3g}"),
            None if pd.isna(kind) else kind or None,
        )

    @property
    def has_level(self) -> bool:
        """Whether it is a lasting shift, which could be accepted as a new level."""
        return self.end is None and self.kind not in (None, LIMIT, NOISE, STUCK)

    @property
    def sentence(self) -> str:
        """What the verdict covers, for the person who is about to give it."""
        again = " Another signal, or clear growth, alarms again." if self.kind else ""
        return f"A verdict covers only {listed(self.signals)}, as seen so far.{again}"
