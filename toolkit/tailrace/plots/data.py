"""Signals before any model: as read, as cleaned, and by operating state."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from tailrace.common.errors import require_signals
from tailrace.common.frames import is_reading, runs, units_of
from tailrace.export import Export
from tailrace.plots import style
from tailrace.plots.timeline import (
    Layer,
    dates,
    dots,
    extent,
    line,
    over_time,
    shading,
    stacked,
    wall_clock,
)
from tailrace.preparing.cleaning import Cleaned
from tailrace.preparing.rules import sentinels

_MARKS = {
    "quality": (style.INK, "square"),
    "sentinel": (style.PURPLE, "diamond"),
    "limits": (style.ORANGE, "inverted_triangle"),
    "frozen": (style.SKY, "square"),
    "spike": (style.RED, "triangle"),
    "outlier": (style.ORANGE, "circle"),
    "filled": (style.GREEN, "circle"),
    "stray": (style.PURPLE, "diamond"),
    "invented": (style.RED, "triangle"),
}
_STATE_COLOURS = {"transient": style.ORANGE, "steady": style.GREEN, "pumping": style.PURPLE}
_COVERAGE_BINS = 200


def signals(
    data: Export | pd.DataFrame,
    names: Sequence[str] | None = None,
    height: int = 180,
    **options: Any,
) -> hv.Layout:
    """Draw signals below each other; by default the first six. An export's flags are marked.

    `options` are HoloViews' plot options, for each signal.
    """
    if isinstance(data, Export):
        columns, units, flags = data.signals, data.units, data.flags
    else:
        columns, units, flags = {name: data[name] for name in data.columns}, units_of(data), {}
    names = list(columns)[:6] if names is None else names
    require_signals(names, columns, "The plot")
    span = pd.Index(
        [end for n in names for end in (columns[n].index.min(), columns[n].index.max())]
    )
    rows = []
    for name in names:
        signal = columns[name]
        layers = [line(signal)]
        if name in flags:
            layers += [
                _marks(signal[(flags[name] == flag).to_numpy()], flag)
                for flag in flags[name].dropna().unique()
            ]
        ylim = extent(signal[~sentinels(signal).to_numpy()], margin=0.15)
        rows.append(
            over_time(layers, span, name, units.get(name, ""), height, ylim=ylim, **options)
        )
    return stacked(rows)


def coverage(export: Export) -> hv.QuadMesh:
    """Show when each signal has good samples, and how many."""
    times = [wall_clock(_good_times(export, name)).view(np.int64) for name in export.signals]
    ends = [end for stamps in times if len(stamps) for end in (stamps.min(), stamps.max())] or [0]
    span = (min(ends), max(*ends, min(ends) + 10**9))
    bins = min(_COVERAGE_BINS, max(2, max(map(len, times)) // 2))
    counts = np.array([np.histogram(stamps, bins, span)[0] for stamps in times], dtype=float)
    counts[counts == 0] = np.nan
    edges = np.linspace(*span, bins + 1).astype("datetime64[ns]")
    rows = np.arange(len(times) + 1) - 0.5
    mesh = hv.QuadMesh((edges, rows, counts), ["time", "signal"], "samples")
    named = list(enumerate(map(style.plain, export.signals)))[:: len(times) // 60 + 1]
    return mesh.opts(
        **style.look(
            "Good samples over time (white: none)",
            70 + 18 * len(named),
            cmap=style.BLUES,
            clim=(0, np.nanmax(counts, initial=1)),
            clipping_colors={"NaN": "white"},
            colorbar=True,
            clabel="samples",
            yticks=named,
            invert_yaxis=True,
            xformatter=dates(),
            xlabel="",
            ylabel="",
            show_grid=False,
            toolbar=None,
        )
    )


def cleaning(
    frame: pd.DataFrame, cleaned: Cleaned, signal: str, height: int = 280
) -> hv.DynamicMap:
    """Draw a signal before and after cleaning, with each removed or filled cell marked by reason.

    A value far off the scale, such as a sentinel, is marked at the plot's edge.
    """
    require_signals([signal], cleaned.data.columns, "The plot")
    before, after, flags = frame[signal], cleaned.data[signal], cleaned.flags[signal]
    low, high = extent(after if after.notna().any() else before, margin=0.12)
    layers = [line(before.clip(low, high), style.GREY, "before"), line(after, style.BLUE, "after")]
    for reason in _MARKS:
        marked = flags.isin([each for each in flags.cat.categories if reason in each.split(", ")])
        if marked.any():
            layers.append(
                _marks((after if reason == "filled" else before)[marked].clip(low, high), reason)
            )
    room = high - low
    ylim = (low - 0.03 * room, high + 0.14 * room)
    return over_time(
        layers, frame.index, signal, units_of(frame).get(signal, ""), height, ylim=ylim
    )


def states(power: pd.Series, labels: pd.Series, height: int = 180) -> hv.DynamicMap:
    """Draw power over its operating states. Standstill is left white."""
    layers = []
    for state, colour in _STATE_COLOURS.items():
        firsts, past_ends = runs((labels == state).to_numpy())
        if len(firsts):
            ends = labels.index[np.minimum(past_ends, len(labels) - 1)]
            layers.append(shading(labels.index[firsts], ends, colour, state, outline=False))
    unit = units_of(power.to_frame()).get(str(power.name), "")
    title = f"Operating states from {power.name}"
    layers.append(line(power, style.INK))
    return over_time(layers, power.index, title, unit, height, ylim=extent(power, legend=True))


def _good_times(export: Export, name: str) -> pd.Index:
    signal = export.signals[name]
    good = is_reading(signal.to_numpy())
    if name in export.flags:
        good &= export.flags[name].isna().to_numpy()
    return signal.index[good]


def _marks(samples: pd.Series, reason: str) -> Layer:
    colour, marker = _MARKS[reason]
    return dots(
        samples, colour, reason, marker=marker, size=5 if reason in ("filled", "frozen") else 9
    )
