"""What is found: starts, each on a clock that reads zero at its synchronisation."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, overload

import numpy as np
import pandas as pd

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError
from tailrace.common.frames import Floats, Mask
from tailrace.startups.recordings import noise_of, quantile

LEAD = 180
"""Seconds kept before a synchronisation."""
HORIZON = 600
"""Seconds kept after it."""
LONGEST_USUAL_WINDOW = 300
LEAST_GATE = 0.02
"""Below this opening the ratio is mostly the sensors' offsets, and is not formed."""
POSSIBLE = {"gate": (-0.1, 1.1), "power": (-0.3, 1.5)}
"""Per unit, the readings between which a real machine stays."""


def is_possible(role: str, values: Floats) -> Mask:
    low, high = POSSIBLE[role]
    return (values > low) & (values < high)


def between(wanted: Floats, seconds: Floats, values: Floats, step: float) -> Floats:
    """Interpolate across two dropped samples or so, and leave longer gaps missing."""
    if not len(seconds):
        return np.full(len(wanted), np.nan)
    following = np.minimum(np.searchsorted(seconds, wanted), len(seconds) - 1)
    across = seconds[following] - seconds[np.maximum(following - 1, 0)]
    is_known = (across <= max(3.5, 2.5 * step)) | (seconds[following] == wanted)
    return np.where(is_known, np.interp(wanted, seconds, values, np.nan, np.nan), np.nan)


class Settling(NamedTuple):
    """Where a start levelled off: power and gate per unit, and times in seconds."""

    load: float
    gate: float
    rise_time: float
    """From 10 % to 90 % of the load."""
    reached: float
    """When 90 % of the load was passed."""
    left: float
    """The last moment at the load."""


@dataclass(frozen=True, eq=False, repr=False)
class Startup:
    """One start.

    Attributes
    ----------
    sync
        The moment of synchronisation.
    seconds, power, gate
        The samples, from three minutes before `sync` to ten after. Power is per unit of the
        rating, less its reading at rest; the gate is per unit of its full opening.
    step
        Seconds between samples.
    stop
        Seconds from `sync` until the unit left the grid; NaN if the record does not show it.
    time_to_sync
        Seconds from the opening of the gate to `sync`; NaN if the record does not show it.
    head
        The head before the start, if a signal for it was named.
    source
        The name of its record, where several were given.
    """

    sync: pd.Timestamp
    seconds: Floats
    power: Floats
    gate: Floats
    step: float
    stop: float
    time_to_sync: float
    head: float
    source: str = ""

    @cached_property
    def _possible(self) -> Mask:
        """Marks the samples that a real machine could have given."""
        return is_possible("power", self.power) & is_possible("gate", self.gate)

    @cached_property
    def ratio(self) -> Floats:
        """PbyGate at each sample; NaN where the gate is nearly shut or a reading is impossible."""
        return self.power / np.where(self._possible & (self.gate >= LEAST_GATE), self.gate, np.nan)

    @property
    def data(self) -> pd.DataFrame:
        """Power, gate and their ratio by the seconds from `sync`."""
        columns = {"power": self.power, "gate": self.gate, "ratio": self.ratio}
        return pd.DataFrame(columns, pd.Index(self.seconds, name="seconds"))

    def _ratio_at(self, seconds: Floats) -> Floats:
        """Interpolate the ratio; NaN in gaps, and once the unit has left the grid."""
        rows = ~np.isnan(self.ratio) & ~(self.seconds >= self.stop)
        return between(seconds, self.seconds[rows], self.ratio[rows], self.step)

    def _on_grid(self, until: float) -> Mask:
        """Mark the samples from the synchronisation until that second, or an earlier stop."""
        return (self.seconds >= 0) & (self.seconds <= until) & ~(self.seconds >= self.stop)

    def _settling(self, until: float) -> Settling:
        """Find the highest level that the start held for a tenth of the time up to that second."""
        rows = self._on_grid(until) & (np.abs(self.power) < POSSIBLE["power"][1])
        seconds, power, gate = self.seconds[rows], self.power[rows], self.gate[rows]
        if len(power) < 2:
            return Settling(*[np.nan] * 5)
        slack = 0.02 + 3 * noise_of(power)
        load = quantile(power[np.abs(power - quantile(power, 0.9)) <= slack], 0.5)
        level = np.abs(power - load) <= slack
        opening = gate[level & self._possible[rows]]
        low, high = (_passing(seconds, power, share * load) for share in (0.1, 0.9))
        usual = quantile(opening, 0.5) if len(opening) else np.nan
        return Settling(load, usual, high - low, high, float(seconds[level][-1]))

    def __repr__(self) -> str:
        return f"Start at {self.sync:%Y-%m-%d %H:%M:%S}"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), samples=self.data)


@dataclass(frozen=True, eq=False, repr=False)
class Startups:
    """Starts in the order of their records. A slice, a list of positions or a mask selects some.

    Attributes
    ----------
    numbers
        Each start's number among all that were found. A selection keeps them.
    failed
        The attempts in which the gate opened and the unit never synchronised.
    notes
        What was assumed or skipped.
    rated_power, full_gate
        What power and gate were divided by, in their own units.
    threshold
        The share of the rating above which the unit counted as running.
    units
        The units of "power" and "gate", where known.
    """

    _starts: tuple[Startup, ...]
    numbers: tuple[int, ...]
    failed: pd.DataFrame
    notes: pd.DataFrame
    rated_power: float
    full_gate: float
    threshold: float
    units: dict[str, str]

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row a start. `load` is per unit; `rise_time` and the later columns are in seconds."""
        levels = settlings(self, LONGEST_USUAL_WINDOW)
        load, gate = levels["load"].to_numpy(), levels["gate"].to_numpy()
        table = self._frame().assign(
            load=load,
            settled_ratio=load / np.where(gate >= LEAST_GATE, gate, np.nan),
            head=[start.head for start in self],
            rise_time=levels["rise_time"].to_numpy(),
            time_to_sync=[start.time_to_sync for start in self],
            ran_for=[start.stop for start in self],
            step=[start.step for start in self],
        )
        return table if table["head"].notna().any() else table.drop(columns="head")

    def ratios(self) -> pd.DataFrame:
        """Give PbyGate as measured, over the first 300 s: a row a second, a column a start."""
        seconds = np.arange(LONGEST_USUAL_WINDOW + 1.0)
        return self._by_second([start._ratio_at(seconds) for start in self], LONGEST_USUAL_WINDOW)

    def _by_second(self, curves: list[Floats], window: int) -> pd.DataFrame:
        seconds = pd.RangeIndex(window + 1, name="seconds")
        return pd.DataFrame(np.reshape(curves, (-1, len(seconds))).T, seconds, self._frame().index)

    def _frame(self) -> pd.DataFrame:
        """Give the columns that say which start a row is about."""
        syncs = [start.sync for start in self]
        zones = {str(sync.tz) for sync in syncs}
        table = pd.DataFrame(
            {"sync": pd.to_datetime(syncs, utc=len(zones) > 1)},
            pd.Index(self.numbers, dtype=int, name="start"),
        )
        sources = [start.source for start in self]
        return table.assign(source=sources) if any(sources) else table

    def __len__(self) -> int:
        return len(self._starts)

    def __iter__(self) -> Iterator[Startup]:
        return iter(self._starts)

    @overload
    def __getitem__(self, which: int) -> Startup: ...
    @overload
    def __getitem__(self, which: slice | Iterable[int]) -> "Startups": ...
    def __getitem__(self, which: int | slice | Iterable[int]) -> "Startup | Startups":
        if not isinstance(which, slice | Iterable):
            return self._starts[which]
        try:
            at = np.arange(len(self))[which if isinstance(which, slice) else list(which)]
        except IndexError as error:
            raise InputError(
                f"That does not select among {counted(len(self), 'start')}. Give positions that "
                "count from 0, or one True or False for each start."
            ) from error
        return replace(
            self,
            _starts=tuple(self._starts[each] for each in at),
            numbers=tuple(self.numbers[each] for each in at),
        )

    def __repr__(self) -> str:
        text = counted(len(self), "start") if len(self) else "No starts"
        if len(self.failed):
            text += f", and {counted(len(self.failed), 'attempt')} that never synchronised"
        why = self.notes["message"][self.notes["kind"] == "no starts"]
        return ". ".join([text, *why])

    def _repr_html_(self) -> str:
        return summary_html(repr(self), starts=self.table, failed=self.failed, notes=self.notes)


def settlings(starts: Iterable[Startup], until: float) -> pd.DataFrame:
    """Give a row a start, with the fields of its `Settling` up to that second."""
    rows = [start._settling(until) for start in starts]
    return pd.DataFrame(rows, columns=list(Settling._fields), dtype=float)


def _passing(seconds: Floats, power: Floats, level: float) -> float:
    at = int(np.argmax(power >= level))
    rows = slice(max(at - 1, 0), at + 1)
    return float(np.interp(level, power[rows], seconds[rows]))
