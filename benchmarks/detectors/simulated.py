"""The detectors on simulated plant-years, with faults of known signal and onset."""

from collections import defaultdict

import numpy as np
import pandas as pd

import tailrace as tr
from benchmarks.detectors.contenders import CONTENDERS, PyOD, alarm_by_row
from tailrace.detectors.evaluation import MONTH
from tailrace.simulation import Fault, simulate

TRAINING = pd.Timedelta("60D")
GRACE = pd.Timedelta("1D")
FAMILIES = [
    [f"{name} {number}" for number in range(1, count + 1)]
    for name, count in [
        ("Stator winding", 3),
        ("Warm air", 2),
        ("Cold air", 2),
        ("Guide bearing", 2),
        ("Thrust bearing", 2),
    ]
]
THERMOMETERS = [*(name for family in FAMILIES for name in family), "Bearing oil"]
KINDS = ["sensor"] * 3 + ["group"] * 2 + ["noise"] * 2 + ["vibration"]

MIX = """Each year starts on a random day, trains on its first 60 days and is never retrained.
Eight faults of 14 days follow, in random order; half of the rises are steps, half grow over 7 days:
  3 sensor     one thermometer, 2 to 5 K high or, one time in four, low
  2 group      all the thermometers of one part, 4 to 12 K high
  2 noise      one thermometer, added noise with a standard deviation of 0.6 to 1.5 K
  1 vibration  one sensor, 0.3 to 0.6 mm/s high
The day after a repair counts neither way. Whatever always alarms catches every fault."""


def draw_fault(kind: str, onset: pd.Timestamp, random: np.random.Generator) -> Fault:
    end, growth = onset + pd.Timedelta("14D"), str(random.choice(["0s", "7D"]))
    thermometer = str(random.choice(THERMOMETERS))
    if kind == "noise":
        return Fault(thermometer, onset, random.uniform(0.6, 1.5), kind="noise", end=end)
    signals, size = {
        "sensor": (thermometer, random.uniform(2, 5) * random.choice([1, 1, 1, -1])),
        "group": (FAMILIES[random.integers(len(FAMILIES))], random.uniform(4, 12)),
        "vibration": (
            f"{random.choice(['Generator', 'Turbine'])} vibration",
            random.uniform(0.3, 0.6),
        ),
    }[kind]
    return Fault(signals, onset, size, growth, end=end)


def plant_year(seed: int, raw: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give a year's data and its fault log."""
    random = np.random.default_rng(seed)
    start = pd.Timestamp("2023-01-01") + pd.Timedelta(days=int(random.integers(365)))
    kinds = random.permutation(KINDS)
    days = 38 * np.arange(len(kinds)) + random.uniform(2, 20, len(kinds))
    onsets = (start + TRAINING + pd.to_timedelta(days, "D")).floor("min")
    faults = [draw_fault(kind, onset, random) for kind, onset in zip(kinds, onsets, strict=True)]
    year = simulate(365, seed=seed, start=start, faults=faults)
    return year.data if raw else tr.clean(year.data).data, year.faults.assign(kind=kinds)


def plant_years(detectors: list[str], seeds: range, raw: bool) -> tuple[str, pd.DataFrame]:
    outcomes, counts = defaultdict(list), defaultdict(list)
    for seed in seeds:
        frame, log = plant_year(seed, raw)
        trained = frame.index < frame.index[0] + TRAINING
        tested = frame[~trained]
        healthy = np.ones(len(tested), dtype=bool)
        for start, end in zip(log["start"], log["end"] + GRACE, strict=True):
            healthy &= (tested.index < start) | (tested.index > end)
        running = healthy & (tested["Power"] > 1).to_numpy()
        months = healthy.sum() * pd.Timedelta("1min") / MONTH
        for name in detectors:
            model = CONTENDERS[name]("Power").fit(frame[trained], progress=False)
            found = model.detect(tested, progress=False)
            alarm = alarm_by_row(found, tested.index)
            judged = tr.evaluate(found, log, after=GRACE)
            faults = judged.faults.assign(kind=log["kind"])
            outcomes[name].append(
                faults.assign(right_signal=np.nan) if isinstance(model, PyOD) else faults
            )
            counts[name].append(
                [len(judged.false_events), months, alarm[running].sum(), running.sum()]
            )
    table = {
        name: figures(pd.concat(outcomes[name]), np.sum(counts[name], 0)) for name in detectors
    }
    caption = (
        f"{len(seeds)} simulated plant-years, seeds {seeds[0]} to {seeds[-1]}, with sensor dirt "
        f"{'left in' if raw else 'removed by tr.clean'}.\n{MIX}"
    )
    return caption, pd.DataFrame(table).T


def figures(faults: pd.DataFrame, counts: np.ndarray) -> dict[str, float]:
    false_events, months, false_rows, running_rows = counts
    return {
        "false events a month": false_events / months,
        "healthy running in alarm %": 100 * false_rows / running_rows,
        "caught %": 100 * faults["caught"].mean(),
        "right signal first %": 100 * faults["right_signal"].astype(float).mean(),
        "median delay h": faults["delay"].median() / pd.Timedelta("1h"),
        **(100 * faults.groupby("kind")["caught"].mean()).add_suffix(" %").to_dict(),
    }
