"""A simulated plant of the SOM paper's size, from files to report, against only parsing them."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.csv
import tomlkit

from benchmarks.memory import family_peak
from tailrace.simulation import Fault, simulate

UNITS, COMPONENTS, SIGNALS = 3, 18, 630

_RUN = """
import json, sys, tailrace as tr
run = tr.run_studies(sys.argv[2:], sys.argv[1], workers=1, progress=False)
print(json.dumps([repr(run), run.failed, run.seconds]))
"""
_PARSE = """
import json, sys, time, pyarrow.csv
began = time.perf_counter()
for file in sys.argv[1:]:
    pyarrow.csv.read_csv(file)
print(json.dumps(time.perf_counter() - began))
"""


def write_plant(folder: Path, days: int, seed: int) -> list[dict]:
    """Write a file a month with all signals, and give the study's components."""
    random = np.random.default_rng(seed)
    columns, components = {}, []
    for unit in range(UNITS):
        onset = np.datetime64("2024-01-01") + int(0.95 * days)
        data = simulate(
            days, seed=seed + unit, faults=[Fault("Guide bearing 1", str(onset), 6)]
        ).data
        columns[f"U{unit} power"] = data["Power"].to_numpy(np.float32)
        sources = data.columns[6:]
        for part in range(COMPONENTS // UNITS):
            count = SIGNALS // COMPONENTS - (part == 0)
            names = [f"U{unit} C{part} S{number}" for number in range(count)]
            for number, name in enumerate(names):
                base = data[sources[(part + number) % len(sources)]].to_numpy()
                noisy = base * random.normal(1, 0.02) + random.normal(0, 0.05, len(base))
                columns[name] = np.where(base == 999, 999, noisy.round(2)).astype(np.float32)
            healthy = [["", str(data.index[len(data) * 11 // 12])]]
            detect = {"signals": names, "healthy": healthy, "settings": {"load": f"U{unit} power"}}
            components.append(
                {"unit": f"U{unit}", "name": f"C{part}", "source": "all", "detect": [detect]}
            )
    table = pa.table(
        {"time": data.index.as_unit("s")}
        | {n: pa.array(v, from_pandas=True) for n, v in columns.items()}
    )
    month = 31 * 1440
    for number, start in enumerate(range(0, len(table), month)):
        pyarrow.csv.write_csv(table.slice(start, month), folder / f"simulated_{number:02}.csv")
    return components


def watched(code: str, *words: object) -> tuple[float, float, object]:
    """Run a program. Give its seconds, the peak GB of it and its workers, and what it printed."""
    command = [sys.executable, "-c", code, *map(str, words)]
    began = time.perf_counter()
    with psutil.Popen(command, stdout=subprocess.PIPE) as run:
        peak = family_peak(run)
        return time.perf_counter() - began, peak, json.loads(run.stdout.read())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--plants", type=int, default=10, help="for the second run; 1 skips it")
    parser.add_argument("--seed", type=int, default=300)
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        components = write_plant(folder, options.days, options.seed)
        files = sorted(folder.glob("*.csv"))
        # Every plant reads the same files anew, which spares the disk and nothing else.
        study = {"version": 1, "sources": {"all": {"files": ["*.csv"]}}, "components": components}
        studies = [folder / f"plant{number}.toml" for number in range(options.plants)]
        for path in studies:
            path.write_text(tomlkit.dumps(study))

        size = sum(file.stat().st_size for file in files) / 1e9
        print(f"{SIGNALS} signals, {options.days} days, {COMPONENTS} components, {size:.1f} GB")
        parsing = min(watched(_PARSE, *files)[2] for _ in range(2))
        seconds, peak, (words, failed, stages) = watched(_RUN, folder / "one", studies[0])
        assert not failed, words
        print(f"{'pyarrow, parsing only':24}{parsing:7.1f} s")
        for stage, spent in {**stages, "the whole program": seconds}.items():
            print(f"{stage:24}{spent:7.1f} s {spent / parsing:5.1f} x")
        print(f"{words}. Target: the whole within 10 x. Peak {peak:.1f} GB (target: within 8).")
        if options.plants > 1:
            seconds, fleet_peak, _ = watched(_RUN, folder / "fleet", *studies)
            print(f"{options.plants} plants: {seconds:.0f} s, {fleet_peak / peak:.2f} x the peak.")


if __name__ == "__main__":
    main()
