"""Events and verdicts on a real unit, whose gland steps on 21 October."""

import pytest

import tailrace as tr
from tests.detectors.added_faults import added, led_by, only, soon_after

GLAND, OIL, THRUST = "gaxet_03", "uhrv_temp_oleo", "manc_lna_esc"
HEALTHY = slice(None, "2025-09-30")


@pytest.fixture(scope="module")
def frame(real_data):
    export = tr.read(real_data / "pedras" / "unit2_90_days.csv")
    columns = "^(pot_ativa|enrol_|manc_|bucha_|gaxet_)|_temp_"
    return export.resample("5min", max_gap="45min").filter(regex=columns)


@pytest.fixture(scope="module")
def model(frame):
    return tr.Monitor(load="pot_ativa").fit(frame[HEALTHY])


def since_the_step(events):
    return events[events["end"] > "2025-10-21"]


def test_the_gland_and_the_oil_have_an_event_each(model, frame):
    events = since_the_step(model.detect(frame).events)
    gland, oil = (only(led_by(events, name)) for name in (GLAND, OIL))
    assert (gland["kind"], gland["cause"], gland["episodes"]) == ("step", "sensor", 1)
    assert (oil["kind"], oil["cause"]) == ("excursion", "machine")
    assert soon_after(gland["start"], "2025-10-21")
    assert soon_after(oil["start"], "2025-11-03 08:00", "12h")
    assert oil["rank"] < gland["rank"]


def test_a_step_just_after_the_baseline_is_one_event(frame):
    events = tr.Monitor(load="pot_ativa").fit(frame[:"2025-08-29"]).detect(frame).events
    event = only(led_by(events, "manc_lna_guia"))
    assert (event["kind"], event["cause"], event["ongoing"]) == ("step", "sensor", True)


@pytest.mark.parametrize("form", ["period", "no end", "in full"])
@pytest.mark.parametrize("hot", [None, THRUST, GLAND])
@pytest.mark.parametrize("detector", ["Monitor", "Hotelling"])
def test_the_dismissed_gland_hides_nothing(model, frame, detector, hot, form):
    if detector == "Hotelling":
        model = tr.Hotelling().fit(frame[HEALTHY])
    frame = frame[:"2025-11-01"]
    seen = only(led_by(since_the_step(model.detect(frame).events), GLAND))
    details = {key: seen[key] for key in ("signals", "size", "kind")} if form == "in full" else {}
    end = None if form == "no end" else seen["end"]
    verdicts = tr.Verdicts().dismiss(seen["start"], end, **details)
    frame = added(frame, hot, 15, "2025-10-30") if hot else frame
    found = model.detect(frame, verdicts=verdicts)
    assert found.alarm["2025-10-30":].any() == bool(hot)
    for events in (found.events, verdicts.label(model.detect(frame).events)):
        still_open = since_the_step(events).query("verdict == 'open'")
        assert hot in set(still_open["signals"].str[0]) if hot else still_open.empty


def test_the_accepted_gland_is_quiet_and_still_watched(model, frame):
    # It creeps up by another kelvin in the week after its step, and only then has a new level.
    verdicts = tr.Verdicts().accept("2025-10-30 09:00", GLAND)
    events = led_by(model.detect(frame, verdicts=verdicts).events, GLAND)
    assert events["verdict"].tolist() == ["accepted"]
    events = model.detect(added(frame, GLAND, 2, "2025-11-03"), verdicts=verdicts).events
    assert soon_after(led_by(events, GLAND)["start"].iloc[-1], "2025-11-03")


@pytest.mark.parametrize("signals", [None, GLAND])
def test_a_dismissal_until_next_year_hides_no_growth(model, frame, signals):
    verdicts = tr.Verdicts().dismiss("2025-10-21", "2026-10-21", signals=signals)
    assert not model.detect(frame[:"2025-11-02"], verdicts=verdicts).alarm["2025-10-21":].any()
    grown = added(frame, GLAND, 4, "2025-10-30")
    events = led_by(model.detect(grown, verdicts=verdicts).events, GLAND)
    assert events["verdict"].tolist() == ["dismissed", "open"]


@pytest.mark.parametrize(("over", "cause"), [(None, "sensor"), ("1h", "machine")])
def test_one_of_three_windings_that_heats_up_is_not_put_down_to_its_sensor(
    model, frame, over, cause
):
    hot = added(frame[:"2025-10-20"], "enrol_fase_a", 12, "2025-10-13 08:00", over=over)
    event = only(led_by(model.detect(hot).events, "enrol_fase_a"))
    assert (event["kind"], event["cause"]) == ("step", cause)


def test_rows_that_the_load_correction_lets_off_end_no_event_and_are_told(frame):
    model = tr.Hotelling(load="pot_ativa", load_correction=True, limit="held_out")
    found = model.fit(frame[HEALTHY]).detect(frame)
    assert only(led_by(found.events, GLAND))["ongoing"]
    assert "lets deviations pass" in only(found.notes.query("kind == 'let off'"))["message"]
