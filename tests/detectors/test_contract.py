"""What holds for every detector that scores row by row."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import tailrace as tr
from tests.signals import correlated

DETECTORS = [tr.Hotelling(), tr.SOM((6, 6), smoothing="30min"), tr.Monitor()]
ONSET = 2500


@pytest.fixture(params=DETECTORS, ids=lambda model: type(model).__name__)
def model(request):
    return clone(request.param)


@pytest.fixture
def frame():
    faulty = correlated()
    faulty.iloc[ONSET:, 3] += 5
    return faulty


@pytest.fixture
def healthy(frame):
    return frame[:2000]


def assert_same(one, other):
    pd.testing.assert_series_equal(one.score, other.score, check_freq=False, rtol=1e-9)
    pd.testing.assert_series_equal(one.alarm, other.alarm, check_freq=False)
    pd.testing.assert_frame_equal(one.events, other.events)


def test_a_fault_is_timed_and_blamed(model, frame, healthy):
    found = model.fit(healthy).detect(frame)
    event = found.events.iloc[-1]
    assert frame.index[ONSET] <= event.start <= frame.index[ONSET + 60]
    assert event.end == frame.index[-1]
    assert event.signals[0] == found.blame(event.start, event.end).index[0] == "s3"
    assert found.alarm.dtype == bool
    assert found.alarm[:ONSET].mean() < 0.01


def test_reordered_and_extra_columns_change_nothing(model, frame, healthy):
    expected = model.fit(healthy).detect(frame)
    assert_same(model.detect(frame.iloc[:, ::-1].assign(extra="text")), expected)
    assert_same(clone(model).fit(healthy.iloc[:, ::-1]).detect(frame), expected)


def test_shuffled_rows_keep_their_scores(model, frame, healthy):
    expected = model.fit(healthy).detect(frame)
    shuffled = frame.sample(frac=1, random_state=0)
    found = model.detect(shuffled)
    assert found.score.index.equals(shuffled.index)
    np.testing.assert_allclose(found.score.sort_index(), expected.score)
    pd.testing.assert_frame_equal(found.events, expected.events)


@pytest.mark.parametrize("cuts", [[1], [700, 701, 2505], [2499, 2600, 2999]])
def test_pieces_give_the_whole_and_no_row_sees_the_future(model, frame, healthy, cuts):
    irregular = frame.drop(frame.index[2100:2300]).mask(
        lambda f: f.s0.gt(53).to_numpy()[:, None] & (f > 0)
    )
    model.fit(healthy)
    found = None
    for start, end in zip([0, *cuts], [*cuts, len(frame)], strict=True):
        found = model.detect(irregular[frame.index[start] : frame.index[end - 1]], after=found)
    assert_same(found, model.detect(irregular))


def test_overlapping_pieces_are_refused(model, frame, healthy):
    earlier = model.fit(healthy).detect(healthy)
    with pytest.raises(tr.InputError, match="only the later rows"):
        model.detect(frame, after=earlier)


def test_only_a_result_of_detect_can_be_continued(model, frame, healthy):
    replay = tr.replay(model, healthy, every="1D")
    for earlier in (replay.found, "2024-01-02"):
        with pytest.raises(tr.InputError, match="after= takes"):
            replay.model.detect(frame[2000:], after=earlier)


def test_a_piece_in_another_zone_joins_the_first_one_s_clock(model, frame):
    frame = frame.tz_localize("Europe/Oslo")
    earlier = model.fit(frame[:2000]).detect(frame[:2000])
    assert_same(model.detect(frame[2000:].tz_convert("UTC"), after=earlier), model.detect(frame))


def test_missing_rows_have_no_score_and_no_alarm(model, frame, healthy):
    frame.iloc[2700:2720] = np.nan
    found = model.fit(healthy).detect(frame)
    assert found.score[2700:2720].isna().all()
    assert not found.alarm[2700:2720].any()
    assert found.events["start"].iloc[-1] < frame.index[2700]


@pytest.mark.parametrize("useless", [14.62, np.nan, "text"])
def test_a_useless_signal_is_left_out_with_a_note(model, frame, healthy, useless):
    expected = clone(model).fit(healthy).detect(frame)
    model.fit(healthy.assign(odd=useless))
    assert "odd" in set(model.notes_["signal"])
    assert_same(model.detect(frame), expected)


@pytest.mark.parametrize("code", [5e30, -9999])
def test_a_code_for_no_value_is_missing_and_does_not_blind_the_model(model, frame, code):
    frame.iloc[[100, 2200], 3] = np.nan
    expected = clone(model).fit(frame[:2000]).detect(frame)
    found = model.fit(frame[:2000].fillna(code)).detect(frame.fillna(code))
    assert_same(found, expected)
    assert found.events["signals"].iloc[-1][0] == "s3"
    assert "s3" in set(found.notes["signal"])


def test_a_power_factor_of_999_is_a_reading(model, frame):
    frame["pf"] = np.where(np.arange(len(frame)) % 7, 999.0, 990.0)
    found = model.fit(frame[:2000]).detect(frame)
    assert "sentinel" not in set(found.notes["kind"])
    assert found.score.notna().all()


def test_rows_far_coarser_than_in_training_are_noted(model, frame, healthy):
    assert "sparse" not in set(model.fit(healthy).detect(frame[::2]).notes["kind"])
    assert "sparse" in set(model.detect(frame[::120]).notes["kind"])


def test_one_signal_is_enough(model, frame, healthy):
    found = model.fit(healthy[["s3"]]).detect(
        frame.assign(s3=frame.s3.where(frame.s3 == healthy.s3.reindex(frame.index), 99))
    )
    assert found.alarm.iloc[-1]


def test_time_zones_and_repeated_stamps(model, frame):
    frame.index = frame.index.floor("2min").tz_localize("Europe/Oslo")
    found = model.fit(frame[:2000]).detect(frame)
    assert found.events["end"].iloc[-1] == frame.index[-1]


def test_excluded_periods_are_not_learnt(model, frame):
    found = model.fit(frame, exclude=[(frame.index[ONSET], None)]).detect(frame)
    assert_same(found, clone(model).fit(frame[:ONSET]).detect(frame))


def test_bad_input_is_named_and_leaves_the_model(model, frame, healthy):
    with pytest.raises(tr.InputError, match="not fitted"):
        model.detect(frame)
    expected = model.fit(healthy).detect(frame)
    for bad, message in [
        (healthy[:3], "Too few rows"),
        (healthy["s0"], "to_frame"),
        (healthy.set_axis(healthy.index[:1].repeat(2000)), "the same time"),
        (healthy * 0 + 14.62, "constant"),
        (healthy.reset_index(drop=True), "DatetimeIndex"),
        (healthy.rename(columns={"s1": "s0"}), 'called "s0"'),
    ]:
        with pytest.raises(tr.InputError, match=message):
            model.fit(bad)
    with pytest.raises(tr.InputError, match="list of periods"):
        model.fit(healthy, exclude=tr.Verdicts())
    with pytest.raises(tr.InputError, match='needs "s2"'):
        model.detect(frame.drop(columns="s2"))
    assert_same(model.detect(frame), expected)


def test_another_unit_at_scoring_is_refused(model, frame, healthy):
    healthy.attrs["units"], frame.attrs["units"] = {"s0": "°C"}, {"s0": "K"}
    with pytest.raises(tr.InputError, match='"s0" is in K here'):
        model.fit(healthy).detect(frame)


def test_names_stay_text_in_a_notebook(model, frame):
    frame = frame.rename(columns={"s3": "<b>x"})
    page = model.fit(frame[:2000]).detect(frame)._repr_html_()
    assert "&lt;b&gt;x" in page
    assert "<b>" not in page
