"""Monitor's time and memory beside the SOM's, each in a process of its own."""

import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import tailrace as tr
from tailrace.simulation import simulate

SIGNALS = 54
REPEATS = 3


def wide_unit(rows: int) -> pd.DataFrame:
    """Simulate a unit with its dirt, and give it more thermometers like those it has."""
    frame = simulate(rows // 1440 + 1).data[:rows]
    random = np.random.default_rng(0)
    thermometers = [name for name, unit in frame.attrs["units"].items() if unit == "°C"]
    for number in range(SIGNALS - frame.shape[1]):
        like = frame[thermometers[number % len(thermometers)]]
        noisy = like + random.normal(0, 0.1, rows).round(1)
        frame[f"Thermometer {number}"] = noisy.where(like != 999, like)
    return frame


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
    return dict(zip(names, min(times), strict=True)) | {
        "peak GB": peak_bytes() / 1e9,
        "events": events,
    }


def peak_bytes() -> int:
    """Give the most memory that this process has held."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    if sys.platform == "linux":
        # getrusage would count the parent's peak too.
        status = Path("/proc/self/status").read_text()
        return 1024 * int(status.partition("VmHWM:")[2].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def fit_and_detect(rows: int) -> tuple[str, pd.DataFrame]:
    table = {}
    for name, model in {"Monitor": tr.Monitor("Power"), "SOM": tr.SOM((15, 15))}.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            table[name] = pool.submit(measure, model, rows).result()
    caption = (
        f"Fit plus detect on {rows:,} simulated rows of {SIGNALS} signals, best of {REPEATS}. "
        "The peak is the whole process's, data included."
    )
    return caption, pd.DataFrame(table).T
