import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tailrace as tr
from tailrace.health import analyze, health_index, operating_points
from tailrace.simulation.hill_chart import simulate_day, simulate_months

HARM = ["starts and stops", "damage", "hours in alarm"]


def test_the_database_follows_the_published_formulas(models):
    table = operating_points(models, setpoint=(300, 350), head=11, generator_efficiency=0.97)
    assert len(table) == 1019
    assert (table["head"] == 11).all()
    assert (np.abs(np.histogram(table["setpoint"], 5, (300, 350))[0] - 1019 / 5) < 5).all()
    assert_allclose(table["HI_eta"], 1 - table["efficiency"])
    assert_allclose(table["HI_Q"], (table["discharge"] - table["setpoint"]) ** 2)
    watts = 1000 * 9.81 * 11 * table["discharge"] * table["efficiency"] * 0.97
    assert_allclose(table["power"] * 1e6, watts)


def test_the_three_tables(analysis):
    database, normalised, weights = analysis.tables.values()
    assert database.loc["max", "power"] == analysis.data["power"].max()
    assert_allclose(normalised.loc["mean"].filter(like="normalised"), [1, 1, 1])
    ratio = analysis.dea.input_weights["HI_Q"] / analysis.dea.output_weights["power"]
    assert weights.loc["50%", "ratio HI_Q"] == ratio.median()


def test_a_known_trade_off_is_found():
    # The frontier is the line a + 21 b = 1, and all other rows lie behind it.
    random = np.random.default_rng(0)
    along = np.append([0, 1], random.random(400))
    behind = np.append([1, 1], random.uniform(1.1, 2, 400))
    table = pd.DataFrame({"a": along * behind, "b": (1 - along) / 21 * behind, "out": 5.0})
    raw = health_index(table, ["a", "b"], "out").weights["raw"]
    assert raw["b"] / raw["a"] == pytest.approx(21)


def test_the_index_is_the_weighted_mean_of_normalised_indicators(models, analysis):
    chosen = analyze(models, weights={"HI_Q": 21})
    scaled = chosen.normalised
    assert_allclose(chosen.index, (scaled["HI_eta"] + 21 * scaled["HI_Q"]) / 22)
    assert chosen.weights["suggested"].equals(analysis.weights["suggested"])
    assert analysis.index.mean() == pytest.approx(1)


def test_the_weights_of_one_index_serve_another():
    first = health_index(simulate_months(), HARM, "energy").weights["used"]
    second = health_index(simulate_months(1), HARM, "energy", weights=first)
    assert second.weights["used"].equals(first)


def test_months_are_ranked_whatever_their_units_and_order():
    months = simulate_months()
    found = health_index(months, HARM, "energy")
    assert found.ranking.index[-1] == "2024-10"
    other = health_index((months * [1, 1e-6, 3600, 1e9])[::-1], HARM, "energy")
    assert_allclose(other.index[months.index], found.index)


def test_a_month_of_standstill_is_named_and_suggests_nothing():
    months = simulate_months()
    months.loc["2023-05", "energy"] = 0
    found = health_index(months, HARM, "energy")
    assert '"2023-05"' in found.notes["message"][0]
    assert np.isfinite(found.tables["weights"]).all(axis=None)


def test_a_further_indicator_is_modelled_and_weighed(points):
    analysis = analyze(
        points, fit={"indicators": ["Vibration"], "max_terms": 21}, database={"count": 100}
    )
    assert analysis.weights.index.tolist() == ["HI_eta", "HI_Q", "Vibration"]
    assert (analysis.weights["suggested"] > 0).all()


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"weights": {"HI_q": 1}}, 'has "HI_q"'),
        ({"weights": {"HI_Q": -1}}, "0 or more"),
        ({"weights": {"HI_Q": 0, "HI_eta": 0}}, "All weights are zero"),
        ({"database": {"heads": 3}}, 'no setting "heads"'),
        ({"database": {"head": [12, 10]}}, "in that order"),
        ({"database": {"count": 0.5}}, "whole number"),
    ],
)
def test_bad_settings_are_explained(models, keywords, words):
    with pytest.raises(tr.InputError, match=words):
        analyze(models, **keywords)


def test_a_missing_indicator_names_its_row():
    months = simulate_months()
    months.loc["2023-02", "damage"] = np.nan
    with pytest.raises(tr.InputError, match=r'"damage" is missing.*"2023-02"'):
        health_index(months, HARM, "energy")


def test_results_show_themselves_and_draw(analysis):
    months = health_index(
        simulate_months().rename(columns={"damage": "<b>"}), ["<b>", HARM[0]], "energy"
    )
    days = tr.health.compare_days(analysis, simulate_day(length="2min"))
    for result in (analysis, analysis.models, analysis.dea, days, days.days["DEA weights"]):
        assert "<table" in result._repr_html_()
        assert repr(result) in result._repr_html_()
    assert "<b>" not in months._repr_html_() + months.dea._repr_html_()
    plots = tr.plots.health
    for plot in (
        plots.hill_chart(analysis.models, 10.5, days),
        plots.hill_chart(analysis.models, 50),
        plots.frontier(months),
        plots.weights(analysis),
        plots.ranking(months),
        plots.days(days),
    ):
        assert hv.render(plot).references()
    assert len(plots.frontier(analysis).Points.Efficient) == analysis.dea.efficient.sum()
