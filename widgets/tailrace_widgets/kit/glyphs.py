"""What Bokeh needs to draw a HoloViews element: a kind of glyph, its columns and its style."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np
from bokeh import models
from bokeh.models.glyph import Glyph

Columns = dict[str, Any]
Shape = tuple[type[Glyph], Columns, dict[str, Any]]
"""A kind of glyph, its columns, and those of its properties that name them."""

_USUAL = {"line_width": 2, "size": 3}
_PAINTS = ("line", "fill")


@dataclass(frozen=True)
class Layer:
    """One element of a plot. `options` are its plot options, and `colours` its colour scale."""

    glyph: type[Glyph]
    columns: Columns
    properties: dict[str, Any]
    label: str
    options: dict[str, Any]
    colours: list[str] | None

    @classmethod
    def of(cls, element: hv.Element) -> "Layer":
        glyph, columns, properties = _SHAPES[type(element)](element)
        style, options = (options_of(element, group) for group in ("style", "plot"))
        colours = style.pop("cmap", None)
        for short in ("color", "alpha"):
            if (value := style.pop(short, None)) is not None:
                value = {"field": value} if value in columns else value
                style = {f"{paint}_{short}": value for paint in _PAINTS} | style
        known = glyph.properties()
        style = {name: value for name, value in (_USUAL | style).items() if name in known}
        return cls(glyph, columns, properties | style, element.label, options, colours)

    @property
    def is_empty(self) -> bool:
        return not len(next(iter(self.columns.values())))


def options_of(element: Any, group: str) -> dict[str, Any]:
    """Give the "style" or "plot" options that were set on an element."""
    return dict(hv.Store.lookup_options("bokeh", element, group, defaults=False).kwargs)


def numbers(values: Any) -> Any:
    """Give values as Bokeh's axes count them: times are milliseconds since 1970."""
    values = np.asarray(values)
    if values.dtype.kind == "M":
        return values.astype("datetime64[us]").astype(np.float64) / 1000
    return values


def _by_position(glyph: type[Glyph], *names: str, **fixed: Any) -> Callable[[Any], Shape]:
    """For an element whose first dimensions are the glyph's properties of these names."""

    def shape(element: Any) -> Shape:
        dimensions = [each.name for each in element.dimensions()]
        columns = {name: numbers(element.dimension_values(name)) for name in dimensions}
        fields = {name: {"field": column} for name, column in zip(names, dimensions, strict=False)}
        return glyph, columns, fields | fixed

    return shape


def _bars(bars: hv.Bars) -> Shape:
    """Bars lie on their side, at 0, 1, 2 and so on; the figure writes their names there."""
    _, columns, fields = _by_position(models.HBar, "y", "right", height=0.8)(bars)
    return models.HBar, columns | {fields["y"]["field"]: np.arange(len(bars))}, fields


def _histogram(histogram: hv.Histogram) -> Shape:
    edges, heights = histogram.edges, histogram.dimension_values(1)
    columns = {"left": edges[:-1], "right": edges[1:], "top": heights}
    return models.Quad, columns, {name: {"field": name} for name in columns} | {"bottom": 0}


def _paths(paths: hv.Path) -> Shape:
    pieces = paths.split(datatype="array")
    # One line with breaks travels as two columns, however many pieces it has.
    xs, ys = np.vstack([np.empty((0, 2)), *(np.vstack([p, [np.nan] * 2]) for p in pieces)]).T
    return models.Line, {"x": xs, "y": ys}, {}


def _picture(picture: hv.Image | hv.QuadMesh) -> Shape:
    """All of Tailrace's meshes are regular, and so can be drawn as images."""
    (left, right), (bottom, top) = (numbers(list(picture.range(axis))) for axis in (0, 1))
    names = [each.name for each in picture.vdims]
    cells = [picture.dimension_values(name, flat=False).astype(np.float32) for name in names]
    if isinstance(picture, hv.Image):
        names[0] = "image"  # as HoloViews calls it in tooltips
    place = {"x": left, "y": bottom, "dw": right - left, "dh": top - bottom}
    columns: Columns = {name: [values] for name, values in zip(names, cells, strict=True)}
    columns |= {name: np.array([value]) for name, value in place.items()}
    return models.Image, columns, {"image": {"field": names[0]}}


_SHAPES: dict[type, Callable[[Any], Shape]] = {
    hv.Curve: _by_position(models.Line, "x", "y"),
    hv.Scatter: _by_position(models.Scatter, "x", "y"),
    hv.Points: _by_position(models.Scatter, "x", "y"),
    hv.Area: _by_position(models.VArea, "x", "y1", "y2"),
    hv.Segments: _by_position(models.Segment, "x0", "y0", "x1", "y1"),
    hv.Rectangles: _by_position(models.Quad, "left", "bottom", "right", "top"),
    hv.Labels: _by_position(
        models.Text, "x", "y", "text", text_align="center", text_baseline="middle"
    ),
    hv.VSpans: _by_position(models.VStrip, "x0", "x1", line_width=1),
    hv.HLines: _by_position(models.HSpan, "y"),
    hv.HLine: lambda line: (models.HSpan, {"y": numbers([line.y])}, {}),
    hv.VLine: lambda line: (models.VSpan, {"x": numbers([line.x])}, {}),
    hv.Bars: _bars,
    hv.Histogram: _histogram,
    hv.Path: _paths,
    hv.Image: _picture,
    hv.QuadMesh: _picture,
}
