"""A Bokeh figure that shows one plot after another, by changing only what differs.

HoloViews makes a new figure for each plot, which costs the server and the browser far more than
most computations do. The plots stay HoloViews objects; this reads their elements and options.
"""

from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import holoviews as hv
import numpy as np
from bokeh import models, plotting
from bokeh.models.annotations.legends import ColorBar, Legend, LegendItem
from bokeh.models.renderers.glyph_renderer import GlyphRenderer

from tailrace.plots import dates
from tailrace_widgets.kit.glyphs import Columns, Layer, numbers, options_of

_BUILT_IN = ("logx", "logy", "xaxis", "yaxis", "toolbar", "width", "legend_position", "xrotation")
"""The options that a figure keeps for life."""


@dataclass(frozen=True)
class Plot:
    """An element or an overlay, taken apart."""

    elements: list[hv.Element]
    options: dict[str, Any]

    @classmethod
    def of(cls, plot: Any) -> "Plot":
        elements = list(plot) if isinstance(plot, hv.Overlay) else [plot]
        return cls(elements, options_of(plot, "plot"))

    @cached_property
    def layers(self) -> list[Layer]:
        return [Layer.of(each) for each in self.elements]

    @cached_property
    def is_dated(self) -> bool:
        """Whether x is time."""
        first = self.options.get("xlim") or self.elements[0].dimension_values(0, expanded=False)
        return np.asarray(first).dtype.kind == "M"

    @cached_property
    def scaled(self) -> Layer | None:
        """The layer that has a colour scale."""
        return next((each for each in self.layers if each.colours), None)

    @property
    def build(self) -> tuple[object, ...]:
        """What must be equal for one figure to show two plots."""
        limited = [axis for axis in "xy" if self.limits(axis)]
        fixed = [self.options.get(name, "") for name in _BUILT_IN]
        return *fixed, limited, self.is_dated, bool(self.scaled)

    def limits(self, axis: str) -> tuple[float, float] | None:
        """Give the ends of the "x" or "y" axis, unless they are to follow the data."""
        ends, first = self.options.get(f"{axis}lim"), self.elements[0]
        if ends is None and isinstance(first, hv.Image | hv.QuadMesh):
            ends = first.range("xy".index(axis))
        if ends is None:
            return None
        low, high = map(float, numbers(list(ends)))
        return (high, low) if self.options.get(f"invert_{axis}axis") else (low, high)

    def ticks(self, axis: str) -> Any:
        """Give the number of ticks wanted, or each one's place and text, or None."""
        if axis == "y" and isinstance(self.elements[0], hv.Bars):
            return list(enumerate(self.elements[0].dimension_values(0)))
        return self.options.get(f"{axis}ticks")

    def axis_label(self, axis: str) -> str:
        if isinstance(self.elements[0], hv.Bars):
            axis = "xy"[axis == "x"]
        dimension = self.elements[0].dimensions()["xy".index(axis)]
        return str(self.options.get(f"{axis}label", dimension.label))


class Figure:
    """Shows plots of one `build`.

    Parameters
    ----------
    time_axis
        An axis that is shared with other figures, and that the caller sets.
    drag
        A tool to take the place of panning.
    """

    def __init__(
        self, plot: Plot, time_axis: models.Range1d | None, drag: models.Drag | None
    ) -> None:
        self.build, self.is_dated = plot.build, plot.is_dated
        self._own_axes = "xy" if time_axis is None else "y"
        self.model: Any = _empty_figure(plot, time_axis)
        self._legend = _add_legend(self.model, plot.options)
        self._scale = _add_colour_bar(self.model, plot.scaled.options) if plot.scaled else None
        self._hover = models.HoverTool(renderers=[], visible=False)
        self.model.add_tools(self._hover)
        if drag is not None:
            self.model.add_tools(drag)
        self.model.toolbar.active_drag = drag or next(
            (tool for tool in self.model.select(models.PanTool) if time_axis), None
        )
        self._drawn: list[tuple[Layer, Any]] = []
        self._labelled: list[tuple[str, Any]] = []
        for hook in plot.options.get("hooks", []):
            hook(SimpleNamespace(state=self.model), None)

    def show(self, plot: Plot) -> None:
        """Bring the figure up to date."""
        self.model.title.text = plot.options["title"].replace("{{", "{").replace("}}", "}")
        self.model.height = plot.options["height"]
        for axis in "xy":
            self._set_axis(plot, axis)
        if self._scale and plot.scaled:
            _set_colours(self._scale, plot.scaled)
        layers = [each for each in plot.layers if not each.is_empty]
        self._drawn = [(layer, self._renderer_for(layer)) for layer in layers]
        self.model.renderers = [renderer for _, renderer in self._drawn]
        self._set_legend()
        self._set_tips()

    def _set_axis(self, plot: Plot, name: str) -> None:
        ends, span = plot.limits(name), getattr(self.model, f"{name}_range")
        if ends and name in self._own_axes and ends != (span.reset_start, span.reset_end):
            span.update(start=ends[0], end=ends[1], reset_start=ends[0], reset_end=ends[1])
        ticks = plot.ticks(name)
        for axis in getattr(self.model, f"{name}axis"):
            axis.axis_label = plot.axis_label(name)
            if isinstance(ticks, list):
                axis.ticker.ticks = [place for place, _ in ticks]
                axis.major_label_overrides = {place: str(text) for place, text in ticks}

    def _renderer_for(self, layer: Layer) -> Any:
        """Take a renderer over from a layer of the last plot that was drawn alike, or make one."""
        for at, (earlier, renderer) in enumerate(self._drawn):
            if _is_alike(earlier, layer):
                del self._drawn[at]
                _update(renderer.data_source, earlier.columns, layer.columns)
                if layer.label != earlier.label:
                    renderer.update(name=layer.label, visible=True)
                return renderer
        properties = dict(layer.properties)
        if layer.colours and self._scale:
            mapper = self._scale.color_mapper
            if layer.glyph is models.Image:
                properties["color_mapper"] = mapper
            for paint in {"line_color", "fill_color"} & set(properties):
                properties[paint] = properties[paint] | {"transform": mapper}
        return GlyphRenderer(
            glyph=layer.glyph(**properties),
            data_source=models.ColumnDataSource(layer.columns),
            name=layer.label,
        )

    def _set_legend(self) -> None:
        labelled = [(layer.label, renderer) for layer, renderer in self._drawn if layer.label]
        if labelled != self._labelled:
            self._labelled = labelled
            self._legend.items = [
                LegendItem(
                    label={"value": label}, renderers=[r for own, r in labelled if own == label]
                )
                for label in dict(labelled)
            ]

    def _set_tips(self) -> None:
        tips = [(layer, r) for layer, r in self._drawn if "hover_tooltips" in layer.options]
        self._hover.renderers = [renderer for _, renderer in tips]
        if tips:
            first = tips[0][0]
            rows = first.options["hover_tooltips"]
            self._hover.tooltips = [
                ("value", f"{text} $name") if name == first.label else (name, text)
                for name, text in rows
            ]
            self._hover.formatters = {f"@{name}": "datetime" for name, _ in rows if name == "time"}


def _empty_figure(plot: Plot, time_axis: models.Range1d | None) -> Any:
    options = plot.options
    spans = {
        axis: models.Range1d() if plot.limits(axis) else models.DataRange1d(syncable=False)
        for axis in "xy"
    }
    kinds: Any = {axis: "log" if options.get(f"log{axis}") else "linear" for axis in "xy"}
    figure: Any = plotting.figure(
        title=" ",
        min_border=10,
        frame_align=False,  # or one without an x axis leaves room for its neighbour's
        syncable=False,  # or the page reports each change of its size
        x_range=time_axis or spans["x"],
        y_range=spans["y"],
        x_axis_type="datetime" if plot.is_dated else kinds["x"],
        y_axis_type=kinds["y"],
        tools=options["default_tools"] if options["toolbar"] else [],
        toolbar_location=options["toolbar"],
        width=options.get("width"),
        sizing_mode="fixed" if "width" in options else "stretch_width",
        styles={} if "width" in options else {"min-width": "240px"},
    )
    figure.title.text_font_size = options["fontsize"]["title"]
    figure.grid.visible = options["show_grid"]
    figure.xaxis.major_label_orientation = np.radians(options.get("xrotation", 0))
    if plot.is_dated:
        figure.xaxis.formatter = dates()
    for name, (axis,) in {"x": figure.xaxis, "y": figure.yaxis}.items():
        if options.get(f"{name}axis", True) is None:
            (figure.below if name == "x" else figure.left).remove(axis)  # its grid stays
        if isinstance(layout := options.get(f"{name}formatter"), str):
            axis.formatter = models.PrintfTickFormatter(format=layout)
        if isinstance(ticks := plot.ticks(name), int):
            axis.ticker.desired_num_ticks = ticks
        elif ticks is not None:
            axis.ticker = models.FixedTicker()
    return figure


def _add_legend(figure: Any, options: dict[str, Any]) -> Legend:
    legend = Legend(click_policy="hide", **options.get("legend_opts", {}))
    place = options.get("legend_position", "top_right")
    if place == "top":
        legend.update(orientation="horizontal", location="top_left")
    elif place != "right":
        legend.location = place
    figure.add_layout(legend, {"top": "above", "right": "right"}.get(place, "center"))
    return legend


def _add_colour_bar(figure: Any, options: dict[str, Any]) -> ColorBar:
    kind = models.LogColorMapper if options.get("cnorm") == "log" else models.LinearColorMapper
    blank = options.get("clipping_colors", {}).get("NaN", (0, 0, 0, 0))
    bar = ColorBar(color_mapper=kind(palette=["white"], nan_color=blank), bar_line_color="black")
    if "cticks" in options:
        bar.ticker = models.FixedTicker(ticks=options["cticks"])
        bar.formatter = models.PrintfTickFormatter(format=options["cformatter"])
    figure.add_layout(bar, "right")
    return bar


def _set_colours(bar: Any, layer: Layer) -> None:
    low, high = map(float, layer.options["clim"]) if "clim" in layer.options else (None, None)
    bar.color_mapper.update(palette=layer.colours, low=low, high=high)
    bar.title = layer.options["clabel"]


def _is_alike(one: Layer, other: Layer) -> bool:
    same_columns = list(one.columns) == list(other.columns)
    return same_columns and one.glyph is other.glyph and one.properties == other.properties


def _update(source: Any, before: Columns, now: Columns) -> None:
    changed = {name: values for name, values in now.items() if not _equal(before[name], values)}
    if len(changed) == len(now):
        source.data = now
    elif changed:
        source.data.update(changed)


def _equal(one: Any, other: Any) -> bool:
    return np.array_equal(one, other, equal_nan=np.asarray(other).dtype.kind == "f")
