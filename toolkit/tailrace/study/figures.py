"""Plots as the report holds them."""

import json
from typing import Any

import holoviews as hv
from bokeh.document import Document
from bokeh.embed import json_item
from bokeh.io.doc import curdoc, set_curdoc

PAGE_WIDTH = 700
"""What fits between the margins of A4 and of Letter, in CSS pixels."""


def embedded(plot: Any) -> str:
    """Give a plot as JSON that can stand inside a script element, whatever text it holds."""
    still = plot[()] if isinstance(plot, hv.DynamicMap) else plot
    # HoloViews hangs each plot on the current document, which would keep it in memory for good.
    usual = curdoc()
    set_curdoc(Document())
    try:
        figure = hv.render(still, backend="bokeh")
    finally:
        set_curdoc(usual)
    figure.update(
        sizing_mode="fixed", width=PAGE_WIDTH, height=figure.height or 260, toolbar_location=None
    )
    figure.toolbar.active_drag = None
    return json.dumps(json_item(figure)).replace("<", "\\u003c")
