"""What resampling makes of a signal that is stored on change."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

import tailrace as tr
from tailrace.plots import BLUE, GREY, RED
from tailrace.simulation import stored_on_change
from tailrace_widgets.lessons.lesson import Lesson, choice, picture, slider


def holding() -> Lesson:
    """See what holding and interpolating do to a power signal that is stored on change."""
    minutes = np.arange(241)
    levels = np.interp(minutes, [0, 60, 64, 150, 153, 220, 224], [0, 0, 38, 38, 25, 25, 0])
    truth = pd.Series(
        levels + 0.4 * np.sin(minutes / 7) * (levels > 0),
        pd.date_range("2024", periods=241, freq="1min"),
    )

    def draw(method: str, deadband: float) -> tuple[Any, str]:
        stored = stored_on_change(truth, deadband, None)
        span = (truth.index[0], truth.index[-1])
        result = tr.Export({"P": stored}).resample("1min", method, max_gap=None, span=span)["P"]
        plot = picture(
            hv.Curve((minutes, truth), "minutes", "MW", label="true").opts(
                color=GREY, line_width=4
            ),
            hv.Curve((minutes, result), label=method).opts(color=BLUE),
            hv.Scatter((truth.index.get_indexer(stored.index), stored), label="stored").opts(
                color=RED, size=6
            ),
        )
        worst = (result - truth).abs().max()
        return (
            plot,
            f"{len(stored)} of {len(truth)} samples are stored. The worst error is {worst:.1f} MW.",
        )

    methods = choice("Method", ["hold", "linear", "pchip"])
    return Lesson(draw, method=methods, deadband=slider("Deadband (MW)", 1.0, 0.1, 10, 0.1))
