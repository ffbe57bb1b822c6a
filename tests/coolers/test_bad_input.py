import holoviews as hv
import numpy as np
import pandas as pd
import pytest

import tailrace as tr
from tailrace.plots import coolers as plots
from tests.coolers.second_make import ROLES, history


@pytest.fixture
def frame():
    return history(0, days=500, wander=0.02)


def said(coolers, kind):
    return " ".join(coolers.notes["message"][coolers.notes["kind"] == kind])


def slope(coolers):
    return coolers.trend.loc["mean", "slope"]


def test_no_steady_window_leaves_the_leak_warning(frame):
    frame["P"] = 60 + 30 * np.sin(np.arange(len(frame)))
    frame.loc["2021-06-01":, "C3"] += 3
    coolers = tr.analyze_coolers(frame, **ROLES, water="water", limit=20, cleanings=["2021-03-01"])
    assert "Raise tolerance" in said(coolers, "no steady window")
    assert list(coolers.leaks["cooler"]) == ["C3"]
    assert coolers.load_line is None
    assert "No steady window" in coolers._repr_html_()
    for plot in (plots.windows, plots.band, plots.rates, plots.trend):
        hv.render(plot(coolers))


def test_a_single_load_level_leaves_the_trend():
    coolers = tr.analyze_coolers(history(0, load="single", wander=0.02), **ROLES)
    assert "near 90" in said(coolers, "single load level")
    assert coolers.load_line.table.loc["mean", "linear"] == 0
    assert slope(coolers) == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    ("warm", "cold"), [(ROLES["cold"], ROLES["warm"]), (["W1", "C2"], ["C1", "W2", "C3", "C4"])]
)
def test_swapped_sides(frame, warm, cold):
    coolers = tr.analyze_coolers(frame, warm, cold, "P")
    assert '"W2"' in said(coolers, "swapped")
    pd.testing.assert_frame_equal(coolers.trend, tr.analyze_coolers(frame, **ROLES).trend)


def test_kelvin_mixed_with_celsius(frame):
    expected = tr.analyze_coolers(frame, **ROLES).delta
    assert said(tr.analyze_coolers(frame + 273.15, **ROLES), "units") == ""
    frame["W2"] += 273.15
    frame.loc["2021-07-01":, "C1"] += 273.15
    coolers = tr.analyze_coolers(frame, **ROLES)
    assert '"W2", "C1" in kelvin' in said(coolers, "units")
    pd.testing.assert_frame_equal(coolers.delta, expected)


@pytest.mark.parametrize("name", ["W2", "C2"])
@pytest.mark.parametrize("since", [None, "2021-09-01"])
@pytest.mark.parametrize("reading", [np.nan, 0.0, 21.5, -999.0])
def test_a_dead_sensor(frame, name, since, reading):
    frame.loc[since:, name] = reading
    coolers = tr.analyze_coolers(frame, **ROLES)
    assert f'"{name}"' in said(coolers, "dead sensor")
    assert slope(coolers) == pytest.approx(0.5, abs=0.03)
    assert coolers.leaks.empty


def test_values_held_through_an_outage_are_no_steady_running(frame):
    frame.loc["2021-05":"2021-07"] = frame.loc["2021-05":].query("P > 80").iloc[0].to_numpy()
    coolers = tr.analyze_coolers(frame, **ROLES)
    assert '"W1" was frozen' in said(coolers, "dead sensor")
    assert slope(coolers) == pytest.approx(0.5, abs=0.03)


def test_negative_power_is_named(frame):
    coolers = tr.analyze_coolers(frame.assign(P=-frame["P"]), **ROLES)
    assert "Check its sign" in said(coolers, "no steady window")


def test_an_assumed_rating_is_noted(frame):
    assert "taken as 89" in said(tr.analyze_coolers(frame, **ROLES), "rated power")
    assert not said(tr.analyze_coolers(frame, **ROLES, rated_power=np.int64(90)), "rated power")


def test_garbled_power_is_no_rating(frame):
    frame.loc["2021-05", "P"] = 4194355
    coolers = tr.analyze_coolers(frame, **ROLES)
    assert "taken as 89" in said(coolers, "rated power")
    assert "garbled values (such as 4194355)" in said(coolers, "impossible")
    assert slope(coolers) == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("dead", [["P"], ["W1", "W2"], ROLES["cold"], ["water"]])
def test_a_whole_role_may_be_dead(frame, dead):
    frame[dead] = np.nan
    coolers = tr.analyze_coolers(frame, **ROLES, water="water")
    assert f'"{dead[0]}" is dead' in said(coolers, "dead sensor")
    assert coolers.has() == (dead == ["water"])
    assert repr(coolers) in coolers._repr_html_()


@pytest.mark.parametrize("rows", [1, 2, 9, 40])
def test_very_short_data(frame, rows):
    assert not tr.analyze_coolers(frame.iloc[:rows], **ROLES).has()


def test_the_frame_is_left_as_it_was(frame):
    frame.loc["2021-09-01":, "C2"] = 0.0
    before = frame.copy()
    tr.analyze_coolers(frame, **ROLES)
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"cold": ["C11"]}, 'Did you mean "C1"'),
        ({"cold": []}, "No cold-air signal"),
        ({"water": "C1"}, "more than once"),
        ({"tolerance": 5}, "share from 0 to 1"),
        ({"rated_power": "90"}, "above zero"),
        ({"exclude": ("2021-03-01", "2021-04-01")}, "a period or two times"),
        ({"settle": 3}, "not a duration"),
        ({"shape": "cubic"}, "quadratic"),
        ({"cleanings": ["03/04/2021"]}, "not a time"),
        ({"confidence": 95}, "such as 0.95"),
    ],
)
def test_bad_settings(frame, keywords, words):
    with pytest.raises(tr.InputError, match=words):
        tr.analyze_coolers(frame, **ROLES | keywords)
