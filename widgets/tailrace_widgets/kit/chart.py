"""A place for a plot, which keeps its zoom when the plot is replaced."""

import weakref
from collections.abc import Callable
from functools import partial
from typing import Any

import holoviews as hv
import pandas as pd
import panel as pn
from bokeh.models import BoxSelectTool

from tailrace_widgets.kit.layout import column, flowing
from tailrace_widgets.kit.overrides import LayoutBoundary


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

    def __init__(
        self,
        on_drag: Callable[[pd.Timestamp, pd.Timestamp], object] | None = None,
        on_tap: Callable[[Any, float], object] | None = None,
    ) -> None:
        self._on_drag, self._on_tap = on_drag, on_tap
        self._zoom: tuple[Any, Any] | None = None
        self._subject: object = None
        self._axis: Any = None
        self._listeners: list[Any] = []
        self._holder = column()

    def show(self, plot: Any, subject: object = None) -> None:
        """Show a plot, or nothing for None.

        The zoom in x is kept while `subject` stays equal; pass the span of the data, say.
        """
        if subject is None or subject != self._subject:
            self._zoom = None
        self._subject, self._listeners = subject, []
        if plot is None:
            self._holder.objects = []
            return
        # In a grid of Bokeh's, plots that arrive after the page do not fill its width.
        parts = list(plot) if isinstance(plot, hv.Layout) else [plot]
        if self._on_tap and _zoom_stream(parts[0]) is None:
            parts = [hv.DynamicMap(lambda x_range: plot, streams=[hv.streams.RangeX()])]
        if _zoom_stream(parts[0]) is None:
            self._holder.objects = [flowing(*map(_pane, parts))]
        else:
            self._holder.objects = [_pane(self._wired(p, not at)) for at, p in enumerate(parts)]

    def _wired(self, plot: hv.DynamicMap, leads: bool) -> hv.DynamicMap:
        zoom = _zoom_stream(plot)
        zoom.update(x_range=self._zoom)
        zoom.add_subscriber(self._zoomed)

        # HoloViews keeps options for all sessions in one place, which must not keep this alive.
        weakly = weakref.proxy(self)

        def hooked(overlay: Any) -> Any:
            if self._on_drag:
                overlay.get(0).opts(tools=["xbox_select"])
                overlay.opts(active_tools=["xbox_select"])
            hooks = overlay.opts.get("plot").kwargs["hooks"]
            return overlay.opts(hooks=[*hooks, partial(Chart._connect, weakly, leads)])

        plot = plot.apply(hooked)
        if self._on_drag:
            self._listeners.append(hv.streams.BoundsX(source=plot, subscribers=[self._dragged]))
        if self._on_tap:
            self._listeners.append(hv.streams.SingleTap(source=plot, subscribers=[self._tapped]))
        return plot

    def _connect(self, leads: bool, plot: Any, _element: Any) -> None:
        """Once, as a figure is made: put it on the shared time axis, at the earlier zoom."""
        if plot.handles.get("connected"):
            return
        plot.handles["connected"], figure = True, plot.state
        if leads:
            self._axis = figure.x_range
            if self._zoom is not None:
                self._axis.update(start=self._zoom[0], end=self._zoom[1])
        figure.x_range = plot.handles["x_range"] = self._axis
        for select in figure.select(BoxSelectTool):
            select.renderers = []  # a drag gives a period, and must not dim the other points

    def _zoomed(self, x_range: tuple[Any, Any] | None) -> None:
        self._zoom = x_range

    def _dragged(self, boundsx: tuple[Any, Any] | None) -> None:
        if self._on_drag and boundsx and boundsx[0] != boundsx[1]:
            self._on_drag(pd.Timestamp(min(boundsx)), pd.Timestamp(max(boundsx)))

    def _tapped(self, x: Any, y: float | None) -> None:
        if self._on_tap and x is not None and y is not None:
            self._on_tap(x if isinstance(x, int | float) else pd.Timestamp(x), y)

    def __panel__(self) -> LayoutBoundary:
        return LayoutBoundary(self._holder, margin=(0, 10))


def span_of(data: pd.DataFrame | pd.Series) -> tuple[object, object]:
    """Give a subject for `Chart.show` that stays equal while the data covers the same days."""
    return data.index.min().date(), data.index.max().date()


def _pane(plot: Any) -> pn.pane.HoloViews:
    return pn.pane.HoloViews(plot, linked_axes=False, margin=0)


def _zoom_stream(plot: Any) -> Any:
    streams = plot.streams if isinstance(plot, hv.DynamicMap) else []
    return next((each for each in streams if isinstance(each, hv.streams.RangeX)), None)
