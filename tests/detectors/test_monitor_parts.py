"""Monitor's mathematics against independent answers."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from sklearn.covariance import graphical_lasso
from sklearn.linear_model import LinearRegression

from tailrace.detectors.clock import exponential_mean
from tailrace.detectors.limits import held_out_limits, independent_samples
from tailrace.detectors.monitor import peers
from tailrace.detectors.monitor.relations import Relations, Stretches, load_only
from tailrace.detectors.monitor.spreads import quantiles
from tests.signals import correlated

SEEDS = st.integers(0, 10_000)


def remembering(kept, shape, seed=0):
    kicks = np.random.default_rng(seed).normal(0, np.sqrt(1 - kept**2), shape)
    return lfilter([1], [1, -kept], kicks)


@given(SEEDS)
def test_the_exponential_mean_agrees_with_a_loop(seed):
    random = np.random.default_rng(seed)
    values, ticks = random.normal(size=(3, 30)), random.integers(0, 50, 30)
    level, expected = np.array([1.0, 2.0, 3.0]), []
    found = exponential_mean(values, ticks.cumsum(), pd.Timedelta(40), level)
    for column, tick in zip(values.T, ticks, strict=True):
        level = column + (level - column) * np.exp(-tick / 20)
        expected.append(level)
    np.testing.assert_allclose(found.T, expected, atol=1e-12)


def test_a_signals_check_is_its_regression_on_the_others():
    values = correlated().to_numpy().T
    nothing = np.empty((0, values.shape[1]))
    fitted = Stretches.of(values, nothing).relations(np.zeros(5), dense=True)
    peer = LinearRegression().fit(values[1:].T, values[0])
    np.testing.assert_allclose(-fitted.weights(np.eye(5))[0, 1:], peer.coef_, atol=0.005)


def test_peers_agree_with_the_graphical_lasso_where_the_signs_do_not_bind(monkeypatch):
    lags = np.abs(np.subtract.outer(*[np.arange(6)] * 2))
    correlation = 0.8**lags  # a chain: each signal hangs on its neighbours alone
    monkeypatch.setattr(peers, "_CHANCE", 0.0)
    implied = peers.through_peers(correlation)
    np.testing.assert_allclose(implied, graphical_lasso(correlation, 1e-6)[0], atol=1e-4)
    assert np.abs(np.linalg.inv(implied)[lags > 1]).max() < 1e-6


@given(SEEDS)
def test_a_peer_only_pulls_the_way_in_which_the_two_move_together(seed):
    random = np.random.default_rng(seed)
    correlation = np.corrcoef(
        random.normal(size=(8, 2)) @ random.normal(size=(2, 40)) + random.normal(0, 0.5, (8, 40))
    )
    precision = np.linalg.inv(peers.through_peers(correlation))
    assert np.linalg.eigvalsh(precision).min() > 0
    partial = -precision / np.sqrt(np.outer(np.diag(precision), np.diag(precision)))
    assert (partial * np.sign(correlation))[~np.eye(8, dtype=bool)].min() > -0.02


@given(SEEDS, st.floats(0, 1))
def test_quantiles_agree_with_numpy(seed, share):
    random = np.random.default_rng(seed)
    table = np.where(random.random((4, 30)) < 0.3, np.nan, random.normal(size=(4, 30)))
    np.testing.assert_allclose(
        quantiles(table, share), np.nanquantile(table, share, axis=1), atol=1e-12
    )


def test_the_response_to_load_is_a_regression_on_the_rows_present():
    random = np.random.default_rng(0)
    terms = random.random((3, 400))
    values = random.normal(size=(2, 3)) @ terms + random.normal(7, 0.1, (2, 400))
    values[1, :150] = np.nan
    fitted, peer = load_only(values, terms), LinearRegression().fit(terms.T[150:], values[1, 150:])
    np.testing.assert_allclose(fitted.response[1], peer.coef_, atol=1e-3)
    assert fitted.level[1] == pytest.approx(peer.intercept_, abs=1e-3)


@given(SEEDS)
def test_missing_residuals_become_their_conditional_means(seed):
    random = np.random.default_rng(seed)
    covariance = np.cov(random.normal(size=(6, 12)))
    residuals = np.where(random.random((6, 20)) < 0.4, np.nan, random.normal(size=(6, 20)))
    relations = Relations(np.zeros(6), np.empty((6, 0)), np.linalg.inv(covariance))
    for block, filled in zip(residuals.T, relations.completed(residuals).T, strict=True):
        known = ~np.isnan(block)
        expected = covariance[:, known] @ np.linalg.solve(covariance[known][:, known], block[known])
        np.testing.assert_allclose(filled, expected, atol=1e-8)


@pytest.mark.parametrize("kept", [0.0, 0.8, 0.95])
def test_independent_samples_agree_with_theory(kept):
    found = independent_samples(remembering(kept, (40, 4000))).mean()
    assert found == pytest.approx(4000 * (1 - kept**2) / (1 + kept**2), rel=0.1)


@pytest.mark.parametrize("kept", [0.5, 0.97])
def test_held_out_limits_give_about_the_rate_asked_for(kept):
    hours = 24 * 30
    errors = remembering(kept, (200, 13 * hours))
    limits = held_out_limits(errors[:, :hours], pd.Timedelta("30D"), false_alarms=0.5)
    days_beyond = (errors[:, hours:] > limits[:, None]).reshape(200, -1, 24).any(axis=2)
    a_month = np.sum(np.diff(days_beyond * 1, prepend=0) == 1) / 200 / 12
    assert 0.2 < a_month < 1.5
