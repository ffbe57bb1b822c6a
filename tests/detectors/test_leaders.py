"""For Hotelling, the SOM and the autoencoder, a new leading suspect is a new event."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tailrace as tr
from benchmarks.detectors.contenders import PyOD
from tailrace.detectors.limits import Limits
from tailrace.detectors.scores import Scores
from tests.detectors.added_faults import added, led_by, only, soon_after
from tests.detectors.test_cae import plant
from tests.signals import correlated

FIRST, SECOND, THIRD = "2024-01-03", "2024-01-05", "2024-01-06"


@pytest.fixture(scope="module")
def healthy():
    return correlated(9000, signals=8)


@pytest.fixture(scope="module", params=["Hotelling", "SOM"])
def model(request, healthy):
    model = tr.Hotelling() if request.param == "Hotelling" else tr.SOM((8, 8), smoothing="1h")
    return model.fit(healthy[:2500])


def faults_in(model, frame, verdicts=None):
    events = model.detect(frame, verdicts=verdicts).events
    return events[events["end"] >= FIRST]


@pytest.mark.parametrize(("first", "second"), [(5, 12), (12, 6)])
def test_a_second_fault_is_a_second_event_even_if_it_is_smaller(model, healthy, first, second):
    events = faults_in(model, added(added(healthy, "s1", first, FIRST), "s4", second, SECOND))
    assert events["signals"].str[0].tolist() == ["s1", "s4"]
    assert events["ongoing"].all()
    assert soon_after(events["start"].iloc[1], SECOND, "10min")


def test_small_moves_that_add_up_to_an_alarm_are_not_hidden_by_a_dismissal(healthy):
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=healthy.shape), *healthy.axes)
    model, family = tr.Hotelling().fit(frame[:2500]), ["s3", "s4", "s5", "s6"]
    frame = added(added(frame, "s1", 12, FIRST), family, 3.2, SECOND)
    events = faults_in(model, frame, tr.Verdicts().dismiss(FIRST, None, signals="s1"))
    event = only(events[events["verdict"] == "open"])
    assert set(event["signals"]) == set(family)
    assert soon_after(event["start"], SECOND, "2h")


def test_one_fault_is_one_event_however_it_grows(model, healthy):
    frame = added(added(healthy, "s1", 5, FIRST), "s1", 10, SECOND, over="1D")
    assert only(faults_in(model, frame))["signals"][0] == "s1"


def test_a_suspect_s_event_ends_when_it_is_normal_though_another_goes_on(model, healthy):
    frame = added(added(healthy, "s1", 6, FIRST, THIRD), "s4", 6, SECOND)
    event = only(led_by(faults_in(model, frame), "s1"))
    assert not event["ongoing"]
    assert abs(event["end"] - pd.Timestamp(THIRD)) < pd.Timedelta("1h")


def test_every_alarm_is_in_an_event(model, healthy):
    frame = added(added(healthy, "s1", 6, FIRST, SECOND), "s4", 6, SECOND, THIRD)
    unrelated = tr.Verdicts().dismiss("2023-01-01", "2023-01-02", signals="s0")
    assert model.detect(frame, verdicts=unrelated).alarm.equals(model.detect(frame).alarm)


@pytest.mark.parametrize(("over", "kind"), [(None, "step"), ("3D", "drift")])
def test_the_shape_is_named(model, healthy, over, kind):
    event = led_by(faults_in(model, added(healthy, "s1", 12, FIRST, over=over)), "s1").iloc[-1]
    assert (event["kind"], event["cause"]) == (kind, "unknown")


@pytest.mark.parametrize("end", ["2024-01-04", None])
@pytest.mark.parametrize(
    ("signal", "change"), [("s1", 0), ("s4", 6), ("s1", 15), ("s1", -12)], ids=str
)
def test_a_dismissal_covers_its_signal_size_and_direction(model, healthy, signal, change, end):
    frame = added(added(healthy, "s1", 6, FIRST), signal, change, SECOND)
    verdicts = tr.Verdicts().dismiss(only(faults_in(model, frame[:"2024-01-03"]))["start"], end)
    found = model.detect(frame, verdicts=verdicts)
    assert not found.alarm[FIRST:"2024-01-04 23:00"].any()
    for events in (found.events, verdicts.label(model.detect(frame).events)):
        still_open = events[(events["verdict"] == "open") & (events["end"] >= FIRST)]
        assert set(still_open["signals"].str[0]) == ({signal} if change else set())
    assert found.alarm.iloc[-1] == bool(change)


def test_an_accepted_level_is_watched_again(model, healthy):
    frame = added(added(healthy, "s1", 12, FIRST), "s1", 5, THIRD)
    events = faults_in(model, frame, tr.Verdicts().accept("2024-01-03 12:00", "s1"))
    assert events["verdict"].tolist() == ["accepted", "open"]
    assert soon_after(events["start"].iloc[1], THIRD, "2h")


@pytest.fixture(scope="module")
def cae():
    return tr.load(Path(__file__).parents[1] / "saved" / "v1" / "cae.tailrace")


@pytest.fixture
def days():
    """Eighty days of the plant that the saved autoencoder knows, with the pad 6 K too warm."""
    frame = pd.concat([plant(40), plant(40).shift(40, "D")])
    return added(frame, "pad", 6, "2024-04-05")


def test_an_autoencoder_gives_a_second_fault_its_own_event(cae, days):
    frame = added(days, "air", 3, "2024-05-01")
    verdicts = tr.Verdicts().dismiss("2024-04-05", "2024-04-25")
    events = cae.detect(frame, verdicts=verdicts).events
    assert events["signals"].str[0].tolist() == ["pad", "air"]
    assert events["verdict"].tolist() == ["dismissed", "open"]


def test_an_autoencoder_reopens_what_has_grown(cae, days):
    verdicts = tr.Verdicts().dismiss("2024-04-05", "2024-04-25")
    events = cae.detect(added(days, "pad", 15, "2024-05-01"), verdicts=verdicts).events
    assert events["verdict"].tolist() == ["dismissed", "open"]


@pytest.mark.parametrize("until", ["2024-05-05", None])
def test_an_autoencoder_s_event_outlasts_a_missing_signal(cae, days, until):
    days.loc["2024-04-20":until, "pad"] = np.nan
    assert only(cae.detect(days).events)["ongoing"]


def test_an_autoencoder_takes_a_new_level_as_a_dismissal_and_says_so(cae, days):
    found = cae.detect(days, verdicts=tr.Verdicts().accept("2024-04-08", "pad"))
    assert only(found.events)["verdict"] == "accepted"
    assert "Fit it again" in " ".join(found.notes["message"])


def test_a_peer_that_names_no_signal_still_has_events(healthy):
    class Largest(PyOD):
        def _learn(self, training, notes, report):
            self.signals_ = training.signals
            return Limits(-np.inf, 0, 2 * np.abs(training.block(slice(None))).max())

        def _score(self, readings, request):
            values = np.abs(readings.block(slice(None)))
            return Scores(values.max(axis=0), np.zeros_like(values))

    model = Largest("pca", None).fit(healthy[:2500])
    assert len(faults_in(model, added(healthy, "s1", 1000, FIRST))) == 1
