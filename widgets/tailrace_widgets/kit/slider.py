"""A slider for a bounded number, which takes effect when it is let go."""

from typing import Any

import panel as pn
import param

from tailrace_widgets.kit.controls import row
from tailrace_widgets.kit.theme import help_icon
from tailrace_widgets.kit.worker import Worker


def slider(worker: Worker, owner: param.Parameterized, name: str) -> Any:
    """Make the slider for a parameter, with its help, and keep the two in step."""
    parameter: Any = owner.param[name]
    low, high = parameter.bounds
    widget = pn.widgets.FloatSlider(
        label=parameter.label,
        start=low,
        end=high,
        step=parameter.step,
        value=getattr(owner, name),
        format="0[.]0",
        sizing_mode="stretch_width",
        margin=(2, 0, 2, 10),
    )
    widget.param.watch(
        lambda moved: worker.submit(lambda: setattr(owner, name, moved.new)), "value_throttled"
    )
    owner.param.watch(
        lambda _: worker.on_page(lambda: setattr(widget, "value", getattr(owner, name))), name
    )
    tip = help_icon(" ".join(parameter.doc.split()))
    return row(widget, tip)
