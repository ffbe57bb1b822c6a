"""The one palette, and the look that all figures share."""

import re
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Blues256, Cividis256

hv.Store.set_current_backend("bokeh")

# Okabe and Ito's colours, which stay apart for colour-blind eyes.
BLUE = "#0072B2"
SKY = "#56B4E9"
GREEN = "#009E73"
YELLOW = "#F0E442"
ORANGE = "#E69F00"
RED = "#D55E00"
PURPLE = "#CC79A7"
INK = "#1F2933"
GREY = "#9AA5B1"
FAINT = "#E4E7EB"
CYCLE = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, INK, YELLOW)
SCALE = list(Cividis256)
BLUES = list(Blues256[190::-1])  # without the palest, which would pass for white
FONT = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"


def plain(text: object) -> str:
    """Keep Bokeh from reading a user's text as mathematics, by a space of no width."""
    return re.sub(r"(\$(?=\$)|\\(?=[\[(]))", "\\1\u200b", str(text))


def labelled(name: str, unit: str | None) -> str:
    """Write an axis's label: ``power (MW)``."""
    return plain(f"{name} ({unit})" if unit else name)


def look(title: object = "", height: int = 220, **options: Any) -> dict[str, Any]:
    """Give the options of a finished figure that fills the width it is given."""
    return {
        # HoloViews fills in braces in a title.
        "title": plain(title).replace("{", "{{").replace("}", "}}"),
        "height": height,
        "responsive": "width" not in options,
        "show_grid": True,
        "fontsize": {"title": "10pt"},
        "default_tools": ["pan", "box_zoom", "save", "reset"],
        "active_tools": [],
        "toolbar": "above",
        **options,
        "hooks": [_apply_theme, *options.get("hooks", [])],
    }


def _apply_theme(plot: Any, _element: Any) -> None:
    figure = plot.state
    # Few points are drawn, and WebGL is slow on a remote desktop and blank on paper.
    figure.output_backend = "canvas"
    figure.toolbar.logo = None
    figure.outline_line_color = None
    figure.grid.grid_line_color = FAINT
    if figure.title:
        figure.title.update(text_font=FONT, text_color=INK)
    for axis in figure.axis:
        axis.update(
            axis_line_color=GREY,
            major_tick_line_color=GREY,
            minor_tick_line_color=None,
            major_label_text_font=FONT,
            axis_label_text_font=FONT,
            axis_label_text_font_style="normal",
            axis_label_text_font_size="12px",
        )
    for bar in figure.select(ColorBar):
        bar.update(
            width=10,
            title_standoff=6,
            title_text_font=FONT,
            title_text_font_size="11px",
            title_text_font_style="normal",
            major_label_text_font=FONT,
            major_label_text_font_size="10px",
        )
    for legend in figure.legend:
        legend.update(
            label_text_font=FONT,
            label_text_font_size="11px",
            border_line_color=None,
            padding=2,
            margin=0,
            spacing=10 if legend.orientation == "horizontal" else 0,
        )
