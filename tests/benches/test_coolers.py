import holoviews as hv
import pandas as pd
import pytest

import tailrace_widgets as tw
from tailrace.plots import coolers as plots
from tests.benches.running import run_code
from tests.coolers.second_make import history

FIRST, SECOND = "Generator 1", "Generator 2"


@pytest.fixture
def bench():
    return tw.CoolerBench()


def test_it_opens_on_both_generators_of_the_sample(bench):
    first, second = bench.results.values()
    assert first.siblings["slope"].idxmax() == "G1 Cold air 3"
    assert list(second.leaks["cooler"]) == ["G2 Cold air 2"]
    assert bench.state.generators[SECOND].setpoint == "G2 Setpoint"


def test_a_click_drops_a_window_and_another_brings_it_back(bench):
    other, time = bench.results[SECOND], bench.results[FIRST].windows.index[40]
    bench.state.tap(time + pd.Timedelta("10min"))
    assert list(bench.results[FIRST].windows.query("dropped == 'by hand'").index) == [time]
    assert bench.results[SECOND] is other
    bench.state.tap(time + pd.Timedelta("10min"))
    assert bench.state.generators[FIRST].exclude == []


def test_the_code_gives_the_same_result(bench):
    state = bench.state
    state.param.update(tolerance=2.5, settle=2, shape="quadratic", correct=["load", "water"])
    state.generators[SECOND].drop_period(pd.Timestamp("2022-05-01"), pd.Timestamp("2022-07-01"))
    pd.testing.assert_frame_equal(run_code(bench)["coolers_2"].trend, bench.results[SECOND].trend)


def test_a_mistake_is_a_sentence_and_the_work_stays(bench):
    before = bench.state.outcome
    bench.state.generators[SECOND].cleanings = "last spring"
    assert 'Generator 2: "last spring" is not a time' in bench.state.status.error
    assert bench.state.status.outcome.headline == before.headline


def test_every_tab_draws_with_and_without_windows(bench):
    for rating in (None, 500):
        bench.state.param.update(rated_power=rating, cooler="G1 Cold air 3", of="siblings")
        for tab, view in enumerate(bench._tabbed):
            bench._tabs.active = tab
            assert view.drawn is bench.state.outcome
    assert bench.results[FIRST].windows.empty


def test_every_plot_renders(bench):
    coolers = bench.results[SECOND]
    figures = [plots.trend(coolers, "G2 Cold air 2", of) for of in ("published", "effectiveness")]
    figures += [plots.load_line(coolers), plots.band(coolers, "G2 Cold air 2")]
    assert all(hv.render(figure).renderers for figure in [*figures, plots.rates(bench.results)])


def test_own_data_whose_names_say_nothing(tmp_path):
    history(days=20).to_csv(tmp_path / "unit.csv")
    bench = tw.CoolerBench(tw.Session(tmp_path / "unit.csv"))
    assert "Choose the warm-air" in bench.state.status.error
    bench.state.generators[FIRST].param.update(warm=["W1"], cold=["C1", "C2"])
    assert list(bench.results[FIRST].trend.index) == ["C1", "C2", "mean"]
    bench.state.param.update(generator=SECOND)
    assert bench.state.param.cooler.objects == ["mean"]
