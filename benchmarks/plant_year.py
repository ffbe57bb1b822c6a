"""A year of a plant's signals at one minute: time and peak memory to load, resample and clean.

Each measurement runs in a process of its own. A quarter of the size shows whether time is linear,
and pandas, which only loads, is the peer.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

import tailrace as tr
from benchmarks.memory import GB, apart

MINUTES_A_DAY = 1440
Seconds = dict[str, float]


def write_plant(path: Path, days: int, signals: int) -> None:
    """Write noisy daily cycles, in which one cell in 20,000 holds an error text."""
    random = np.random.default_rng(0)
    levels = random.uniform(20, 90, (signals, 1))
    names = ["time", *(f"Signal {number}" for number in range(1, signals + 1))]
    with path.open("wb") as file:
        file.write(",".join(names).encode() + b"\n")
        for day in range(0, days, 10):
            minutes = np.arange(day * MINUTES_A_DAY, min(day + 10, days) * MINUTES_A_DAY)
            cycle = 5 * np.sin(2 * np.pi * minutes / MINUTES_A_DAY)
            values = (levels + cycle + random.normal(0, 0.3, (signals, len(minutes)))).round(2)
            columns = [pa.array(np.datetime64("2023-01-01T00:00:00") + minutes * 60)]
            for signal in values:
                failed = random.random(len(signal)) < 1 / 20_000
                columns.append(pc.if_else(failed, "Bad", pa.array(signal).cast(pa.string())))
            layout = csv.WriteOptions(include_header=False, quoting_style="none")
            csv.write_csv(pa.table(columns, names), file, layout)


def with_tailrace(path: Path) -> Seconds:
    start = time.perf_counter()
    export = tr.read(path)
    loaded = time.perf_counter()
    frame = export.resample("1min")
    resampled = time.perf_counter()
    tr.clean(frame)
    cleaned = time.perf_counter()
    return {"load": loaded - start, "resample": resampled - loaded, "clean": cleaned - resampled}


def with_pandas(path: Path) -> Seconds:
    start = time.perf_counter()
    pd.read_csv(path, index_col=0, parse_dates=True, date_format="ISO8601", na_values=["Bad"])
    return {"load": time.perf_counter() - start}


def measure(label: str, task: Callable[[Path], Seconds], path: Path, values_gb: float) -> Seconds:
    seconds, peak = apart(task, path)
    steps = ", ".join(f"{step} {duration:.1f} s" for step, duration in seconds.items())
    print(f"{label:20}{steps}; peak {peak:.2f} GB, {peak / values_gb:.2f} times the values")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--signals", type=int, default=630)
    size = parser.parse_args()
    seconds_a_day = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plant.csv")
        for days in (max(size.days // 4, 1), size.days):
            write_plant(path, days, size.signals)
            values_gb = 8 * days * MINUTES_A_DAY * size.signals / GB
            ours = measure(f"Tailrace, {days} days", with_tailrace, path, values_gb)
            seconds_a_day.append(sum(ours.values()) / days)
        peer = measure(f"pandas, {size.days} days", with_pandas, path, values_gb)
    print(f"The float64 values of {size.signals} signals take {values_gb:.2f} GB.")
    print(f"Loading is {peer['load'] / ours['load']:.1f} times as fast as pandas told the format.")
    print(f"A day takes {seconds_a_day[1] / seconds_a_day[0]:.2f} times as long as in the quarter.")


if __name__ == "__main__":
    main()
