"""Monitor's three time scales, drift and baseline, on a simulated unit unlike its own model."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import tailrace as tr
from benchmarks.detectors.coverage import trials
from tailrace.simulation import simulate_river
from tests.detectors.added_faults import added, led_by, only, soon_after

SPLIT, ONSET = "2024-04-19", "2024-04-25"
WINDINGS = ["Winding 1", "Winding 2", "Winding 3"]
THERMOMETERS = "^Winding|bearing|oil$|^Gland"


@cache
def river(seed=0, **options):
    unit = simulate_river(100, seed=seed, start="2024-03-01", repairs=False, dirt=False, **options)
    return unit.recorded().resample("10min", max_gap="45min")


@pytest.fixture(scope="module")
def frame():
    return river()


@pytest.fixture(scope="module")
def model(frame):
    return tr.Monitor("Power").fit(frame[:SPLIT])


def notes_of(result, kind):
    notes = result.notes if isinstance(result, tr.Detection) else result.notes_
    return notes[notes["kind"] == kind]


def settled_from(frame, day):
    """Give the first time from `day` on that lies amid eight hours of running."""
    running = (frame["Power"] > 0.5).rolling(48, center=True).min()
    return running[day:].idxmax()


def test_a_thermostat_and_gaps_raise_few_alarms():
    found = [tr.Monitor("Power").fit(f[:SPLIT]).detect(f[SPLIT:]) for f in map(river, range(4))]
    assert sum(len(each.events) for each in found) <= 8  # in nearly seven months
    assert np.median([each.alarm[each.score.notna()].mean() for each in found]) < 0.01


@pytest.mark.parametrize("name", ["Thrust bearing", "Drive-end bearing", "Winding 2", "Gland 1"])
def test_a_fast_rise_alarms_before_it_is_complete(model, frame, name):
    onset = settled_from(frame, ONSET)
    events = model.detect(added(frame[SPLIT:], name, 20, onset, over="2h")).events
    assert soon_after(only(led_by(events, name))["start"], onset, "90min")


def test_a_bearing_that_is_far_too_hot_in_short_runs_is_seen(model, frame):
    later = frame[SPLIT:].copy()
    brief = later.index.hour % 6 != 0
    later.loc[brief & (later.index >= ONSET), "Power"] = 0.0
    found = model.detect(added(later, "Thrust bearing", 30, ONSET))
    assert soon_after(led_by(found.events, "Thrust bearing")["start"].iloc[0], ONSET, "2D")


@pytest.mark.parametrize("name", ["Turbine bearing 1", "Gland 2", "Winding 3", "Thrust bearing"])
def test_a_rise_of_one_kelvin_a_week_is_seen(model, frame, name):
    events = model.detect(added(frame[SPLIT:], name, 7, SPLIT, over="49D")).events
    assert led_by(events, name).iloc[-1][["kind", "ongoing"]].tolist() == ["drift", True]


@pytest.mark.parametrize("over", ["2D", "45D"])
def test_a_lone_temperature_cannot_rise_25_kelvins_unremarked(frame, over):
    lone = frame[["Power", "Drive-end bearing"]]
    model = tr.Monitor("Power").fit(lone[:SPLIT])
    assert (
        model.detect(added(lone, "Drive-end bearing", 25, ONSET, over=over)).events["ongoing"].any()
    )


@pytest.mark.parametrize("over", ["2D", "40D"])
def test_windings_that_all_heat_up_are_one_event_and_expected_stays(model, frame, over):
    found = model.detect(added(frame[SPLIT:], WINDINGS, 15, ONSET, over=over))
    assert sorted(only(found.events.query("ongoing"))["signals"]) == WINDINGS
    assert abs((found.expected - frame)[WINDINGS][-1000:].mean().mean()) < 3


def test_a_second_risen_sensor_does_not_pass_for_a_fall_in_the_third(model, frame):
    risen = added(added(frame[SPLIT:], "Gland 3", 3, ONSET), "Gland 1", 3, "2024-05-15")
    events = model.detect(risen).events.query("ongoing")
    assert events["signals"].tolist() == [["Gland 3"], ["Gland 1"]]


def test_heating_is_graded_in_kelvins_where_the_limit_is_wide(model, frame):
    events = model.detect(added(frame[SPLIT:], "Governor oil", 18, ONSET, over="2D")).events
    event = only(led_by(events, "Governor oil"))
    assert event["peak"] < 4
    assert event["severity"] == "high"


def test_noise_in_a_coarse_sensor_is_well_beyond_its_limit(frame):
    coarse = frame.assign(**{"Gland 1": (2 * frame["Gland 1"]).round() / 2})
    model = tr.Monitor("Power").fit(coarse[:SPLIT])
    noise = np.random.default_rng(0).normal(0, 2, len(coarse)).round() * (coarse.index > ONSET)
    found = model.detect(coarse.assign(**{"Gland 1": coarse["Gland 1"] + noise})[SPLIT:])
    event = only(led_by(found.events, "Gland 1"))
    assert event["kind"] == "noise"
    assert event["peak"] > 1.5


def test_a_drift_that_is_excused_is_told_in_kelvin_and_bounded(frame):
    everything = frame.filter(regex=THERMOMETERS).columns
    warmer = added(frame[SPLIT:], everything, -6, SPLIT, over="40D")
    found = tr.Monitor("Power").fit(frame[:SPLIT]).detect(warmer)
    assert not found.events["ongoing"].any()
    assert notes_of(found, "excused")["message"].str.contains(r"by up to [\d.]+ K").any()
    strict = tr.Monitor("Power", max_drift=0).fit(frame[:SPLIT]).detect(warmer)
    assert strict.alarm.sum() > found.alarm.sum()
    assert notes_of(strict, "excused").empty


def test_outside_signals_explain_and_are_never_blamed():
    frame = river(cooling_water=True)
    model = tr.Monitor("Power", outside="Cooling water").fit(frame[:SPLIT])
    assert not model.coverage_.at["Cooling water", "watched"]
    broken = model.detect(added(frame[SPLIT:], "Cooling water", 25, ONSET))
    assert "Cooling water" not in {*broken.events["signals"].explode(), *broken.contributions}
    assert notes_of(broken, "outside")["signal"].tolist() == ["Cooling water"]
    hot = added(frame[SPLIT:], frame.filter(regex=THERMOMETERS).columns, 15, ONSET)
    assert model.detect(hot).alarm[ONSET:].any()


@pytest.mark.parametrize("size", [-4, 3])
@pytest.mark.parametrize("name", ["Turbine bearing 2", "Gland 1", "Thrust bearing"])
def test_a_step_in_the_baseline_is_told_and_not_learnt_as_scatter(model, frame, name, size):
    step = settled_from(frame, "2024-03-25")
    stepped = added(frame, name, size, step)
    refitted = tr.Monitor("Power").fit(stepped[:SPLIT])
    note = notes_of(refitted, "step").squeeze()
    assert note["signal"] == name
    assert f"{step:%Y-%m-%d}" in note["message"]
    assert float(note["message"].split(" by ")[1].split()[0]) == pytest.approx(abs(size), abs=0.5)
    assert refitted.limits_[name] < model.limits_[name] + 0.5
    assert led_by(refitted.detect(stepped).events, name).empty


@pytest.mark.parametrize(("name", "value"), [("Power", 4194355), ("Gland 2", 6000), ("Gland 2", 0)])
def test_a_garbled_day_in_the_baseline_is_told_and_changes_little(model, frame, name, value):
    day = f"{settled_from(frame, '2024-03-25'):%Y-%m-%d}"
    garbled = frame[:SPLIT].copy()
    garbled.loc[day, name] = value
    refitted = tr.Monitor("Power").fit(garbled)
    assert day in notes_of(refitted, "garbled").squeeze()["message"]
    assert refitted.limits_ == pytest.approx(model.limits_, rel=0.25)
    assert refitted.detect(frame[SPLIT:]).status.equals(model.detect(frame[SPLIT:]).status)


@pytest.mark.parametrize("step", ["1min", "5min", "20min"])
def test_the_logging_rate_is_not_noise(model, step):
    unit = simulate_river(100, start="2024-03-01", repairs=False, dirt=False)
    found = model.detect(unit.recorded().resample(step, max_gap="45min")[SPLIT:])
    assert "noise" not in set(found.events["kind"])


def test_a_flood_seen_once_does_not_blind_the_model():
    frame = river(1)
    typical = frame["Power"][:SPLIT].where(frame["Power"] > 0.5).median()
    first_days = frame.index < "2024-03-08"
    training = frame[(first_days | ~((frame["Power"] - typical).abs() > 0.1))][:SPLIT]
    assert max(tr.Monitor("Power").fit(training).coverage_.query("unit == 'K'")["sudden"]) < 25


def test_coverage_has_a_row_for_every_signal_given(frame):
    given = frame.assign(Hours=np.arange(len(frame)) / 6, Spare=0.0, Empty=np.nan)[:SPLIT]
    table = tr.Monitor("Power").fit(given).coverage_
    assert table.index.tolist() == given.columns.tolist()
    reasons = table.query("not watched")["reason"]
    words = {"Power": "load", "Hours": "counter", "Spare": "constant", "Empty": "no value"}
    assert reasons.index.tolist() == list(words)
    assert all(word in reasons[name] for name, word in words.items())
    assert table.at["Winding 1", "family"] == ", ".join(WINDINGS)
    assert (table.query("watched")[["sudden", "slow", "together", "fast"]] > 0).all(axis=None)


def test_coverage_is_true_and_not_idle(model, frame):
    def shares(multiple):
        results = pd.DataFrame(trials(model, frame[SPLIT:], [ONSET], multiple))
        return results.groupby(0)[2].mean()

    assert (shares(1.5)[["sudden", "slow", "together"]] >= 0.9).all()
    assert shares(0.25).max() < 0.25
