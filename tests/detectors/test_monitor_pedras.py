"""Monitor on a real hydro unit. The figures are those that it is meant to reach."""

import pandas as pd
import pytest

import tailrace as tr
from benchmarks.detectors import pedras
from benchmarks.detectors.pedras import LOAD, TEMPERATURES, TRAINED_UNTIL


@pytest.fixture(scope="module")
def frame(real_data):
    return pedras.unit_2(real_data)


@pytest.fixture(scope="module")
def temperatures(frame):
    return frame[[LOAD, *TEMPERATURES]]


@pytest.fixture(scope="module")
def model(temperatures):
    return tr.Monitor(LOAD).fit(temperatures[:TRAINED_UNTIL])


def test_added_faults_are_named(temperatures):
    figures = pedras.added_faults(pedras.monitor(temperatures[:TRAINED_UNTIL]), temperatures)
    assert figures["in alarm, 1 to 20 October, %"] <= 1
    assert figures["2 K over two days, of 39"] >= 32
    assert figures["5 K over a month, of 13"] >= 12
    assert figures["25 K over two days, of 39"] == 39
    assert figures["windings 12 K, of 3"] == figures["bearings 6 K, of 3"] == 3
    assert figures["20 K in two hours, median minutes"] <= 60


@pytest.mark.parametrize("days", [21, 28, 35, 42, 53])
def test_every_column_gives_few_events_and_each_change_its_own(frame, days):
    events, months = pedras.events_after(frame, days)
    assert len(events) / months <= 5
    split = frame.index[0] + pd.Timedelta(days=days)
    later = [name for name, day in pedras.KNOWN.items() if pd.Timestamp(day) > split]
    assert [name for name in later if pedras.has_own_event(events, name)] == later


@pytest.mark.parametrize("days", [25, 31])
def test_the_hot_oil_is_not_lost_in_another_signal_s_event(frame, days):
    events, _ = pedras.events_after(frame, days)
    assert "uhrv_temp_oleo" in set(events["signals"][events["end"] > "2025-11-03"].str[0])


def test_the_guide_bearing_s_step_is_told_and_does_not_widen_its_limit(model):
    (note,) = model.notes_.query("kind == 'step'").itertuples()
    assert note.signal == "manc_lna_guia"
    assert "2025-08-30" in note.message
    assert model.limits_["manc_lna_guia"] < 2


def test_sound_thermometers_are_not_called_stuck(model, temperatures):
    found = model.detect(temperatures)
    assert "frozen" not in set(found.notes["kind"])
    assert len(found.notes) <= 8


def test_a_garbled_day_of_load_does_not_stop_the_unit(model, temperatures):
    training = temperatures[:TRAINED_UNTIL].copy()
    training.loc["2025-09-15", LOAD] = 4194355
    refitted = tr.Monitor(LOAD).fit(training)
    later = temperatures["2025-10-01":]
    assert "garbled" in set(refitted.notes_["kind"])
    assert (refitted.detect(later).status == model.detect(later).status).mean() > 0.99
