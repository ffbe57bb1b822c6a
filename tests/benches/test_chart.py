"""A chart draws what HoloViews would, and changes no more than it must."""

from types import SimpleNamespace

import holoviews as hv
import numpy as np
import pandas as pd
import panel as pn
import pytest
from bokeh import models
from bokeh.document import Document

import tailrace as tr
import tailrace_widgets as tw
from tailrace import plots
from tailrace_widgets.kit.chart import Chart

TIMES = pd.date_range("2024-01-01", periods=20_000, freq="min")


def signal(seed, name="x"):
    return pd.DataFrame({name: np.random.default_rng(seed).normal(size=len(TIMES))}, TIMES)


def on_a_page(chart):
    """Give the root model, and a list that gets the changes which would be sent."""
    document, changes = Document(), []
    root = pn.panel(chart).get_root(document)
    document.add_root(root)
    document.on_change(changes.append)
    return root, changes


def lines(root):
    drawn = root.select({"type": models.GlyphRenderer})
    return [each.data_source.data for each in drawn if isinstance(each.glyph, models.Line)]


def test_new_values_go_into_the_same_figure_and_equal_ones_are_not_sent():
    chart = Chart()
    chart.show(plots.signals(signal(0)[:100]))
    root, changes = on_a_page(chart)
    before = root.references()

    chart.show(plots.signals(signal(0)[:100]))
    assert changes == []

    chart.show(plots.signals(signal(1, "y")[:100]))
    assert root.references() == before
    assert root.select_one({"type": models.Plot}).title.text == "y"
    np.testing.assert_array_equal(lines(root)[0]["value"], signal(1)["x"][:100])


def test_a_zoom_brings_every_sample_and_lasts_as_long_as_the_subject():
    chart = Chart()
    chart.show(plots.signals(signal(0)), "January")
    root, _ = on_a_page(chart)
    figure, (start, end) = (
        root.select_one({"type": models.Plot}),
        TIMES[[100, 199]].as_unit("ms").asi8,
    )
    zoom = SimpleNamespace(event_name="rangesupdate", model=figure, x0=start, x1=end)
    chart._pane._process_event(zoom)

    chart.show(plots.signals(signal(1)), "January")
    np.testing.assert_array_equal(lines(root)[0]["value"], signal(1)["x"][99:200])
    chart.show(plots.signals(signal(1)), "other data")
    assert np.ptp(lines(root)[0]["time"]) > 19_900 * 60_000


def test_a_mesh_lies_as_holoviews_draws_it():
    som = tr.SOM((3, 5)).fit(signal(0).join(signal(1, "y"))[:500])
    chart, mesh = Chart(), plots.u_matrix(som)
    chart.show(mesh)
    ours = on_a_page(chart)[0].select_one({"type": models.GlyphRenderer}).data_source.data
    cells = hv.render(mesh).renderers[0].data_source.data
    rows, columns = (np.round(cells[side]).astype(int) for side in ("bottom", "left"))
    np.testing.assert_allclose(ours["value"][0][rows, columns], cells["value"], rtol=1e-6)
    assert [ours[name][0] for name in ("x", "y", "dw", "dh")] == [0, 0, 5, 3]


@pytest.mark.parametrize(
    "kind", ["LoadBench", "DetectBench", "StartupBench", "CoolerBench", "HealthBench"]
)
def test_every_plot_has_the_title_and_legend_that_holoviews_gives_it(kind, monkeypatch):
    shown = []
    monkeypatch.setattr(Chart, "show", lambda _, plot, subject=None: shown.append(plot))
    session = tw.Session()
    if kind == "HealthBench":
        session.step(tw.HealthBench._kind).day.length = "10min"
    bench = getattr(tw, kind)(session)
    for tab, view in enumerate(bench._tabbed):
        if view.title not in ("Compare", "Replay", "Both generators"):  # slow, and nothing new
            bench._tabs.active = tab
    monkeypatch.undo()

    def words(figure):
        legends = [item.label for legend in figure.legend for item in legend.items]
        return figure.title.text, {each.value for each in legends}

    parts = [each for plot in shown if plot is not None for each in hv.Layout([plot])]
    assert parts
    for part in parts:
        chart = Chart()
        chart.show(part)
        assert words(on_a_page(chart)[0].select_one({"type": models.Plot})) == words(
            hv.render(part)
        )
