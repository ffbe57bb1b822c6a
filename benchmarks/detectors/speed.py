"""Monitor's time and memory beside the SOM's, each in a process of its own."""

import time

import numpy as np
import pandas as pd

import tailrace as tr
from benchmarks.memory import apart
from tailrace.simulation import simulate

SIGNALS = 54
REPEATS = 3


def wide_unit(rows: int, signals: int = SIGNALS) -> pd.DataFrame:
    """Simulate a unit with its dirt, and give it more thermometers like those it has."""
    frame = simulate(rows // 1440 + 1).data[:rows]
    random = np.random.default_rng(0)
    thermometers = [name for name, unit in frame.attrs["units"].items() if unit == "°C"]
    added = {}
    for number in range(signals - frame.shape[1]):
        like = frame[thermometers[number % len(thermometers)]]
        noisy = like + random.normal(0, 0.1, rows).round(1)
        added[f"Thermometer {number}"] = noisy.where(like != 999, like)
    wide = pd.concat([frame, pd.DataFrame(added)], axis=1)
    wide.attrs = frame.attrs
    return wide


def measure(model: tr.Monitor | tr.SOM, rows: int) -> dict[str, float]:
    frame, times = wide_unit(rows), []
    for _ in range(REPEATS):
        start, cpu = time.perf_counter(), time.process_time()
        model.fit(frame, progress=False)
        fitted = time.perf_counter()
        events = len(model.detect(frame, progress=False).events)
        end = time.perf_counter()
        times.append((end - start, fitted - start, end - fitted, time.process_time() - cpu))
    names = ["total s", "fit s", "detect s", "processor s"]
    return dict(zip(names, min(times), strict=True)) | {"events": events}


def fit_and_detect(rows: int) -> tuple[str, pd.DataFrame]:
    table = {}
    for name, model in {"Monitor": tr.Monitor("Power"), "SOM": tr.SOM((15, 15))}.items():
        figures, peak = apart(measure, model, rows)
        table[name] = figures | {"peak GB": peak}
    caption = (
        f"Fit plus detect on {rows:,} simulated rows of {SIGNALS} signals, best of {REPEATS}. "
        "The peak is the whole process's, data included."
    )
    return caption, pd.DataFrame(table).T
