import numpy as np
import pandas as pd
import pytest

import tailrace as tr
from tailrace.simulation import Fault, Simulated, simulate_river
from tailrace.simulation.river_dispatch import Operation, operate
from tailrace.simulation.river_heat import temperatures

DAY = 288  # steps of five minutes
PLAIN = {"repairs": False, "dirt": False}


@pytest.fixture(scope="module")
def year():
    return simulate_river(365, seed=1, cooling_water=True, gaps=False, **PLAIN).data


def heat_run(load, water=14.0, thermostat=False):
    """Give the bodies' temperatures in constant weather."""
    same = np.ones(len(load))
    random, operation = np.random.default_rng(0), Operation(load, same, 0 * same)
    return pd.DataFrame(temperatures(random, operation, 16 * same, water * same, thermostat))


def test_at_half_the_least_flow_the_unit_runs_half_the_time():
    load = operate(np.random.default_rng(0), np.full(100 * DAY, 0.3), []).load
    assert (load > 0).mean() == pytest.approx(0.5, abs=0.02)
    # 0.65 m of pond at 420 minutes a metre and a net flow of 0.3: 910 minutes each way.
    starts = np.diff((load > 0).astype(int)) == 1
    assert starts.sum() == pytest.approx(100 * 1440 / 1820, rel=0.06)


def test_the_load_follows_the_river_until_a_flood_costs_head_and_then_stops_the_unit():
    flow = np.repeat([0.7, 0.9, 1.2, 4.0, 6.0], 10 * DAY)
    load = operate(np.random.default_rng(0), flow, []).load.reshape(5, -1)[:, DAY:].mean(axis=1)
    assert load[:3] == pytest.approx([0.7, 0.9, 1.0], abs=0.02)
    assert 0.9 < load[3] < load[2] - 0.02
    assert load[4] == 0


def test_a_stopped_unit_takes_the_temperature_of_its_surroundings():
    settled = heat_run(np.zeros(40 * DAY), water=16.0).iloc[-1]
    assert settled.to_numpy() == pytest.approx(16, abs=0.01)


def test_cooling_down_does_not_mirror_warming_up_as_it_would_with_lags():
    copper = heat_run(np.repeat([0.0, 1.0, 0.0], 5 * DAY))["copper"]
    warmed, cooled = (
        copper[5 * DAY + 48] - copper[5 * DAY],
        copper[10 * DAY] - copper[10 * DAY + 48],
    )
    assert warmed > 1.2 * cooled > 0


def test_the_thermostat_swings_the_oil_by_8_kelvin_at_a_steady_load():
    switched, steady = (
        heat_run(np.ones(4 * DAY), thermostat=on)[2 * DAY :] for on in (True, False)
    )
    assert np.ptp(switched["oil"]) == pytest.approx(8, abs=1)
    assert np.ptp(switched["thrust"]) > 4
    assert np.ptp(steady["oil"]) < 3


def test_a_year_has_seasons_a_daily_swing_and_stop_and_go_when_dry(year):
    running = year["Power"] > 0
    starts = running & ~running.shift(fill_value=True)
    assert starts["2024-07":"2024-09"].sum() > 2 * starts["2024-01":"2024-03"].sum() > 0
    assert year.loc["2024-08", "Gland 1"].mean() > year.loc["2024-02", "Gland 1"].mean() + 6
    full = year.loc[year["Power"].rolling("12h").min() > 2.2, "Winding 1"]
    assert np.ptp(full.groupby(full.index.hour).mean()) > 2
    assert year["Winding 1"].corr(year["Winding 2"]) > 0.999
    assert 85 < year["Winding 1"].max() < 120


def test_rows_come_unevenly_and_gaps_hide_starts_and_stops(year):
    data = simulate_river(365, seed=1, cooling_water=True, **PLAIN).data
    pd.testing.assert_frame_equal(data, year.loc[data.index])
    assert data.index.is_monotonic_increasing
    assert data.index.is_unique
    apart = data.index.to_series().diff() / pd.Timedelta("1min")
    weekly = apart.resample("7D").median()
    assert weekly.max() > 5 * weekly.min()
    assert (apart > 1440).any()
    assert 0.08 < apart[apart > 120].sum() / apart.sum() < 0.3
    assert (data["Power"] > 0).diff().sum() < (year["Power"] > 0).diff().sum()
    assert year.index.diff().max() < pd.Timedelta("45min")


def test_a_slow_fault_adds_its_ramp_and_changes_nothing_else():
    slow = Fault("Thrust bearing", "2024-01-08", size=4, growth="28D")
    noisy = Fault("Gland 1", "2024-01-08", size=1, kind="noise")
    change = simulate_river(42, faults=[slow, noisy], dirt=False).data
    change -= simulate_river(42, dirt=False).data
    weeks = (change.index - pd.Timestamp("2024-01-08")) / pd.Timedelta("7D")
    assert change["Thrust bearing"].to_numpy() == pytest.approx(np.clip(weeks, 0, 4), abs=0.101)
    assert change.loc["2024-01-08":, "Gland 1"].std() == pytest.approx(1, abs=0.06)
    assert not change.drop(columns=["Thrust bearing", "Gland 1"]).to_numpy().any()


def test_the_steps_after_repairs_are_those_listed_and_begin_at_a_stop(year):
    unit = simulate_river(365, seed=1, cooling_water=True, gaps=False, dirt=False)
    assert set(unit.faults["kind"]) == {"repair"}
    undone = unit.data.copy()
    for start, signals, size in unit.faults[["start", "signals", "size"]].to_numpy():
        undone.loc[start:, signals] -= size
        assert year["Power"].asof(start) == 0
    assert (undone - year).abs().max().max() < 1e-6


def test_the_listed_dirt_is_all_that_differs_from_the_clean_unit():
    unit, clean = simulate_river(60, repairs=False), simulate_river(60, **PLAIN)
    differs = unit.data != clean.data
    assert differs.any().any()
    for signal, kind, start, end in unit.dirt.to_numpy():
        assert kind == "frozen" or differs.loc[start:end, signal].all()
        differs.loc[start:end, signal] = False
    assert not differs.any().any()


def test_the_cooling_water_sensor_only_adds_a_column():
    unit = simulate_river(30, cooling_water=True)
    pd.testing.assert_frame_equal(unit.data.drop(columns="Cooling water"), simulate_river(30).data)
    assert list(unit.units.values()).count("°C") == 14


@pytest.mark.parametrize("start", ["2024-03-30", "2024-03-30 12:00+01:00"])
def test_one_day_is_recorded_and_resampled(start):
    unit = simulate_river(1, start=start, gaps=False, dirt=False)
    assert isinstance(unit, Simulated)
    assert set(unit.data.index.day) == {30}
    frame = unit.recorded().resample("5min", max_gap="45min")
    assert list(frame) == list(unit.units)
    assert frame.notna().to_numpy().mean() > 0.99


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"days": 0}, "days=0"),
        ({"start": "03/04/2024"}, "not a time"),
        ({"faults": [Fault("Cooling water", "2024-01-02", 1)]}, "Cooling water"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, named):
    with pytest.raises(tr.InputError, match=named):
        simulate_river(**{"days": 2, **settings})
