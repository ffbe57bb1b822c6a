"""An event's plots show that event, whatever else goes on."""

import holoviews as hv
import numpy as np
import pytest

import tailrace as tr
from tailrace import plots
from tailrace.plots import style
from tailrace.simulation import Fault, simulate

WINDINGS = ["Stator winding 1", "Stator winding 2", "Stator winding 3"]
SMALL, LARGE = "Guide bearing 2", "Thrust bearing 1"


@pytest.fixture(scope="module")
def plant():
    """Three faults at once, and a load that passes its low limit at every standstill."""
    faults = [
        Fault(SMALL, "2024-02-20", size=3, growth="1h"),
        Fault(LARGE, "2024-02-21", size=25, growth="1h"),
        Fault(WINDINGS, "2024-02-22", size=12, growth="1D"),
    ]
    data = simulate(60, faults=faults, dirt=False).data.iloc[::10]
    limits = {"Power": {"low_alert": 5}, SMALL: {"alert": 500}}
    model = tr.Monitor(load="Power", fixed_limits=limits).fit(data.loc[:"2024-02-15"])
    return data, model, model.detect(data)


def event_of(found, signal):
    return next(at for at, names in found.events["signals"].items() if signal in names)


def parts(plot, kind):
    return plot[()].traverse(specs=[kind])


def test_a_larger_event_does_not_take_the_blame(plant):
    found = plant[2]
    bars = plots.blame(found, event_of(found, SMALL)).dframe()[::-1]
    assert bars["signal"].iloc[0] == SMALL
    assert bars["signal"][bars["colour"] == style.RED].tolist() == [SMALL]
    assert LARGE not in bars["signal"].tolist()


def test_a_family_s_deviations_share_a_plot(plant):
    data, _, found = plant
    _, deviations = plots.traces(found, data, event_of(found, WINDINGS[0]), most=1)
    assert set(WINDINGS) <= {curve.label for curve in parts(deviations, hv.Curve)}


def test_a_limit_event_shows_the_reading_against_its_level(plant):
    data, _, found = plant
    event = event_of(found, "Power")
    (trace,) = plots.traces(found, data, event)
    assert [(each.label, *each["y"]) for each in parts(trace, hv.HLines)] == [("alert", 5)]
    assert plots.blame(found, event)["signal"][-1] == "Power"


def test_a_distant_limit_does_not_flatten_a_small_fault(plant):
    data, _, found = plant
    trace, _ = plots.traces(found, data, event_of(found, SMALL))
    assert hv.render(trace).y_range.end < 100


def test_after_a_gap_the_trace_reaches_back_to_normal_readings(plant):
    data, model, _ = plant
    data = data.loc[:"2024-02-21"].copy()
    data.loc["2024-02-16":"2024-02-19"] = np.nan
    found = model.detect(data)
    trace, _ = plots.traces(found, data, event_of(found, SMALL), most=1)
    assert hv.render(trace).x_range.start < np.datetime64("2024-02-16")


def test_nothing_is_drawn_as_expected_across_a_gap(plant):
    data = plant[0].loc[:"2024-02-21"].copy()
    gap = slice("2024-02-18", "2024-02-18")
    data.loc[gap, SMALL] = np.nan
    found = plant[1].detect(data)
    trace, _ = plots.traces(found, data, event_of(found, SMALL), most=1)
    (expected,) = (curve for curve in parts(trace, hv.Curve) if curve.label == "expected")
    drawn = expected.dframe().set_index("time")["value"].dropna()
    assert len(drawn)
    assert drawn[gap].empty


def test_a_dismissed_event_is_shaded_apart(plant):
    data, model, found = plant
    start, end = found.events.loc[event_of(found, SMALL), ["start", "end"]]
    judged = model.detect(data, verdicts=tr.Verdicts().dismiss(start, end, signals=[SMALL]))
    spans = {each.label: len(each) for each in parts(plots.score(judged), hv.VSpans)}
    assert spans == {"dismissed": 1, "event": len(judged.events) - 1}
