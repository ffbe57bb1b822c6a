import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from bokeh.models import Plot

import tailrace as tr
from tailrace import plots
from tests.signals import correlated, minutely


def drawn(plot, window=None):
    """Give the points of a plot's first curve, for a zoom."""
    if isinstance(plot, hv.Layout):
        plot = next(iter(plot))
    plot.streams[0].update(x_range=window)
    return plot[()].traverse(specs=[hv.Curve])[0].dframe().set_index("time")["value"]


def test_a_million_points_keep_a_spike_beside_a_gap():
    values = np.random.default_rng(0).normal(size=1_000_000)
    values[400_001], values[400_002:450_000] = 50, np.nan
    signal = minutely(values, "x")
    plot = plots.signals(signal.to_frame())
    whole = drawn(plot)
    assert len(whole) <= 3000
    assert (whole.idxmax(), whole.max(), whole.min()) == (signal.idxmax(), 50, signal.min())
    assert whole.isna().any()
    np.testing.assert_array_equal(drawn(plot, tuple(signal.index[[1000, 1500]])), values[999:1501])


def test_times_are_those_of_the_local_clock():
    frame = correlated(10).tz_localize("Europe/Oslo")
    assert drawn(plots.signals(frame)).index[0] == pd.Timestamp("2024-01-01 00:00")


@pytest.fixture(scope="module")
def results():
    frame = correlated(2000).rename(columns={"s3": "{odd} $$x$$"})
    frame.iloc[1500:, 3] += 6
    frame.iloc[700, 0] = 999
    frame.attrs["units"] = {"s0": "°C"}
    cleaned = tr.clean(frame, fill="linear")
    som = tr.SOM((4, 5), smoothing="20min").fit(cleaned.data[:1000])
    return frame, cleaned, som, som.detect(cleaned.data)


def figures(plot):
    return sorted(hv.render(plot).select({"type": Plot}), key=lambda figure: figure.id)


def test_cleaning_marks_each_reason_and_gives_the_unit(results):
    frame, cleaned, *_ = results
    (figure,) = figures(plots.cleaning(frame, cleaned, "s0"))
    assert [item.label.value for item in figure.legend.items] == [
        "before",
        "after",
        "sentinel",
        "filled",
    ]
    assert figure.yaxis.axis_label == "°C"
    assert figure.y_range.end < 100


def test_the_score_shows_its_limit_and_events(results):
    found = results[3]
    overlay = plots.score(found)[()]
    assert list(overlay.traverse(specs=[hv.HLines])[0]["y"]) == [found.lower]
    assert list(overlay.traverse(specs=[hv.VSpans])[0]["x0"]) == list(found.events["start"])


def test_compared_scores_share_time_but_not_values(results):
    cleaned, found = results[1], results[3]
    other = tr.Hotelling().fit(cleaned.data[:1000]).detect(cleaned.data)
    first, second = figures(plots.compare([found, other]))
    assert first.x_range is second.x_range
    assert first.y_range is not second.y_range


def test_a_name_is_neither_a_template_nor_mathematics(results):
    _, cleaned, som, found = results
    title = figures(plots.traces(found, cleaned.data, -1))[0].title.text
    assert "$$" not in title
    assert title.replace("\u200b", "") == "{odd} $$x$$"
    assert plots.blame(found, -1)["signal"][-1] == title
    assert len(figures(plots.component_planes(som))) == 5
