"""The frame of a lesson: some controls, a sentence and a picture."""

from collections.abc import Callable
from html import escape
from typing import Any

import holoviews as hv
import ipywidgets as widgets
import panel as pn

from tailrace.plots import look

_WHOLE_LABEL = {"description_width": "initial"}


class Lesson:
    """Calls `draw` with the controls' values, and shows the plot and sentence that it gives."""

    def __init__(self, draw: Callable[..., tuple[Any, str]], **controls: Any) -> None:
        self.controls = controls
        self.sentence = ""
        self._draw = draw
        self._words = widgets.HTML()
        self._words.add_class("lesson-sentence")
        self._picture = pn.pane.HoloViews(linked_axes=False)
        for control in controls.values():
            control.observe(lambda _: self._redraw(), "value")
        self._redraw()

    def _redraw(self) -> None:
        plot, self.sentence = self._draw(**{name: c.value for name, c in self.controls.items()})
        self._picture.object = plot
        self._words.value = f"<b>{escape(self.sentence)}</b>"

    def _repr_mimebundle_(self, **options: Any) -> Any:
        controls = widgets.HBox(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        box = widgets.VBox([controls, self._words, pn.ipywidget(self._picture)])
        return box._repr_mimebundle_(**options)


def slider(label: str, value: float, low: float, high: float, step: float) -> Any:
    """Make a slider that reports when it is let go."""
    decimals = len(f"{step:g}".partition(".")[2])
    return widgets.FloatSlider(
        value,
        min=low,
        max=high,
        step=step,
        description=label,
        continuous_update=False,
        readout_format=f".{decimals}f",
        style=_WHOLE_LABEL,
        layout={"width": "390px"},
    )


def choice(label: str, options: Any) -> Any:
    """Make a list to choose from."""
    return widgets.Dropdown(options=options, description=label, style=_WHOLE_LABEL)


def picture(*parts: Any, **options: Any) -> hv.Overlay:
    """Lay plots over each other, in the product's look."""
    usual: dict[str, Any] = {
        "width": 760,
        "height": 320,
        "legend_position": "right",
        "toolbar": None,
    }
    return hv.Overlay(list(parts)).opts(**look(**usual | options))
