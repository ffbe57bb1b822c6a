import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tailrace as tr
from tailrace.health import compare_days, run_controller
from tailrace.health.mars import evaluate
from tailrace.health.step_search import _in_cell
from tailrace.simulation.hill_chart import simulate_day

TOLERANCE = 1e-9
TRACKING = {"HI_eta": 1, "HI_Q": 1}


def rough_day(seed, seconds):
    """Jumps in setpoint and head, some beyond the turbine's reach, that keep the limits busy."""
    random = np.random.default_rng(seed)
    held = {
        "head": random.uniform(9.8, 12.2, seconds),
        "setpoint": random.uniform(220, 430, seconds),
    }
    day = pd.DataFrame({name: np.repeat(values, 12)[:seconds] for name, values in held.items()})
    day["frequency"] = random.normal(50, 0.05, seconds)
    return day.set_axis(pd.date_range("2024-03-01", periods=seconds, freq="s"))


def cost(models, weights, head, target, vanes, blades):
    asked = pd.DataFrame({"head": head, "vanes": np.ravel(vanes), "blades": np.ravel(blades)})
    found = {name: evaluate(model, asked.to_numpy()) for name, model in models.models.items()}
    found["HI_eta"], found["HI_Q"] = 1 - found["efficiency"], (found["discharge"] - target) ** 2
    return sum(weight * found[name] for name, weight in weights.items())


def assert_each_step_is_best(models, day, weights, vane_speed, blade_speed):
    travel = {"vane_travel": (63, 97), "blade_travel": (61, 94)}
    run = run_controller(
        models, day, weights, vane_speed=vane_speed, blade_speed=blade_speed, **travel
    )
    reach = limits = np.array(list(travel.values()), float)
    speeds = np.array([vane_speed, blade_speed])[:, ::-1] * [-1, 1]
    for step in run.steps.itertuples():
        at = np.array([step.vanes, step.blades])
        assert ((reach[:, 0] <= at) & (at <= reach[:, 1])).all()
        grid = np.meshgrid(*(np.linspace(*ends, 61) for ends in reach))
        tried = [np.append(own, others) for own, others in zip(at, grid, strict=True)]
        costs = cost(models, weights, step.head, step.target, *tried)
        assert costs[0] <= costs.min() + TOLERANCE * (1 + abs(costs.min()))
        reach = np.clip(at[:, None] + speeds, limits[:, :1], limits[:, 1:])


@pytest.mark.parametrize("weight", [0, 3e-6, 1e-3, 21])
@pytest.mark.parametrize("speeds", [((2, 3), (0.7, 0.4)), ((30, 30), (9, 0))])
def test_no_search_finds_a_better_step_and_no_limit_is_broken(models, weight, speeds):
    assert_each_step_is_best(models, rough_day(1, 40), {"HI_eta": 1, "HI_Q": weight}, *speeds)


def test_with_terms_of_three_inputs_and_a_further_indicator(points):
    models = tr.health.fit_meta_models(
        points, max_degree=3, max_terms=31, indicators=["Vibration"], folds=2
    )
    weights = {"HI_eta": 1, "HI_Q": 1e-4, "Vibration": 0.05}
    assert_each_step_is_best(models, rough_day(2, 40), weights, (4, 4), (3, 3))


def test_the_minimum_of_any_cell_is_found():
    random, inside = np.random.default_rng(0), 0
    a, b = np.meshgrid(np.linspace(0, 2, 81), np.linspace(0.5, 3, 81))
    terms = np.stack([a * 0 + 1, a, b, a * b], axis=-1)
    for _ in range(1500):
        loss, miss = random.normal(size=(2, 4)) * (random.random((2, 4)) > 0.15)
        least, x, y = _in_cell(loss.tolist(), miss.tolist(), (0, 2, 0.5, 3))
        assert least == pytest.approx(loss @ [1, x, y, x * y] + (miss @ [1, x, y, x * y]) ** 2)
        assert least <= (terms @ loss + (terms @ miss) ** 2).min() + TOLERANCE
        inside += 0 < x < 2 and 0.5 < y < 3
    assert inside > 20


def test_the_reserve_answers_the_frequency(models):
    times = pd.date_range("2024-03-01", periods=5, freq="s", tz="Europe/Oslo")
    day = pd.DataFrame(
        {"head": 11, "setpoint": 300, "frequency": [60, 60.01, 59.895, 59, 60.2]}, times
    )
    quick = {"vane_speed": 40, "blade_speed": (40, -40)}
    steps = run_controller(models, day, TRACKING, reserve=0.1, nominal_frequency=60, **quick).steps
    assert_allclose(steps["target"], [300, 300, 315, 330, 270])
    assert_allclose(steps["discharge"], steps["target"], atol=0.01)
    assert steps.index.equals(times)


def test_sparse_rows_are_held_and_summed_up(models):
    times = pd.to_datetime(["2024-03-01 00:00:00", "2024-03-01 00:00:40", "2024-03-01 00:01:59"])
    day = pd.DataFrame({"head": 11, "setpoint": [280, 360, 360]}, times.as_unit("s"))
    run = run_controller(models, day, TRACKING, vane_speed=1, blade_speed=1)
    steps, summary = run.steps, run.summary["value"]
    assert steps["target"].tolist() == [280] * 40 + [360] * 80
    assert {"held", "no frequency"} <= set(run.notes["kind"])
    assert steps["limited"].iloc[39:45].tolist() == [False, *[True] * 5]
    assert summary["energy"] == pytest.approx(steps["power"].mean() / 30)
    assert summary["vane travel"] == pytest.approx(np.abs(np.diff(steps["vanes"])).sum())


def test_a_day_in_other_units_is_converted(models):
    day = rough_day(3, 20)
    other = day * [1 / 0.3048, 1000, 1]
    other.attrs["units"] = {"head": "ft", "setpoint": "l/s"}
    plain, converted = (run_controller(models, each, TRACKING).summary for each in (day, other))
    assert_allclose(converted["value"], plain["value"])


def test_less_weight_on_discharge_trades_it_for_efficiency(analysis):
    day = simulate_day(setpoint=(345, 350), length="20min")
    comparison = compare_days(analysis, day)
    assert (comparison.summary.loc[["RMS discharge error", "mean efficiency"], "change"] > 0).all()
    equal = run_controller(analysis.models, day, 1 / analysis.data[["HI_eta", "HI_Q"]].mean())
    assert_allclose(comparison.summary["equal weights"], equal.summary["value"], rtol=1e-6)


@pytest.mark.parametrize(
    ("change", "keywords", "words"),
    [
        (lambda d: d.drop(columns="head"), {}, 'needs "head"'),
        (lambda d: d.assign(setpoint=d["setpoint"].shift()), {}, "first at 2024-03-01 00:00:00"),
        (lambda d: d.assign(frequency=60), {}, "nominal_frequency"),
        (lambda d: d.assign(frequency=[50, 0, 50, 50, 50]), {}, '"frequency" is missing or'),
        (lambda d: d.assign(frequency=[50, 12, 50, 50, 50]), {}, "12 at 2024-03-01 00:00:01"),
        (lambda d: d.assign(head=[11, 9999, 11, 11, 11]), {}, '"head" is missing or'),
        (lambda d: d.reset_index(), {}, "DatetimeIndex"),
        (lambda d: d, {"vane_speed": -1}, "vane_speed"),
        (lambda d: d, {"blade_travel": (90, 70)}, "blade_travel"),
        (lambda d: d, {"deadband": 0.3}, "must exceed the deadband"),
    ],
)
def test_bad_input_is_explained(models, change, keywords, words):
    with pytest.raises(tr.InputError, match=words):
        run_controller(models, change(rough_day(0, 5)), TRACKING, **keywords)
