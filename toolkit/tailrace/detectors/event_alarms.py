"""When each event was in alarm. Events overlap, so their spans alone cannot tell."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from tailrace.common.frames import Mask, Rows
from tailrace.detectors.detection import Detection
from tailrace.detectors.families import in_families
from tailrace.detectors.verdict import SETTLED

Span = tuple[pd.Timestamp, pd.Timestamp]


@dataclass(frozen=True, eq=False)
class EventAlarms:
    """`times` and `calls` have an entry an event: its times in alarm, and its call's number.

    A call is what brings the operator out once: the events that begin together, or for a detector
    with only a common score, those whose suspects lead by turns in one alarm.
    """

    found: Detection
    times: list[pd.DatetimeIndex]
    calls: Rows

    @classmethod
    def of(cls, found: Detection, considered: Mask) -> Self:
        """Gather a result's alarms in the `considered` rows."""
        index = pd.DatetimeIndex(found.score.index)
        conditions = in_families(found._evidence, found._judged)  # one for each event
        rows = [found._order[each.rows] for each in conditions]
        firsts = np.array([each.rows[0] for each in conditions], dtype=np.intp)
        return cls(found, [index[each[considered[each]]] for each in rows], _calls(found, firsts))

    def unrelated(self, start: pd.Timestamp, signals: object) -> Mask:
        """Mark the events that began before a fault, and name none of its signals."""
        events = self.found.events
        named = set(signals) if isinstance(signals, list | tuple) else set()
        # A fault in a signal that is not watched can only show in others.
        if named.isdisjoint(self.found.contributions.columns):
            return np.zeros(len(events), dtype=bool)
        others = np.array([named.isdisjoint(names) for names in events["signals"]], dtype=bool)
        return np.asarray(others & (events["start"] < start))

    def first(self, period: Span, among: Mask) -> pd.Timestamp | None:
        """Give the first time within a period at which one of some events raised the alarm."""
        if self.found._silences:
            among = among & ~self.found.events["verdict"].isin(SETTLED).to_numpy()
        return min(self._firsts(period, among).values(), default=None)

    def touching(self, period: Span, among: Mask) -> Mask:
        """Mark those of some events whose call is in alarm within a period."""
        return among & np.isin(self.calls, self.calls[list(self._firsts(period, among))])

    def _firsts(self, period: Span, among: Mask) -> dict[int, pd.Timestamp]:
        """Give the events that are in alarm within a period, and from when."""
        (start, end), events, firsts = period, self.found.events, {}
        for at in np.flatnonzero(among & (events["end"] >= start) & (events["start"] <= end)):
            times = self.times[at]
            if len(inside := times[(times >= start) & (times <= end)]):
                firsts[int(at)] = inside[0]
        return firsts


def _calls(found: Detection, firsts: Rows) -> Rows:
    """Number the calls of the events that begin in these rows, which ascend."""
    evidence = found._evidence
    if not evidence.predicts:
        return np.searchsorted([each.rows[0] for each in found._alarms], firsts, "right")
    calls, begun = np.zeros(len(firsts), dtype=np.intp), 0
    for at, stamp in enumerate(stamps := evidence.stamps[firsts]):
        if stamp - stamps[begun] > evidence.rule.pause.value:
            begun = at
        calls[at] = begun
    return calls
