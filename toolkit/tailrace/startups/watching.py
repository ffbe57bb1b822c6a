"""Judging a start while it is under way."""

from bisect import bisect_left

import numpy as np
import pandas as pd

from tailrace.common.errors import InputError
from tailrace.common.frames import Floats
from tailrace.common.times import Moment, timestamp
from tailrace.startups.finding import cuts_of, runs_in, stored_on_change
from tailrace.startups.judging import Judge, Judgement
from tailrace.startups.recordings import SECOND, Recording
from tailrace.startups.records import Record
from tailrace.startups.starts import HORIZON, Startup

_MEMORY = 2 * HORIZON * SECOND


class Watch:
    """Takes a unit's samples one at a time, finds each start and judges it as it goes.

    `Envelope.watch` makes one. It runs the very search and rules of `find_startups` and
    `Envelope.classify` on the samples so far, so it arrives at their verdict.

    Attributes
    ----------
    start, judgement
        The latest start, and what is known of it. None until there has been one.
    """

    def __init__(self, judge: Judge, rating: float, full_gate: float, threshold: float) -> None:
        self._judge, self._rating = judge, rating
        self._full_gate, self._threshold = full_gate, threshold
        self._stamps: list[int] = []
        self._rows: list[Floats] = []
        self.start: Startup | None = None
        self.judgement: Judgement | None = None

    def update(
        self,
        time: Moment,
        power: float,
        gate: float,
        *,
        head: float = np.nan,
        breaker: float = np.nan,
    ) -> Judgement | None:
        """Take the next sample, in the signals' own units, and judge the latest start.

        The verdict is "incomplete" while nothing is wrong and the window has not passed. Any
        verdict may change until it has: a gate that seems to stick may prove a frozen reading.
        """
        stamp = timestamp(time)
        now = stamp.as_unit("ns").value
        if self._stamps and now < self._stamps[-1]:
            raise InputError(f"The sample at {stamp} is older than the last. Give them in order.")
        try:
            self._rows.append(np.array([power, gate, head, breaker], dtype=float))
        except (ValueError, TypeError) as error:
            raise InputError(
                f"The sample at {stamp} holds what is no number. Give NaN for a missing reading."
            ) from error
        self._stamps.append(now)
        forgotten = max(bisect_left(self._stamps, now - _MEMORY) - 1, 0)
        del self._stamps[:forgotten], self._rows[:forgotten]

        record = self._record(stamp)
        cuts = cuts_of(record, runs_in(record, self._rating, self._threshold), self._rating)
        if cuts and self._is_open(cuts[-1].sync):
            self.start = cuts[-1].finished(self._full_gate, stored_on_change(cuts[-1:]))
            self.judgement = self._judge(self.start)
        return self.judgement

    def _is_open(self, sync: int) -> bool:
        """Tell whether the last sample can still bear on the start at `sync`."""
        return self._stamps[-2] - sync <= HORIZON * SECOND

    def _record(self, stamp: pd.Timestamp) -> Record:
        ticks, columns = np.array(self._stamps), np.array(self._rows).T
        signals = {
            role: Recording(ticks, 1, values)
            for role, values in zip(("power", "gate", "head", "breaker"), columns, strict=True)
            if role != "breaker" or not np.isnan(values).all()
        }
        return Record(signals, {}, stamp.tz)
