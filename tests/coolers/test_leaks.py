import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tailrace as tr
from tests.coolers.second_make import ROLES, history

HOUR = pd.Timedelta("1h")


@settings(max_examples=20)
@given(
    coolers=st.integers(2, 4),
    which=st.integers(0, 3),
    size=st.sampled_from([-3, 3]),
    minutes=st.sampled_from([1, 5, 10]),
    hour=st.integers(5, 230),
)
def test_a_step_names_its_cooler_within_an_hour(coolers, which, size, minutes, hour):
    frame = history(hour, days=10, minutes=minutes, noise=0.25)
    cold, onset = ROLES["cold"][:coolers], frame.index[0] + hour * HOUR + pd.Timedelta("3min")
    frame.loc[onset:, cold[which % coolers]] += size
    leaks = tr.analyze_coolers(frame, ROLES["warm"], cold, "P").leaks
    assert list(leaks["cooler"]) == [cold[which % coolers]]
    assert onset <= leaks["start"][0] <= leaks["raised"][0] <= onset + HOUR
    assert leaks["deviation"][0] == pytest.approx(size, abs=0.5)
    assert pd.isna(leaks["end"][0])


def test_fouling_spikes_and_a_cleaning_are_no_leak():
    frame = history(1, minutes=10, days=400)
    heat = (frame["W1"] - frame["C1"]).clip(0) / 18
    fouling = 4 * (np.arange(len(frame)) / 52560) * (frame.index < "2021-10-01 11:00")
    frame["C2"] += fouling + 3 * heat
    frame.iloc[::999, -1] += 20
    assert tr.analyze_coolers(frame, **ROLES, cleanings=["2021-10-01"]).leaks.empty


@pytest.mark.parametrize("end", ["2022-03-10", None])
def test_a_leak_does_not_bend_the_trend(end):
    frame = history(2, wander=0.02)
    frame.loc["2022-03-01":end, "C4"] -= 3
    coolers = tr.analyze_coolers(frame, **ROLES)
    assert len(coolers.leaks) == 1
    assert pd.isna(coolers.leaks["end"][0]) == (end is None)
    np.testing.assert_allclose(coolers.trend["slope"], 0.5, atol=0.05)


def test_two_leaks_that_begin_together_leave_the_load_corrected():
    frame = history(0, days=500, wander=0.02)
    frame.loc["2021-09-01":, ["C1", "C2"]] += [8, -8]
    coolers = tr.analyze_coolers(frame, **ROLES)
    assert list(coolers.leaks["cooler"]) == ["C1", "C2"]
    assert np.ptp(coolers.course("C3")["fitted"]) == pytest.approx(0.5 * 500 / 365, abs=0.1)


def test_a_lasting_leak_stays_one_event_among_noisy_sensors():
    frame = history(4, days=400, noise=0.3)
    frame.loc["2021-03-01":, "C2"] += 3
    leaks = tr.analyze_coolers(frame, **ROLES).leaks
    assert list(leaks["cooler"]) == ["C2"]
    assert pd.isna(leaks["end"][0])


def test_sensors_with_steps_of_2_k_raise_no_event():
    assert tr.analyze_coolers((history(5, days=200) / 2).round() * 2, **ROLES).leaks.empty


def test_the_published_bands():
    frame = history(3, days=20, minutes=5)
    frame.loc["2021-01-10 00:00":"2021-01-10 01:55", "C1"] += 6
    frame.loc["2021-01-15 00:00":"2021-01-15 00:05", "C2"] += 6
    mean = frame[ROLES["cold"]].mean(axis=1)
    by_sd = tr.analyze_coolers(frame, **ROLES, band="sd").band
    np.testing.assert_allclose(by_sd.width, 2 * mean.std())
    np.testing.assert_allclose(by_sd.deviation["C1"], frame["C1"] - mean)
    by_share = tr.analyze_coolers(frame, **ROLES, band="percent")
    np.testing.assert_allclose(by_share.band.width, (mean + 273.15) / 100)
    assert list(by_share.leaks["cooler"]) == ["C1"]
    assert by_share.leaks["end"][0] - by_share.leaks["start"][0] == 2 * HOUR
