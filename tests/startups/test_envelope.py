from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import tailrace as tr
from tailrace.simulation.startups import published_mix, simulate_startups
from tests.startups import other_make


def found(data, **settings):
    return tr.find_startups(data, "Power", "Gate", 170, **settings)


def passed(verdicts):
    return list(verdicts["verdict"].replace("acceptable", "healthy"))


def unit_1(t):
    stages = [t < 6, t < 12, t < 15, t < 20]
    return 1.2 * (
        1 - np.exp(-np.select(stages, [(t - 1) / 6, 5 / 6, (t - 6) / 6, 1.5], (t - 12) / 5.5))
    )


def copies_of_unit_1(count=50, seed=0):
    random, t = np.random.default_rng(seed), np.arange(-40.0, 121)
    gate = np.clip(10 + 2 * t, 10, 80)
    records = []
    for day in range(count):
        ratio = np.where(t >= 0, unit_1(np.maximum(t, 0)) + random.normal(0, 0.01, len(t)), 0)
        index = pd.Timestamp("2024-01-01") + pd.to_timedelta(86_400 * day + t, unit="s")
        closed = np.select([t == -40, t == 0], [0, 1], np.nan)
        records.append(
            pd.DataFrame({"Power": 1.7 * ratio * gate, "Gate": gate, "B": closed}, index)
        )
    return found(records, breaker="B")


@pytest.mark.parametrize("seed", range(3))
def test_the_fit_recovers_the_published_curve_of_unit_1(seed):
    envelope = tr.Envelope("piecewise").fit(copies_of_unit_1(seed=seed))
    expected, pieces = envelope.zones()["expected"], envelope.pieces_
    np.testing.assert_allclose(expected, unit_1(expected.index.to_numpy()), atol=0.006)
    np.testing.assert_allclose(pieces["begin"], [0, 6, 12, 15, 20], atol=1.01)
    np.testing.assert_allclose(pieces["level"], 1.2, atol=0.002)
    np.testing.assert_allclose(pieces["time_constant"], [6, np.inf, 6, np.inf, 5.5], rtol=0.07)


def test_the_published_bands_follow_their_formulas():
    starts = copies_of_unit_1(20)
    ratios = np.array([start.ratio[start.seconds >= 0] for start in starts])
    t, deviation = np.arange(121), ratios.std(axis=0, ddof=1).mean()
    mean = tr.Envelope("mean", screen=False).fit(starts).zones()
    np.testing.assert_allclose(mean["upper"], ratios.mean(axis=0) + 3 * deviation)
    np.testing.assert_allclose(mean["danger_low"], ratios.mean(axis=0) - 6 * deviation)
    fitted = tr.Envelope("piecewise", screen=False).fit(starts).zones()
    decay = 0.5 + 1.7 * np.exp(-t / 7) + 1.7 * np.exp(-t)
    np.testing.assert_allclose(fitted["danger_high"] - fitted["expected"], 6 * deviation * decay)


def test_a_simulated_campaign_with_the_published_mix():
    campaign = published_mix(11)
    starts = found(campaign.data)
    verdicts = tr.Envelope().fit(starts[:50]).classify(starts[50:])
    assert (passed(verdicts) == campaign.truth["verdict"][50:]).mean() >= 0.97
    assert verdicts["reason"].str.contains("stuck at 100 %").sum() == 12


@pytest.mark.parametrize(
    "make",
    [
        {"shape": "linear", "targets": (0.5, 0.9)},
        {"shape": "smooth", "ramp": 20, "water": 4, "rating": 3000, "full": 100},
        {"shape": "exponential", "noise": 0.01},
        {"shape": "staged", "ramp": 130, "step": 3.0},
    ],
    ids=lambda make: make["shape"],
)
def test_defaults_hold_on_another_make(make):
    kinds = [""] * 50 + list(other_make.DESERVED)
    kinds[3], kinds[9], kinds[12] = "blockage", "trip", "trial"
    frame, _ = other_make.campaign(kinds, seed=5, **make)
    starts = tr.find_startups(frame, power="P", gate="G", rated_power=make.get("rating", 42e6))
    envelope = tr.Envelope().fit(starts[:30])
    assert list(envelope.suspects_.index) == [3, 9, 12]
    assert passed(envelope.classify(starts[30:])) == [other_make.DESERVED[k] for k in kinds[30:]]


def test_each_fault_gets_its_verdict_and_its_story(campaign, starts, envelope):
    verdicts = envelope.classify(starts)
    assert passed(verdicts) == list(campaign.truth["verdict"][:-1])
    by_fault = verdicts.set_axis(campaign.truth["fault"][:-1])
    story = by_fault[["side", "came_back", "shutdown"]].apply(tuple, axis=1)
    assert story["blockage"] == ("lower", False, False)
    assert story["gate_offset"] == ("upper", False, False)
    assert story["sticking_servo"][1:] == (True, False)
    assert story["trip"][1:] == (False, True)
    breaker = campaign.records[39]["Breaker"]
    on_grid = np.ptp(breaker.index[breaker > 0]).total_seconds()
    trip = by_fault.loc["trip"]
    assert trip["first_violation"] + trip["shutdown_after"] == pytest.approx(on_grid, abs=2.5)


def test_the_delay_from_violation_to_shutdown(campaign, envelope):
    record, sync = campaign.records[31].copy(), campaign.truth["sync"][31]
    seconds = (record.index - sync).total_seconds()
    record.loc[seconds > 100, "Power"] *= 0.85
    record.loc[seconds > 140, ["Power", "Gate"]] = 0
    row = envelope.classify(found(record[seconds < 143])).iloc[0]
    assert (row["verdict"], row["side"], row["shutdown"]) == ("anomaly", "lower", True)
    assert [row["first_violation"], row["shutdown_after"]] == pytest.approx([100, 40], abs=1.6)


@pytest.mark.parametrize(
    ("signal", "rows", "value", "reason"),
    [
        ("Gate", slice(None), 0.3, "near zero"),
        ("Gate", slice(None), np.nan, "no readings"),
        ("Gate", slice(200, None), np.nan, "gap of"),
        ("Gate", slice(200, 220), 250, "out of range"),
        ("Gate", slice(200, None), 100, "stuck at 100 %"),
        ("Power", slice(200, 220), -9999, "out of range"),
        ("Power", slice(200, 230), 0, "drops out"),
        ("Power", slice(125, None), 60, "stuck at 36 %"),
        ("Power", slice(100, 125), np.nan, "across the synchronisation"),
    ],
)
def test_bad_data_is_no_anomaly(campaign, envelope, signal, rows, value, reason):
    record = campaign.records[31].copy()
    record.iloc[rows, record.columns.get_loc(signal)] = value
    starts = found(record)
    (row,) = envelope.classify(starts).itertuples()
    assert row.verdict == "bad_data"
    assert reason in row.reason
    assert not np.isinf(starts[0].ratio).any()
    assert not np.isinf(starts.table["settled_ratio"]).any()


def test_a_lone_glitch_is_passed_over(campaign, envelope):
    record = campaign.records[31].copy()
    record.iloc[200, 0], record.iloc[250, 1] = 100, 999
    assert passed(envelope.classify(found(record))) == ["healthy"]


def test_coarse_sampling_and_too_few_starts_are_said_in_words(campaign, starts, envelope):
    coarse = found(campaign.data.iloc[:4300:30])
    assert envelope.classify(coarse)["reason"].str.contains("too coarse").all()
    with pytest.raises(tr.InputError, match="too coarse"):
        tr.Envelope().fit(coarse)
    with pytest.raises(tr.InputError, match="at least 5, and has 3"):
        tr.Envelope().fit(starts[:3])


def test_the_window_fits_short_records(campaign):
    starts = found([record.iloc[:200] for record in campaign.records[:30]])
    envelope = tr.Envelope().fit(starts[:20])
    assert 85 <= envelope.window_ <= 92
    assert set(passed(envelope.classify(starts[20:]))) == {"healthy"}


def test_values_that_resampling_held_after_a_short_record_are_not_judged():
    campaign = simulate_startups(12, every="30min", jitter=0, dropped=0)
    export = tr.read(pd.concat([record.iloc[:200] for record in campaign.records]))
    starts = found(export.resample("1s"))
    assert set(passed(tr.Envelope().fit(starts).classify(starts))) == {"healthy"}


def test_zones_by_load_catch_what_one_wide_band_misses():
    faults = {40: "leakage", 41: "leakage", 42: "leakage"}
    starts = found(simulate_startups(50, seed=2, loads=(0.4, 0.6, 0.95), faults=faults).data)
    by_load, pooled = (tr.Envelope(by_load=on).fit(starts[:40]) for on in (True, False))
    assert passed(by_load.classify(starts[40:])) == ["anomaly"] * 3 + ["healthy"] * 7
    assert by_load.zones(0.4)["upper"][250] < by_load.zones(0.95)["lower"][250]
    assert pooled.zones()["lower"][250] < by_load.zones(0.4)["expected"][250]


def test_a_load_that_few_training_starts_had_is_kept():
    rare, usual = (simulate_startups(n, loads=[load]).records for n, load in ((2, 0.5), (12, 1)))
    assert tr.Envelope().fit(found(rare + usual)).suspects_.empty


def test_a_high_reservoir_is_no_fault_once_the_head_is_known():
    data = simulate_startups(60, seed=3, head_swing=0).data
    wet = data.index > "2024-02-20"
    data.loc[wet, ["Head", "Power"]] *= [1.04, 1.04**1.5]
    starts = found(data, head="Head")
    plain, corrected = (tr.Envelope(correct_head=on).fit(starts[:40]) for on in (False, True))
    assert set(passed(plain.classify(starts[45:]))) == {"anomaly"}
    assert set(passed(corrected.classify(starts[45:]))) == {"healthy"}
    with pytest.raises(tr.InputError, match="head="):
        corrected.classify(found(data))


def test_starts_found_with_another_rating_are_judged_alike(campaign, starts, envelope):
    other = tr.find_startups(campaign.data, "Power", "Gate", 150)
    assert passed(envelope.classify(other)) == passed(envelope.classify(starts))


def test_another_unit_is_judged_alike_or_refused(campaign):
    data = pd.concat(campaign.records[:12]) * [42 / 170, 1, 1, 1]
    starts = tr.find_startups(data, "Power", "Gate", 42)
    envelope = tr.Envelope().fit(starts)
    per_unit = tr.find_startups(data / [42, 100, 1, 1], "Power", "Gate", 1, full_gate=1)
    np.testing.assert_allclose(envelope.ratios(per_unit), envelope.ratios(starts), atol=1e-6)
    with pytest.raises(tr.InputError, match="rated_power="):
        envelope.classify(tr.find_startups(data * [1000, 1, 1, 1], "Power", "Gate"))
    with pytest.raises(tr.InputError, match="full_gate=85"):
        envelope.classify(tr.find_startups(data, "Power", "Gate", 42, full_gate=85))


def test_a_load_in_megawatts_and_a_reading_in_words_are_refused(envelope):
    with pytest.raises(tr.InputError, match="load=150 must be a share"):
        envelope.zones(150)
    with pytest.raises(tr.InputError, match="no number"):
        envelope.watch().update("2024-01-01", "Bad Input", 10)


def test_the_trend_does_not_depend_on_the_order_of_the_records(campaign, envelope):
    records = [record.copy() for record in campaign.records[:24]]
    for number, record in enumerate(records):
        record["Power"] *= 1 + 0.01 * np.sin(number / 2)
    in_order, mixed = (
        envelope.trend(found(each)).table[["slope", "low", "high"]]
        for each in (records, records[::3] + records[1::3] + records[2::3])
    )
    np.testing.assert_allclose(mixed, in_order)


@pytest.mark.parametrize("number", [31, 35, 39, 40, 42, 43])
def test_sample_by_sample_comes_to_the_same_outcome(campaign, starts, envelope, number):
    watch = envelope.watch()
    said = [watch.update(r.Index, r.Power, r.Gate) for r in campaign.records[number].itertuples()]
    whole = envelope.classify(starts[number : number + 1]).iloc[0]
    assert said[50] is None
    assert (said[-1].verdict, said[-1].reason) == (whole["verdict"], whole["reason"])
    if number == 31:
        assert {each.verdict for each in said[:370] if each} == {"incomplete"}
    if number == 35:
        assert said[160].verdict == "anomaly"


def test_wear_shows_in_the_trend_and_its_absence_does_not():
    def settled(wear):
        data = simulate_startups(60, seed=4, wear=wear, every="6D", loads=(0.7, 0.95)).data
        starts = found(data, head="Head")
        return tr.Envelope().fit(starts[:30]).trend(starts).table.loc["settled_ratio"]

    worn = settled(0.02)
    assert worn["drifting"]
    assert worn["slope"] / worn["usual"] == pytest.approx(-0.02, rel=0.1)
    assert not settled(0)["drifting"]


def test_a_trend_of_few_starts_says_so(starts, envelope):
    assert "No trend can be drawn" in repr(envelope.trend(starts[:3]))
    assert "No trend can be drawn" in repr(envelope.trend(starts[:0]))


@pytest.mark.parametrize("method", ["robust", "piecewise", "mean"])
def test_a_saved_envelope_judges_alike(starts, method, tmp_path):
    envelope = clone(tr.Envelope(method)).fit(starts)
    tr.save(envelope, tmp_path / "unit.tailrace")
    loaded = tr.load(tmp_path / "unit.tailrace")
    pd.testing.assert_frame_equal(loaded.classify(starts), envelope.classify(starts))
    assert loaded._repr_html_() == envelope._repr_html_()


def test_a_version_1_file_gives_its_recorded_results(starts):
    envelope = tr.load(Path(__file__).parents[1] / "saved" / "v1" / "envelope.tailrace")
    assert envelope.zones().loc[50, ["lower", "upper"]].tolist() == pytest.approx(
        [1.154858, 1.2036425]
    )
    assert passed(envelope.classify(starts[[31, 35, 40]])) == ["healthy", "anomaly", "bad_data"]


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "best"},
        {"window": 300},
        {"window": "1h"},
        {"healthy": 7},
        {"healthy": "3"},
        {"persistence": "x"},
    ],
)
def test_bad_settings_are_named(starts, settings):
    with pytest.raises(tr.InputError, match=next(iter(settings))):
        tr.Envelope(**settings).fit(starts)
