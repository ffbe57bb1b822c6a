"""One signal on its way to a grid: the samples that count, and the settings that apply."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tailrace.common.display import counted
from tailrace.common.errors import InputError, require_choice
from tailrace.common.frames import Stamps, floats
from tailrace.common.notes import Note
from tailrace.common.times import describe, duration, nanoseconds
from tailrace.preparing.grid import Reach
from tailrace.preparing.interpolation import is_binary
from tailrace.preparing.rules import sentinels
from tailrace.reading.raw import INVENTED, STRAY, RawSignals

METHODS = ("hold", "linear", "pchip", "mean")
REPEATS = ("first", "last", "mean")

_NO_LIMIT = np.iinfo(np.int64).max
_USUAL_MAX_GAP = pd.Timedelta("1h").value


@dataclass(frozen=True, eq=False)
class Clock:
    """A signal's stamps. The signals of a wide table share one, and so the work done on it."""

    index: pd.Index

    @cached_property
    def stamps(self) -> Stamps:
        """Each distinct stamp once."""
        if not self.index.is_monotonic_increasing:
            raise InputError("A signal's samples are not in order of time. Use sort_index().")
        return nanoseconds(self.index if self.index.is_unique else self.index.unique())


@dataclass(frozen=True, eq=False)
class Track:
    """A signal, with its method and its longest gap in nanoseconds.

    `reach` is None for a signal that has no say in the grid's span.
    """

    name: str
    signal: pd.Series
    clock: Clock
    method: str
    max_gap: int
    reach: Reach | None

    @property
    def max_gap_text(self) -> str:
        return "none" if self.max_gap == _NO_LIMIT else describe(pd.Timedelta(self.max_gap))

    def samples(self, repeats: str, notes: list[Note]) -> pd.Series:
        """Give one value for each of the clock's stamps."""
        signal = self.signal
        # Interpolating a code such as 999 would give values that cleaning cannot recognise.
        if self.method != "hold" and (codes := sentinels(signal).to_numpy()).any():
            count = int(codes.sum())
            message = f'"{self.name}": {count:,} sentinel values were not blended, but left out.'
            notes.append(Note("sentinel", message, self.name, count=count))
            signal = signal.mask(codes)
        if count := len(signal) - len(self.clock.stamps):
            message = f'"{self.name}": {count:,} stamps repeat; the {repeats} value was used.'
            notes.append(Note("repeats", message, self.name, count=count))
            signal = signal.groupby(level=0, sort=False).agg(repeats)
        return signal


def tracks_of(
    export: RawSignals,
    names: list[str],
    usual: Mapping[str, Any],
    per_signal: Mapping[str, Mapping[str, Any]],
    keep_invented: bool,
    notes: list[Note],
) -> list[Track]:
    """Settle how each signal is to be resampled."""
    tracks: list[Track] = []
    for name in names:
        own = per_signal.get(name, {})
        if not isinstance(own, Mapping):
            raise InputError(f'per_signal= gives "{name}" settings, like {{"max_gap": "7D"}}.')
        for setting in own:
            require_choice(f'A setting of "{name}"', setting, usual)
        signal, stray = _unflagged(export, name, keep_invented, notes)
        # Neighbours in a wide table have the very same stamps.
        shared = bool(tracks) and tracks[-1].clock.index.is_(signal.index)
        clock = tracks[-1].clock if shared else Clock(signal.index)
        core = clock.stamps if stray is None else np.unique(nanoseconds(signal.index)[~stray])

        method = _method(name, signal, own.get("method", usual["method"]), "method" in own, notes)
        max_gap = _max_gap(own.get("max_gap", usual["max_gap"]), core)
        reach = (int(core[0]), int(core[-1])) if len(core) else None
        tracks.append(Track(name, signal, clock, method, max_gap, reach))
    return _with_holding_reach(tracks, per_signal)


def _unflagged(
    export: RawSignals, name: str, keep_invented: bool, notes: list[Note]
) -> tuple[pd.Series, np.ndarray | None]:
    """Give a signal without its invented samples, and mark the strays among the rest."""
    signal = export.signals[name].astype(np.float64)
    if name not in export.flags:
        return signal, None
    invented, stray = ((export.flags[name] == flag).to_numpy() for flag in (INVENTED, STRAY))
    if keep_invented or not invented.any():
        return signal, stray
    count = int(invented.sum())
    message = f'Left out of "{name}": {counted(count, "value")} flagged as invented.'
    notes.append(Note(INVENTED, message, name, count=count))
    return signal[~invented], stray[~invented]


def _method(name: str, signal: pd.Series, method: str, explicit: bool, notes: list[Note]) -> str:
    require_choice("method", method, METHODS)
    if method == "hold" or (method == "mean" and explicit) or not is_binary(floats(signal)):
        return method
    notes.append(Note("binary", f'"{name}" is only ever 0 or 1, so it was held.', name))
    return "hold"


def _max_gap(setting: Any, stamps: Stamps) -> int:
    if setting is None or setting is False or (setting == "auto" and len(stamps) < 2):
        return _NO_LIMIT
    if setting != "auto":
        return duration(setting, "max_gap").value
    return max(_USUAL_MAX_GAP, int(2.5 * np.quantile(np.diff(stamps), 0.9, method="lower")))


def _with_holding_reach(
    tracks: list[Track], per_signal: Mapping[str, Mapping[str, Any]]
) -> list[Track]:
    """Keep a setpoint from ending the span merely because it has not changed since."""
    reaches = [track.reach for track in tracks if track.reach]
    end = max((last for _, last in reaches), default=0)
    start = min((first for first, last in reaches if first < last), default=end)

    def extended(track: Track) -> Track:
        if track.reach is None:
            return track
        first, last = track.reach
        if first == last:
            return replace(track, reach=(max(first, start), end))
        if "max_gap" in per_signal.get(track.name, {}) and end - last <= track.max_gap:
            return replace(track, reach=(first, end))
        return track

    return [extended(track) for track in tracks]
