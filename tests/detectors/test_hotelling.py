import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import mahalanobis

import tailrace as tr
from tests.signals import correlated


def test_the_published_boiler_figures(real_data):
    boiler = pd.read_csv(real_data / "boiler" / "boiler.txt", sep=r"\s+")
    boiler.index = pd.date_range("2024", periods=len(boiler), freq="1h")
    model = tr.Hotelling(limit="beta", confidence=0.999, persistence="0s").fit(boiler)
    found = model.detect(boiler)
    assert np.linalg.det(model.covariance_) == pytest.approx(8313.241, abs=5e-4)
    assert found.upper == pytest.approx(17.41705, abs=5e-6)
    assert found.score.iloc[8] == pytest.approx(17.5753, abs=5e-5)
    assert list(np.flatnonzero(found.alarm)) == [8]


def test_the_score_is_the_squared_mahalanobis_distance():
    frame = correlated(400)
    healthy = frame[:300]
    inverse = np.linalg.inv(healthy.cov())
    expected = np.array(
        [mahalanobis(row, healthy.mean(), inverse) ** 2 for row in frame.to_numpy()]
    )
    found = tr.Hotelling().fit(healthy).detect(frame)
    np.testing.assert_allclose(found.score, expected)
    np.testing.assert_allclose(found.contributions.sum(axis=1), expected)
    assert found.upper == pytest.approx(expected[:300].mean() + 3 * expected[:300].std(ddof=1))
    assert found.lower == 0


def test_many_signals_lift_the_lower_limit():
    frame = correlated(2000, signals=50)
    found = tr.Hotelling().fit(frame).detect(frame)
    assert found.lower == pytest.approx(found.score.mean() - 3 * found.score.std())


def test_the_f_limit_is_the_textbook_s():
    n, p = 40, 5
    expected = p * (n + 1) * (n - 1) / (n * (n - p)) * stats.f.ppf(0.99, p, n - p)
    assert tr.Hotelling(limit="f", confidence=0.99).fit(correlated(n)).upper_ == pytest.approx(
        expected
    )


def test_collinear_signals_reduce_the_rank_and_leave_the_score():
    frame = correlated()
    redundant = frame.assign(twin=frame.s0 + 273.15, total=frame.s1 + frame.s2)
    model = tr.Hotelling().fit(redundant)
    assert model.rank_ == 5
    assert '"s0", "s1", "s2", "twin", "total" are collinear' in model.notes_["message"].item()
    np.testing.assert_allclose(
        model.detect(redundant).score, tr.Hotelling().fit(frame).detect(frame).score
    )


def test_more_signals_than_rows():
    with pytest.raises(tr.InputError, match="30 signals need at least 32"):
        tr.Hotelling().fit(correlated(20, signals=30))


@pytest.mark.parametrize("settings", [{"sigmas": "3"}, {"sigmas": np.inf}, {"confidence": 99.9}])
def test_bad_settings_are_named(settings):
    with pytest.raises(tr.InputError, match=next(iter(settings))):
        tr.Hotelling(**settings).fit(correlated(100))
