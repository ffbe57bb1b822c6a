import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress

import tailrace as tr
from tailrace.simulation.coolers import simulate_coolers
from tests.coolers.second_make import ROLES, history


def years(frame):
    return np.asarray((frame.index - frame.index[0]) / pd.Timedelta(days=365.25))


@pytest.mark.parametrize(
    ("season", "load"),
    [("sine", "blocks"), ("peak", "single"), ("ramp", "seasonal"), ("flat winter", "drifting")],
)
def test_the_rate_is_recovered_whatever_season_and_load_do(season, load):
    coolers = tr.analyze_coolers(history(1, season=season, load=load, wander=0.05), **ROLES)
    assert list(coolers.trend.index) == [*ROLES["cold"], "mean"]
    np.testing.assert_allclose(coolers.trend["slope"], 0.5, atol=0.03)
    assert set(coolers.trend["verdict"]) == {"drifting"}
    assert coolers.trend_in_words.startswith("Mean dT is drifting: +0.")
    assert coolers.leaks.empty


def test_intervals_allow_for_errors_that_last():
    holds = {"trend": 0, "published": 0}
    for seed in range(20):
        frame = history(seed, minutes=180, season="none", memory_days=8)
        coolers = tr.analyze_coolers(frame, "W1", "C1", "P")
        for name in holds:
            low, high = getattr(coolers, name).loc["mean", ["low", "high"]]
            holds[name] += low < 0.5 < high
    assert holds["trend"] >= 17
    assert holds["published"] <= 14


def test_the_summary_shows_the_interval_of_the_table():
    coolers = tr.analyze_coolers(history(2), **ROLES)
    interval = coolers.model("C2").conf_int().loc["years"]
    np.testing.assert_allclose(interval, coolers.trend.loc["C2", ["low", "high"]].astype(float))
    assert "GLS Regression Results" in coolers.summary("C2")


def test_the_published_trend_is_a_plain_line_near_full_load():
    coolers = tr.analyze_coolers(history(3), **ROLES, method="published", rated_power=90)
    delta = coolers.delta["mean"][coolers.windows["power"] >= 81]
    assert coolers.trend.loc["mean", "slope"] == pytest.approx(
        linregress(years(delta), delta).slope
    )


@pytest.mark.parametrize(
    ("rate", "wander", "verdict"),
    [(0, 0.2, "stable"), (-0.6, 0.2, "drifting"), (0, 2.5, "too little data")],
)
def test_verdicts(rate, wander, verdict):
    frame = history(4, rate=rate, wander=wander, memory_days=3)
    assert tr.analyze_coolers(frame, **ROLES).trend.loc["mean", "verdict"] == verdict


def test_half_a_year_needs_the_water_but_the_siblings_do_not():
    frame = history(5, days=200, wander=0.02)
    frame["C3"] -= years(frame)
    dry = tr.analyze_coolers(frame, **ROLES)
    assert dry.trend["slope"].isna().all()
    assert "season cannot be told" in " ".join(dry.notes["message"])
    np.testing.assert_allclose(dry.siblings["slope"], [-1 / 3, -1 / 3, 1, -1 / 3], atol=0.05)
    wet = tr.analyze_coolers(frame, **ROLES, water="water")
    assert wet.trend.loc["C1", "slope"] == pytest.approx(0.5, abs=0.15)
    assert wet.corrected_for == ["load", "water"]


def test_drifting_reactive_power_is_taken_out():
    frame = history(6, rate=0, wander=0.02)
    frame["Q"] = 10 * years(frame) + 5 * np.sin(years(frame) * 47)
    frame[["W1", "W2"]] = frame[["W1", "W2"]].add(0.05 * frame["Q"], axis=0)
    assert tr.analyze_coolers(frame, **ROLES).trend.loc["mean", "slope"] > 0.4
    assert abs(tr.analyze_coolers(frame, **ROLES, reactive="Q").trend.loc["mean", "slope"]) < 0.03


def test_cleanings_split_the_trend_and_the_limit_gets_a_date():
    frame = history(7, rate=1.0, wander=0.02)
    frame.loc["2021-09-01":, ROLES["cold"]] += 0.8
    now = tr.analyze_coolers(frame, **ROLES, cleanings="2021-09-01").trend.loc["mean", "now"]
    coolers = tr.analyze_coolers(
        frame, **ROLES, cleanings=["2021-09-01", "2030-01-01"], limit=now + 1
    )
    np.testing.assert_allclose(coolers.cleanings["change"], -0.8, atol=0.05)
    np.testing.assert_allclose(coolers.periods["slope"], 1.0, atol=0.1)
    assert "2030-01-01" in " ".join(coolers.notes["message"])
    outlook, date, earliest, latest = coolers.forecast.loc["mean"]
    assert outlook == "approaching"
    assert earliest < date < latest
    assert abs(date - pd.Timestamp("2024-01-01")) < pd.Timedelta(days=20)
    assert (
        tr.analyze_coolers(frame, **ROLES, limit=now - 0.3).forecast["outlook"]["mean"] == "passed"
    )


def test_the_limit_may_be_due_on_a_day_that_has_no_midnight():
    frame = history(7, days=500, minutes=180).tz_localize("UTC").tz_convert("America/Santiago")
    coolers = tr.analyze_coolers(frame, "W1", "C1", "P")
    now, slope = coolers.trend.loc["mean", ["now", "slope"]]
    ahead = pd.Timestamp("2023-09-03 12:00", tz=frame.index.tz) - coolers.windows.index[-1]
    limit = now + slope * (ahead / pd.Timedelta(days=365.25))
    due = tr.analyze_coolers(frame, "W1", "C1", "P", limit=limit).forecast["date"]["mean"]
    assert f"{due:%Y-%m-%d %H:%M}" == "2023-09-03 01:00"


def test_the_simulator_tells_its_own_truth():
    simulated = simulate_coolers(500, seed=1)
    frame = simulated.data.iloc[::10]
    first, second = (
        tr.analyze_coolers(frame, **simulated.roles(n), cleanings=simulated.cleanings)
        for n in (1, 2)
    )
    truth = simulated.rates[first.siblings.index]
    np.testing.assert_allclose(first.siblings["slope"], (truth - truth.mean()) * 4 / 3, atol=0.1)
    assert first.leaks.empty
    assert list(second.leaks["cooler"]) == list(simulated.leaks["cooler"])
    valve = frame["G1 Water valve"][frame["G1 Setpoint"] == 40]
    assert valve.loc["2022-08"].mean() > 1.5 * valve.loc["2023-02"].mean()
