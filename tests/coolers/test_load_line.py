from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tailrace as tr
from tests.coolers.second_make import ROLES, history

SAVED = Path(__file__).parents[1] / "saved" / "v1" / "load_line.tailrace"


def flat(seed, **more):
    return history(seed, days=200, rate=0, season="none", memory_days=0.1, **more)


@pytest.fixture(scope="module")
def line():
    return tr.analyze_coolers(flat(0), **ROLES, shape="quadratic").load_line


def test_the_true_curve_is_found(line):
    power = np.array([50, 70, 90])
    np.testing.assert_allclose(
        line.predict(power)["expected"], 5 + 14 * (power / 90) ** 2, atol=0.1
    )
    assert line.table.loc["mean", "quadratic"] == pytest.approx(14 / 90**2, rel=0.1)
    with pytest.raises(tr.InputError, match="a number"):
        line.predict("80 MW")


def test_new_data_is_judged(line):
    later = flat(1)
    assert 0.92 < (line.judge(later)["verdict"] == "normal").mean() < 0.98
    later["C2"] -= 2
    assert (line.judge(later, "C2")["verdict"] == "high").mean() > 0.99
    assert set(line.judge(later.assign(P=120.0))["verdict"]) == {"unknown load"}
    with pytest.raises(tr.InputError, match="no steady window"):
        line.judge(later.assign(P=0.0))


def test_limits_match_statsmodels_prediction_interval():
    coolers = tr.analyze_coolers(flat(2).iloc[:1000], **ROLES)
    limits = coolers.load_line.predict(coolers.windows["power"])
    expected = coolers.model(of="load_line").get_prediction().conf_int(obs=True)
    np.testing.assert_allclose(limits[["low", "high"]], expected)


def test_published_limits_are_two_deviations_of_the_residuals():
    coolers = tr.analyze_coolers(flat(3), **ROLES, method="published")
    power, delta = coolers.windows["power"], coolers.delta["mean"]
    fitted = np.polyval(np.polyfit(power, delta, 1), power)
    limits = coolers.load_line.predict(power)
    np.testing.assert_allclose(limits["high"], fitted + 2 * (delta - fitted).std(ddof=2))


def test_a_date_parts_fitting_from_judging():
    frame = flat(4)
    frame.loc["2021-06-01":, ROLES["warm"]] += 2
    judged = tr.analyze_coolers(frame, **ROLES, judge_from="2021-06-01").judged()
    assert judged.index[0] >= pd.Timestamp("2021-06-01")
    assert (judged["verdict"] == "high").mean() > 0.98


def test_a_saved_line_judges_alike(line, tmp_path):
    tr.save(line, tmp_path / "line.tailrace")
    loaded = tr.load(tmp_path / "line.tailrace")
    pd.testing.assert_frame_equal(loaded.judge(flat(5)), line.judge(flat(5)), check_exact=True)


def test_version_1_still_loads():
    loaded = tr.load(SAVED)
    np.testing.assert_allclose(
        loaded.predict(80).iloc[0], [15.092046, 14.453204, 15.730888], atol=1e-5
    )
    assert len(loaded.judge(flat(5).iloc[:500]))
