"""The cooler analysis: steady windows, trends, the load line and the leak band."""

from collections.abc import Mapping
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from scipy.special import ndtri

from tailrace.common.errors import InputError, require_choice
from tailrace.coolers import Coolers
from tailrace.coolers.record import MEAN
from tailrace.plots import style
from tailrace.plots.timeline import (
    Layer,
    Window,
    dates,
    dots,
    extent,
    levels,
    line,
    over_time,
    shading,
    wall_clock,
)

__all__ = ["band", "load_line", "rates", "residuals", "trend", "windows"]

_MOST_DOTS = 3000
_SUBJECTS = {
    "trend": ("dT", "K"),
    "published": ("dT as published", "K"),
    "siblings": ("dT less the siblings'", "K"),
    "effectiveness": ("effectiveness", "effectiveness"),
}


def windows(coolers: Coolers, height: int = 190) -> hv.DynamicMap:
    """Draw the power, with a dot on each steady window and a cross on those that were dropped."""
    table = coolers.windows
    middles = pd.DatetimeIndex(table["end"] - (table["end"] - table.index) / 2)
    power, used = table["power"].set_axis(middles), (table["dropped"] == "").to_numpy()
    layers = [
        line(coolers.power, style.GREY),
        dots(power[used], style.BLUE, "steady window", size=5),
    ]
    if not used.all():
        layers.append(dots(power[~used], style.RED, "dropped", marker="x", size=9, line_width=2))
    ylim = extent(coolers.power, legend=True)
    index, unit = coolers.power.index, coolers.power_unit
    return over_time(layers, index, coolers.power.name, unit, height, ylim=ylim)


def trend(
    coolers: Coolers, cooler: str = MEAN, of: str = "trend", height: int = 260, title: str = ""
) -> hv.DynamicMap:
    """Draw the windows against time, coloured by power, with the fitted course and its band.

    `of` is "trend", "published", "siblings" or "effectiveness". Where there is too little data
    for a trend, the windows are drawn as they were measured.
    """
    require_choice("of", of, _SUBJECTS)
    subject, unit = _SUBJECTS[of]
    if coolers.has(cooler, of) or of == "siblings":
        points = coolers.course(cooler, of)
        corrected = of != "published" and coolers.corrected_for
        subject += f", corrected for {', '.join(coolers.corrected_for)}" if corrected else ""
    else:
        measured = coolers.effectiveness if of == "effectiveness" else coolers.delta
        require_choice("cooler", cooler, coolers.delta.columns)
        if cooler not in measured:
            raise InputError("The effectiveness needs the water temperature. Give it as water.")
        points = coolers.windows.assign(value=measured[cooler]).query("dropped == ''")
        subject += ", as measured"
    layers = [_by_power(points, coolers.power_unit)]
    if "fitted" in points:
        layers.append(_course(points))
    if days := list(coolers.cleanings["cleaning"].unique()):
        layers.append(shading(days, days, style.GREEN, "cleaning"))
    limits = [coolers.limit] if coolers.limit and of == "trend" else []
    layers.append(levels(limits, style.RED))
    title = title or f"{_named(cooler)}: {subject}"
    ylim = extent(points["value"], limits, legend=True)
    return over_time(layers, coolers.power.index, title, unit, height, ylim=ylim)


def load_line(coolers: Coolers, cooler: str = MEAN, height: int = 280) -> hv.Overlay:
    """Draw dT against power, with the line and its limits. Windows outside them are red."""
    judged = coolers.judged(cooler)
    assert coolers.load_line is not None
    curve, rating = coolers.load_line.curves[cooler], coolers.load_line.rated_power
    power = np.linspace(curve.lowest - 0.01, curve.highest + 0.01, 50) * rating
    limits = coolers.load_line.predict(power, cooler)
    x, y = hv.Dimension("load_power", label="power"), hv.Dimension("load_dt", label="dT")

    def cloud(rows: pd.DataFrame, colour: str, label: str) -> list[hv.Scatter]:
        scatter = hv.Scatter(_spaced(rows)[["power", "dT"]].to_numpy(), x, y, label=label)
        return [scatter.opts(color=colour, size=5, alpha=0.6)] if len(rows) else []

    earlier = coolers.windows.assign(dT=coolers.delta[cooler]).query("dropped == ''")
    verdicts = judged["verdict"]
    parts = [
        hv.Area((power, limits["low"], limits["high"]), x, [y, "upper"], label="limits").opts(
            color=style.SKY, alpha=0.25, line_alpha=0
        ),
        *cloud(earlier[~earlier.index.isin(judged.index)], style.GREY, "fitted to"),
        *cloud(judged[verdicts == "normal"], style.BLUE, "normal"),
        *cloud(judged[verdicts.isin(["high", "low"])], style.RED, "outside"),
        *cloud(judged[verdicts == "unknown load"], style.ORANGE, "unknown load"),
        hv.Curve((power, limits["expected"]), x, y).opts(color=style.INK, line_width=1.5),
    ]
    return hv.Overlay(parts).opts(
        **style.look(
            f"{_named(cooler)}: load line",
            height,
            xlabel=style.labelled("power", coolers.power_unit),
            ylabel="dT (K)",
            legend_position="top_left",
            shared_axes=False,
        )
    )


def residuals(coolers: Coolers, cooler: str = MEAN, of: str = "trend") -> hv.Layout:
    """Draw a regression's residuals against time, against power, and against a normal law."""
    if of == "load_line":
        rest = coolers.model(cooler, of).resid
    else:
        course = coolers.course(cooler, of)
        rest = course["value"] - course["fitted"]
    unit = "" if of == "effectiveness" else " (K)"
    ranked = np.sort(rest.to_numpy())
    shown = np.unique(np.linspace(0, len(rest) - 1, _MOST_DOTS).round().astype(int))
    normal = ndtri((shown + 0.5) / len(rest)) * ranked.std()
    rest = _spaced(rest)
    zero = hv.HLine(0).opts(color=style.INK, line_width=1)
    diagonal = hv.Curve((normal[[0, -1]],) * 2, "x", "residual").opts(color=style.INK, line_width=1)

    def panel(x: Any, y: Any, name: str, guide: hv.Element, **options: Any) -> hv.Overlay:
        cloud = hv.Scatter((x, y), "x", "residual").opts(color=style.BLUE, size=3, alpha=0.5)
        labels = {"xlabel": name, "ylabel": f"residual{unit}"}
        return (cloud * guide).opts(
            **style.look("", 210, shared_axes=False, toolbar=None, **labels, **options)
        )

    power = coolers.windows["power"][rest.index].to_numpy()
    return hv.Layout(
        [
            panel(
                wall_clock(rest.index), rest.to_numpy(), "time", zero, xticks=3, xformatter=dates()
            ),
            panel(power, rest.to_numpy(), style.labelled("power", coolers.power_unit), zero),
            panel(normal, ranked[shown], f"if normally distributed{unit}", diagonal),
        ]
    ).opts(shared_axes=False, sizing_mode="stretch_width", toolbar=None)


def band(coolers: Coolers, cooler: str | None = None, height: int = 230) -> hv.DynamicMap:
    """Draw all coolers' deviations within the band, or one cooler's cold air, and shade leaks."""
    drawn, leaks = coolers.band, coolers.leaks
    if cooler is None:
        signals = {str(name): signal for name, signal in drawn.deviation.items()}
        edges = [-drawn.width, drawn.width]
        against = "its siblings" if drawn.kind == "siblings" else "the mean of all"
        title, unit = f"Each cooler's cold air against {against} (dashed: band)", "K"
    else:
        require_choice("cooler", cooler, drawn.cold.columns)
        signals, leaks = {cooler: drawn.cold[cooler]}, leaks[leaks["cooler"] == cooler]
        middle = drawn.cold[cooler] - drawn.deviation[cooler]
        edges, title, unit = [middle - drawn.width, middle + drawn.width], "Cold air", "°C"
    index = drawn.cold.index
    ends = leaks["end"].fillna(index[-1])
    layers = [shading(leaks["start"], ends, style.RED, "leak event")] if len(leaks) else []
    layers += [line(edge, style.GREY, line_dash="dashed") for edge in edges]
    for name, signal in signals.items():
        colour = style.CYCLE[list(drawn.cold.columns).index(name) % len(style.CYCLE)]
        layers.append(line(signal, colour, name))
    ylim = extent(*signals.values(), *edges, legend=True)
    return over_time(layers, index, title, unit, height, ylim=ylim)


def rates(generators: Coolers | Mapping[str, Coolers]) -> hv.Overlay:
    """Draw each cooler's yearly rate with its interval, and the published rate beside it."""
    named = {"": generators} if isinstance(generators, Coolers) else generators
    tables = [each.trend.assign(published=each.published["slope"]) for each in named.values()]
    labels = [
        style.plain(f"{name} {cooler}".strip() if cooler == MEAN else cooler)
        for name, table in zip(named, tables, strict=True)
        for cooler in table.index
    ]
    table = pd.concat(tables)
    places = -np.arange(len(table))
    x, y = hv.Dimension("yearly_rate"), hv.Dimension("place")
    parts = [
        hv.VLine(0).opts(color=style.GREY, line_width=1),
        hv.Segments((table["low"], places, table["high"], places), [x, y, "x1", "y1"]).opts(
            color=style.BLUE, line_width=2
        ),
        hv.Scatter((table["slope"], places), x, y, label="trend").opts(color=style.BLUE, size=8),
        hv.Scatter((table["published"], places), x, y, label="as published").opts(
            color=style.ORANGE, marker="diamond", size=9
        ),
    ]
    return hv.Overlay(parts).opts(
        **style.look(
            "Drift of dT",
            90 + 20 * len(table),
            xlabel="K/year",
            ylabel="",
            yticks=list(zip(places.tolist(), labels, strict=True)),
            xlim=extent(table[["low", "high", "published"]], [0]),
            ylim=(0.4 - len(table), 0.6),
            legend_position="right",
            shared_axes=False,
            toolbar=None,
        )
    )


def _named(cooler: str) -> str:
    return "All coolers" if cooler == MEAN else cooler


def _spaced(rows: Any) -> Any:
    return rows.iloc[:: len(rows) // _MOST_DOTS + 1]


def _by_power(points: pd.DataFrame, unit: str) -> Layer:
    times = wall_clock(points.index)
    shades = extent(points["power"], margin=0)
    tips = [("time", "@time{%F %H:%M}"), ("value", "@value{0.000}"), ("power", "@power{0.0}")]

    def draw(window: Window) -> hv.Element:
        rows = np.arange(len(times))
        if window is not None:
            first, last = wall_clock(list(window))
            rows = rows[(times >= first) & (times <= last)]
        rows = rows[:: len(rows) // _MOST_DOTS + 1]
        columns = (times[rows], *points[["value", "power"]].to_numpy()[rows].T)
        return hv.Scatter(columns, "time", ["value", "power"]).opts(
            color="power",
            cmap=style.SCALE,
            clim=shades,
            colorbar=True,
            clabel=style.plain(unit or "power"),
            size=5,
            hover_tooltips=tips,
        )

    return draw


def _course(points: pd.DataFrame) -> Layer:
    rows = _spaced(points)
    times = wall_clock(rows.index)
    return lambda _: (
        hv.Area(
            (times, rows["low"], rows["high"]), "time", ["value", "upper"], label="interval"
        ).opts(color=style.RED, alpha=0.2, line_alpha=0)
        * hv.Curve((times, rows["fitted"]), "time", "value").opts(color=style.RED, line_width=2)
    )
