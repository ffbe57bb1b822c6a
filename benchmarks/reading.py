"""Full Analyzer exports: `tr.read` with no options, against pandas told the exact format."""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import tailrace as tr

ROWS = 10_000
TITLES = ("Date", "Name", "Source", "Quality", "Type", "Measurement", "Unit")
STAMP = "%m/%d/%Y, %I:%M:%S %p"


def write_export(path: Path, number: int, signals: int) -> None:
    """Write about a day of signals that each have their own clock."""
    random = np.random.default_rng(number)
    start = pd.Timestamp("2024-03-13") + pd.Timedelta(days=number)
    columns = {}
    for signal in range(1, signals + 1):
        times = start + pd.to_timedelta(random.integers(1, 16, ROWS).cumsum()[::-1], unit="s")
        stamps = times.strftime(STAMP).str.replace(r"(^|/| )0(\d)", r"\1\2", regex=True)
        values = (300 + random.normal(0, 0.05, ROWS).cumsum()).round(3)
        cells = (stamps, f"Cold air {signal}", "plant", "Good", "analog", values, "K")
        columns |= {f"{title} {signal}": cell for title, cell in zip(TITLES, cells, strict=True)}
    table = pd.DataFrame(columns).to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
    path.write_bytes(f"sep=;\r\n{table}".encode())


def read_with_pandas(paths: list[Path], signals: int) -> list[pd.Series]:
    """Parse only the two columns that matter, with nothing left to guess."""
    numbers = range(1, signals + 1)
    wanted = [f"{title} {number}" for number in numbers for title in ("Date", "Measurement")]
    tables = [pd.read_csv(path, sep=";", decimal=",", skiprows=1, usecols=wanted) for path in paths]

    def signal(table: pd.DataFrame, number: int) -> pd.Series:
        times = pd.to_datetime(table[f"Date {number}"], format=STAMP)
        return table[f"Measurement {number}"].set_axis(times)[::-1]

    return [pd.concat([signal(table, number) for table in tables]) for number in numbers]


def quickest(task: Callable[[], object], repeats: int) -> float:
    """Give the shortest of several runs, in seconds."""
    durations = []
    for _ in range(repeats):
        start = time.perf_counter()
        task()
        durations.append(time.perf_counter() - start)
    return min(durations)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=10)
    parser.add_argument("--signals", type=int, default=10)
    parser.add_argument("--repeats", type=int, default=3)
    size = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"export {number}.csv") for number in range(size.files)]
        for number, path in enumerate(paths):
            write_export(path, number, size.signals)
        found = tr.read(paths, progress=False).signals.values()
        for ours, theirs in zip(found, read_with_pandas(paths, size.signals), strict=True):
            np.testing.assert_array_equal(ours.index, theirs.index)
            np.testing.assert_allclose(ours, theirs, rtol=1e-14)
        tailrace = quickest(lambda: tr.read(paths, progress=False), size.repeats)
        pandas = quickest(lambda: read_with_pandas(paths, size.signals), size.repeats)
        megabytes = sum(path.stat().st_size for path in paths) / 1e6
    print(f"{size.files} exports of {size.signals} signals x {ROWS:,} rows, {megabytes:.0f} MB")
    print(f"pandas, told the format   {pandas:6.2f} s")
    print(f"tr.read, detecting it     {tailrace:6.2f} s   {pandas / tailrace:.1f} times as fast")


if __name__ == "__main__":
    main()
