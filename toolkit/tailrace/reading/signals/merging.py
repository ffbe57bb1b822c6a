"""The tracks of one signal as one Series, with what overlapping files repeat dropped once."""

import datetime as dt
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailrace.common.errors import quoted
from tailrace.common.frames import Floats, Mask
from tailrace.common.notes import Note
from tailrace.reading.cells.text import Integers
from tailrace.reading.tracks.analyzer import FLAGS
from tailrace.reading.tracks.track import Track


@dataclass(frozen=True)
class _Clocks:
    """Several clocks laid into one."""

    parts: list[Integers]  # kept alive, so that their id() is not reused
    times: Integers
    order: Integers | slice
    shared: Integers  # where a stamp comes from more than one track
    owners: Integers  # the track of each of those


class Merger:
    """Remembers the clocks that it has merged, so that signals on the same ones share an index."""

    def __init__(self, zone: dt.tzinfo | None) -> None:
        self._zone = zone
        self._clocks: dict[tuple[int, ...], _Clocks] = {}
        self._indexes: dict[tuple[int, bytes], pd.DatetimeIndex] = {}

    def merge(
        self, name: str, tracks: list[Track]
    ) -> tuple[pd.Series, pd.Series | None, list[Note]]:
        """Give the signal, its flags if it has any, and notes on overlaps and conflicts."""
        key = tuple(id(track.times) for track in tracks)
        if key not in self._clocks:
            self._clocks[key] = _lay_together([track.times for track in tracks])
        clocks = self._clocks[key]
        values = _concatenated([track.values for track in tracks])[clocks.order]
        flags = _flags(tracks)
        flags = None if flags is None else flags[clocks.order]
        dropped = np.zeros(0, np.int64)
        notes: list[Note] = []
        if len(clocks.shared):
            dropped, notes = self._overlaps(clocks, values, flags, tracks)
            values = np.delete(values, dropped)
            flags = None if flags is None else np.delete(flags, dropped)
        index = self._index(clocks, dropped)
        signal = pd.Series(values, index, name=name, copy=False)
        if flags is None or not flags.any():
            return signal, None, notes
        labels = pd.Categorical.from_codes(flags - 1, pd.Index(FLAGS))
        return signal, pd.Series(labels, index, name=name), notes

    def _index(self, clocks: _Clocks, dropped: Integers) -> pd.DatetimeIndex:
        key = (id(clocks), dropped.tobytes())
        if key not in self._indexes:
            times = np.delete(clocks.times, dropped) if len(dropped) else clocks.times
            index = pd.DatetimeIndex(times.view("datetime64[ns]"), name="time", copy=False)
            if self._zone is not None:
                index = index.tz_localize("UTC").tz_convert(self._zone)
            self._indexes[key] = index
        return self._indexes[key]

    def _overlaps(
        self, clocks: _Clocks, values: Floats, flags: NDArray[np.int8] | None, tracks: list[Track]
    ) -> tuple[Integers, list[Note]]:
        """Find the rows to drop. A repeat inside one file is a sample, and stays."""
        at, owners = clocks.shared, clocks.owners
        # By time, then value, then track: copies of one sample come to lie together.
        order = np.lexsort((owners, values[at], clocks.times[at]))
        at, owners = at[order], owners[order]
        times, missing = clocks.times[at], np.isnan(values[at])
        new_time = np.append(True, np.diff(times) != 0)
        same = (values[at][1:] == values[at][:-1]) | (missing[1:] & missing[:-1])
        new_sample = new_time | np.append(True, ~same)
        sample, moment = np.cumsum(new_sample) - 1, np.cumsum(new_time) - 1
        turn = _rank(new_sample | np.append(True, np.diff(owners) != 0))
        is_copy = pd.Index(sample * (turn.max() + 1) + turn).duplicated()
        # What one file lacks another may have. Missing values sort last.
        is_copy |= missing & ~missing[new_time][moment] & (owners != owners[new_time][moment])
        if flags is not None:  # a stray of one file may lie in the span of the next
            flags[at] = np.minimum.reduceat(flags[at], np.flatnonzero(new_sample))[sample]
        notes = []
        if is_copy.any():
            message = "Samples that several files have in common were kept once."
            notes.append(Note("overlap", message, count=int(is_copy.sum())))
        kept = ~is_copy & ~missing
        fullest = pd.Series(~missing).groupby([moment, owners]).sum().groupby(level=0).max()
        clashes = np.flatnonzero(np.bincount(moment, kept) > fullest.to_numpy())
        if len(clashes):
            first = moment == clashes[0]
            files = dict.fromkeys(tracks[owner].file for owner in np.sort(owners[first]))
            when = pd.Timestamp(times[first][0], tz=self._zone)
            message = (
                f"Files conflict: {quoted(files)} give different values for {when}. All were "
                "kept, in the order of the files. Read different machines apart."
            )
            notes.append(Note("conflict", message, count=len(clashes)))
        return np.sort(at[is_copy]), notes


def _rank(starts: Mask) -> Integers:
    """Count from 0 within each run."""
    steps = np.arange(len(starts))
    return steps - np.maximum.accumulate(np.where(starts, steps, 0))


def _concatenated(parts: list[Floats]) -> Floats:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _flags(tracks: list[Track]) -> NDArray[np.int8] | None:
    if all(track.flags is None for track in tracks):
        return None
    parts = [np.zeros(len(t.times), np.int8) if t.flags is None else t.flags for t in tracks]
    return np.concatenate(parts)


def _lay_together(parts: list[Integers]) -> _Clocks:
    nothing = np.zeros(0, np.int64)
    if all(one[-1] < other[0] for one, other in pairwise(parts)):
        times = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return _Clocks(parts, times, slice(None), nothing, nothing)
    times = np.concatenate(parts)
    order = np.argsort(times, kind="stable")
    times, owners = times[order], np.repeat(np.arange(len(parts)), [*map(len, parts)])[order]
    repeats = np.diff(times) == 0
    moment = np.append(0, np.cumsum(~repeats))
    is_shared = np.zeros(moment[-1] + 1, bool)
    is_shared[moment[1:][repeats & (np.diff(owners) != 0)]] = True
    shared = np.flatnonzero(is_shared[moment])
    return _Clocks(parts, times, order, shared, owners[shared])
