"""The sentence that an event gets."""

import re

import numpy as np
import pandas as pd
import pytest

import tailrace as tr
from tailrace.simulation import Fault, simulate
from tests.signals import correlated


def unit(*faults):
    return simulate(70, seed=5, faults=faults, dirt=False).data[::5]


@pytest.fixture(scope="module")
def healthy():
    return unit()


@pytest.fixture(scope="module")
def model(healthy):
    return tr.Monitor(load="Power").fit(healthy[:"2024-02-10"])


def described(model, frame):
    return model.detect(frame).events["description"].iloc[-1]


def test_a_second_fault_has_its_own_date_and_size(model):
    first = Fault("Thrust bearing 1", "2024-02-14", size=2.5)
    second = Fault("Cold air 2", "2024-02-21 08:00", size=12)
    assert described(model, unit(first, second)) == (
        "Cold air 2 has read 12 K above expected since 21 February"
    )


@pytest.mark.parametrize("repaired", [None, "2024-02-28"])
def test_a_stuck_sensor_is_called_stuck_from_when_it_last_moved(model, healthy, repaired):
    frame = healthy.copy()
    frame.loc["2024-02-20 12:00":repaired, "Stator winding 2"] = 55.5
    frame.loc["2024-02-24 03:00":"2024-02-24 05:00", "Stator winding 2"] = np.nan
    sentence = "Stator winding 2 has been stuck at 55.5 °C since 20 February"
    ending = ". That ended on 28 February" if repaired else ""
    assert described(model, frame) == sentence + ending
    assert described(model, frame.sample(frac=1, random_state=0)) == sentence + ending


def test_a_coarse_sensor_that_steps_and_then_has_no_cause_to_move_is_not_stuck():
    frame = correlated().assign(coarse=np.where(np.arange(3000) % 900 < 20, 42.0, 40.0))
    model = tr.Monitor().fit(frame[:2000])
    sentence = described(model, frame[2000:].assign(coarse=46.0))
    assert re.match(r"coarse has read (5\.9|6) above expected", sentence)


@pytest.mark.parametrize(
    ("step", "since"),
    [("1s", "1 January at 00:41"), ("1h", "14 April"), ("4h", "20 February 2025")],
)
def test_a_date_is_as_exact_as_the_span_of_the_data_needs(step, since):
    frame = correlated().set_axis(pd.date_range("2024-01-01", periods=3000, freq=step))
    frame.iloc[2500:, 3] += 9
    assert described(tr.Hotelling().fit(frame[:2000]), frame).endswith(f"since {since}")


def test_an_event_that_is_over_says_so():
    frame = correlated(6000)
    frame.iloc[3000:3200, 0] += 9
    frame.iloc[-200:, 0] += 9
    over, lasting = tr.Hotelling(sigmas=9).fit(frame[:2000]).detect(frame).events["description"]
    assert over.endswith("since 3 January. That ended on 3 January")
    assert lasting.endswith("since 5 January")
