import pandas as pd
import pytest

import tailrace_widgets as tw
from tailrace.simulation.hill_chart import simulate_points
from tailrace_widgets.benches.health.sliders import STOPS
from tailrace_widgets.benches.health.state import HealthState
from tests.benches.running import run_code

OWN = simulate_points(3)[::3].rename(columns={"Head": "Fall", "Vibration": "it's <b>"})
OWN_FILE = OWN.to_csv(sep=";", decimal=",", index=False).encode()


def quick_state(session):
    state = session.step(HealthState)
    state.day.length, state.fit.max_terms = "3min", 21
    return state


@pytest.fixture
def bench():
    session = tw.Session()
    quick_state(session)
    return tw.HealthBench(session)


def test_the_code_reproduces_the_result(bench, tmp_path, monkeypatch):
    state = bench.state
    assert "simulated points" in state.status.outcome.headline
    state.drop({"my turbine.csv": OWN_FILE})
    assert "Which column is the head" in state.status.error
    state.fit.param.update(head="Fall", max_terms=15)
    assert state.fit.param.indicators.objects == ["it's <b>"]
    state.fit.indicators = ["it's <b>"]
    state.database.param.update(count=80, setpoint="300 to 340,5", vanes="65-95")
    state.controller.param.update(vane_speed="1 / 2", reserve=0.1)
    state.weigh("HI_Q", 2.0)
    assert bench.analysis.ranges["setpoint"] == (300, 340.5)
    assert bench.comparison.days["chosen weights"].steps["vanes"].between(65, 95).all()

    monkeypatch.chdir(tmp_path)
    (tmp_path / "my turbine.csv").write_bytes(OWN_FILE)
    made = run_code(bench)
    pd.testing.assert_frame_equal(made["comparison"].summary, bench.comparison.summary)


def test_a_slider_changes_the_index_and_the_day_but_fits_nothing_again(bench):
    before, error = bench.analysis, bench.comparison.summary.loc["RMS discharge error"]
    bench._sliders._sliders["HI_Q"].stop._process_events({"value_throttled": STOPS.index(20)})
    assert "you chose 1 : 20" in bench.state.status.outcome.headline
    assert bench.analysis.models is before.models
    assert bench.comparison.summary.loc[error.name, "chosen weights"] < error["DEA weights"]
    for tab in range(len(bench._tabs)):
        bench._tabs.active = tab
    assert "weights={'HI_Q': 20.0}" in bench.code


def test_errors_leave_the_work_in_place():
    state = quick_state(tw.Session())
    state.weigh("HI_Q", 3.0)
    state.shown, outcome = True, state.outcome
    state.drop({"notes.txt": b"only words"})
    assert "notes.txt: it holds no table of numbers" in state.status.error
    assert state.status.outcome is outcome
    state.drop({})
    assert state.outcome.analysis.weights.loc["HI_Q", "used"] == 3
    state.database.head = "high"
    assert 'Head (m): "high" is not one number or two' in state.status.error
