"""Views of the health index: the hill chart, the frontier, the weights and the controlled days."""

from collections.abc import Sequence
from itertools import cycle, pairwise
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from contourpy import contour_generator

from tailrace.common.errors import InputError, require_choice, require_signals
from tailrace.common.frames import Floats
from tailrace.health import ControlledDay, DayComparison, HealthIndex, MetaModels
from tailrace.health.frontier_hull import lower_left
from tailrace.plots import style
from tailrace.plots.style import plain
from tailrace.plots.timeline import extent, line, over_time, stacked

__all__ = ["day", "days", "frontier", "hill_chart", "ranking", "weights"]

_TITLES = {"head": "Head", "vanes": "Guide vanes", "blades": "Blades"}
_RUN_COLOURS = (style.INK, style.RED)
_MESH = 81
_MOST_DOTS = 4000
_LEAST_WEIGHT = 1e-4


def hill_chart(
    models: MetaModels,
    head: float | None = None,
    path: ControlledDay | DayComparison | None = None,
    height: int = 300,
) -> hv.Overlay:
    """Draw efficiency over the openings, blank outside the data, with lines of equal discharge.

    Parameters
    ----------
    models
        The turbine. With one opening only, the other axis is the head.
    head
        The head in m at which to cut; by default the middle of the data.
    path
        A run of the controller, or two, whose openings are drawn on top.
    height
        In pixels.
    """
    across, up = models.inputs[1:] if len(models.inputs) == 3 else models.inputs[::-1]
    head = float(np.mean(models.range("head"))) if head is None else head
    xs, ys = (np.linspace(*_widened(*models.range(role)), _MESH) for role in (across, up))
    mesh = {"head": head, across: np.tile(xs, _MESH), up: np.repeat(ys, _MESH)}
    rated = models.predict(pd.DataFrame(mesh), warn=False)
    efficiency, discharge = (
        rated[name].mask(rated["outside"]).to_numpy().reshape(_MESH, _MESH)
        for name in ("efficiency", "discharge")
    )
    axes = [hv.Dimension(role, label=_axis(models, role)) for role in (across, up)]
    measured = 100 * models.points["efficiency"]
    layers = [
        hv.Image((xs, ys, 100 * efficiency, discharge), axes, ["efficiency", "discharge"]).opts(
            cmap=list(style.BLUES[:140:10]),
            clim=(measured.quantile(0.3), measured.max()),
            colorbar=True,
            clabel="Efficiency (%)",
            hover_tooltips=[("efficiency", "@image{0.00} %"), ("discharge", "@discharge m³/s")],
        ),
        *_discharge_lines(xs, ys, discharge, axes),
    ]
    if rated["outside"].all():
        layers = [hv.Labels([(xs.mean(), ys.mean(), "No points at this head")], axes, "text")]
    runs = path.days if isinstance(path, DayComparison) else {"path": path} if path else {}
    for (name, run), colour in zip(runs.items(), _RUN_COLOURS, strict=False):
        track = _distinct(run.steps[[across, up]].to_numpy(), np.ptp([xs, ys], axis=1) / 250)
        layers.append(hv.Curve(track, *axes, label=name).opts(color=colour, line_width=1.3))
        layers.append(hv.Points(track[-1:], axes).opts(color=colour, size=6))
    title = "Hill chart" if up == "head" else f"Hill chart at {head:.4g} m"
    limits = {"xlim": (xs[0], xs[-1]), "ylim": (ys[0], ys[-1])}
    return _figure(layers, f"{title} (lines: m³/s)", height, legend_position="top_left", **limits)


def frontier(
    found: HealthIndex, pair: Sequence[str] | None = None, height: int = 300
) -> hv.Overlay:
    """Draw two indicators for each unit of output, coloured by the index, with the frontier.

    Parameters
    ----------
    found
        From `health_index` or `analyze`.
    pair
        The indicators up and across; by default the first two. Where there are more, efficient
        rows may lie inside the frontier of these two.
    height
        In pixels.
    """
    *names, output = found.normalised.columns
    pair = list(names[:2] if pair is None else pair)
    if len(set(pair)) != 2:
        raise InputError("The frontier is drawn for two indicators. Give two different ones.")
    require_signals(pair, names, "The frontier")
    producing = found.normalised[output].to_numpy() > 0
    scaled = found.normalised[producing]
    up, across = (scaled[name].to_numpy() / scaled[output].to_numpy() for name in pair)
    score, index = found.dea.efficiency.to_numpy()[producing], found.index.to_numpy()[producing]
    labels = [plain(f"{name} / {output}, normalised") for name in pair[::-1]]
    axes = [hv.Dimension(key, label=label) for key, label in zip("xy", labels, strict=True)]

    shown = slice(None, None, 1 + len(score) // _MOST_DOTS)
    rows = [str(label) for label in scaled.index[shown]]
    cloud = hv.Points(
        (across[shown], up[shown], index[shown], score[shown], rows), axes, ["HI", "score", "row"]
    ).opts(
        color="HI",
        cmap=style.SCALE,
        size=4 if len(score) > 100 else 8,
        colorbar=True,
        clabel="Health index",
        hover_tooltips=[("row", "@row"), ("index", "@HI"), ("DEA efficiency", "@score")],
    )
    points = np.column_stack([across, up])
    corners = points[lower_left(points)]
    edge = np.array([(corners[0, 0], up.max()), *corners, (across.max(), corners[-1, 1])])
    # A squared error spans many decades. On such an axis a straight edge needs points between.
    logx = bool(0 < 1000 * across.min() < across.max())
    along = np.unique(np.append(np.geomspace(1e-6, 1, 60), 0))[:, None] if logx else np.array([0])
    edge = np.vstack([*(a + along * (b - a) for a, b in pairwise(edge)), edge[-1]])
    layers = [
        cloud,
        hv.Curve(edge, *axes, label="frontier").opts(color=style.RED, line_width=1.5),
        hv.Points((across[score == 1], up[score == 1]), axes, label="efficient").opts(
            line_color=style.RED, fill_alpha=0, size=9, line_width=1.5
        ),
    ]
    return _figure(
        layers,
        "Frontier: lower left is better",
        height,
        padding=0.04,
        logx=logx,
        legend_position="top_left",
    )


def weights(found: HealthIndex, height: int = 220) -> hv.Overlay:
    """Draw how the rows' DEA weights spread, on the scale of `found.weights`.

    Dashed lines mark the suggested weights, and solid ones those used in their place.
    """
    table = found.weights
    scaled = found.shares * table["suggested"].sum()
    most = 1.5 * max(table["suggested"].sum(), table["used"].max())
    edges = np.geomspace(_LEAST_WEIGHT, most, 45)
    axis = hv.Dimension(
        "weight", label="Weight of the normalised indicator (0 is in the first bar)"
    )
    layers = []
    for (name, row), colour in zip(table.iterrows(), cycle(style.CYCLE)):
        counts, _ = np.histogram(scaled[name].clip(lower=_LEAST_WEIGHT), edges)
        heights = 100 * counts / len(scaled)
        bars = hv.Histogram((edges, heights), kdims=axis, vdims="rows", label=plain(name))
        layers.append(bars.opts(fill_color=colour, fill_alpha=0.6, line_color="white"))
        marks = {row["used"]: "solid", row["suggested"]: "dashed"}
        for weight, dash in marks.items():
            mark = hv.VLine(max(weight, _LEAST_WEIGHT))
            layers.append(mark.opts(color=colour, line_dash=dash, line_width=2))
    return _figure(
        layers,
        "Each row's own weights. Dashed: suggested. Solid: chosen",
        height,
        logx=True,
        xlim=(0.8 * _LEAST_WEIGHT, most),
        xformatter="%g",
        ylabel="% of rows",
        legend_position="top",
    )


def ranking(found: HealthIndex, most: int = 30, height: int = 280) -> hv.Overlay:
    """Draw the index of the least healthy rows, stacked by what each indicator adds to it."""
    worst = np.argsort(-found.index.to_numpy(), kind="stable")[:most]
    parts = found.data.iloc[worst][found.weights.index] * found.weights["raw"]
    places, floor, layers = np.arange(len(parts)), np.zeros(len(parts)), []
    for (name, part), colour in zip(parts.items(), cycle(style.CYCLE)):
        top = floor + part.to_numpy(float)
        bars = hv.Rectangles((places - 0.4, floor, places + 0.4, top), label=plain(name))
        layers.append(bars.opts(fill_color=colour, line_color="white", show_legend=True))
        floor = top
    return _figure(
        layers,
        "Health index, worst first. 1 is average",
        height,
        xticks=[(at, plain(label)) for at, label in enumerate(parts.index)],
        xrotation=45,
        xlabel="",
        ylabel="Health index",
    )


def day(result: ControlledDay | DayComparison, name: str = "", height: int = 120) -> hv.Layout:
    """Draw discharge, efficiency and openings over one run.

    Of a comparison, `name` picks the run, and the axes have room for both.
    """
    runs = result.days if isinstance(result, DayComparison) else {name: result}
    require_choice("name", name, runs)
    steps, every = runs[name].steps, pd.concat(run.steps for run in runs.values())
    openings = [role for role in ("vanes", "blades") if role in steps]
    colour = _RUN_COLOURS[list(runs).index(name)]
    panels = {
        ("discharge, target", "m³/s"): (
            [line(steps["target"], style.SKY), line(steps["discharge"], colour)],
            every[["target", "discharge"]],
        ),
        ("efficiency", "%"): ([line(100 * steps["efficiency"], colour)], 100 * every["efficiency"]),
        ("openings", steps.attrs["units"][openings[0]]): (
            [line(steps[r], c, r) for r, c in zip(openings, style.CYCLE, strict=False)],
            every[openings],
        ),
    }
    plots = []
    for (what, unit), (layers, values) in panels.items():
        title = f"{name}: {what}" if name else what
        title = title[0].upper() + title[1:]
        last = what == "openings"  # it alone has the time axis and a legend
        options = {"ylim": extent(values, legend=last), "xaxis": "bottom" if last else None}
        plots.append(
            over_time(layers, steps.index, title, unit, height + (40 if last else 0), **options)
        )
    return stacked(plots)


def days(comparison: DayComparison, height: int = 120) -> hv.Layout:
    """Draw the two runs side by side, on equal axes."""
    columns = [list(day(comparison, name, height)) for name in comparison.days]
    return stacked([plot for row in zip(*columns, strict=True) for plot in row]).cols(2)


def _figure(layers: list[Any], title: str, height: int, **options: Any) -> hv.Overlay:
    return hv.Overlay(layers).opts(**style.look(title, height, **options))


def _axis(models: MetaModels, role: str) -> str:
    return style.labelled(_TITLES[role], models.units.get(role))


def _widened(low: float, high: float) -> tuple[float, float]:
    return (low, high) if high > low else (low - 0.1, high + 0.1)


def _discharge_lines(xs: Floats, ys: Floats, discharge: Floats, axes: list[Any]) -> list[Any]:
    known = discharge[np.isfinite(discharge)]
    if not len(known) or not np.ptp(known):
        return []
    rough = np.ptp(known) / 8
    decade = 10 ** np.floor(np.log10(rough))
    step = decade * next(size for size in (1, 2, 2.5, 5, 10) if size * decade >= rough)
    tracer = contour_generator(xs, ys, discharge)
    levels = np.arange(np.ceil(known.min() / step), known.max() / step) * step
    pieces = [(level, np.asarray(piece)) for level in levels for piece in tracer.lines(level)]
    labels = [(*piece[len(piece) // 4], f"{level:g}") for level, piece in pieces if len(piece) > 30]
    return [
        hv.Path([piece for _, piece in pieces], axes).opts(color="white", line_width=1),
        hv.Labels(labels, axes, "text").opts(text_font_size="8pt", text_color=style.INK),
    ]


def _distinct(track: Floats, pixel: Floats) -> Floats:
    """Leave out the steps that stay within a pixel."""
    cells = np.round(track / pixel)
    track = np.compress(np.append(np.diff(cells, axis=0).any(axis=1), True), track, axis=0)
    return track[:: 1 + len(track) // (5 * _MOST_DOTS)]
