"""The autoencoder in the Detect workbench, operated by setting parameters."""

import holoviews as hv
import numpy as np
import pandas as pd
import pytest

import tailrace as tr
import tailrace_widgets as tw
from tailrace_widgets.benches.detect.autoencoder_state import AutoencoderState
from tailrace_widgets.benches.detect.review import CompareState, ReplayState
from tailrace_widgets.benches.prepare.state import PrepareState
from tests.benches.running import run_code


def titles(bench):
    assert bench._tabs._names == [view.title for view in bench._tabbed]
    return bench._tabs._names


@pytest.fixture
def bench():
    session = tw.Session()
    session.step(PrepareState).step = "10min"
    bench = tw.DetectBench(session)
    bench.state.detector = "CAE"
    bench.state.settings["CAE"].epochs = 200
    return bench


def test_it_waits_for_fit_and_has_its_tab_only_while_on_show(bench):
    assert bench.state.status.held
    assert "Autoencoder" not in titles(bench)
    bench.state.rerun()
    assert titles(bench)[bench._tabs.active] == "Autoencoder"
    explained = bench.session.step(AutoencoderState).status.outcome
    assert explained.signal == explained.signals.index[0] == "Guide bearing 2"
    assert '"Guide bearing" adds most' in explained.headline
    bench.state.detector = "Hotelling"
    assert "Autoencoder" not in titles(bench)
    assert bench._tabs.active == 0


def test_the_code_reproduces_assets_images_comparison_and_replay(bench):
    settings = bench.state.settings["CAE"]
    settings.edit("Bearing oil", "asset", "Guide bearing")
    settings.edit("Bearing oil", "criticality", 3)
    bench.state.rerun()
    assert bench.model.networks_["criticality"]["Guide bearing 2"] == 3
    step = bench.session.step(AutoencoderState)
    step.tap(pd.Timestamp("2024-02-20 12:00"), 2.2)
    assert step.outcome.signal == bench.model.signals_[2]
    assert step.outcome.time == pd.Timestamp("2024-02-20 23:59:59")
    assert "CAE" in bench.session.step(CompareState).outcome.figures.index
    bench.session.step(ReplayState).rerun()
    replayed = bench.session.step(ReplayState).outcome.replay

    variables = run_code(bench)
    pd.testing.assert_series_equal(variables["found"].score, bench.found.score)
    pd.testing.assert_frame_equal(variables["top"], step.outcome.signals)
    pd.testing.assert_series_equal(variables["replay"].found.score, replayed.found.score)

    step.time = "2031-01-01"
    assert "no row in the day" in step.status.error


def test_a_verdict_shows_at_once_without_training_again(bench):
    judgement = bench.state.judgement
    model = bench.model
    judgement.confirm()
    assert bench.state.is_current()
    assert len(bench.state.status.outcome.verdicts) == 1
    assert bench.model is model


def test_cancel_in_mid_training_keeps_the_earlier_result(bench):
    losses = bench.state.settings["CAE"].losses
    losses.param.watch(lambda _: bench.state.cancel(), "history")
    bench.state.rerun()
    assert losses.history.index.tolist() == [1, 2]
    assert bench.state.status.held
    assert bench.state.status.outcome.found.detector == "Monitor"


def test_the_plots_hold_the_model_s_numbers(bench):
    model, data = bench.model, bench.state.outcome.data
    chosen = model, data, "Power", "2024-02-20"
    measured, output, difference = (
        image.dimension_values("value", flat=False) for image in tr.plots.cae.images(*chosen)
    )
    np.testing.assert_allclose(measured.ravel(), data.loc["2024-02-20", "Power"], atol=1e-9)
    np.testing.assert_allclose(difference, measured - output)

    errors = model.errors(data)
    picture = tr.plots.cae.error_map(model, errors)
    ratio = (
        errors.loc["2024-03-10", "Guide bearing 2"] / model.networks_["usual"]["Guide bearing 2"]
    )
    row = model.signals_.index("Guide bearing 2")
    assert picture[np.datetime64("2024-03-10T12"), row] == pytest.approx(ratio.item())
    assert hv.render(picture).yaxis[0].major_label_overrides[row] == "Guide bearing 2"
