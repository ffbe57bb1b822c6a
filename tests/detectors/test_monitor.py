"""Monitor on simulated units whose faults are known."""

import re
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tailrace as tr
from benchmarks.detectors.process import ONSET as FAULT_ROW
from benchmarks.detectors.process import PEER, many_signals, process_runs
from tailrace.simulation import Fault, simulate
from tests.detectors.rough_plant import MACHINE, STATOR, rough_plant

SPLIT, ONSET = "2024-02-20", "2024-03-04 12:00"
WINDINGS = [f"Stator winding {number}" for number in (1, 2, 3)]


def unit(*faults):
    return simulate(70, seed=3, faults=faults, dirt=False).data[::5]


@pytest.fixture(scope="module")
def healthy():
    return unit()


@pytest.fixture(scope="module")
def model(healthy):
    return tr.Monitor("Power").fit(healthy[:SPLIT])


def added(frame, names, size, since=ONSET):
    frame = frame.copy()
    frame.loc[since:, names] += size
    return frame


def test_a_healthy_unit_is_quiet_and_well_predicted(model, healthy):
    found = model.detect(healthy[SPLIT:])
    assert found.events.empty
    assert (found.measured - found.expected)[WINDINGS].std().max() < 0.5
    assert found.upper == 1


def test_one_sensor_is_named_in_kelvins_and_its_twin_is_not(model, healthy):
    found = model.detect(added(healthy, "Guide bearing 2", 3)[SPLIT:])
    (event,) = found.events.itertuples()
    assert event.signals == ["Guide bearing 2"]
    said = re.fullmatch(
        r"Guide bearing 2 has read (.+) K above expected since 4 March", event.description
    )
    assert float(said[1]) == pytest.approx(3, abs=0.25)
    late = (found.expected - healthy)["2024-03-06":].mean()
    assert late[["Guide bearing 1", "Guide bearing 2"]].abs().max() < 0.25


def test_a_group_that_rises_together_is_named_as_one(model, healthy):
    (event,) = model.detect(added(healthy, WINDINGS, 6)[SPLIT:]).events.itertuples()
    assert sorted(event.signals) == WINDINGS
    said = re.search(r"have together read (.+) K above", event.description)
    assert float(said[1]) == pytest.approx(6, abs=0.5)


def test_two_faults_at_once_are_both_named(model, healthy):
    frame = added(added(healthy, "Cold air 1", -4), "Thrust bearing 2", 8)
    events = model.detect(frame[SPLIT:]).events.sort_values("rank")
    assert events["signals"].tolist() == [["Thrust bearing 2"], ["Cold air 1"]]


def test_noise_is_told_from_a_rise(model):
    frame = unit(Fault("Warm air 1", ONSET, 1.0, kind="noise"))
    (event,) = model.detect(frame[SPLIT:]).events.itertuples()
    said = re.match(r"Warm air 1 has been noisier .* deviation of (.+) K", event.description)
    assert float(said[1]) == pytest.approx(1, abs=0.15)


def test_a_slow_rise_is_not_learnt_as_drift(model):
    frame = unit(Fault("Thrust bearing 1", SPLIT, 2.5, growth="20D"))
    assert model.detect(frame[SPLIT:]).events["signals"].iloc[-1] == ["Thrust bearing 1"]


def test_stopped_time_raises_no_alarm(model, healthy):
    found = model.detect(added(healthy, "Bearing oil", 9))
    stopped = healthy["Power"] == 0
    assert (found.status[stopped] == "stopped").all()
    assert found.alarm.any()
    assert not found.alarm[stopped].any()
    assert found.score.notna().equals(found.status == "scored")


def test_a_missing_sensor_does_not_blind_the_others(model, healthy):
    frame = added(healthy, "Guide bearing 2", 3)
    frame.loc[SPLIT:, "Guide bearing 1"] = np.nan
    frame.loc[SPLIT:, "Stator winding 1"] = 999.0
    found = model.detect(frame[SPLIT:])
    assert found.events["signals"].tolist() == [["Guide bearing 2"]]
    assert (found.expected - healthy)["Stator winding 1"].abs().mean() < 0.5
    assert "sentinel" in set(found.notes["kind"])


def test_spikes_and_a_short_hang_raise_no_alarm(model, healthy):
    frame = healthy[SPLIT:].copy()
    frame.iloc[::400, frame.columns.get_loc("Cold air 2")] += 80
    frame.loc["2024-03-05 03:00":"2024-03-05 18:00", WINDINGS[0]] = np.nan
    found = model.detect(frame.ffill())
    assert found.events.empty
    assert WINDINGS[0] in set(found.notes.query("kind == 'frozen'")["signal"])


def test_an_unseen_load_is_reported_as_such(healthy):
    model = tr.Monitor("Power").fit(healthy[:SPLIT].query("Power < 32"))
    found = model.detect(healthy[SPLIT:])
    assert set(found.status[healthy["Power"] > 37]) <= {"unseen load", "ramping"}
    assert "unseen load" in set(found.notes["kind"])
    assert found.events.empty


def test_min_deviation_silences_a_signal_without_accusing_its_twin(healthy):
    model = tr.Monitor("Power", min_deviation={"Guide bearing 2": 5}).fit(healthy[:SPLIT])
    assert model.limits_["Guide bearing 2"] == 5

    def accused(size):
        events = model.detect(added(healthy, "Guide bearing 2", size)[SPLIT:]).events
        return [name for name in events["signals"].explode() if "bearing" in name]

    assert accused(3) == []
    assert accused(7) == ["Guide bearing 2"]


def test_an_unnamed_load_is_found_with_a_note(healthy):
    model = tr.Monitor().fit(healthy[:SPLIT].drop(columns=["Setpoint", "Guide vanes"]))
    assert model.notes_.query("kind == 'load'")["signal"].tolist() == ["Power"]


def test_a_saved_model_scores_alike(model, healthy, tmp_path):
    tr.save(model, tmp_path / "unit.tailrace")
    loaded = tr.load(BytesIO((tmp_path / "unit.tailrace").read_bytes()))
    pd.testing.assert_series_equal(loaded.detect(healthy).score, model.detect(healthy).score)


def test_a_result_does_not_change_with_the_frame(model, healthy):
    frame = healthy[SPLIT:].copy()
    found = model.detect(frame)
    frame.iloc[:, :] = 0.0
    pd.testing.assert_frame_equal(found.measured, healthy[SPLIT:][model.signals_], check_freq=False)


@pytest.fixture(scope="module")
def rough():
    frame = rough_plant(2, days=40)
    model = tr.Monitor("MW").fit(frame[:5000])
    later = added(frame[5000:], "pad 1", 4, frame.index[6500])
    later.iloc[300:420, later.columns.get_loc("slot A")] = 50.0
    return model, later, model.detect(later)


@settings(max_examples=12)
@given(st.sets(st.integers(1, 3000), min_size=1, max_size=5))
def test_any_pieces_give_the_whole(rough, cuts):
    model, frame, whole = rough
    found = None
    for first, end in zip([0, *sorted(cuts)], [*sorted(cuts), len(frame)], strict=True):
        found = model.detect(frame[first:end], after=found)
    assert len(whole.events)
    pd.testing.assert_series_equal(found.score, whole.score, rtol=1e-8)
    pd.testing.assert_series_equal(found.status, whole.status)
    pd.testing.assert_frame_equal(found.expected, whole.expected)
    pd.testing.assert_frame_equal(found.events, whole.events)


@pytest.mark.parametrize("load", ["MW", None])
@pytest.mark.parametrize(
    "make",
    [{}, {"water": False, "quantum": 1.0}, {"pumping": True}],
    ids=["plain", "coarse", "pump"],
)
def test_a_rough_record_of_another_make(make, load):
    frame = rough_plant(50 + len(make), **make)
    split, onset = int(0.6 * len(frame)), frame.index[int(0.8 * len(frame))]
    model = tr.Monitor(load).fit(frame[:split])
    later = frame[split:].replace(999.0, np.nan)
    assert "hours" not in model.signals_
    assert model.detect(frame[split:]).alarm.mean() < 0.02

    def blamed(names, size):
        found = model.detect(added(later, names, size, onset))
        return found.blame(onset).index[0] if found.alarm[onset:].any() else None

    assert blamed(STATOR, 12) in STATOR
    assert sum(blamed(name, 3) == name for name in MACHINE[::2]) >= 5


def test_many_small_shifts_and_more_scatter_are_caught_as_by_an_averaged_t2():
    table = many_signals(["Monitor"], [200])[1]
    assert table.at["Monitor", "caught %"] > table.at[PEER, "caught %"] - 2
    assert table.at["Monitor", "false alarms %"] < 0.5


def test_a_fault_too_small_for_its_own_alarm_still_counts_in_the_joint_check():
    healthy, runs = process_runs(9001)
    model, run = tr.Monitor().fit(healthy), runs["step in a supply"]
    shift = run["Valve 6"][FAULT_ROW:].mean() - healthy["Valve 6"].mean()
    assert 5 * healthy["Valve 6"].std() < shift < model.limits_["Valve 6"]
    assert model.detect(run).alarm[FAULT_ROW:].mean() > 0.95


def test_skab_under_its_protocol(real_data):
    from benchmarks.detectors.real import skab

    figures = skab(["Monitor"], real_data)[1].loc["Monitor"]
    assert figures["F1"] >= 0.79
    assert figures["false alarms %"] <= 11.5
