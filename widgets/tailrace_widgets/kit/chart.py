"""A place for a plot, which keeps its figures and its zoom when the plot is replaced."""

from collections.abc import Callable
from itertools import zip_longest
from typing import Any

import holoviews as hv
import pandas as pd
import panel as pn
from bokeh import models
from holoviews.core.data import disable_pipeline

from tailrace_widgets.kit.figure import Figure, Plot
from tailrace_widgets.overrides import LayoutBoundary

OnDrag = Callable[[pd.Timestamp, pd.Timestamp], object]
OnTap = Callable[[Any, float], object]


class Chart:
    """Shows what `tailrace.plots` draws.

    The parts of a layout stand below each other on one axis if they are over time, and else side
    by side.

    Parameters
    ----------
    on_drag
        For plots over time: called with the start and end of a drag.
    on_tap
        Called with the x and y of a click. Times are those of the axis, with no zone.
    """

    def __init__(self, on_drag: OnDrag | None = None, on_tap: OnTap | None = None) -> None:
        self._pane = _ChartPane([], sizing_mode="stretch_width", margin=0)
        self._pane.on_drag, self._pane.on_tap = on_drag, on_tap
        self._subject: object = None

    def show(self, plot: Any, subject: object = None) -> None:
        """Show a plot, or nothing for None.

        The zoom in x is kept while `subject` stays equal; pass the span of the data, say.
        """
        if subject is None or subject != self._subject:
            for drawing in self._pane.drawings.values():
                drawing.zoom = None
        self._subject = subject
        parts = [] if plot is None else list(plot) if isinstance(plot, hv.Layout) else [plot]
        self._pane.object = parts

    def __panel__(self) -> pn.Column:
        return LayoutBoundary(self._pane, margin=(0, 10))


def span_of(data: pd.DataFrame | pd.Series) -> tuple[object, object]:
    """Give a subject for `Chart.show` that stays equal while the data covers the same days."""
    return data.index.min().date(), data.index.max().date()


class _Drawing:
    """A chart's figures on one page. `listen` is called with each new one."""

    def __init__(self, box: models.Row, drags: bool, listen: Callable[[Any], None]) -> None:
        self.zoom: tuple[pd.Timestamp, pd.Timestamp] | None = None
        self.figures: list[Figure] = []
        self._box, self._drags, self._listen = box, drags, listen
        self._time_axis = models.Range1d()

    def show(self, parts: list[Any]) -> None:
        is_over_time = any(isinstance(part, hv.DynamicMap) for part in parts)
        plots = [self._in_view(part) if is_over_time else Plot.of(part) for part in parts]
        if is_over_time and (ends := plots[0].limits("x")):
            self._time_axis.update(reset_start=ends[0], reset_end=ends[1])
            if self.zoom is None:
                self._time_axis.update(start=ends[0], end=ends[1])
        self.figures = [
            figure if figure and figure.build == plot.build else self._figure(plot, is_over_time)
            for plot, figure in zip_longest(plots, self.figures[: len(plots)])
        ]
        for figure, plot in zip(self.figures, plots, strict=True):
            figure.show(plot)
        self._box.children = [figure.model for figure in self.figures]

    def _in_view(self, plot: hv.DynamicMap) -> Plot:
        over_time = plot.callback.callable
        with disable_pipeline():  # it records how each element was made, which takes long
            return Plot(over_time.elements(self.zoom), over_time.options)

    def _figure(self, plot: Plot, is_over_time: bool) -> Figure:
        # With no renderers, a drag gives a period and does not dim the other points.
        drag = models.BoxSelectTool(dimensions="width", renderers=[]) if self._drags else None
        figure = Figure(plot, self._time_axis if is_over_time else None, drag)
        if is_over_time:
            figure.model.styles = {"min-width": "100%"}
        self._listen(figure.model)
        return figure


class _ChartPane(pn.pane.base.Pane):
    """A Panel pane for a list of plots. Panel asks it for a model for each page that shows it."""

    _updates = True
    priority = False
    on_drag: OnDrag | None = None
    on_tap: OnTap | None = None

    def __init__(self, parts: list[Any], **params: Any) -> None:
        self.drawings: dict[str, _Drawing] = {}
        super().__init__(parts, **params)

    @classmethod
    def applies(cls, parts: Any) -> bool:
        return isinstance(parts, list)

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        wrapping: Any = {"flex-wrap": "wrap"}
        box = models.Row(sizing_mode="stretch_width", styles=wrapping)
        heard = ["rangesupdate", "selectiongeometry", *(["tap"] if self.on_tap else [])]

        def listen(figure: Any) -> None:
            self._register_events(*heard, model=figure, doc=doc, comm=comm)

        page = (root or box).ref["id"]
        self.drawings[page] = _Drawing(box, self.on_drag is not None, listen)
        self._models[page] = (box, parent)
        self._update(page, box)
        return box

    def _update(self, ref: str, model: Any) -> None:
        self.drawings[ref].show(self.object)

    def _cleanup(self, root: Any = None) -> None:
        super()._cleanup(root)
        self.drawings.pop(root.ref["id"], None)

    def _process_event(self, event: Any) -> None:
        for drawing in list(self.drawings.values()):
            for figure in drawing.figures:
                if figure.model is event.model:
                    self._respond(event, drawing, figure.is_dated)

    def _respond(self, event: Any, drawing: _Drawing, is_dated: bool) -> None:
        if event.event_name == "tap" and self.on_tap:
            self.on_tap(_time(event.x) if is_dated else event.x, event.y)
        elif event.event_name == "selectiongeometry" and event.final and self.on_drag:
            start, end = sorted(_time(event.geometry[side]) for side in ("x0", "x1"))
            if start != end:
                self.on_drag(start, end)
        elif event.event_name == "rangesupdate" and is_dated:
            before, drawing.zoom = drawing.zoom, (_time(event.x0), _time(event.x1))
            if drawing.zoom != before:
                self.param.trigger("object")


def _time(milliseconds: Any) -> pd.Timestamp:
    """Give the time at a place on an axis, which may be zoomed out beyond what pandas can hold."""
    farthest = pd.Timestamp.max.value // 10**6
    return pd.Timestamp(round(max(-farthest, min(milliseconds, farthest))), unit="ms")
