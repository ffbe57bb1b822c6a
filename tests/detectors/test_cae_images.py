"""Periods and pixels, against pandas."""

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import PchipInterpolator

import tailrace as tr
from tailrace.common.progress import silent
from tailrace.common.times import nanoseconds
from tailrace.detectors.cae.periods import Periods
from tailrace.detectors.cae.pixels import Pixelation
from tailrace.detectors.readings import Readings

DAY = pd.Timedelta("1D")


def pixels_of(signal, mean_filter="0s", fill="linear", binary=False):
    readings = Readings.of(signal.to_frame("x"), ["x"], [])
    rule = Pixelation(144, pd.Timedelta(mean_filter), fill, pd.Timedelta("30min"), 0.8)
    periods = Periods.covering(readings.stamps, DAY, signal.index.tz)
    return rule.apply(readings, periods, np.array([binary]), silent)


def noise(start="2024-03-01", rows=1440, zone=None):
    index = pd.date_range(start, periods=rows, freq="1min", tz=zone)
    return pd.Series(np.random.default_rng(0).normal(50, 1, rows), index)


def test_the_statistics_of_the_filtered_samples():
    signal = noise().mask(lambda values: values > 51.5)
    bins = signal.rolling("5min").mean().where(signal.notna()).resample("10min")
    expected = [bins.mean(), bins.min(), bins.max(), bins.std(ddof=0)]
    np.testing.assert_allclose(pixels_of(signal, "5min").values[:, 0, 0], expected)


@pytest.mark.parametrize("how", ["linear", "pchip", "held"])
def test_a_gap_is_filled_but_not_covered(how):
    signal = noise()
    signal.iloc[600:720] = np.nan
    means = signal.resample("10min").mean().reset_index(drop=True)
    expected = {
        "linear": means.interpolate(),
        "pchip": PchipInterpolator(means.dropna().index, means.dropna())(means.index),
        "held": means.ffill(),
    }
    pixels = pixels_of(signal, fill=how, binary=how == "held")
    np.testing.assert_allclose(pixels.values[0, 0, 0], expected[how])
    assert np.flatnonzero(~pixels.covered[0, 0]).tolist() == list(range(62, 72))


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_a_day_on_which_the_clock_changes_is_one_whole_image(day, hours):
    signal = noise(day, 60 * hours, "Europe/Oslo")
    periods = Periods.covering(nanoseconds(signal.index), DAY, signal.index.tz)
    assert periods.index.tolist() == [pd.Timestamp(f"{day} 23:59:59", tz="Europe/Oslo")]
    assert pixels_of(signal).covered.all()


def test_weeks_end_on_sunday_and_no_sample_is_later_than_its_stamp():
    times = pd.DatetimeIndex(["2024-03-03 23:59:59.0", "2024-03-03 23:59:59.5"])
    periods = Periods.covering(nanoseconds(times), 7 * DAY, None)
    assert periods.index.astype(str).tolist() == ["2024-03-03 23:59:59", "2024-03-10 23:59:59"]
    assert periods.rows(nanoseconds(times)).tolist() == [0, 1, 2]


def test_a_stray_stamp_does_not_fill_the_memory():
    times = pd.DatetimeIndex(["1970-01-01", "2024-03-03"])
    with pytest.raises(tr.InputError, match="stray time stamp"):
        Periods.covering(nanoseconds(times), pd.Timedelta("16s"), None)
