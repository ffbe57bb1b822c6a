"""Monitor on small, odd and bad input."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailrace as tr
from tests.signals import correlated


def with_load(frame):
    load = np.tile(np.repeat([0.0, 20, 40, 30], 100), 20)[: len(frame)]
    return frame.add(load / 4, axis=0).assign(P=load)


def test_few_rows_of_many_signals():
    frame = correlated(1000, 50)
    frame.iloc[800:, 7] += 3
    found = tr.Monitor().fit(frame[:500]).detect(frame[500:])
    assert found.events["signals"].tolist() == [["s7"]]
    assert not found.alarm[:300].any()


def test_exact_copies_are_told_apart_when_they_part():
    frame = correlated().assign(copy=lambda f: f["s0"], total=lambda f: f["s1"] + f["s2"])
    frame.loc[frame.index[2500] :, "copy"] += 3
    assert tr.Monitor().fit(frame[:2000]).detect(frame).events["signals"].tolist() == [["copy"]]


def test_a_coarse_sensor_may_flip_by_one_step():
    frame = correlated().assign(coarse=np.where(np.arange(3000) % 900 < 20, 42.0, 40.0))
    model = tr.Monitor().fit(frame[:2000])
    assert model.detect(frame[2000:].assign(coarse=42.0)).events.empty
    assert model.detect(frame[2000:].assign(coarse=46.0)).events["signals"][0] == ["coarse"]


def test_bursts_of_rows_do_not_count_as_gaps():
    frame = with_load(correlated(6000))
    seconds = np.random.default_rng(0).choice([1, 2, 240], len(frame), p=[0.4, 0.3, 0.3])
    frame.index = frame.index[0] + pd.to_timedelta(seconds.cumsum(), "s")
    frame.iloc[5400:, 1] += 4
    found = tr.Monitor("P").fit(frame[:4000]).detect(frame)
    assert found.events["signals"].tolist() == [["s1"]]


def test_a_short_baseline_is_noted():
    model = tr.Monitor().fit(correlated())
    assert "takes 60 days" in model.notes_.query("kind == 'short'")["message"].item()
    assert "short" not in set(tr.Monitor(false_alarms=30).fit(correlated()).notes_["kind"])


def test_fewer_false_alarms_mean_wider_limits():
    models = [tr.Monitor(false_alarms=rate, min_deviation=0) for rate in (10, 1, 0.1)]
    limits = [model.fit(correlated()).limits_["s0"] for model in models]
    assert limits[0] < limits[1] < limits[2]


def test_rows_without_the_load_are_not_scored():
    frame = with_load(correlated())
    model = tr.Monitor("P").fit(frame)
    frame.iloc[2550:2590, -1] = np.nan
    found = model.detect(frame)
    assert (found.status[2555:2590] == "missing").all()
    assert found.events.empty
    assert (model.detect(frame.assign(P=0.0)).status == "stopped").all()


@pytest.mark.parametrize(
    ("settings", "change", "message"),
    [
        ({"load": "p"}, {}, 'load= needs "p"'),
        ({"load": "P"}, {"P": 0.0}, "hardly ever runs"),
        ({"load": "P"}, {"P": np.nan}, "hardly ever runs"),
        ({"load": "P"}, {"s0": np.arange(3000.0)}, "is a counter"),
        ({"false_alarms": 0}, {}, "above zero"),
        ({"false_alarms": "1"}, {}, "above zero"),
        ({"min_deviation": -1}, {}, "zero or more"),
        ({"min_deviation": {"s9": 1}}, {}, 'needs "s9"'),
        ({"outside": ["s9"]}, {}, 'outside= needs "s9"'),
        ({"load": "P", "outside": "s0"}, {}, "no signal to watch"),
        ({"max_drift": -1}, {}, "max_drift"),
        ({"drift_rate": "fast"}, {}, "drift_rate"),
        ({"smoothing": 5}, {}, "not a duration"),
    ],
)
def test_bad_settings_and_data_are_named(settings, change, message):
    frame = with_load(correlated(signals=1)).assign(**change)
    with pytest.raises(tr.InputError, match=message):
        tr.Monitor(**settings).fit(frame)


def test_another_monitors_result_cannot_be_continued():
    frame = correlated()
    earlier = tr.Monitor().fit(frame[:2000]).detect(frame[:2500])
    with pytest.raises(tr.InputError, match="another model"):
        tr.Monitor().fit(frame[500:2500]).detect(frame[2500:], after=earlier)


def test_the_load_alone_is_refused():
    with pytest.raises(tr.InputError, match="besides the load"):
        tr.Monitor("P").fit(with_load(correlated())[["P"]])


@given(
    seed=st.integers(0, 10_000),
    rows=st.sampled_from([10, 14, 40, 300]),
    signals=st.integers(1, 12),
    holes=st.sampled_from([0, 0.05, 0.6]),
    step=st.sampled_from(["10ms", "1min", "1D"]),
    load=st.sampled_from([None, "s0"]),
    scale=st.sampled_from([1e-6, 1, 1e9]),
)
def test_any_table_gets_a_sound_result_or_a_clear_error(
    seed, rows, signals, holes, step, load, scale
):
    random = np.random.default_rng(seed)
    frame = correlated(rows, signals, seed).round(random.integers(0, 3)) * scale
    frame = frame.mask(random.random(frame.shape) < holes)
    frame.index = pd.date_range("2024-01-01", periods=rows, freq=step)
    try:
        model = tr.Monitor(load).fit(frame)
    except tr.InputError:
        assert holes or rows < 40 or (load and signals == 1)
        return
    found = model.detect(frame)
    assert np.isfinite(found.score[found.status == "scored"]).all()
    assert all(0 < limit < np.inf for limit in model.limits_.values())
    assert len(found.events) <= 1
