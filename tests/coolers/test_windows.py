import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailrace as tr
from tailrace.export import Export
from tailrace.simulation.analyzer_files import write_analyzer

ROLES = {"warm": "W", "cold": ["A", "B"], "power": "P"}


def running_at(loads, step="1min", start="2024-01-01"):
    index = pd.date_range(start, periods=len(loads), freq=step)
    power = np.asarray(loads, dtype=float)
    return pd.DataFrame({"P": power, "W": 20 + power / 2, "A": 20.0, "B": 21.0}, index)


def clock(coolers):
    return list(coolers.windows.index.strftime("%H:%M"))


def test_a_window_follows_three_even_hours():
    coolers = tr.analyze_coolers(running_at([20] * 120 + [40] * 240 + [0] * 300), **ROLES)
    assert clock(coolers) == ["05:00", "05:30"]
    assert coolers.delta.iloc[0].to_dict() == {"A": 20, "B": 19, "mean": 19.5}


@given(st.lists(st.sampled_from([0, 20, 37, 39, 40]), min_size=8, max_size=30))
def test_windows_match_the_rule_spelt_out(hourly):
    frame = running_at(np.repeat(hourly, 6), "10min")
    found = tr.analyze_coolers(frame, **ROLES, rated_power=40).windows.index
    expected = []
    for start in frame.index[18::3]:
        power = frame["P"][start - pd.Timedelta("3h") : start + pd.Timedelta("29min")]
        if np.ptp(power) <= 4 and power.iloc[-1] >= 12:
            expected.append(start)
    assert list(found) == expected


def test_the_setpoint_decides_but_a_trip_still_counts():
    frame = running_at(40 + 3 * np.sin(np.arange(600) / 20)).assign(S=100.0)
    assert not len(tr.analyze_coolers(frame, **ROLES).windows)
    assert len(tr.analyze_coolers(frame, **ROLES, setpoint="S").windows) == 14
    frame.iloc[300:320, 0] = 0
    assert len(tr.analyze_coolers(frame, **ROLES, setpoint="S").windows) == 4 + 3


def test_the_hours_before_must_have_data():
    frame = running_at([40] * 600)
    coolers = tr.analyze_coolers(frame.drop(frame.index[240:360]), **ROLES)
    assert clock(coolers) == ["03:00", "03:30", "09:00", "09:30"]
    assert "hand-picked" not in set(coolers.notes["kind"])


def test_a_folder_of_hand_picked_exports(tmp_path):
    random = np.random.default_rng(1)
    for number in range(9):
        start = pd.Timestamp("2017-03-25 10:07") + pd.Timedelta(days=97 * number)
        frame = running_at(np.full(61, 39 + number % 3), "30s", start)
        frame += random.normal(0, 0.02, frame.shape)
        frame["W"] += 0.5 * 97 * number / 365.25
        export = Export(dict(frame.items()), {"P": "MW"} | dict.fromkeys("WAB", "°C"))
        write_analyzer(tmp_path / f"{start:%Y-%m-%d}.csv", export, start, frame.index[-1], random)
    excerpts = tr.read(tmp_path).resample()
    coolers = tr.analyze_coolers(excerpts, **ROLES)
    assert len(coolers.windows) == 9
    assert "3 h before 9 windows cannot be checked" in " ".join(coolers.notes["message"])
    assert coolers.trend.loc["mean", "slope"] == pytest.approx(0.5, abs=0.03)
    fewer = tr.analyze_coolers(excerpts, **ROLES, extremes=False)
    assert fewer.published.loc["mean", "windows"] < coolers.published.loc["mean", "windows"] == 9


def test_zone_unit_order_and_uneven_rows_do_not_matter():
    frame = running_at([40] * 2000, start="2024-10-26 12:00").tz_localize("UTC")
    other = frame.tz_convert("Europe/Oslo").drop(frame.index[1::7]).sample(frac=1, random_state=0)
    other.index = other.index.as_unit("s")
    plain, odd = (tr.analyze_coolers(each, **ROLES) for each in (frame, other))
    assert list(plain.windows.index) == list(odd.windows.index)
    assert str(odd.windows.index.tz) == "Europe/Oslo"
    assert len(odd.judged()) == len(odd.windows)


def test_windows_are_dropped_by_time_or_period():
    exclude = ["2024-01-01 03:10", ["2024-01-01 04:00", "2024-01-01 04:45"]]
    coolers = tr.analyze_coolers(running_at([40] * 330), **ROLES, exclude=exclude)
    assert list(coolers.windows["dropped"]) == ["by hand", "", "by hand", "by hand", ""]


def test_one_time_is_enough_and_one_without_a_window_is_named():
    frame = running_at([40] * 240)
    one = tr.analyze_coolers(frame, **ROLES, exclude=pd.Timestamp("2024-01-01 03:40"))
    assert list(one.windows["dropped"]) == ["", "by hand"]
    notes = tr.analyze_coolers(frame, **ROLES, exclude=["2023-01-01"]).notes.set_index("kind")
    assert "2023-01-01" in notes.loc["not dropped", "message"]


def test_the_real_heat_run(real_data):
    frame = tr.read(real_data / "abjora-heat-run" / "realdata.csv").resample()
    coolers = tr.analyze_coolers(frame, ["W-luft temp"], ["K-luft temp"], "Pg", water="K vann inn")
    delta, power, effectiveness, _ = coolers.steady.loc["mean"]
    assert (delta, power) == (pytest.approx(16, abs=0.5), pytest.approx(90, abs=4))
    assert effectiveness == pytest.approx((36.45 - 20.14) / (36.45 - 3.82), abs=0.01)
    assert coolers.trend[["slope", "low", "high"]].isna().all(axis=None)
    assert set(coolers.trend["verdict"]) == {"too little data"}
