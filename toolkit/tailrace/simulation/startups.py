"""Simulated starts of a 170 MW Francis unit, with faults of known kind."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError, require_choice
from tailrace.common.frames import Floats
from tailrace.common.times import Duration, Moment, duration, timestamp
from tailrace.simulation.startups_conduit import TICK, Conditions, load_unit

__all__ = ["FAULTS", "Campaign", "published_mix", "simulate_startups"]

RATED_POWER = 170.0
RATED_HEAD = 190.0
UNITS = {"Power": "MW", "Gate": "%", "Head": "m", "Breaker": ""}
FAULTS = {
    "blockage": "anomaly",
    "leakage": "anomaly",
    "gate_offset": "anomaly",
    "sticking_servo": "anomaly",
    "trip": "anomaly",
    "stuck_gate": "bad_data",
    "gap": "bad_data",
    "cut_short": "incomplete",
    "trial": "not_comparable",
    "no_sync": "failed",
}
"""What can befall a start, and the verdict that it deserves."""

_BEFORE, _AFTER = 110, 320


@dataclass(frozen=True, eq=False, repr=False)
class Campaign:
    """Simulated starts.

    Attributes
    ----------
    records
        A table a start, as a logger would write it: Power, Gate, Head and Breaker.
    truth
        A row a start: its true sync, its fault, the verdict that it deserves, load and head.
    """

    records: list[pd.DataFrame]
    truth: pd.DataFrame
    rated_power: float = RATED_POWER

    @property
    def data(self) -> pd.DataFrame:
        """All records in one table."""
        return pd.concat(self.records)

    def __repr__(self) -> str:
        faulty = int((self.truth["fault"] != "").sum())
        return f"{counted(len(self.truth), 'simulated start')}, {faulty} with a fault"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), truth=self.truth)


def simulate_startups(
    count: int = 60,
    *,
    seed: int = 0,
    faults: Mapping[int, str] | None = None,
    loads: Sequence[float] = (0.95,),
    ramp: Duration = "40s",
    water_time: Duration = "1.5s",
    head_swing: float = 0.01,
    wear: float = 0.0,
    noise: float = 0.002,
    jitter: float = 0.1,
    dropped: float = 0.01,
    start: Moment = "2024-01-08",
    every: Duration = "1D",
) -> Campaign:
    """Simulate starts by the conduit equations, and record them at about one sample a second.

    Parameters
    ----------
    faults
        One of `FAULTS` for each start that has one, by its position. Their sizes are drawn.
    loads
        The targets to draw from, in shares of the rated power.
    ramp, water_time
        The governor's time from no load to rated power, and the water starting time.
    head_swing
        The share by which the head rises and falls over a year; a third of it again day by day.
    wear
        The share of the passage that is lost in a year.
    noise, jitter, dropped
        The standard deviations of readings (per unit) and of the clock (s); the share lost.
    start, every
        The day of the first start, and the time between starts.
    """
    kinds = _kinds(count, faults or {})
    random = np.random.default_rng(seed)
    waits = duration(every, "every").total_seconds() * (np.arange(count) + 0.25)
    waits += random.uniform(0, 0.4 * waits[0], count)
    years = waits / (365.25 * 86_400)

    def drawn(kind: str, low: float, high: float, otherwise: float | Floats = 0.0) -> Floats:
        return np.where(kinds == kind, random.uniform(low, high, count), otherwise)

    sticks_from = drawn("sticking_servo", 4, 10, np.inf)
    given = Conditions(
        target=drawn("trial", 0.2, 0.4, random.choice(loads, count)),
        ramp_rate=random.normal(1, 0.02, count) / duration(ramp, "ramp").total_seconds(),
        head=1 + head_swing * (np.sin(2 * np.pi * years) + random.normal(0, 1 / 3, count)),
        passage=(1 - drawn("blockage", 0.08, 0.16)) * (1 - wear * years),
        leak=drawn("leakage", 0.05, 0.09),
        sticks_from=sticks_from,
        sticks_until=sticks_from + random.uniform(10, 20, count),
        trips_at=drawn("trip", 15, 200, np.inf),
    )
    water = duration(water_time, "water_time").total_seconds()
    powers, gates = load_unit(given, water, _AFTER + 2)
    offsets = drawn("gate_offset", -0.08, -0.05)
    syncs = timestamp(start) + pd.to_timedelta(waits.round(3), unit="s")

    records = []
    for at, kind in enumerate(kinds):
        clock = np.arange(-_BEFORE, _AFTER) - syncs[at].microsecond / 1e6
        seconds = np.sort(random.normal(clock, jitter)).round(3)
        record = _read(seconds, powers[:, at], gates[:, at], kind, random)
        record["Power"] = RATED_POWER * (
            record["Power"] + random.normal(-0.002, noise, len(record))
        )
        record["Gate"] = 100 * (record["Gate"] + random.normal(offsets[at], noise / 2, len(record)))
        record["Head"] = RATED_HEAD * given.head[at] + random.normal(0, 0.05, len(record))
        record["Breaker"] = (seconds >= 0) & (seconds < given.trips_at[at]) & (kind != "no_sync")
        record.index = (syncs[at] + pd.to_timedelta(seconds, unit="s")).round("ms").rename("time")
        records.append(_logged(record, seconds, kind, dropped, random))

    verdicts = [FAULTS.get(kind, "healthy") for kind in kinds]
    truth = pd.DataFrame({"sync": syncs, "fault": kinds, "verdict": verdicts})
    return Campaign(records, truth.assign(load=given.target, head=RATED_HEAD * given.head))


def published_mix(seed: int = 0) -> Campaign:
    """Simulate 50 healthy starts and then 84 like those that Erden and Göl tested.

    Twelve in a row have a stuck gate reading, one is a trial, and seven have a machine fault.
    """
    random = np.random.default_rng([seed, 1])
    first = int(random.integers(50, 122))
    faults = dict.fromkeys(range(first, first + 12), "stuck_gate")
    others = random.permutation([at for at in range(50, 134) if at not in faults]).tolist()
    kinds = ["trial", "blockage", "leakage", "gate_offset", "sticking_servo", *["trip"] * 3]
    return simulate_startups(134, seed=seed, faults=faults | dict(zip(others, kinds, strict=False)))


def write_sample(path: Path) -> None:
    """Write the sample: a folder with a file for each start, five days apart."""
    faults = {11: "leakage", 20: "no_sync", 36: "sticking_servo", 39: "trial", 42: "trip"}
    faults |= {45: "stuck_gate", 46: "stuck_gate", 50: "gate_offset", 53: "gap"}
    faults |= {56: "blockage", 59: "cut_short"}
    campaign = simulate_startups(
        60, seed=6, faults=faults, head_swing=0.02, wear=0.012, jitter=0, every="5D"
    )
    path.mkdir(parents=True, exist_ok=True)
    for record in campaign.records:
        table = record.drop(columns="Breaker").rename(columns=lambda n: f"{n} [{UNITS[n]}]")
        file = path / f"simulated_{record.index[0]:%Y-%m-%d}.csv"
        table.to_csv(file, date_format="%Y-%m-%d %H:%M:%S", float_format="%g", lineterminator="\n")


def _kinds(count: int, faults: Mapping[int, str]) -> np.ndarray:
    if count < 1 or any(not 0 <= at < count for at in faults):
        raise InputError(f"There must be a start, and faults must be at 0 to {count - 1}.")
    for kind in faults.values():
        require_choice("fault", kind, FAULTS)
    return np.array([faults.get(at, "") for at in range(count)])


def _read(
    seconds: Floats, power: Floats, gate: Floats, kind: str, random: np.random.Generator
) -> pd.DataFrame:
    """Give true power and gate at these seconds, with the run-up to speed before them."""
    opens = -random.uniform(65, 95)
    run_up = [opens, opens + 5, opens + 30, opens + 42], [0, 1.7 * gate[0], 1.7 * gate[0], gate[0]]
    clock = TICK * np.arange(len(power))
    if kind == "no_sync":
        clock, power, gate = np.array([60.0, 65.0]), np.zeros(2), np.array([gate[0], 0])
    opening = np.interp(seconds, np.r_[run_up[0], clock], np.r_[run_up[1], gate])
    return pd.DataFrame({"Power": np.interp(seconds, clock, power), "Gate": opening})


def _logged(
    record: pd.DataFrame, seconds: Floats, kind: str, dropped: float, random: np.random.Generator
) -> pd.DataFrame:
    """Round and lose samples as a logger does, and add the faults of the data."""
    kept = random.random(len(record)) >= dropped
    since = random.uniform(10, 150)
    if kind == "gap":
        kept &= (seconds < since) | (seconds > since + 30)
    elif kind == "cut_short":
        kept &= seconds < since
    elif kind == "stuck_gate":
        record["Gate"] = 100.0
    record = record[kept].astype(float).round(2)
    record.attrs["units"] = dict(UNITS)
    return record
