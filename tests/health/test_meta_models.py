from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tailrace as tr
from tailrace.health import ExtrapolationWarning, fit_meta_models
from tailrace.simulation import hill_chart

SAVED = Path(__file__).parents[1] / "saved" / "v1"
PROBE = pd.DataFrame({"head": [10.4, 11.7], "vanes": [71.0, 93.0], "blades": [66.0, 90.0]})
QUICK = {"max_terms": 9, "folds": 2}


def test_the_models_find_the_simulated_truth_and_know_their_error(models, analysis):
    table = analysis.data
    truth = hill_chart.true_turbine(table["head"], table["vanes"], table["blades"])
    for name, scale, noise in (("efficiency", 100, 0.001), ("discharge", 1, 0.65)):
        error = np.sqrt(np.mean((table[name] - truth[name.title()] / scale) ** 2))
        assert error < 1.5 * noise
        assert models.errors.loc[name, "rmse"] == pytest.approx(np.hypot(error, noise), rel=0.25)


def test_on_a_real_hill_chart_it_beats_a_quadratic_surface(real_data):
    (path,) = (real_data / "hill-chart").glob("*.csv")
    analysis = tr.health.analyze(tr.health.read_points(path))
    errors = analysis.models.errors.loc["efficiency"]
    assert errors["rmse"] < errors["quadratic_rmse"]
    assert {"runner assumed", "outside the data"} <= set(analysis.notes["kind"])


def test_points_on_the_cam_say_nothing_of_what_is_off_it(points):
    on_cam = points[(points["Guide vanes"] - points["Blades"]).abs() <= 4]
    models = fit_meta_models(on_cam, **QUICK)
    asked = pd.DataFrame({"head": [11, 11, 13], "vanes": [80, 65, 80], "blades": [80, 95, 80]})
    with pytest.warns(ExtrapolationWarning, match="2 of 3 points"):
        assert models.predict(asked)["outside"].tolist() == [False, True, True]


def test_operating_points_stay_within_the_data_unless_told(models):
    wide = {"head": (11, 14), "count": 300}
    inside = tr.health.analyze(models, database=wide)
    assert len(inside.data) == 300
    assert inside.data["head"].max() < 12.1
    assert "65 % of the operating range lies outside" in " ".join(inside.notes["message"])
    beyond = tr.health.analyze(models, database=wide | {"extrapolate": True})
    assert beyond.data["outside"].equals(beyond.data["head"] > 12.04)
    assert "extrapolate beyond" in " ".join(beyond.notes["message"])
    with pytest.raises(tr.InputError, match="cover 0%"):
        tr.health.operating_points(models, head=(20, 30))


def test_logged_operation_keeps_the_controller_on_the_cam():
    random = np.random.default_rng(0)
    log = pd.DataFrame({"H": random.uniform(10, 12, 400), "GV": random.uniform(60, 100, 400)})
    log["blade"] = log["GV"] + random.normal(0, 0.3, 400)
    analysis = tr.health.analyze(log.join(hill_chart.true_turbine(*log.to_numpy().T)), fit=QUICK)
    assert "on the cam" in set(analysis.notes["kind"])
    days = tr.health.compare_days(analysis, hill_chart.simulate_day(length="1min"))
    assert days.summary.loc["mean efficiency", "equal weights"] == pytest.approx(93.3, abs=0.4)


def test_one_head_and_one_opening_are_enough(points):
    francis = points.query("Head == 11 and 76 <= Blades <= 80").drop(columns="Blades")
    analysis = tr.health.analyze(francis, fit=QUICK)
    assert analysis.models.inputs == ["head", "vanes"]
    assert not analysis.data["outside"].any()
    day = hill_chart.simulate_day((11, 11), (310, 330), length="1min")
    assert "blade travel" not in tr.health.compare_days(analysis, day).summary.index


def test_units_are_converted_and_row_order_is_ignored(points):
    other = points.assign(Head=points["Head"] / 0.3048, Discharge=points["Discharge"] * 1000)[::-1]
    other = other.rename(columns={"Discharge": "Q [L/S]"})
    other.attrs["units"] = {"Head": "ft"}
    plain, converted = (fit_meta_models(table, **QUICK) for table in (points, other))
    assert_allclose(converted.points, plain.points)
    assert_allclose(converted.errors["rmse"], plain.errors["rmse"])
    assert "per cent" in set(converted.notes["kind"]) - set(plain.notes["kind"])


def test_unit_quantities_are_scaled_to_the_runner(points, models):
    root = points["Head"] ** 0.5
    test = points.assign(n11=83.3 * 6.6 / root, Q11=points["Discharge"] / 6.6**2 / root)
    scaled = fit_meta_models(
        test.drop(columns=["Head", "Discharge"]), diameter=6.6, speed=83.3, **QUICK
    )
    assert_allclose(scaled.points, models.points)


def test_gaps_and_poor_fits_are_noted(points):
    spoiled = points.assign(Efficiency=np.random.default_rng(0).uniform(80, 90, len(points)))
    spoiled.loc[17, "Head"] = np.nan
    notes = fit_meta_models(spoiled, **QUICK).notes.set_index("kind")
    assert '"17"' in notes.loc["incomplete points", "message"]
    assert notes.loc["poor fit", "signal"] == "efficiency"


def test_codes_for_no_value_are_gaps_and_assumed_units_are_noted(points):
    spoiled = points.copy()
    spoiled.loc[3, "Guide vanes"], spoiled.loc[8, "Head"], spoiled.attrs = -9999, 9999, {}
    models = fit_meta_models(spoiled, **QUICK)
    assert_allclose(models.points, fit_meta_models(points.drop([3, 8]), **QUICK).points)
    notes = models.notes.set_index("kind")
    assert '"3", "8"' in notes.loc["incomplete points", "message"]
    assert notes.loc["unit assumed", "signal"].tolist() == ["Head", "Discharge"]


@pytest.mark.parametrize(
    ("change", "keywords", "words"),
    [
        (lambda p: p.drop(columns="Head"), {}, "Which column is the head"),
        (lambda p: p.assign(Flow=1.0), {}, 'could be "Discharge", "Flow"'),
        (lambda p: p, {"head": "Haed"}, 'Did you mean "Head"'),
        (lambda p: p, {"vanes": "Blades"}, "chosen twice"),
        (lambda p: p, {"vanes": "", "blades": ""}, "at least one"),
        (lambda p: p, {"diameter": 6}, "both"),
        (lambda p: p, {"efficiency": "Discharge", "discharge": "Vibration"}, "mm/s"),
        (lambda p: p[:5], {}, "5 complete points"),
        (lambda p: p.assign(Efficiency=120), {}, "between 0 and 100"),
        (lambda p: p.assign(Discharge=0), {}, "running turbine"),
    ],
)
def test_unusable_points_are_explained(points, change, keywords, words):
    with pytest.raises(tr.InputError, match=words):
        fit_meta_models(change(points), **keywords)


def test_saved_models_give_identical_results(models, analysis, tmp_path):
    tr.save(models, tmp_path / "turbine.tailrace")
    again = tr.health.analyze(tr.load(tmp_path / "turbine.tailrace"))
    for table in ("data", "weights", "notes"):
        pd.testing.assert_frame_equal(
            getattr(again, table), getattr(analysis, table), check_exact=True
        )


def test_version_1_files_give_their_recorded_results():
    found = tr.load(SAVED / "MetaModels.tailrace").predict(PROBE)
    assert_allclose(
        found[["efficiency", "discharge"]],
        [[0.91991781, 271.14380763], [0.91005783, 383.95072287]],
        rtol=1e-6,
    )
    assert not found["outside"].any()
    assert_allclose(
        tr.load(SAVED / "MARS.tailrace").predict(PROBE), [271.14380763, 383.95072287], rtol=1e-6
    )


def test_the_sample_is_what_the_simulation_writes(tmp_path):
    hill_chart.write_sample(tmp_path / "chart.csv")
    assert (tmp_path / "chart.csv").read_bytes() == tr.simulation.sample_path(
        "hill_chart"
    ).read_bytes()
