import holoviews as hv
import numpy as np

from tailrace.plots import startups as plots


def test_the_overlay_has_a_line_for_each_verdict(starts, envelope):
    figure = hv.render(plots.overlay(starts, envelope, stress=35))
    labels = [item.label.value for item in figure.legend[0].items]
    assert {"anomaly (5)", "bad data (2)", "start 35"} <= set(labels)
    assert hv.render(plots.overlay(starts[:1])).title.text.endswith("(PbyGate)")


def test_signals_are_drawn_in_their_own_units(starts):
    power, gate = plots.signals(starts, 35, beside=0)
    assert 155 < np.nanmax(power.get(2)["power"]) < 175
    assert hv.render(gate).yaxis[0].axis_label == "%"


def test_a_trend_is_drawn_even_with_no_line(starts, envelope):
    for some, layers in ((starts, 3), (starts[:3], 1), (starts[:0], 1)):
        layout = plots.trend(envelope.trend(some))
        assert [len(panel) for panel in layout] == [layers] * 3
        hv.render(layout)
