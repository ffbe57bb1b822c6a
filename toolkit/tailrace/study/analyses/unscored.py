"""What an analysis could not judge in the recent data. Such a unit must not pass for quiet."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

import tailrace as tr
from tailrace.common.errors import quoted
from tailrace.common.frames import Mask
from tailrace.common.times import nanoseconds, typical_step
from tailrace.preparing.states import standstill_band
from tailrace.preparing.stuck import is_stuck

SCORED, MISSING, STOPPED, UNSEEN_LOAD = "scored", "missing", "stopped", "unseen load"

_NEARLY_NONE = 0.05
"""Of the recent rows: about an hour a day."""

_LONGEST_UNJUDGED = pd.Timedelta("6h")
"""The data may end with this much that is not judged, or with half of a shorter `recent`."""

_AS_WHEN_RUNNING = 0.75
"""A stop is in doubt if more than this share of the signals still read as when the unit runs."""

_DOUBTFUL_STOP = (
    "the load says that the unit is stopped, but the other signals read as when it runs. "
    "Check the load."
)


class Gap(NamedTuple):
    """Something that was not judged. It is `blind` unless a plain standstill explains it."""

    sentence: str
    blind: bool = True


@dataclass(frozen=True)
class GapFinder:
    """Finds the recent rows and signals that an analysis did not judge.

    Attributes
    ----------
    status
        Why each row was scored or not, in the words of `Detection.status`.
    judged
        On the same rows, for each watched signal, whether it counted.
    cleaned
        The data, whose rows may be finer.
    recorded
        On the data's rows, whether the exports hold anything at all.
    trusts_sensors
        Whether the analysis takes a stuck sensor for a steady one, so that it is looked for here.
    """

    status: pd.Series
    judged: pd.DataFrame
    cleaned: tr.Cleaned
    recorded: pd.Series
    recent: pd.Timedelta
    trusts_sensors: bool = False

    def gaps(self, always: Collection[str] = ()) -> list[Gap]:
        """Tell why the unit, or else some of its signals, went unjudged.

        `always` names the signals that are needed whether the unit runs or not.
        """
        unit = self._of_the_unit()
        lacking: dict[str, pd.Timestamp | None] = {}
        if unit is None or not unit.blind:
            scored = self._is(SCORED)
            lacking = {n: self._since(self._counted(n), scored) for n in self.judged.columns}
        for name in always:
            present = self._on_rows(self.cleaned.data[name].notna())
            lacking[name] = lacking.get(name) or self._since(present, self._recorded)
        signals = [self._of_a_signal(name, since) for name, since in lacking.items() if since]
        return signals if unit is None else [unit, *signals]

    def _counted(self, name: str) -> Mask:
        counted = self.judged[name].to_numpy(dtype=bool)
        stuck = _stuck_since(self.cleaned.data[name]) if self.trusts_sensors else None
        return counted if stuck is None else counted & (self.status.index <= stuck)

    def _of_the_unit(self) -> Gap | None:
        scored, stopped = self._is(SCORED), self._is(STOPPED)
        lost = (self._is(MISSING) | self._is(UNSEEN_LOAD)) & self._recorded
        recent_lost, recent_scored = lost & self._recent, scored & self._recent
        if since := self._since(scored, scored | lost):
            rows = lost & (self.status.index >= since)
            return Gap(f"It has hardly been scored since {_time(since)}: {self._cause(rows)}.")
        share = recent_scored.sum() / self._recent.sum()
        few = f"Only {share:.0%} of the recent rows" if share >= 0.005 else "Hardly a recent row"
        few = f"{few if share else 'No recent row'} could be scored"
        if recent_lost.sum() > max(recent_scored.sum(), self._allowed_rows):
            return Gap(f"{few}: {self._cause(recent_lost)}.")
        if share >= _NEARLY_NONE:
            return self._of_the_last_stop()
        if not (stopped & self._recent).any():
            return Gap(f"{few}: the data is missing.")
        if self._seems_to_run(stopped & self._recent):
            return Gap(f"{few}: {_DOUBTFUL_STOP}")
        return Gap(f"{few}: the unit is stopped.", blind=False)

    def _of_the_last_stop(self) -> Gap | None:
        """Doubt a stop that still lasts, once the machine has had time to cool."""
        last_scored = self.status.index[self._is(SCORED)][-1]
        stop = self._is(STOPPED) & (self.status.index > last_scored)
        if stop.sum() <= 2 * self._allowed_rows or not self._seems_to_run(stop):
            return None
        earlier = self._is(STOPPED) & ~stop
        if earlier.sum() > 2 * self._allowed_rows and self._seems_to_run(earlier):
            return None  # these signals read alike whether the unit runs or not
        return Gap(f"It has not been scored since {_time(last_scored)}: {_DOUBTFUL_STOP}")

    def _of_a_signal(self, name: str, since: pd.Timestamp) -> Gap:
        values, flags = self.cleaned.data[name].loc[since:], self.cleaned.flags[name].loc[since:]
        absent = values.isna() & self.recorded.loc[since:]
        if absent.sum() < values.notna().sum():
            why = "it is stuck at one value"
        elif flags[absent].notna().sum() * 2 > absent.sum():
            why = f'cleaning removes its readings, as "{flags[absent].mode().iloc[0]}"'
        else:
            why = "its readings are missing"
        return Gap(f'"{name}" has not been watched since {_time(since)}: {why}.')

    def _since(self, seen: Mask, due: Mask) -> pd.Timestamp | None:
        """Give since when the recent rows that are `due` have gone unseen, if that is too long."""
        missed = np.flatnonzero(due & self._recent)
        hits = missed[seen[missed]]
        if len(hits) and len(hits) >= _NEARLY_NONE * len(missed):
            missed = missed[missed > hits[-1]]
        if len(missed) <= self._allowed_rows:
            return None
        return pd.DatetimeIndex(self.status.index)[int(missed[0])]

    def _cause(self, rows: Mask) -> str:
        if (self._is(UNSEEN_LOAD) & rows).sum() * 2 > rows.sum():
            return "the unit runs at a load that the healthy periods do not hold"
        absent = self._on_rows(self.cleaned.data.isna())[rows].mean(axis=0)
        if names := list(self.cleaned.data.columns[absent > max(absent.max() / 2, 0.1)]):
            return f"readings of {quoted(names)} are missing, or removed by cleaning"
        return "the data is missing or garbled"

    def _seems_to_run(self, stopped: Mask) -> bool:
        """Tell whether the signals fail to cool or settle, as when the load's sensor is dead."""
        values = self.cleaned.data[list(self.judged)].reindex(self.status.index, method="nearest")
        at_rest = values[stopped].iloc[stopped.sum() // 2 :].median().dropna()
        running = values.loc[self._is(SCORED), at_rest.index]
        alike = (at_rest >= running.quantile(0.05)) & (at_rest <= running.max())
        return bool(len(alike) and alike.mean() > _AS_WHEN_RUNNING)

    def _is(self, status: str) -> Mask:
        return np.asarray(self.status == status)

    def _on_rows(self, marks: pd.Series | pd.DataFrame) -> Mask:
        if not marks.index.equals(self.status.index):
            marks = marks.reindex(self.status.index, method="nearest")
        return marks.to_numpy(dtype=bool)

    @cached_property
    def _recorded(self) -> Mask:
        return self._on_rows(self.recorded)

    @cached_property
    def _recent(self) -> Mask:
        return np.asarray(self.status.index >= self.status.index[-1] - self.recent)

    @cached_property
    def _allowed_rows(self) -> float:
        """How many rows may go unjudged. The last two may always be incomplete."""
        step = typical_step(nanoseconds(self.status.index)) or self.recent
        return max(min(_LONGEST_UNJUDGED, self.recent / 2) / step, 2)


def _stuck_since(signal: pd.Series) -> pd.Timestamp | None:
    """Give when a signal took its last value, if it has never rested nearly so long."""
    known = signal.dropna()
    values = known.to_numpy(dtype=float)
    firsts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    rests = np.diff(firsts, append=len(values))
    # A power or a flow rests near zero for as long as the unit does.
    if len(rests) < 2 or abs(values[-1]) <= standstill_band(values):
        return None
    stuck = is_stuck(rests[-1], rests[:-1].max(), had_cause=False)
    return pd.DatetimeIndex(known.index)[int(firsts[-1])] if stuck else None


def _time(moment: pd.Timestamp) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"
