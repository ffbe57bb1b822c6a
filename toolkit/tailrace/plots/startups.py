"""Starts: all of them on their zones, one beside a healthy one, and their trend."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from tailrace.common.errors import InputError
from tailrace.plots import style
from tailrace.plots.timeline import extent, wall_clock
from tailrace.startups import Envelope, Startup, Startups, Trend
from tailrace.startups.starts import LEAD, LONGEST_USUAL_WINDOW

__all__ = ["overlay", "signals", "trend"]

_COLOURS = {
    "healthy": style.GREEN,
    "acceptable": style.ORANGE,
    "incomplete": style.SKY,
    "not_comparable": style.PURPLE,
    "bad_data": style.GREY,
    "anomaly": style.RED,
}
_SECONDS = "seconds from synchronisation"
_MEASURES = {
    "settled_ratio": ("Settled ratio", "per unit"),
    "rise_time": ("Rise time", "s"),
    "time_to_sync": ("Time to synchronise", "s"),
}


def overlay(
    starts: Startups,
    envelope: Envelope | None = None,
    *,
    stress: int | None = None,
    height: int = 320,
) -> hv.Overlay:
    """Draw the ratio of every start, on the zones and in the colour of its verdict.

    Parameters
    ----------
    stress
        The position of a start to draw in black. Zones that follow the load are drawn for its load.
    """
    _require_some(starts)
    curves = curves_of(starts, envelope)
    title, layers = "Power over gate opening (PbyGate)", []
    if envelope is None:
        shown, groups = curves, {"": (curves, style.BLUE)}
    else:
        loads = envelope.band_.loads
        load = np.median(envelope.loads_) if stress is None else starts.table["load"].iloc[stress]
        load = float(np.clip(np.nan_to_num(load), loads[0], loads[-1]))
        zones = envelope.zones(load)
        if len(loads) > 1:
            title += f", with the zones for {load:.0%} load"
        verdicts = envelope.classify(starts)["verdict"].to_numpy()
        groups = {v: (curves.loc[:, verdicts == v], colour) for v, colour in _COLOURS.items()}
        layers, shown = _zones(zones), zones[["expected"]].assign(top=1.2 * zones["expected"].max())
    layers += [
        _as_one_curve(group, colour, name) for name, (group, colour) in groups.items() if group.size
    ]
    if stress is not None:
        one = curves.iloc[:, stress]
        line = hv.Curve((one.index, one), "seconds", "ratio", label=f"start {one.name}")
        layers.append(line.opts(color=style.INK, line_width=2))
    return hv.Overlay(layers).opts(
        **style.look(
            title,
            height,
            xlabel=_SECONDS,
            ylabel="per unit",
            xlim=(0, curves.index[-1]),
            ylim=extent(shown, [0], margin=0.02),
            legend_position="right",
        )
    )


def signals(
    starts: Startups, position: int = 0, beside: int | None = None, height: int = 240
) -> hv.Layout:
    """Draw one start's power and gate and, in green, those of the start at position `beside`."""
    _require_some(starts)
    drawn = (beside, style.GREEN), (position, style.INK)
    panels = []
    for role, scale in (("power", starts.rated_power), ("gate", starts.full_gate)):
        lines = [
            _signal(starts[at], role, scale, f"start {starts.numbers[at]}").opts(color=colour)
            for at, colour in drawn
            if at is not None
        ]
        sync = hv.VLine(0).opts(color=style.GREY, line_dash="dashed", line_width=1)
        options = style.look(
            role.capitalize(),
            height,
            xlabel=_SECONDS,
            ylabel=style.plain(starts.units[role] or role),
            legend_position="bottom_right",
            toolbar=None,
        )
        panels.append(hv.Overlay([sync, *lines]).opts(**options))
    return _side_by_side(panels)


def trend(found: Trend, height: int = 240) -> hv.Layout:
    """Draw each measure over the starts, with its line and the fan of slopes in its interval."""
    points = found.points.sort_values("time")
    is_dated = found.per == "year"
    along = wall_clock(points["sync"]) if is_dated else points.index.to_numpy()
    panels = []
    for name, (title, unit) in _MEASURES.items():
        row = found.table.loc[name].to_dict()
        line, low, high = (row["usual"] + row[s] * points["time"] for s in ("slope", "low", "high"))
        colour = style.RED if row["drifting"] else style.GREY
        layers = [hv.Scatter((along, points[name]), "start", name).opts(color=style.BLUE, size=4)]
        if np.isfinite(row["slope"]):
            fan = hv.Area((along, low, high), "start", [name, "high"])
            layers += [
                fan.opts(fill_color=colour, fill_alpha=0.2, line_alpha=0),
                hv.Curve((along, line), "start", name).opts(color=colour),
            ]
        options = style.look(
            title, height, xlabel="" if is_dated else "start", ylabel=unit, toolbar=None, xticks=3
        )
        # A few faulty starts must not flatten the drift of all the others.
        options["ylim"] = extent(points[name].quantile([0.06, 0.94]), line, margin=0.5)
        panels.append(hv.Overlay(layers).opts(**options))
    return _side_by_side(panels)


def curves_of(starts: Startups, envelope: Envelope | None) -> pd.DataFrame:
    """Give the curves that `overlay` draws: a row a second, a column a start."""
    return starts.ratios() if envelope is None else envelope.ratios(starts)


def _zones(zones: pd.DataFrame) -> list[Any]:
    zones = zones.assign(floor=-10.0, ceiling=10.0).reset_index()
    bands = [
        ("floor", "danger_low", style.RED, 0.07),
        ("danger_high", "ceiling", style.RED, 0.07),
        ("danger_low", "lower", style.YELLOW, 0.55),
        ("upper", "danger_high", style.YELLOW, 0.55),
        ("lower", "upper", style.GREEN, 0.3),
    ]
    return [
        hv.Area((zones["seconds"], zones[low], zones[high]), "seconds", ["ratio", "top"]).opts(
            fill_color=colour, fill_alpha=alpha, line_alpha=0
        )
        for low, high, colour, alpha in bands
    ]


def _as_one_curve(curves: pd.DataFrame, colour: str, verdict: str) -> hv.Curve:
    """Draw many curves as one line with breaks, which stays quick for hundreds of starts."""
    count = curves.shape[1]
    seconds = np.tile(np.append(curves.index, np.nan), count).astype(np.float32)
    ratios = np.vstack([curves, np.full(count, np.nan)]).ravel("F").astype(np.float32)
    label = f"{verdict.replace('_', ' ')} ({count})" if verdict else ""
    is_background = verdict == "healthy" and count > 5
    return hv.Curve((seconds, ratios), "seconds", "ratio", label=label).opts(
        color=colour,
        line_width=1.3 if verdict and not is_background else 0.6,
        alpha=0.35 if is_background else 1,
    )


def _signal(start: Startup, role: str, scale: float, label: str) -> hv.Curve:
    rows = (start.seconds >= -LEAD) & (start.seconds <= LONGEST_USUAL_WINDOW)
    seconds, values = start.seconds[rows], scale * getattr(start, role)[rows]
    gaps = np.flatnonzero(np.diff(seconds) > 5 * max(start.step, 1)) + 1
    broken = np.insert(seconds, gaps, np.nan), np.insert(values, gaps, np.nan)
    return hv.Curve(broken, "seconds", role, label=label).opts(line_width=1.5)


def _side_by_side(panels: list[hv.Overlay]) -> hv.Layout:
    return hv.Layout(panels).opts(sizing_mode="stretch_width", shared_axes=False, toolbar=None)


def _require_some(starts: Startups) -> None:
    if not len(starts):
        raise InputError(f"There is nothing to draw. {starts!r}")
