"""A slider for the weight of each indicator."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import panel as pn

from tailrace_widgets.kit.layout import column, row
from tailrace_widgets.kit.text import Text, help_icon

# Weights matter by their ratio, so the stops are evenly spread on a logarithmic scale.
STOPS = [0.0, *(float(f"{m}e{e}") for e in range(-3, 2) for m in (1, 1.5, 2, 3, 5, 7)), 100.0]

_HELP = {
    "HI_eta": "The share of the water's energy that the turbine loses: 1 - efficiency.",
    "HI_Q": "The squared difference between the discharge and its setpoint.",
}


class _Slider:
    def __init__(self, indicator: str, on_change: Callable[[str, float], None]) -> None:
        self._indicator, self._following = indicator, False
        self._label = Text(kind="plain", margin=(4, 10, 0, 10))
        self.stop = pn.widgets.IntSlider(
            end=len(STOPS) - 1, show_value=False, sizing_mode="stretch_width", margin=(0, 10, 4, 14)
        )

        def released(event: Any) -> None:
            if not self._following:
                on_change(indicator, STOPS[event.new])

        self.stop.param.watch(lambda event: self._say(STOPS[event.new]), "value")
        self.stop.param.watch(released, "value_throttled", onlychanged=False)
        meaning = _HELP.get(indicator, "A further indicator, modelled from its column.")
        tip = help_icon(f"{meaning} The weight applies after dividing it by its mean.")
        self.layout = column(row(self._label, tip), self.stop)

    def show(self, weight: float) -> None:
        self._following = True
        try:
            self.stop.value = int(np.abs(np.array(STOPS) - weight).argmin())
        finally:
            self._following = False
        self._say(weight)

    def _say(self, weight: float) -> None:
        self._label.say(f"{self._indicator}: {weight:.3g}")


class WeightSliders:
    """Calls `on_change` with an indicator and its new weight when a slider is let go."""

    def __init__(self, on_change: Callable[[str, float], None]) -> None:
        self._on_change = on_change
        self._sliders: dict[str, _Slider] = {}
        self._layout = column()

    def show(self, weights: pd.Series) -> None:
        """Set the sliders, first making new ones if the indicators have changed."""
        if list(self._sliders) != list(weights.index):
            self._sliders = {name: _Slider(name, self._on_change) for name in weights.index}
            self._layout.objects = [slider.layout for slider in self._sliders.values()]
        for name, slider in self._sliders.items():
            slider.show(weights[name])

    def __panel__(self) -> pn.Column:
        return self._layout
