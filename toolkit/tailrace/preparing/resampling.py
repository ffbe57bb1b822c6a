"""Putting signals with clocks of their own on one regular clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError, require_choice, require_signals
from tailrace.common.frames import time_index
from tailrace.common.lists import listed
from tailrace.common.notes import Note, notes_table
from tailrace.common.progress import Progress, reporting
from tailrace.common.times import Duration, Period, describe, duration
from tailrace.preparing import grid
from tailrace.preparing.interpolation import Placement, time_weighted_mean
from tailrace.preparing.tracks import METHODS, REPEATS, Clock, Track, tracks_of
from tailrace.reading.raw import RawSignals

LABELS = ("left", "right")


@dataclass(frozen=True, eq=False, repr=False)
class Resampled:
    """Signals on one regular clock.

    Attributes
    ----------
    data
        A column a signal. The units are in ``data.attrs["units"]``.
    step
        The time from row to row.
    costs
        A row a signal: the method and max_gap used; `rows_cut`, the rows that the shared span
        would gain without it; `rows_missing`; and `rows_spoiled`, those that it alone lacks.
    notes
        What was left out or treated specially.
    """

    data: pd.DataFrame
    step: pd.Timedelta
    costs: pd.DataFrame
    notes: pd.DataFrame

    @cached_property
    def empty_rows(self) -> int:
        """The number of rows in which no signal has a value."""
        empty = np.ones(len(self.data), dtype=bool)
        for name in self.data.columns:  # one at a time, to spare a copy of a whole plant's data
            empty &= self.data[name].isna().to_numpy()
            if not empty.any():
                break
        return int(empty.sum())

    def __repr__(self) -> str:
        rows, signals = self.data.shape
        return (
            f"{counted(rows, 'row')} of {counted(signals, 'signal')}, {describe(self.step)} apart"
        )

    def _repr_html_(self) -> str:
        return summary_html(repr(self), costs=self.costs, notes=self.notes)


def resample(
    export: RawSignals,
    step: Duration = "1min",
    method: str = "hold",
    *,
    max_gap: Duration | Literal[False] | None = "auto",
    span: str | Period = "shared",
    per_signal: Mapping[str, Mapping[str, Any]] | None = None,
    signals: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    repeats: str = "first",
    label: str = "left",
    keep_invented: bool = False,
    max_cells: int = grid.MOST_CELLS,
    progress: Progress = True,
) -> Resampled:
    """Put an export's signals on one regular clock, and say what that cost.

    Parameters
    ----------
    export
        What `read` gives.
    step
        The time between rows, or "auto" for the data's own. Rows fall on multiples of it.
    method
        "hold": the last sample at or before the row's time. "linear" and "pchip" interpolate.
        "mean": the held signal's time-weighted mean over a step. A binary signal is held.
    max_gap
        Between samples further apart than this, every row is missing. "auto" is an hour, or
        more for a signal that is usually slower than that. False bridges every gap.
    span
        "shared": the time that all signals cover. "union": the time that any covers. Or a start
        and an end, either of which may be empty. Stray samples never widen it.
    per_signal
        Exceptions, such as ``{"Setpoint": {"method": "hold", "max_gap": "7D"}}``. A signal with
        a max_gap of its own covers that much time after its last sample.
    signals, exclude
        Those to take, all by default, and those to leave out. A signal that is not taken has
        no say in the span or the step.
    repeats
        Which of several good samples with one stamp to use: "first", "last" or "mean".
    label
        For "mean". "left": the row at t covers t up to but not including t + step.
        "right": it covers t - step up to but not including t, and so holds nothing later.
    keep_invented
        Whether to use the samples that reading flagged as the Analyzer's inventions.
    max_cells
        The largest result to attempt. There is also a limit of 100 million rows, which rises
        with it.
    progress
        False for silence, or a function to call with the share done and the activity.
    """
    _require_export(export)
    require_choice("method", method, METHODS)
    require_choice("repeats", repeats, REPEATS)
    require_choice("label", label, LABELS)
    names = _chosen(export, signals, exclude)
    require_signals(per_signal or {}, export.signals, "per_signal=")
    _require_comparable_times({name: export.signals[name] for name in names})

    notes: list[Note] = []
    usual = {"method": method, "max_gap": max_gap}
    tracks = tracks_of(export, names, usual, per_signal or {}, keep_invented, notes)
    reaches = {track.name: track.reach for track in tracks if track.reach}
    if not reaches:
        raise InputError(
            "There is no sample to resample. Choose at least one signal that has some."
        )
    like = pd.DatetimeIndex(export.signals[next(iter(reaches))].index)
    clocks = [clock.stamps for clock in dict.fromkeys(t.clock for t in tracks if t.reach)]
    spacing = grid.natural_step(clocks, len(names)) if step == "auto" else duration(step, "step")
    ticks = grid.ticks(grid.span_of(reaches, span, like), spacing, like)
    grid.require_sane_size(ticks, len(names), clocks, like, max_cells)

    index = pd.date_range(
        grid.stamp(ticks[0], like), periods=len(ticks), freq=spacing, unit="ns", name="time"
    )
    sampler = _Sampler(index, ticks, label)
    columns = {}
    with reporting(progress) as report:
        for done, track in enumerate(tracks):
            report(done / len(tracks), "Resampling")
            columns[track.name] = sampler.column(track, repeats, notes)

    is_shared = isinstance(span, str) and span == "shared"
    costs = _costs(tracks, columns, _rows_cut(reaches, spacing, like) if is_shared else {})
    if not isinstance(span, str) and (costs["rows_missing"] == len(index)).all():
        first, last = (grid.stamp(time, like) for time in grid.span_of(reaches, "union", like))
        raise InputError(f"span={span!r} holds no value. The data runs from {first} to {last}.")
    notes += _cost_notes(costs, len(index))
    data = pd.DataFrame(columns, index, copy=False)
    data.attrs["units"] = {name: export.units.get(name, "") for name in names}
    return Resampled(data, spacing, costs, notes_table(notes))


def _require_export(export: object) -> None:
    if not isinstance(export, RawSignals):
        raise InputError(
            f"Expected an Export, not {type(export).__name__}. "
            "tailrace.read() makes one, also of a DataFrame."
        )


def _require_comparable_times(signals: Mapping[str, pd.Series]) -> None:
    """Check an Export that was put together by hand."""
    has_zone = {
        time_index(signal).tz is not None: name for name, signal in signals.items() if len(signal)
    }
    if len(has_zone) > 1:
        raise InputError(
            f'The times of "{has_zone[True]}" have a zone, and those of "{has_zone[False]}" none. '
            "Use tz_localize() on the latter."
        )


def _chosen(export: RawSignals, signals: Sequence[str] | None, exclude: Sequence[str]) -> list[str]:
    wanted = list(export.signals) if signals is None else listed(signals)
    unwanted = listed(exclude)
    require_signals(wanted, export.signals, "signals=")
    require_signals(unwanted, export.signals, "exclude=")
    return [name for name in dict.fromkeys(wanted) if name not in unwanted]


class _Sampler:
    """Gives each track's values on one grid."""

    def __init__(self, index: pd.DatetimeIndex, ticks: range, label: str) -> None:
        self._index = index
        self._times = ticks[0] + ticks.step * np.arange(len(ticks))
        edges = np.append(self._times, ticks[-1] + ticks.step)
        self._edges = edges if label == "left" else edges - ticks.step
        self._placement = lru_cache(maxsize=1)(self._place)

    def _place(self, clock: Clock, max_gap: int) -> Placement:
        return Placement(clock.stamps, self._times, max_gap)

    def column(self, track: Track, repeats: str, notes: list[Note]) -> pd.Series:
        stamps = track.clock.stamps
        if not len(stamps):
            return pd.Series(np.nan, self._index)
        samples = track.samples(repeats, notes)
        if track.method == "mean":
            values = time_weighted_mean(stamps, samples.to_numpy(), self._edges, track.max_gap)
        elif np.array_equal(stamps, self._times):
            return samples.set_axis(self._index)  # shares the export's memory until written to
        else:
            placement = self._placement(track.clock, track.max_gap)
            values = getattr(placement, track.method)(samples.to_numpy())
        return pd.Series(values, self._index, copy=False)


def _rows_cut(
    reaches: Mapping[str, grid.Reach], step: pd.Timedelta, like: pd.DatetimeIndex
) -> dict[str, int]:
    """Count the rows that the shared span would gain without the signal that bounds it."""
    if len(reaches) < 2:
        return {}
    shared = grid.span_of(reaches, "shared", like)
    bounding = {
        max(reaches, key=lambda n: reaches[n][0]),
        min(reaches, key=lambda n: reaches[n][1]),
    }
    cut = {}
    for name in bounding:
        others = grid.span_of({n: r for n, r in reaches.items() if n != name}, "shared", like)
        cut[name] = len(grid.ticks(others, step, like)) - len(grid.ticks(shared, step, like))
    return cut


def _costs(
    tracks: list[Track], columns: Mapping[str, pd.Series], cut: Mapping[str, int]
) -> pd.DataFrame:
    lacking = sum(np.isnan(column.to_numpy()) for column in columns.values())
    rows = {}
    for track in tracks:
        missing = np.isnan(columns[track.name].to_numpy())
        rows[track.name] = {
            "method": track.method,
            "max_gap": track.max_gap_text,
            "rows_cut": cut.get(track.name, 0),
            "rows_missing": int(missing.sum()),
            "rows_spoiled": int((missing & (lacking == 1)).sum()),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("signal")


def _cost_notes(costs: pd.DataFrame, rows: int) -> list[Note]:
    notes = []
    for name, cost in costs.iterrows():
        if cost.rows_cut > rows / 20:
            message = (
                f'"{name}" shortens the shared span by {cost.rows_cut:,} rows, to {rows:,}. '
                'Leave it out, use span="union", or give it a max_gap of its own if it is stored '
                "on change."
            )
            notes.append(Note("span", message, str(name), count=cost.rows_cut))
        if cost.rows_missing == rows:
            message = f'"{name}" has no value in any row. Leave it out, or check the sensor.'
            notes.append(Note("gaps", message, str(name), count=rows))
        elif cost.rows_spoiled > rows / 20:
            message = (
                f'"{name}" alone is missing in {cost.rows_spoiled:,} of {rows:,} rows. '
                f"If it is stored on change, allow it gaps longer than {cost.max_gap}."
            )
            notes.append(Note("gaps", message, str(name), count=cost.rows_spoiled))
    return notes
