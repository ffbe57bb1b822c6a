from itertools import groupby

import numpy as np
import pandas as pd
import pytest

import tailrace as tr
from tests.signals import minutely


def spells(states):
    return [(state, len(list(rows))) for state, rows in groupby(states.astype(object).fillna("?"))]


@pytest.mark.parametrize("unit", [1, 1e6])
def test_a_day_of_a_pumped_storage_unit(unit):
    power = np.repeat([-0.3, 60, 100, np.nan, 0, -90], [20, 30, 30, 2, 10, 15]) * unit
    assert spells(tr.operating_states(minutely(power))) == [
        ("stopped", 20),
        ("transient", 10),
        ("steady", 20),
        ("transient", 10),
        ("steady", 20),
        ("?", 2),
        ("stopped", 10),
        ("pumping", 15),
    ]


def test_a_rating_tells_an_offset_at_rest_from_pumping():
    assert set(tr.operating_states(minutely([-0.23] * 9), rated_power=130)) == {"stopped"}


def test_hourly_data_has_steady_hours():
    power = pd.Series([0, 40, 40, 40, 20], pd.date_range("2024", periods=5, freq="1h"), float)
    assert list(tr.operating_states(power))[-2:] == ["steady", "transient"]


def test_the_real_start_at_trollheim(real_data):
    table = np.loadtxt(real_data / "trollheim-start" / "Power.txt", skiprows=2)
    states = tr.operating_states(pd.Series(table[:, 1], pd.to_datetime(table[:, 0], unit="s")))
    (_, resting), (first, _), *middle, (last, _), (end, _) = spells(states)
    assert resting == pytest.approx(855, abs=30)
    assert (first, last, end) == ("transient", "transient", "stopped")
    assert {state for state, _ in middle} <= {"steady", "transient"}
    assert states.iloc[2000] == "steady"


@pytest.mark.parametrize(
    ("power", "settings", "message"),
    [
        (minutely([1, 2]).to_frame(), {}, "power alone"),
        (minutely([1, 2]), {"rated_power": "130"}, "rated_power="),
        (minutely([1, 2]), {"tolerance": 4}, "tolerance="),
        (minutely([1, 2]), {"tolerance": 1}, "tolerance="),
    ],
)
def test_bad_input_is_named(power, settings, message):
    with pytest.raises(tr.InputError, match=message):
        tr.operating_states(power, **settings)
