import numpy as np
import pandas as pd
import pytest

import tailrace as tr
from tailrace.simulation import Fault, sample_path, simulate
from tailrace.simulation.processes import lag, wander


@pytest.fixture(scope="module")
def year():
    return simulate(365, seed=1, dirt=False).data


def test_a_lag_reaches_63_per_cent_after_its_time_constant():
    assert lag(np.repeat([0.0, 1.0], [1, 100]), 30)[30] == pytest.approx(1 - np.exp(-1))


def test_wandering_noise_has_its_spread_and_memory():
    noise = pd.Series(wander(np.random.default_rng(0), 400_000, 2.0, 20))
    assert (noise.std(), noise.autocorr(20)) == pytest.approx((2.0, np.exp(-1)), rel=0.05)


def test_a_year_has_stops_seasons_and_redundant_coarse_sensors(year):
    assert 150 < (year["Breaker"].diff() == 1).sum() < 365
    assert (
        year.loc["2024-08", "Cooling water"].mean()
        > year.loc["2024-02", "Cooling water"].mean() + 6
    )
    assert year["Stator winding 1"].corr(year["Stator winding 2"]) > 0.99
    assert (year["Bearing oil"] % 0.5 == 0).all()
    assert year["Power"].corr(year["Stator winding 1"].shift(-45)) > year["Power"].corr(
        year["Stator winding 1"]
    )


def test_a_fault_changes_its_signal_from_its_onset_and_nothing_else():
    fault = Fault("Warm air 1", "2024-01-05", size=4, growth="2D", end="2024-01-09")
    change = simulate(10, faults=[fault], dirt=False).data - simulate(10, dirt=False).data
    assert not change.drop(columns="Warm air 1").to_numpy().any()
    at = change.loc[
        ["2024-01-05 00:00", "2024-01-06 00:00", "2024-01-08 00:00", "2024-01-09 00:01"]
    ]
    assert at["Warm air 1"].tolist() == [0, 2, 4, 0]


def test_holding_what_was_stored_on_change_gives_the_signal_within_the_deadband():
    plant = simulate(5, dirt=False)
    recorded = plant.recorded()
    held = recorded.resample(max_gap=None, span="union")
    assert len(recorded.signals["Warm air 1"]) < len(plant.data) / 5
    assert (held - plant.data)[["Warm air 1", "Power"]].abs().max().max() <= 0.4


def test_the_analyzer_sample_reads_with_its_quirks():
    export = tr.read(sample_path("bearing"))
    assert set(export.files["layout"]) == {"analyzer"}
    assert set(pd.concat(export.flags.values()).dropna()) == {"stray", "invented"}
    assert export.units["Bearing oil"] == "K"
    assert export.resample().index[-1] < pd.Timestamp("2024-03-14 00:01")
