"""Plots over time that stay quick at any length: the parts from which all of them are built."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import DatetimeTickFormatter
from tsdownsample import MinMaxDownsampler

from tailrace.common.frames import Floats, Stamps, floats, is_reading
from tailrace.common.times import nanoseconds
from tailrace.plots.style import BLUE, look, plain

Window = tuple[Any, Any] | None
Layer = Callable[[Window], hv.Element]
"""Draws one part of a plot for the time in view; None stands for all of it."""

_TOOLS = ["xpan", "xwheel_zoom", "box_zoom", "save", "reset"]
_MOST_POINTS = 3000  # a lowest and a highest point for each pixel of a wide screen
_AS_ARRAYS: Any = {"datatype": ["dictionary"]}  # a DataFrame takes long to make
_DATES: Any = {
    "days": "%d %b",
    "months": "%b %Y",
    "hours": "%H:%M",
    "hourmin": "%H:%M",
    "minutes": "%H:%M",
    "minsec": "%H:%M:%S",
    "seconds": "%H:%M:%S",
}


def wall_clock(times: Any) -> np.ndarray:
    """Give times as a local clock showed them, for Bokeh knows no time zones."""
    return nanoseconds(pd.DatetimeIndex(times).tz_localize(None)).view("datetime64[ns]")


@dataclass(frozen=True)
class Trace:
    """A signal, ready to be thinned for any window."""

    stamps: Stamps
    values: Floats

    @classmethod
    def of(cls, signal: pd.Series) -> "Trace":
        signal = signal.sort_index(kind="stable")
        values = floats(signal)
        # The clock is held through the doubled autumn hour, so that it never runs backwards.
        stamps = np.maximum.accumulate(wall_clock(signal.index).view(np.int64))
        return cls(stamps, np.where(is_reading(values), values, np.nan))

    def thinned(self, window: Window) -> tuple[np.ndarray, Floats]:
        """Give the points in view: all of them, or each pixel's lowest and highest."""
        rows = slice(None)
        if window is not None:
            first, last = np.searchsorted(self.stamps, wall_clock(list(window)).view(np.int64))
            rows = slice(max(first - 1, 0), last + 1)
        stamps, values = self.stamps[rows], self.values[rows]
        if len(stamps) > _MOST_POINTS:
            kept = MinMaxDownsampler().downsample(stamps, values, n_out=_MOST_POINTS)
            stamps, values = stamps[kept], values[kept]
        return stamps.view("datetime64[ns]"), values


def line(signal: pd.Series, color: str = BLUE, label: str = "", **style: Any) -> Layer:
    """Draw a signal as a line, with a dot for each sample that has no neighbour to join."""
    trace = Trace.of(signal)
    tips = [("time", "@time{%F %T}"), (label or "value", "@value{0.[0000]}")]

    def draw(window: Window) -> hv.Element:
        times, values = trace.thinned(window)
        present = np.pad(~np.isnan(values), 1)
        alone = present[1:-1] & ~present[:-2] & ~present[2:]
        curve = hv.Curve((times, values), "time", "value", label=plain(label), **_AS_ARRAYS).opts(
            color=color, hover_tooltips=tips, **{"line_width": 1.2, **style}
        )
        return curve * hv.Scatter(
            (times[alone], values[alone]), "time", "value", **_AS_ARRAYS
        ).opts(color=color, size=2.5)

    return draw


def dots(signal: pd.Series, color: str, label: str = "", **style: Any) -> Layer:
    """Draw a signal's samples as markers."""
    trace = Trace.of(signal)
    return lambda window: hv.Scatter(
        trace.thinned(window), "time", "value", label=plain(label)
    ).opts(color=color, **{"size": 7, **style})


def shading(
    starts: Iterable[Any], ends: Iterable[Any], color: str, label: str = "", outline: bool = True
) -> Layer:
    """Shade periods. The outline keeps the shortest of them visible."""
    edges = {"x0": wall_clock(list(starts)), "x1": wall_clock(list(ends))}
    return lambda _: hv.VSpans(edges, label=label).opts(
        fill_color=color,
        fill_alpha=0.16,
        line_color=color,
        line_alpha=0.4 * outline,
        apply_ranges=False,
        show_legend=bool(label),
    )


def levels(values: Iterable[float], color: str, label: str = "limit") -> Layer:
    """Draw dashed limits across the plot."""
    heights = list(values)
    return lambda _: hv.HLines(heights, label=label if heights else "").opts(
        color=color,
        line_dash="dashed",
        line_width=1.2,
        apply_ranges=False,
        show_legend=bool(heights),
    )


def extent(*signals: Any, margin: float = 0.06, legend: bool = False) -> tuple[float, float]:
    """Give limits for a value axis that hold these values, and if need be a legend above them."""
    values = np.concatenate([np.asarray(signal, dtype=float).ravel() for signal in signals])
    values = values[is_reading(values)]
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    room = margin * (high - low) or 0.5
    low, high = float(low - room), float(high + room)
    return low, high + (0.25 * (high - low) if legend else 0)


@dataclass(frozen=True, eq=False)
class TimePlot:
    """The callback of a plot over time: its layers, its options and its value axis."""

    layers: Sequence[Layer]
    options: dict[str, Any]
    value: hv.Dimension

    def elements(self, window: Window) -> list[hv.Element]:
        """Draw the layers for the time in view."""
        drawn = [layer(window) for layer in self.layers]
        return [each for part in drawn for each in (part if type(part) is hv.Overlay else [part])]

    def __call__(self, x_range: Window) -> hv.Overlay:
        parts = hv.Overlay([layer(x_range) for layer in self.layers]).redim(value=self.value)
        for part in parts:  # an overlay takes its tools from its parts
            part.opts(default_tools=_TOOLS)
        return parts.opts(**self.options)


def over_time(
    layers: Sequence[Layer],
    index: pd.Index,
    title: object,
    unit: str,
    height: int = 180,
    **options: Any,
) -> hv.DynamicMap:
    """Stack layers on a time axis that spans `index`, and redraw them for each zoom."""
    first, last = wall_clock([index.min(), index.max()])
    settings = look(
        title,
        height,
        xlabel="",
        ylabel=plain(unit),
        xlim=(first, max(last, first + np.timedelta64(1, "s"))),
        xformatter=dates(),
        default_tools=_TOOLS,
        active_tools=["xpan"],
        legend_position="top_left",
        legend_opts={"orientation": "horizontal", "background_fill_alpha": 0.75},
        hooks=[_align],
        **options,
    )
    # Plots share the axes whose dimensions are equal, which only time should be.
    own_value = hv.Dimension("value", label=plain(f"{title} {unit}"))
    return hv.DynamicMap(TimePlot(layers, settings, own_value), streams=[hv.streams.RangeX()])


def dates() -> DatetimeTickFormatter:
    """Make the labels of a time axis, day first."""
    below: Any = dict.fromkeys(_DATES, "%d %b %Y") | {"days": "%Y", "months": "", "years": ""}
    return DatetimeTickFormatter(**_DATES, context=DatetimeTickFormatter(**below))


def stacked(plots: Sequence[hv.DynamicMap]) -> hv.Layout:
    """Put plots below each other on one time axis."""
    return hv.Layout(plots).cols(1).opts(sizing_mode="stretch_width", toolbar="right", title="")


def _align(plot: Any, _element: Any) -> None:
    """Give all time axes the same pixels, whatever the width of their numbers."""
    plot.state.min_border_left = 66
