"""How the detectors see."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from minisom import MiniSom

import tailrace as tr
from tailrace.plots import BLUE, GREY, ORANGE, RED
from tailrace.simulation import Fault, simulate
from tailrace_widgets.lessons.lesson import Lesson, picture, slider

_PAIR = ["Bearing 1 (°C)", "Bearing 2 (°C)"]


def ellipse() -> Lesson:
    """Move a reading about, against each sensor's own limits and against the t² ellipse."""
    noise = np.random.default_rng(0).normal(size=(600, 2))
    times = pd.date_range("2024", periods=len(noise), freq="1min")

    def draw(first: float, second: float, correlation: float) -> tuple[Any, str]:
        mixing = np.linalg.cholesky([[1, correlation], [correlation, 1]])
        healthy = pd.DataFrame(60 + 2 * noise @ mixing.T, times, _PAIR)
        model = tr.Hotelling(limit="f", confidence=0.997).fit(healthy)
        t2 = model.detect(pd.DataFrame([[first, second]], times[:1], _PAIR)).score.iloc[0]

        turn = np.linspace(0, 2 * np.pi, 100)
        circle = np.sqrt(model.upper_) * np.column_stack([np.cos(turn), np.sin(turn)])
        outline = model.mean_ + circle @ np.linalg.cholesky(model.covariance_).T
        low, high = model.mean_ - 3 * model.scale_, model.mean_ + 3 * model.scale_
        box = [
            (low[0], low[1]),
            (high[0], low[1]),
            (high[0], high[1]),
            (low[0], high[1]),
            (low[0], low[1]),
        ]
        plot = picture(
            hv.Scatter(healthy.to_numpy(), *_PAIR, label="healthy").opts(color=GREY, size=3),
            hv.Curve(box, label="single limits").opts(color=ORANGE, line_dash="dashed"),
            hv.Curve(outline, label="t² limit").opts(color=BLUE),
            hv.Scatter([(first, second)], label="reading").opts(color=RED, size=12),
            width=560,
            height=380,
            xlim=(51, 69),
            ylim=(51, 69),
        )
        single = (
            "no alarm" if ((low <= [first, second]) & (high >= [first, second])).all() else "alarm"
        )
        joint = "alarm" if t2 > model.upper_ else "no alarm"
        return plot, f"Single limits: {single}. t² is {t2:.1f} against {model.upper_:.1f}: {joint}."

    return Lesson(
        draw,
        first=slider("Bearing 1", 63, 52, 68, 0.5),
        second=slider("Bearing 2", 57, 52, 68, 0.5),
        correlation=slider("Correlation", 0.9, 0, 0.98, 0.02),
    )


def unfolding() -> Lesson:
    """Watch a map start as a tangle and spread over a unit's healthy states."""
    names = ["Power", "Stator winding 1"]
    data = simulate(30, dirt=False).data[names].sample(2000, random_state=0)
    mean, scale = data.mean().to_numpy(), data.std().to_numpy()
    rows = (data.to_numpy() - mean) / scale
    som = MiniSom(6, 6, 2, sigma=2.5, random_seed=0)
    stages = [som.get_weights().copy()]
    for seen, row in enumerate(rows):
        som.update(row, som.winner(row), seen, len(rows))
        stages.append(som.get_weights().copy())

    def draw(seen: float) -> tuple[Any, str]:
        som.get_weights()[:] = stages[int(seen)]
        nodes = stages[int(seen)] * scale + mean
        plot = picture(
            hv.Scatter(data.to_numpy(), "power (MW)", "stator (°C)", label="healthy rows").opts(
                color=GREY, size=3
            ),
            hv.Path([*nodes, *nodes.swapaxes(0, 1)]).opts(color=BLUE),
            hv.Scatter(nodes.reshape(-1, 2), label="nodes").opts(color=BLUE, size=7),
            height=380,
        )
        error = som.quantization_error(rows)
        return (
            plot,
            f"After {seen:g} rows, a row is on average {error:.2f} sd from its nearest node.",
        )

    return Lesson(draw, seen=slider("Rows seen", 0, 0, len(rows), 20))


def sensitivity() -> Lesson:
    """Trade early warning against false alarms, by moving a limit."""
    fault = Fault("Guide bearing 1", "2024-03-15", size=3, growth="14D")
    plant = simulate(90, seed=2, faults=[fault], dirt=False)
    data = plant.data[
        ["Guide bearing 1", "Guide bearing 2", "Thrust bearing 1", "Bearing oil"]
    ].iloc[::10]
    healthy = ("2024-01-01", "2024-01-31")

    def draw(sigmas: float, hours: float) -> tuple[Any, str]:
        model = tr.Hotelling(sigmas=sigmas, persistence=pd.Timedelta(hours=hours))
        found = model.fit(data.loc[: healthy[1]]).detect(data)
        figures = tr.evaluate(found, plant.faults, since=healthy[1]).summary
        delay = figures["median_delay"] / pd.Timedelta("1D") if figures["caught"] else None
        seen = (
            "The fault is missed."
            if delay is None
            else f"The fault is seen after {delay:.1f} days."
        )
        plot = tr.plots.score(found, healthy, faults=[(fault.onset, None)], height=280)[()]
        plot = plot.opts(responsive=False, width=760)
        return plot, f"{figures['false_alarms_a_month']:.1f} false alarms a month. {seen}"

    return Lesson(
        draw,
        sigmas=slider("Limit width (sd)", 3, 0.5, 30, 0.5),
        hours=slider("Alarm after (h)", 0, 0, 12, 0.5),
    )
