"""The options that SOM and Hotelling share with Monitor."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import tailrace as tr
from tailrace.simulation import simulate
from tests.signals import correlated

SPLIT = "2024-01-28"
SIGNALS = ["Power", "Stator winding 1", "Stator winding 2", "Warm air 1", "Cooling water"]


@pytest.fixture(params=[tr.Hotelling(), tr.SOM((5, 5))], ids=["Hotelling", "SOM"])
def model(request):
    return clone(request.param)


@pytest.fixture(scope="module")
def frame():
    return simulate(40, seed=1, dirt=False).data[SIGNALS][::10]


def test_running_only_equals_leaving_the_stops_out(model, frame):
    running = frame[frame["Power"] > 1.2]
    expected = clone(model).fit(running).detect(running)
    found = model.set_params(load="Power", running_only=True).fit(frame).detect(frame)
    np.testing.assert_allclose(found.score.dropna(), expected.score)
    assert (found.status[frame["Power"] == 0] == "stopped").all()


def test_a_sentinel_in_the_load_is_not_taken_for_full_load(model, frame):
    dirty = frame.copy()
    dirty.iloc[500:560, 0] = 9999
    found = model.set_params(load="Power", running_only=True).fit(dirty).detect(frame)
    assert (found.status[frame["Power"] > 5] == "scored").all()


def test_load_correction_shows_a_rise_that_the_load_hides(frame):
    frame = frame[["Power", "Stator winding 1", "Cooling water"]]
    later = frame[SPLIT:].copy()
    later.loc["2024-02-05":, "Stator winding 1"] += 4
    plain = tr.Hotelling(load="Power", running_only=True).fit(frame[:SPLIT]).detect(later)
    corrected = tr.Hotelling(load="Power", load_correction=True).fit(frame[:SPLIT]).detect(later)
    scored = corrected.status["2024-02-05":] == "scored"
    seen, seen_plain = (f.alarm["2024-02-05":][scored].mean() for f in (corrected, plain))
    assert seen > max(0.8, 2 * seen_plain)
    assert "Power" not in corrected.contributions


def test_held_out_limits_allow_for_overfitting(model):
    frame = correlated(1500, 40)
    model.set_params(
        persistence="0s", **({"smoothing": "0s"} if "smoothing" in vars(model) else {})
    )
    published = clone(model).fit(frame[:150]).detect(frame[150:])
    held_out = model.set_params(limit="held_out").fit(frame[:150]).detect(frame[150:])
    assert held_out.alarm.mean() < 0.005 < published.alarm.mean()
    assert model.detect(frame[150:] + np.arange(40) % 2 * 30).alarm.mean() > 0.9
    assert "short" in set(model.notes_["kind"])


def test_pieces_and_saving_with_every_option(model, frame, tmp_path):
    model.set_params(load="Power", load_correction=True, limit="held_out").fit(frame[:SPLIT])
    tr.save(model, tmp_path / "model")
    loaded = tr.load(tmp_path / "model")
    found = loaded.detect(frame[3000:], after=loaded.detect(frame[:3000]))
    pd.testing.assert_series_equal(found.score, model.detect(frame).score, check_freq=False)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"running_only": True}, "need to know the load"),
        ({"load": "Powr", "load_correction": True}, 'Did you mean "Power"'),
        ({"limit": "held_out", "false_alarms": -1}, "above zero"),
        ({"limit": "heldout"}, "is not known"),
    ],
)
def test_bad_options_are_named(model, frame, settings, message):
    with pytest.raises(tr.InputError, match=message):
        model.set_params(**settings).fit(frame)


def test_every_detector_describes_its_events(model):
    frame = correlated()
    frame.iloc[2500:, 3] += 9
    found = model.fit(frame[:2000]).detect(frame)
    assert found.events["description"].iloc[-1].startswith("s3")
    assert found.expected is found.measured is None
