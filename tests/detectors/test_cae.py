"""The CAE from data to events. Most fits have 30 days, and so share one compilation."""

import os
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import clone

import tailrace as tr
from tailrace.detectors.cae import training
from tailrace.detectors.cae.backend import tensorflow

SAVED = Path(__file__).parents[1] / "saved" / "v1" / "cae.tailrace"
HEALTHY, ONSET = slice(None, "2024-03-30"), pd.Timestamp("2024-04-10")
ASSETS = {"assets": {"Bearing": ["pad", "oil"]}, "criticality": {"Bearing": 2}}


def plant(days=55, step="5min"):
    """Daily cycles from 1 March. From the onset, the bearing warms by 0.5 K a day."""
    index = pd.date_range(
        "2024-03-01", periods=pd.Timedelta(days=days) // pd.Timedelta(step), freq=step
    )
    random = np.random.RandomState(0)  # whose stream never changes, as the saved model needs
    cycle = np.sin(2 * np.pi * ((index - index[0]) / pd.Timedelta("1D")).to_numpy())
    warming = 0.5 * np.maximum(((index - ONSET) / pd.Timedelta("1D")).to_numpy(), 0)
    clean = {"pad": 60 + 4 * cycle + warming, "oil": 40 + 3 * cycle + warming, "air": 20 - cycle}
    frame = pd.DataFrame(clean, index) + random.normal(0, 0.2, (len(index), 3))
    return frame.assign(breaker=index.hour < 12)


def fitted(frame, **settings):
    return tr.CAE(**{"epochs": 150} | settings).fit(frame[HEALTHY], progress=False)


@pytest.fixture(scope="module")
def model():
    return fitted(plant(), **ASSETS)


@pytest.fixture
def frame():
    return plant()


def assert_same(one, other):
    pd.testing.assert_series_equal(one.score, other.score, rtol=1e-9)
    pd.testing.assert_frame_equal(one.contributions, other.contributions, atol=1e-9)
    pd.testing.assert_frame_equal(one.events, other.events)
    assert sorted(one.notes["message"]) == sorted(other.notes["message"])


def test_a_slow_fault_is_caught_early_and_its_asset_named(model, frame):
    found = model.detect(frame)
    assert type(found) is tr.Detection
    (event,) = found.events.itertuples()
    assert ONSET < event.start < ONSET + pd.Timedelta("6D")
    assert set(event.signals) == {"pad", "oil"}
    assert model.top_assets(found, event.start, event.end).index[0] == "Bearing"
    log = pd.DataFrame({"start": [ONSET], "end": [None], "signals": ["pad; oil"]})
    summary = tr.evaluate(found, log).summary
    assert summary[["caught", "right_signal", "false_events"]].tolist() == [1, 1, 0]


def test_score_limit_and_top_signals_follow_the_formulas(frame):
    model = fitted(frame, outliers=0, sigmas=30, **ASSETS)
    errors, found = model.errors(frame), model.detect(frame)
    usual = errors[HEALTHY].mean()
    smooth = pd.concat([usual.to_frame().T, errors]).ewm(span=7, adjust=False).mean()[1:]
    score = smooth @ np.array([2, 2, 1, 1]) / 6
    np.testing.assert_allclose(found.score, score)
    daily, gain = errors[:30] @ np.array([2, 2, 1, 1]) / 6, 2 / (7 + 1)
    spread = max(score[:30].std(), daily.std() * np.sqrt(gain / (2 - gain)))
    assert found.upper == pytest.approx(score[:30].mean() + 30 * spread)
    rise = (score - model.usual_) / (found.upper - model.usual_)
    np.testing.assert_allclose(found.contributions.sum(axis=1), rise, atol=1e-9)

    top = model.top_signals(found, most=3, by="error")
    during = smooth[found.alarm.to_numpy()].mean().nlargest(3)
    assert top.index.tolist() == during.index.tolist()
    np.testing.assert_allclose(top["change"], 100 * (during / usual[during.index] - 1))


def test_the_exported_network_gives_the_error_of_a_day_prepared_with_pandas(model, frame):
    own = model.networks_.loc["pad"]
    day = frame.loc["2024-04-20", "pad"].resample("10min").agg(own["statistic"])
    image = ((day - own["low"]) / (own["high"] - own["low"])).to_numpy().reshape(1, 12, 12, 1)
    output = model.to_keras("pad")(image).numpy()
    assert image.max() > 1.3
    error = model.errors(frame).loc["2024-04-20", "pad"].item()
    assert error == pytest.approx(np.mean((image - output) ** 2), rel=1e-4)
    pixels = model.reconstruct(frame, "pad", "2024-04-20 13:00")
    pd.testing.assert_series_equal(
        pixels["measured"], day, check_names=False, check_freq=False, check_index_type=False
    )


def test_a_day_is_stamped_with_its_last_second_once_it_is_over(model, frame):
    found = model.detect(frame[:"2024-03-03 23:55"])
    assert found.score.index.astype(str).tolist() == [f"2024-03-0{d} 23:59:59" for d in (1, 2, 3)]
    early = model.detect(frame[:"2024-03-03 23:50"])
    assert len(early.score) == 2
    assert "unfinished" in set(early.notes["kind"])
    assert model.detect(frame[:3]).events.empty


@settings(max_examples=8)
@given(st.sets(st.integers(1, 4000), min_size=1, max_size=4))
def test_pieces_cut_anywhere_give_the_whole(model, cuts):
    rough = plant()["2024-04-02":"2024-04-19"].astype(float).tz_localize("Europe/Oslo")
    rough.iloc[700:900, 0] = np.nan
    rough = rough.drop(rough.index[1500:2200]).sample(frac=0.95, random_state=0).sort_index()
    whole, found, edges = model.detect(rough), None, [0, *sorted(cuts), len(rough)]
    for start, end in pairwise(edges):
        found = model.detect(rough[start:end], after=found)
        known = whole.score[: rough.index[end - 1]]
        np.testing.assert_allclose(found.score[: len(known)], known)
    assert_same(found, whole)


def test_a_late_row_reopens_its_day_and_an_overlap_is_refused(model, frame):
    first = frame[:"2024-03-03"]
    late = first[-1:].shift(freq="3min").assign(pad=99.0)
    found = model.detect(first)
    assert_same(model.detect(late, after=found), model.detect(pd.concat([first, late])))
    with pytest.raises(tr.InputError, match="only the later rows"):
        model.detect(frame, after=found)


def test_a_sentinel_is_a_gap_and_a_later_piece_may_be_in_another_zone(model, frame):
    frame = frame[:"2024-03-20"].tz_localize("Europe/Oslo")
    dirty = frame.copy()
    dirty.iloc[500:502, 0], frame.iloc[500:502, 0] = -9999, np.nan
    found = model.detect(dirty[1000:].tz_convert("UTC"), after=model.detect(dirty[:1000]))
    pd.testing.assert_series_equal(found.score, model.detect(frame).score)


def test_order_of_rows_and_columns_and_the_index_s_unit_change_nothing(model, frame):
    other = frame.sample(frac=1, random_state=0).iloc[:, ::-1].assign(extra="text")
    assert_same(model.detect(other.set_axis(other.index.as_unit("s"))), model.detect(frame))


def test_gaps_are_noted_and_raise_no_alarm(model, frame):
    frame = frame[:"2024-04-08"].astype(float)
    frame.loc["2024-04-01 06:00":"2024-04-01 08:00"] = np.nan
    frame.loc["2024-04-03 06:00":"2024-04-03 18:00", "pad"] = np.nan
    found = model.detect(frame.drop(frame.loc["2024-04-05"].index))
    assert found.score.index[found.score.isna()].day.tolist() == [5]
    assert found.status["2024-04-05"].item() == "missing"
    assert found.contributions.loc["2024-04-03"].isna().sum().tolist() == [1, 0, 0, 0]
    assert found.notes.query("kind == 'unscored'")["signal"].tolist() == ["", "pad"]
    assert not found.alarm.any()


def test_training_is_repeatable_and_no_signal_influences_another(model, frame):
    crowd = {f"other {n}": frame["pad"].shift(40 * n).bfill() for n in range(8)}
    changed = pd.DataFrame(crowd).join(frame.assign(oil=-frame["oil"]))
    changed.loc["2024-03-05":"2024-03-08", "other 1"] = np.nan
    again = fitted(changed)
    assert (again.weights_[8:] == model.weights_).all(axis=1).tolist() == [True, False, True, True]
    assert again.notes_.query("kind == 'gaps'")["count"].tolist() == [4]
    assert not (fitted(frame, random_state=1).weights_ == model.weights_).all(axis=1).any()


def test_early_stopping_keeps_the_best_epoch(frame):
    seen = []
    model = tr.CAE(epochs=900, patience=5)
    model.fit(frame[HEALTHY][["air"]], on_epoch=lambda *losses: seen.append(losses))
    best = model.networks_.loc["air"]
    assert len(seen) == best["epoch"] + 5 < 900
    assert seen == list(model.history_.itertuples(name=None))
    assert best["validation_loss"] == model.history_["validation"].min()
    assert model.errors(frame)["air"][21:30].mean() == pytest.approx(best["validation_loss"], 1e-4)


def test_a_collapsed_network_is_trained_again_or_reported(frame):
    mended = fitted(frame, learning_rate=0.5)
    assert "retrained" in set(mended.notes_["kind"])
    assert (mended.networks_["attempts"] > 1).any()
    lost = fitted(frame, learning_rate=500, epochs=20)
    collapsed = lost.networks_.index[lost.networks_["collapsed"]].tolist()
    assert lost.notes_.query("kind == 'collapsed'")["signal"].tolist() == collapsed != []


def test_without_xla_the_result_is_the_same_with_a_note(frame, monkeypatch):
    expected, compiled = fitted(frame, epochs=5), training.compiled_epoch

    def lacking(architecture, sizes, xla):
        if xla:
            raise tensorflow().errors.UnimplementedError(None, None, "no compiler for this device")
        return compiled(architecture, sizes, xla)

    monkeypatch.setattr(training, "compiled_epoch", lacking)
    model = fitted(frame, epochs=5)
    assert "no xla" in set(model.notes_["kind"])
    np.testing.assert_allclose(model.weights_, expected.weights_, atol=1e-4)


def test_each_signal_gets_its_liveliest_statistic_and_useless_ones_a_note(frame):
    loud = (frame.index.hour < 12) * np.resize([1.0, -1.0], len(frame))
    late = frame["air"].where(frame.index > "2024-03-25")
    odd = frame.assign(dips=np.minimum(loud, 0), peaks=np.maximum(loud, 0) * 2, flat=3.0, late=late)
    odd.iloc[500:502, 0] = 900
    model = fitted(odd, epochs=30)
    assert model.networks_["statistic"][["dips", "peaks"]].tolist() == ["min", "max"]
    assert model.networks_["high"]["pad"] < 66
    kinds = dict(zip(model.notes_["signal"], model.notes_["kind"], strict=True))
    assert (kinds["flat"], kinds["late"]) == ("constant", "sparse")
    assert model.errors(odd[HEALTHY])["pad"].idxmax().day == 2  # scoring removes no outlier


def test_the_noise_s_own_tails_raise_no_alarm(frame):
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(len(frame), 16)), frame.index)
    model = fitted(noise.add_prefix("s"), statistic="max", epochs=40)
    assert "outliers" in set(model.notes_["kind"])
    assert not model.detect(noise.add_prefix("s")).alarm.any()


def test_seconds_in_an_odd_shape():
    frame = plant(45, "1h")
    frame.index = pd.date_range("2024-03-01", periods=len(frame), freq="1s")
    model = tr.CAE(period="24s", shape=(4, 6), epochs=150).fit(frame[:720])
    found = model.detect(frame)
    assert found.score.index.equals(frame.index[23::24].as_unit("ns"))
    assert found.alarm.iloc[-1]
    assert not found.alarm[:40].any()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"period": "7D"}, "Too few whole weeks to learn from: 4"),
        ({"period": "10min"}, "Rows 5 min apart are too few"),
        ({"period": 1}, "not a duration"),
        ({"shape": 12}, "two whole numbers"),
        ({"epochs": 0}, "1 or more"),
        ({"validation": 1}, "share from 0 to 0.9"),
        ({"statistic": "median"}, "not known"),
        ({"assets": {"Bearing": ["pads"]}}, 'Did you mean "pad"'),
        ({"assets": {"A": ["pad"], "B": ["pad"]}}, "both"),
        ({"criticality": {"Bearing": 2}}, "no asset"),
        ({"criticality": {"pad": 0}}, "above zero"),
    ],
)
def test_bad_settings_are_named(frame, settings, message):
    with pytest.raises(tr.InputError, match=message):
        fitted(frame, **settings)


def test_bad_data_is_named_and_leaves_the_model(model, frame):
    expected = model.detect(frame)
    with pytest.raises(tr.InputError, match="Too few whole days to learn from: 6"):
        model.fit(frame, exclude=[("2024-03-07", None)])
    with pytest.raises(tr.InputError, match="constant"):
        model.fit(frame * 0)
    with pytest.raises(tr.InputError, match='needs "oil"'):
        model.detect(frame.drop(columns="oil"))
    with pytest.raises(tr.InputError, match="not fitted"):
        clone(model).detect(frame)
    assert_same(model.detect(frame), expected)


def test_a_replay_has_each_day_once(frame):
    replay = tr.replay(tr.CAE(epochs=150), frame, first="2024-03-31", every="9D", window="30D")
    assert replay.found.score.index.day.tolist() == [31, *range(1, 25)]
    assert replay.found.events["start"].iloc[-1] > ONSET
    assert replay.found.alarm.iloc[-1]


def test_a_loaded_model_gives_the_same(model, frame, tmp_path):
    tr.save(model, tmp_path / "cae.tailrace")
    loaded = tr.load(tmp_path / "cae.tailrace")
    assert loaded.get_params() == model.get_params()
    assert_same(loaded.detect(frame), model.detect(frame))


def test_a_version_1_file_gives_its_recorded_results(frame):
    found = tr.load(SAVED).detect(frame)
    assert [found.upper, found.score.iloc[-1]] == pytest.approx(
        [0.00177239393, 0.201043859], rel=1e-6
    )


def python(program):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("TF_")}
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, env=inherited, check=False
    )
    assert done.returncode == 0, done.stderr
    return done


def test_without_tensorflow_a_saved_model_scores_and_fitting_says_what_to_install():
    done = python(f"""
import sys
sys.modules["tensorflow"] = None
import numpy as np, pandas as pd, tailrace as tr
index = pd.date_range("2024-03-01", periods=12 * 288, freq="5min")
model = tr.load({str(SAVED)!r})
frame = pd.DataFrame(np.random.default_rng(0).random((len(index), 4)), index, model.signals_)
print(model.detect(frame).score.count())
try:
    tr.CAE().fit(frame)
except tr.InputError as error:
    print(error)
""")
    assert done.stdout.startswith("12\n")
    assert 'pip install ".[cae]"' in done.stdout


def test_tensorflow_starts_and_compiles_in_silence():
    done = python("""
from tailrace.detectors.cae.backend import tensorflow
tf = tensorflow()
tf.function(tf.square, jit_compile=True)(tf.ones(2))
""")
    assert done.stdout + done.stderr == ""
