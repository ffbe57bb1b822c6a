"""Two ways in which the machine itself can fool an analysis."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

import tailrace as tr
from tailrace.plots import BLUE, INK, ORANGE
from tailrace_widgets.lessons.lesson import Lesson, picture, slider


def inertia() -> Lesson:
    """See the water's inertia hold power back while the gate opens."""

    def draw(water_time: float, ramp: float) -> tuple[Any, str]:
        exact: dict[str, Any] = {"noise": 0, "jitter": 0, "dropped": 0}
        campaign = tr.simulation.startups.simulate_startups(
            1, water_time=f"{water_time}s", ramp=f"{ramp}s", **exact
        )
        record = campaign.records[0]
        seconds = (record.index - campaign.truth["sync"].iloc[0]).total_seconds()
        power, gate = record["Power"] / campaign.rated_power, record["Gate"] / 100
        ratio = (power / gate.where(seconds >= 0)).to_numpy()
        plot = picture(
            hv.Curve(
                (seconds, gate), "seconds from synchronisation", "per unit", label="gate"
            ).opts(color=ORANGE),
            hv.Curve((seconds, power), label="power").opts(color=BLUE),
            hv.Curve((seconds, ratio), label="power / gate").opts(color=INK, line_width=3),
            xlim=(-5, 100),
            ylim=(-0.1, 1.4),
        )
        return plot, f"Ten seconds in, power over gate is {np.interp(10, seconds, ratio):.2f}."

    return Lesson(
        draw,
        water_time=slider("Water starting time (s)", 1.5, 0.5, 4, 0.5),
        ramp=slider("Ramp to full load (s)", 40, 20, 80, 5),
    )


def season() -> Lesson:
    """Choose a stretch of a clean cooler's history, and see the season pass for fouling."""
    clean = tr.simulation.coolers.simulate_coolers(fouling=[0.0], cleanings=[], leak=None)
    data = clean.data.iloc[::10]
    warm, cold = (
        [name for name in data.columns if kind in name] for kind in ("Warm air", "Cold air")
    )
    (power,), (water,) = (
        [n for n in data.columns if n.endswith(end)] for end in ("Power", "water")
    )

    def draw(first: float, months: float) -> tuple[Any, str]:
        start = data.index[0] + pd.DateOffset(months=int(first))
        stretch = data.loc[start : start + pd.DateOffset(months=int(months))]
        plain = tr.analyze_coolers(stretch, warm, cold, power, method="published")
        sound: Any = tr.analyze_coolers(stretch, warm, cold, power, water=water).trend.loc["mean"]
        plot = tr.plots.coolers.trend(plain, height=300, title="dT of a cooler that stays clean")
        naive = plain.trend["slope"]["mean"]
        words = f"A plain regression finds {naive:+.2f} K a year. Tailrace says: {sound['verdict']}"
        if np.isfinite(sound["low"]):
            words += f" ({sound['low']:+.2f} to {sound['high']:+.2f})"
        return plot[()].opts(responsive=False, width=760), f"{words}."

    return Lesson(
        draw,
        first=slider("Begin in month", 0, 0, 11, 1),
        months=slider("Months of data", 5, 3, 24, 1),
    )
