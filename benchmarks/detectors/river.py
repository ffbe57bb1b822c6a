"""Monitor and a ridge regression on simulated run-of-river units, which neither was modelled on."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

import tailrace as tr
from benchmarks.detectors import pedras
from tailrace.simulation import simulate_river

DAYS, BASELINE = 110, pd.Timedelta("50D")
FAULTS = {"3 K over two days": (3, "2D"), "1 K a week": (8, "56D")}
SIGNALS_A_UNIT = 4


def river_unit(seed: int, dirt: bool) -> tuple[pd.DataFrame, pd.Timestamp]:
    """Give a healthy unit's record, which starts on a day of its own, and the baseline's end."""
    start = pd.Timestamp("2024-01-01") + pd.Timedelta(days=97 * seed % 365)
    unit = simulate_river(DAYS, seed=seed, start=start, repairs=False, dirt=dirt)
    frame = tr.clean(unit.recorded().resample("5min", max_gap="45min")).data
    return frame, start + BASELINE


def river_units(seeds: Sequence[int]) -> tuple[str, pd.DataFrame]:
    figures: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for seed in seeds:
        frame, split = river_unit(seed, dirt=True)
        later, onset = frame[split:], split + pd.Timedelta("3D")
        thermometers = [name for name, unit in frame.attrs["units"].items() if unit == "°C"]
        faulty = np.random.default_rng(seed).choice(thermometers, SIGNALS_A_UNIT, replace=False)
        for rival, build in pedras.RIVALS.items():
            watch, own = build(frame[:split], "Power"), figures[rival]
            healthy = watch(later)
            months = (later.index[-1] - split) / pd.Timedelta("30D")
            own["false events a month"].append(len(healthy.events) / months)
            own["healthy running in alarm %"].append(100 * healthy.rows.mean())
            for fault, (size, growth) in FAULTS.items():
                for name in faulty:
                    events = watch(pedras.with_rise(later, [name], onset, size, growth)).events
                    new = {leader for start, leader in set(events) - set(healthy.events)}
                    own[f"{fault}, named %"].append(100 * (name in new))
    caption = (
        f"{len(seeds)} simulated run-of-river units, seeds {seeds[0]} to {seeds[-1]}: 50 days of "
        f"baseline, and 60 to watch.\nEach fault is added to {SIGNALS_A_UNIT} thermometers in "
        "turn, and counts if it brings a new event that is led by that one."
    )
    return caption, pd.DataFrame(figures).map(np.mean)
