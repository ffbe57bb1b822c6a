import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailrace as tr
from tailrace.simulation import Fault, simulate
from tests.signals import minutely

ROWS = 3000
TIME = np.arange(ROWS)
NOISE = np.random.default_rng(1).normal(0, 0.1, ROWS)


def reasons(values, **settings):
    """Give the changed rows of one signal, by reason."""
    flags = tr.clean(minutely(values, "x").to_frame(), **settings).flags["x"]
    return {why: np.flatnonzero(flags == why).tolist() for why in flags.dropna().unique()}


def changed(values, rows, to):
    values = np.array(values, dtype=float)
    values[rows] = to
    return values


@pytest.mark.parametrize(
    "values",
    [
        pytest.param(50 + NOISE + np.clip(TIME - 2000, 0, None) * 0.02, id="slow rise"),
        pytest.param(50 + NOISE + 20 * (TIME > 2900), id="lasting step"),
        pytest.param(changed(50 + NOISE, slice(900, 905), 70 + NOISE[:5]), id="short fault"),
        pytest.param(changed(40 + NOISE, slice(1000, 2000), 0), id="zeros at rest"),
        pytest.param(changed(130 + NOISE, slice(1000, 2000), -0.23), id="offset at rest"),
        pytest.param(changed(40 + NOISE, 1000, 0), id="one-sample trip"),
        pytest.param(changed(0.01 * NOISE, slice(0, 90), 40 + 9 * NOISE[:90]), id="rare run"),
        pytest.param(2 * np.round((50 + 3 * np.sin(TIME / 400) + NOISE) / 2), id="coarse"),
        pytest.param(np.round(70 - 40 * np.exp(-TIME / 60), 1), id="warming to a plateau"),
        pytest.param(np.minimum(80 + TIME * 0.02 + NOISE, 100), id="saturated"),
        pytest.param(np.repeat([30, 35, 32, 40, 33], 600), id="setpoint"),
        pytest.param(changed(np.zeros(ROWS), [5, 900], 1), id="binary pulses"),
        pytest.param(np.full(ROWS, 14.62), id="constant"),
        pytest.param(np.round(998 + 30 * NOISE), id="speed passing 999"),
        pytest.param(np.full(ROWS, np.nan), id="empty"),
    ],
)
def test_the_defaults_leave_the_machine_s_behaviour(values):
    assert reasons(values) == {}


@pytest.mark.parametrize("code", [999, -9999, np.float32(999.9), 5e30, np.inf])
def test_sentinels(code):
    assert reasons(changed(50 + NOISE, slice(10, 13), code)) == {"sentinel": [10, 11, 12]}


@pytest.mark.parametrize("beside", [[998], [990, 1000], [850, 930, 960] * 5])
def test_a_power_factor_in_thousandths_is_no_code(beside):
    values = changed(np.where(TIME % 700 < 500, 999, 0), slice(10, 10 + len(beside)), beside)
    assert reasons(values, spikes=False) == {}


@pytest.mark.parametrize("stray", [[1500], [4194355] * 300])
def test_garbage_beyond_a_code_does_not_make_it_a_reading(stray):
    values = changed(changed(50 + NOISE, slice(100, 100 + len(stray)), stray), [7, 8], 999)
    assert reasons(values)["sentinel"] == [7, 8]


def test_sentinels_of_one_s_own():
    assert reasons(changed(50 + NOISE, [7, 8], -1), sentinels=[-1]) == {"sentinel": [7, 8]}


def test_a_frozen_run_keeps_its_first_sample():
    values = changed(50 + NOISE, slice(500, 700), 50.01)
    assert reasons(values) == {"frozen": list(range(501, 700))}
    assert reasons(values, frozen="4h") == reasons(values, frozen=False) == {}


def test_on_a_real_unit_only_a_noisy_level_that_stands_still_is_frozen(real_data):
    """It scatters by 3 from sample to sample, but for hours on end it keeps every digit."""
    export = tr.read(real_data / "pedras" / "unit2_90_days.csv")
    frame = export.resample("5min", max_gap="45min")
    cleaned = tr.clean(frame)
    assert list(cleaned.summary.query("frozen > 0 or sentinel > 0").index) == ["niv_oleo_cuba"]
    held = frame["niv_oleo_cuba"][cleaned.flags["niv_oleo_cuba"] == "frozen"]
    assert held.value_counts().min() * pd.Timedelta("5min") > pd.Timedelta("10h")


def test_spikes():
    values = changed(50 + NOISE, [100, 102, 900, 1500, 1501], [58, 58, 45, 60, 60.1])
    assert reasons(values) == {"spike": [100, 102, 900]}
    assert reasons(values, spike_width="2min") == {"spike": [100, 102, 900, 1500, 1501]}


def test_physical_limits():
    assert reasons([5, -1, 6, 11], limits={"x": (0, 10)}) == {"limits": [1, 3]}
    assert reasons([5, -1, 6, 11], limits={"x": (None, 10)}) == {"limits": [3]}


def test_quality_labels():
    labels = pd.DataFrame({"x": ["Good", "BAD", None, 192.0, 0]}, minutely(range(5)).index)
    assert reasons([5, 6, 7, 8, 9], quality=labels) == {"quality": [1, 4]}
    assert reasons([5, 6, 7, 8, 9], quality=labels, good_quality="Good") == {"quality": [1, 3, 4]}


def test_outliers_leave_the_training_period_only():
    values = changed(50 + np.sin(TIME), [10, 11, 2500, 2501], 55)
    assert reasons(values, outliers=3, training=(None, "2024-01-02")) == {"outlier": [10, 11]}
    with pytest.raises(tr.InputError, match="training data only"):
        reasons(values, outliers=3)


@pytest.mark.parametrize(("fill", "expected"), [("hold", [2, 2]), ("linear", [4, 6])])
def test_only_short_inner_gaps_are_filled(fill, expected):
    nan = np.nan
    frame = minutely([nan, 2, nan, 999, 8, nan, nan, nan, 9, nan], "x").to_frame()
    cleaned = tr.clean(frame, fill=fill, fill_limit="3min")
    np.testing.assert_array_equal(cleaned.data["x"], [nan, 2, *expected, 8, nan, nan, nan, 9, nan])
    assert list(cleaned.flags["x"].dropna()) == ["filled", "sentinel, filled"]
    assert cleaned.summary.loc["x", ["missing", "sentinel", "filled"]].tolist() == [6, 1, 2]


def test_smoothing_trails_and_spares_binary_signals():
    frame = pd.DataFrame({"x": minutely([2, 4, 9, np.nan]), "on": minutely([0, 1, 0, 1])})
    cleaned = tr.clean(frame, smooth="2min").data
    np.testing.assert_array_equal(cleaned.T, [[2, 3, 6.5, np.nan], [0, 1, 0, 1]])


def test_the_summary_lists_poor_signals():
    frame = pd.DataFrame(
        {"sound": minutely(NOISE), "poor": minutely(changed(NOISE, slice(900), 999))}
    )
    cleaned = tr.clean(frame.assign(text="a"))
    assert cleaned.summary["regular"].tolist() == pytest.approx([1, 0.7, 1])
    assert cleaned.poor == ["poor"]


@given(
    st.integers(0, 9999),
    st.sampled_from([False, "hold", "linear", "pchip"]),
    st.sampled_from([False, "3min"]),
)
def test_a_cell_has_a_reason_exactly_if_it_changed(seed, fill, smooth):
    random = np.random.default_rng(seed)
    values = random.normal(50, 1, random.integers(1, 300))
    dirty = random.random(len(values)) < 0.05
    values[dirty] = random.choice([np.nan, 999, 5e30, 90], dirty.sum())
    frame = minutely(values, "x").to_frame()
    untouched = frame.copy()
    cleaned = tr.clean(frame, fill=fill, smooth=smooth)
    same = (cleaned.data == frame) | (cleaned.data.isna() & frame.isna())
    assert cleaned.flags.isna().equals(same)
    assert frame.equals(untouched)


def test_simulated_dirt_goes_and_the_rest_stays():
    fault = Fault("Guide bearing 1", "2024-02-10", size=8)
    plant = simulate(60, seed=3, faults=[fault])
    flags = tr.clean(plant.data).flags
    dirt = pd.DataFrame(False, flags.index, flags.columns)
    for piece in plant.dirt.itertuples():
        dirt.loc[piece.start : piece.end, piece.signal] = True
        if piece.kind in ("spike", "sentinel"):
            assert (flags.loc[piece.start : piece.end, piece.signal] == piece.kind).all()
    assert (flags.notna() & ~dirt).to_numpy().mean() < 1e-5


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame({"x": [1.0]}), "DatetimeIndex"),
        (minutely([1, 2], "x").to_frame()[::-1], "sort_index"),
        (minutely([], "x").to_frame(), "no rows"),
        (tr.Export({}), "resample"),
        (minutely([1, 2]), "to_frame"),
        (minutely([1, 2], "x").to_frame().astype(str), "No column holds numbers"),
    ],
)
def test_bad_frames_are_named(frame, message):
    with pytest.raises(tr.InputError, match=message):
        tr.clean(frame)


@pytest.mark.parametrize(
    "setting",
    [
        {"limits": (0, 5)},
        {"limits": {"x": 5}},
        {"limits": {"x": ("0", 5)}},
        {"sentinels": ["Bad"]},
        {"spikes": "6"},
        {"poor_below": 80},
        {"quality": minutely([1, 2])},
    ],
    ids=lambda setting: next(iter(setting)),
)
def test_bad_settings_are_named(setting):
    with pytest.raises(tr.InputError, match=next(iter(setting))):
        reasons([1, 2], **setting)


def test_numbers_held_as_objects_are_cleaned():
    frame = minutely([50, 999, 51], "x").to_frame().astype(object)
    np.testing.assert_array_equal(tr.clean(frame).data["x"], [50, np.nan, 51])


def test_a_sentinel_survives_the_conversion_from_kelvin():
    frame = minutely([300.15, 999, 301.15], "T").to_frame()
    export = tr.read(frame, units={"T": "K"}, temperature="°C")
    np.testing.assert_allclose(tr.clean(export.resample()).data["T"], [27, np.nan, 28])
