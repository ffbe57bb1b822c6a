import numpy as np
import pytest

import tailrace as tr
from tailrace.preparing.states import garbled, standstill_band
from tailrace.simulation.startups import simulate_startups
from tests.signals import minutely

ROWS = 20_000
TIME = np.arange(ROWS)
NOISE = np.random.default_rng(0).normal(size=ROWS)
LOAD = 75 + 20 * np.sin(TIME / 310) + 0.4 * NOISE
WILD = np.random.default_rng(1).random(ROWS)


def running(share, every=1000):
    return TIME % every < share * every


UNITS = {
    "daily": np.where(running(0.6), LOAD, 0),
    "in kW": np.where(running(0.6), 30 * LOAD, 0),
    "seldom": np.where(running(0.04), LOAD, 0.05 * NOISE),
    "seldom, with an offset": np.where(running(0.04), LOAD, 0.5 + 0.01 * NOISE),
    "never stops": LOAD,
    "pump-turbine": np.select([running(0.3), running(0.6)], [LOAD, NOISE - 110], -0.4),
}
GARBAGE = {
    "one value": np.full(ROWS, 4194355.0),
    "negative": np.full(ROWS, -4194355.0),
    "1e5": np.full(ROWS, 1e5),
    "low bits alive": 4194304 + np.round(50 * WILD),
    "varying": 1e5 + 5e6 * WILD,
    "either sign": np.sign(NOISE) * 10 ** (5 + 4 * WILD),
}
PLACES = {
    "one row": TIME == 7000,
    "a day": (TIME >= 7000) & (TIME < 8440),
    "a quarter": TIME >= 15_000,
    "scattered": np.random.default_rng(2).random(ROWS) < 0.03,
}
STANDSTILLS = {
    "zero": np.zeros(ROWS),
    "noise": 0.05 * NOISE,
    "rounding": 1e-9 * np.abs(NOISE),
    "flicker": np.round(0.04 * NOISE, 1),
    "offset": np.full(ROWS, 0.05),
    "noisy offset": 0.5 + 0.01 * NOISE,
    "small noisy offset": 0.05 + 0.005 * NOISE,
    "drifting offset": 0.3 + 0.1 * np.sin(TIME / 230) + 0.002 * NOISE,
    "drift through zero": 0.02 * np.sin(TIME / 230),
    "drift cut off at zero": np.maximum(0.2 * np.sin(TIME / 230), 0),
    "auxiliaries": -0.23 + 0.002 * NOISE,
    "switching auxiliaries": np.where(running(0.4, 170), -0.8 + 0.01 * NOISE, 0),
}


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("garbage", GARBAGE)
def test_garbage_is_marked_and_nothing_else(unit, garbage):
    for place, rows in PLACES.items():
        power = np.where(rows, GARBAGE[garbage], UNITS[unit])
        assert np.array_equal(garbled(power), rows), place
        assert standstill_band(power) == pytest.approx(standstill_band(UNITS[unit]), rel=0.05)


@pytest.mark.parametrize("standstill", STANDSTILLS)
@pytest.mark.parametrize("share", [0.02, 0.1, 0.3])
def test_rare_running_is_no_garbage(standstill, share):
    on = running(share)
    ramps = np.convolve(on, np.ones(8) / 8, "same")
    for load in (LOAD, 100 + 0.1 * NOISE, 100, -LOAD, np.where(TIME % 2000 < 1000, LOAD, -110)):
        assert not garbled(np.where(on, load, STANDSTILLS[standstill])).any()
        assert not garbled(ramps * load + STANDSTILLS[standstill]).any()
    once = running(share, ROWS)
    assert not garbled(np.where(once, LOAD, STANDSTILLS[standstill])).any()


@pytest.mark.parametrize("power", [[], [np.nan], [0, 0], [5], [0, 0, 0, 90], [1, 1, 1, 90]])
def test_next_to_no_data(power):
    assert not garbled(np.array(power, dtype=float)).any()


@pytest.mark.parametrize("rated_power", [None, 95])
def test_a_garbled_row_has_no_state(rated_power):
    rows, power = PLACES["a day"], UNITS["daily"]
    states = tr.operating_states(minutely(np.where(rows, 4194355, power)), rated_power)
    assert np.array_equal(states.isna(), rows)
    assert np.array_equal(states[~rows] == "stopped", power[~rows] == 0)


def test_garbled_power_is_no_rating_for_starts():
    data = simulate_startups(8).data
    sound = tr.find_startups(data, "Power", "Gate")
    data.iloc[200:300, data.columns.get_loc("Power")] = 4194355
    starts = tr.find_startups(data, "Power", "Gate")
    assert starts.rated_power == pytest.approx(sound.rated_power, rel=0.02)
    assert len(starts) == len(sound) == 8


@pytest.mark.parametrize("file", ["unit1_7_days.csv", "unit2_90_days.csv"])
def test_a_garbled_day_at_pedras(real_data, file):
    frame = tr.read(real_data / "pedras" / file).resample("5min", max_gap="45min")
    power = frame["pot_ativa"].dropna().to_numpy()
    assert not garbled(power).any()
    day = np.arange(len(power)) // 288 == 3
    for garbage in GARBAGE.values():
        assert np.array_equal(garbled(np.where(day, garbage[: len(power)], power)), day)
