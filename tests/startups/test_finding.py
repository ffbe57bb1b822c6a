import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailrace as tr
from tests.startups import other_make

ORIGIN = pd.Timestamp("2024-05-01")


def ramp(foot=200.0, rate=0.025, rest=0.0, noise=0.0, seconds=None):
    seconds = np.arange(600.0) if seconds is None else seconds
    load = np.clip(rate * (seconds - foot), 0, 0.9)
    power = load + rest + np.random.default_rng(0).normal(0, noise, len(seconds))
    gate = 10 * (seconds > foot - 60) + 80 * load
    return pd.DataFrame({"P": 100 * power, "G": gate}, ORIGIN + pd.to_timedelta(seconds, unit="s"))


def syncs(data, rating=100, **settings):
    starts = tr.find_startups(data, "P", "G", rating, **settings)
    return [(start.sync - ORIGIN).total_seconds() for start in starts]


def test_the_real_start_is_found_once_at_the_foot_of_its_ramp(real_data):
    export = tr.read(real_data / "trollheim-start")
    for data in (export, export.resample("1s")):
        starts = tr.find_startups(data, "Power", "Servo_pos", 130e6)
        assert (len(starts), len(starts.failed)) == (1, 0)
        # Power is below zero until about 840 s, and passes 1 MW at 855 s.
        assert 838 < starts[0].sync.timestamp() < 855
    assert len(tr.plots.startups.signals(starts)) == 2


@given(
    foot=st.floats(150, 250),
    rate=st.floats(0.01, 0.06),
    rest=st.floats(-0.04, 0.04),
    scale=st.sampled_from([0.01, 1, 1e3, 1e6]),
    seed=st.integers(0, 1000),
)
def test_alignment_is_finer_than_a_sample_on_a_rough_clock(foot, rate, rest, scale, seed):
    random = np.random.default_rng(seed)
    seconds = (np.arange(600) + random.uniform(-0.3, 0.3, 600))[random.random(600) > 0.1]
    frame = ramp(foot, rate, rest, 0.001, seconds)
    near = seconds[np.abs(seconds - foot) < 8]
    tolerance = 0.5 if np.diff(near).max() < 2.7 else 1.5  # with two samples in a row missing there
    assert syncs(frame * [scale, 1], 100 * scale) == [pytest.approx(foot, abs=tolerance)]


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_any_datetime_unit_and_zone(unit):
    frame = ramp(200.4).tz_localize("Europe/Oslo")
    frame.index = frame.index.as_unit(unit)
    sync = tr.find_startups(frame, "P", "G", 100).table["sync"].iloc[0]
    assert (sync - frame.index[0]).total_seconds() == pytest.approx(200.4, abs=0.1)
    assert str(sync.tz) == "Europe/Oslo"


def test_flicker_spikes_and_dropouts_make_no_start():
    frame = ramp()
    frame.iloc[50, 0] = 80
    frame.iloc[70:75, 0] = -9999
    frame.iloc[202:232, 0] = np.tile([6, 6, 6, 7, 4, 4], 5)
    frame.iloc[300:303, 0] = frame.iloc[400:440, 0] = 0
    assert syncs(frame) == [pytest.approx(200, abs=1)]


def test_pumping_is_no_failed_attempt():
    starts = tr.find_startups(ramp() * [-1, 1], "P", "G", 100)
    assert (len(starts), len(starts.failed)) == (0, 0)


def test_a_record_that_begins_on_load_says_so():
    running = ramp().iloc[220:]
    later = [
        part.shift(days, "D") for days, part in enumerate([running, ramp(900), running, ramp()])
    ]
    starts = tr.find_startups(pd.concat(later), "P", "G", 100)
    assert [start.sync.day for start in starts] == [4]
    assert starts.notes.set_index("kind")["count"]["begins mid-run"] == 2


def test_a_breaker_decides_even_where_power_comes_late():
    frame = ramp(230).assign(B=lambda f: (np.arange(len(f)) >= 200) * 1.0)
    frame.iloc[[100, 300], 2] = [1, 0]
    assert syncs(frame, breaker="B") == [pytest.approx(199.5)]
    frame["B"] = np.where(np.arange(600) > 230.3, 2, 1)
    frame["P"] = ramp(230.3)["P"]
    assert syncs(frame, breaker="B") == [pytest.approx(230.3, abs=0.1)]


def test_simulated_starts_and_the_attempt_that_failed(campaign, starts):
    truth = campaign.truth[campaign.truth["fault"] != "no_sync"]
    assert (starts.table["sync"] - truth["sync"]).abs().max() < pd.Timedelta("1s")
    assert starts.table["load"][:35].between(0.94, 0.96).all()
    assert starts.table["time_to_sync"][:35].between(63, 96).all()
    assert list(starts.failed["opened"].dt.date) == [campaign.truth["sync"].iloc[-1].date()]
    assert "1 attempt that never synchronised" in starts._repr_html_()


def test_selections_keep_their_numbers(starts):
    assert list(starts[40:42].table.index) == [40, 41]
    assert starts[[3, 1]][0] is starts[3]
    assert len(starts[starts.table["load"] > 0.9]) == (starts.table["load"] > 0.9).sum()
    assert len(starts[[]].table) == 0
    with pytest.raises(tr.InputError, match="positions"):
        starts[[99]]


def test_files_that_each_count_from_zero(tmp_path):
    for number, foot in enumerate([100, 150.5, 120]):
        table = ramp(foot).set_axis(pd.RangeIndex(600, name="time [s]"))
        table.to_csv(tmp_path / f"start {number}.csv")
    table = tr.find_startups(tmp_path, "P", "G", 100).table
    assert list(table["source"]) == ["start 0.csv", "start 1.csv", "start 2.csv"]
    np.testing.assert_allclose([t.timestamp() for t in table["sync"]], [100, 150.5, 120], atol=0.1)
    with pytest.raises(tr.InputError, match="the folder itself"):
        tr.find_startups(tr.read(tmp_path), "P", "G", 100)


def test_signals_stored_on_change_hold_their_values():
    frame, truth = other_make.campaign([""] * 12, noise=0.0005)
    thinned = other_make.on_change(frame, {"P": 0.004 * 42e6, "G": 0.003})
    starts = tr.find_startups(tr.Export({n: thinned[n].dropna() for n in thinned}), "P", "G", 42e6)
    assert abs(pd.DatetimeIndex(starts.table["sync"]) - truth).max() < pd.Timedelta("1s")
    assert "stored on change" in set(starts.notes["kind"])
    assert set(tr.Envelope().fit(starts).classify(starts)["verdict"]) == {"healthy"}


def test_no_starts_is_said_in_words():
    starts = tr.find_startups(ramp(900), "P", "G", 100)
    assert len(starts) == len(starts.table) == 0
    with pytest.raises(tr.InputError, match='"P" never rises'):
        tr.Envelope().fit(starts)


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (ramp() * 1e6, {}, "unit of the signal"),
        (ramp(), {"rated_power": 0}, "above zero"),
        (ramp(), {"threshold": 5}, "share"),
        (ramp(), {"threshold": "5 %"}, "share"),
        (ramp(), {"power": None}, "one signal"),
        (ramp(rest=-0.002) * [-1, 1], {"rated_power": None}, "Turn its sign"),
        (ramp(), {"gate": "Gx"}, "Did you mean"),
        (ramp(), {"gate": "P"}, "two roles"),
        (ramp()[::-1], {}, "order of time"),
        (ramp().assign(P=np.nan), {}, "no values"),
        (ramp(900, noise=0.01), {"rated_power": None}, "noise"),
        (ramp()["P"], {}, "Series"),
    ],
)
def test_bad_input_names_its_cause(data, settings, message):
    with pytest.raises(tr.InputError, match=message):
        tr.find_startups(data, **{"power": "P", "gate": "G", "rated_power": 100} | settings)


def with_breaker(frame):
    return frame.assign(B=(frame["P"] > 0) * 1.0)


def test_a_code_for_no_value_does_not_work_the_breaker():
    frame = with_breaker(ramp())
    frame.iloc[50:80, 2], frame.iloc[300:330, 2] = 9999, -9999
    assert syncs(frame, breaker="B") == [pytest.approx(200, abs=0.5)]


def test_a_breaker_that_disagrees_with_the_power_is_named():
    up, down = ramp(), ramp()[::-1].set_axis(ramp().index + pd.Timedelta("10min"))
    run = with_breaker(pd.concat([up, down]))
    with pytest.raises(tr.InputError, match='"B" is never high while the unit is on load'):
        syncs(run.assign(B=1 - run["B"]), breaker="B")
    missed = pd.concat([run, run.shift(1, "h").assign(B=0.0)])
    starts = tr.find_startups(missed, "P", "G", 100, breaker="B")
    assert len(starts) == starts.notes.set_index("kind")["count"]["breaker"] == 1


def test_what_reading_assumed_and_a_dead_head_are_noted(tmp_path):
    table = ramp().assign(H=-1.0).astype(object).rename_axis("time")
    table.iloc[20, 0] = "Bad Input"
    table.to_csv(tmp_path / "unit.csv")
    notes = tr.find_startups(tmp_path, "P", "G", 100, head="H").notes
    assert "Bad Input" in " ".join(notes["message"][notes["signal"] == "P"])
    assert "no head" in set(notes["kind"])


def test_records_in_different_units_are_refused():
    records = [ramp(), ramp() * [1000, 1]]
    records[0].attrs["units"], records[1].attrs["units"] = {"P": "MW"}, {"P": "kW"}
    with pytest.raises(tr.InputError, match='"P" in "MW", "kW"'):
        syncs(records)


def test_ratios_are_given_for_each_second():
    ratios = tr.find_startups(ramp(), "P", "G", 100).ratios()
    load = np.minimum(0.025 * ratios.index, 0.9)
    assert ratios.shape == (301, 1)
    np.testing.assert_allclose(ratios[0], load / (0.1 + 0.8 * load), atol=0.01)
