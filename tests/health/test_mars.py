import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import tailrace as tr
from tailrace.health import MARS, ExtrapolationWarning, mars_passes


def hinges(x):
    bend = np.maximum(0.6 - x["b"], 0) * np.maximum(x["a"] - 0.4, 0)
    return 1 + 2 * np.maximum(x["a"] - 0.4, 0) - 3 * bend


def scattered(seed, rows):
    return pd.DataFrame(np.random.default_rng(seed).random((rows, 3)), columns=["a", "b", "idle"])


def test_a_known_hinge_function_is_recovered_term_by_term():
    x = scattered(0, 400).round(1)
    model = MARS().fit(x, hinges(x))
    assert dict(model.terms.to_numpy()) == pytest.approx(
        {"1": 1, "max(a - 0.4, 0)": 2, "max(a - 0.4, 0) * max(0.6 - b, 0)": -3}
    )


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_mostly_pruned(seed):
    x, fresh = scattered(seed, 500), scattered(99, 500) * 0.96 + 0.02
    noise = np.random.default_rng(seed).normal(0, 0.05, 500)
    model = MARS().fit(x, hinges(x) + noise)
    assert np.sqrt(np.mean((model.predict(fresh) - hinges(fresh)) ** 2)) < 0.03


def test_the_first_knot_is_the_best_by_least_squares():
    random = np.random.default_rng(1)
    x = random.random(60)
    y = np.sin(3 * x) + random.normal(0, 0.1, 60)

    def error(knot):
        columns = np.column_stack([np.ones(60), x, np.maximum(x - knot, 0)])
        return np.sum((columns @ np.linalg.lstsq(columns, y)[0] - y) ** 2)

    assert mars_passes.forward(x[:, None], y, 3, 1)[1][1, 0] == min(x, key=error)


def test_the_units_of_the_inputs_do_not_matter():
    x = scattered(2, 200)
    y = np.sin(3 * x["a"]) * x["b"]
    other = x * [1e6, 1e-4, 1] + [3e6, 0, -5]
    assert_allclose(MARS(21).fit(other, y).predict(other), MARS(21).fit(x, y).predict(x), atol=1e-6)


@pytest.mark.parametrize("rows", [1, 2, 5, 50])
def test_constant_data_gives_a_constant(rows):
    x = scattered(0, rows).assign(idle=3.0)
    assert MARS().fit(x, np.full(rows, 14.62)).terms["coefficient"].tolist() == [
        pytest.approx(14.62)
    ]


def test_it_selects_columns_by_name_and_warns_outside_the_data():
    x = scattered(0, 100)
    model = clone(MARS(max_terms=11)).fit(x, hinges(x))
    assert_allclose(model.predict(x[["idle", "b", "a"]]), model.predict(x.to_numpy()))
    with pytest.warns(ExtrapolationWarning, match='100 points.*"a"'):
        model.predict(x.assign(a=2))
    with pytest.raises(tr.InputError, match='needs "b"'):
        model.predict(x[["a", "idle"]])
    with pytest.raises(tr.InputError, match='rows "7"'):
        MARS().fit(x, hinges(x).mask(x.index == 7))
