import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import pchip_interpolate

import tailrace as tr
from tests.signals import START, minutely

NAN = np.nan


def at(seconds, values):
    return pd.Series(values, START + pd.to_timedelta(seconds, unit="s"), dtype=float)


def resampled(signal, *args, **settings):
    return tr.Export({"x": signal}).resample(*args, **settings)["x"]


def flagged(signal, flags):
    return pd.Series(flags, signal.index, dtype="category")


@pytest.mark.parametrize(
    ("method", "expected"),
    [("hold", [10, 10, 40, 70]), ("linear", [10, 30, 50, 70]), ("mean", [10, 25, 40, 70])],
)
def test_methods_by_hand(method, expected):
    result = resampled(at([0, 90, 180], [10, 40, 70]), "1min", method)
    np.testing.assert_allclose(result, expected)
    assert list(result.index) == list(pd.date_range(START, periods=4, freq="1min"))


def test_pchip_matches_scipy():
    seconds, values = [0, 70, 200, 410, 600], [3, 9, 9.5, 2, 4]
    expected = pchip_interpolate(seconds, values, np.arange(0, 601, 60))
    np.testing.assert_allclose(resampled(at(seconds, values), "1min", "pchip"), expected)


def test_a_right_labelled_mean_holds_nothing_later():
    result = resampled(at([0, 90, 180], [10, 40, 70]), "1min", "mean", label="right")
    np.testing.assert_allclose(result, [NAN, 10, 25, 40])


@given(st.lists(st.integers(1, 400), min_size=1, max_size=30), st.integers(0, 999))
def test_hold_and_mean_match_a_walk_through_every_second(gaps, seed):
    seconds = np.cumsum([0, *gaps])
    values = np.random.default_rng(seed).normal(20, 5, len(seconds))
    signal = at(seconds, values)
    each_second = signal.resample("1s").ffill()
    np.testing.assert_array_equal(resampled(signal, "1min"), each_second.asfreq("1min"))
    np.testing.assert_allclose(
        resampled(signal, "1min", "mean")[:-1], each_second.resample("1min").mean()[:-1]
    )


@pytest.mark.parametrize("method", ["hold", "linear", "pchip", "mean"])
def test_a_long_gap_stays_wholly_missing(method):
    result = resampled(at([0, 60, 900, 1500], [5, 6, 7, 8]), "1min", method, max_gap="10min")
    assert list(np.flatnonzero(result.isna())) == list(range(2, 15))


def test_rows_with_no_signal_at_all_are_counted():
    signals = {"a": at([0, 60, 540, 600], [1, 2, 3, 4]), "b": at([0, 60, 120, 540, 600], range(5))}
    assert tr.resample(tr.Export(signals), "1min", max_gap="2min").empty_rows == 6  # 3 to 8 min


def test_a_bad_cell_is_missing_until_the_next_good_one():
    result = resampled(at([0, 100, 200, 240], [5, NAN, 7, 8]), "1min")
    np.testing.assert_array_equal(result, [5, 5, NAN, NAN, 8])


@pytest.mark.parametrize("method", ["linear", "pchip", "mean"])
def test_a_binary_signal_is_never_interpolated(method):
    assert list(resampled(at([0, 150, 240], [0, 1, 0]), "1min", method)) == [0, 0, 0, 1, 0]


@pytest.mark.parametrize("method", ["linear", "mean"])
@pytest.mark.parametrize("code", [999, 5e30])
def test_a_sentinel_is_not_blended_into_its_neighbours(method, code):
    result = resampled(at([0, 50, 90, 130, 240], [20, 21, code, 22, 23]), "1min", method)
    assert result.dropna().between(20, 23).all()
    assert result.iloc[-1] == 23


@pytest.mark.parametrize(("repeats", "expected"), [("first", 2), ("last", 4), ("mean", 3)])
def test_repeated_stamps(repeats, expected):
    signal = at([0, 60, 60, 60, 120], [1, NAN, 2, 4, 5])
    assert list(resampled(signal, repeats=repeats)) == [1, expected, 5]


def test_the_span_and_what_each_signal_costs():
    gappy = minutely(np.arange(100.0)).drop(minutely(np.arange(100.0)).index[41:60])
    export = tr.Export({"whole": minutely(np.arange(100.0)), "late": gappy[30:]})
    shared = tr.resample(export, max_gap="5min")
    assert len(shared.data) == 70
    costs = shared.costs[["rows_cut", "rows_missing", "rows_spoiled"]]
    assert costs.to_numpy().tolist() == [[0, 0, 0], [30, 19, 19]]
    assert set(shared.notes["signal"]) == {"late"}
    assert len(export.resample(span="union")) == 100
    assert len(export.resample(span=("2024-01-01 00:10", None))) == 90


@pytest.mark.filterwarnings("error")
def test_losing_most_of_the_span_is_not_silent():
    export = tr.Export({"long": minutely(np.arange(100.0)), "short": minutely([3, 4, 5])})
    with pytest.warns(UserWarning, match='"short" shortens'):
        export.resample()
    assert '"short" shortens' in tr.resample(export).notes["message"].item()


@pytest.mark.parametrize(
    "choice", [{"exclude": ["short"]}, {"exclude": "short"}, {"signals": pd.Index(["long"])}]
)
def test_a_signal_that_is_left_out_does_not_cut_the_span(choice):
    export = tr.Export({"long": minutely(np.arange(100.0)), "short": minutely([3, 4, 5])})
    frame = export.resample(per_signal={"short": {"method": "linear"}}, **choice)
    assert frame.to_dict("list") == {"long": list(range(100))}


def test_signals_that_share_no_time_are_named():
    export = tr.Export({"early": at([0, 60], [1, 2]), "late": at([600, 660], [1, 2])})
    with pytest.raises(tr.InputError, match=r'"early" ends .* "late" begins .*union'):
        export.resample()


def test_a_setpoint_holds_for_days_while_others_do_not():
    hours = np.arange(73) * 3600
    export = tr.Export({"set": at([0, 86400], [30, 40]), "T": at(hours, np.arange(73))})
    frame = export.resample(
        "30min", "linear", max_gap="10min", per_signal={"set": {"method": "hold", "max_gap": "7D"}}
    )
    assert list(frame["set"]) == [30] * 48 + [40] * 97
    assert frame["T"].isna().sum() == 72


def test_flagged_samples_neither_stretch_nor_spoil_the_grid():
    power = at([0, 59, 60, 120, 2e6], [20, 5, 21, 22, 30])
    setpoint = at([-7200], [25])
    flags = {
        "P": flagged(power, [None, "invented", None, None, "stray"]),
        "set": flagged(setpoint, ["stray"]),
    }
    export = tr.Export({"P": power, "set": setpoint}, flags=flags)
    frame = export.resample("1s", span="union")
    assert len(frame) == 121
    assert frame["P"].min() == 20
    assert (frame["set"] == 25).all()
    assert export.resample("1s", keep_invented=True)["P"].min() == 5


def test_a_stray_year_is_refused_before_memory_is_taken():
    signal = pd.concat([pd.Series([1.0], [pd.Timestamp("1970-01-01")]), minutely(np.arange(99.0))])
    with pytest.raises(tr.InputError, match=r"between 1970-01-01 and 2024-01-01.*span="):
        resampled(signal, "1s")
    assert len(resampled(signal, "1s", span=("2024-01-01", None))) == 98 * 60 + 1


def test_the_limit_on_cells():
    with pytest.raises(tr.InputError, match="limit is 50 cells"):
        resampled(minutely(np.arange(99.0)), max_cells=50)


def test_the_limit_on_rows():
    two_days = minutely(np.arange(2880.0))
    with pytest.raises(tr.InputError, match="limit is 100,000,000 rows"):
        resampled(two_days, "1ms")


def test_settings_that_a_study_can_hold():
    result = resampled(at([0, 6e3, 6060, 6120], [5, 6, 7, 8]), max_gap=False, span=["", ""])
    assert list(result) == [5] * 100 + [6, 7, 8]


def test_a_dead_signal_is_called_so():
    export = tr.Export({"x": minutely([1, 2]), "dead": minutely([NAN, NAN])})
    assert '"dead" has no value' in tr.resample(export).notes["message"].item()


@pytest.mark.parametrize(
    ("export", "message"),
    [
        (minutely([1, 2], "x").to_frame(), r"tailrace\.read"),
        (tr.Export({"x": pd.Series([1.0, 2.0])}), "DatetimeIndex"),
        (tr.Export({"x": minutely([1]), "y": minutely([1]).tz_localize("UTC")}), '"y" have a zone'),
    ],
)
def test_bad_exports_are_named(export, message):
    with pytest.raises(tr.InputError, match=message):
        tr.resample(export)


def test_the_doubled_autumn_hour_keeps_all_its_rows():
    index = pd.date_range("2023-10-29", periods=30, freq="10min", tz="Europe/Oslo")
    result = resampled(pd.Series(np.arange(30.0), index), "1h")
    assert list(result) == [0, 6, 12, 18, 24]
    assert list(result.index.hour) == [0, 1, 2, 2, 3]


def test_the_automatic_step_is_the_data_s_own():
    jittered = at(np.arange(50) * 300 + np.tile([0.2, -0.3], 25), np.arange(50))
    assert tr.resample(tr.Export({"x": jittered}), "auto").step == pd.Timedelta("5min")


def test_writing_to_the_frame_leaves_the_export_alone():
    export = tr.Export({"x": minutely([2, 3, 4])}, {"x": "K"})
    frame = export.resample()
    frame.iloc[0, 0] = 99
    assert export.signals["x"].iloc[0] == 2
    assert frame.attrs["units"] == {"x": "K"}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"step": "5"}, "not a duration"),
        ({"step": "-1min"}, "longer than zero"),
        ({"method": "cubic"}, "pchip"),
        ({"per_signal": {"xx": {}}}, 'Did you mean "x"'),
        ({"per_signal": {"x": {"gap": "1h"}}}, "max_gap"),
        ({"signals": []}, "no sample"),
        ({"exclude": ["x"]}, "no sample"),
        ({"exclude": ["xx"]}, 'exclude= needs "xx"'),
        ({"span": ("03/04/2024", None)}, "not a time"),
        ({"span": ["2024-01-01"]}, "a start and an end"),
        ({"span": ("2020-01-01", "2020-01-02")}, "holds no value.*from 2024-01-01"),
        ({"per_signal": {"x": "hold"}}, "per_signal="),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(tr.InputError, match=message):
        resampled(minutely([2, 3, 4]), **settings)
