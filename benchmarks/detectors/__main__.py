"""Compare the detectors: on real records, on simulated plants, and for speed."""

import argparse
import os
from pathlib import Path

import pandas as pd

from benchmarks.detectors import coverage, pedras, process, real, river, simulated, speed
from benchmarks.detectors.contenders import CONTENDERS

REAL_DATA = Path(os.environ.get("TAILRACE_DATA", Path(__file__).parents[3] / "shared" / "data"))
REAL_PARTS = {
    "pedras": lambda _, data: pedras.temperatures(data),
    "columns": lambda _, data: pedras.every_column(data),
    "skab": real.skab,
    "hydro": real.small_hydro,
    "machine": real.machine_temperature,
}
PARTS = [*REAL_PARTS, "coverage", "river", "process", "simulated", "speed"]


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.detectors", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--detectors", nargs="+", choices=CONTENDERS, default=list(CONTENDERS))
    parser.add_argument("--years", type=int, default=20, help="simulated plants of each kind")
    parser.add_argument("--seed", type=int, default=9000, help="of the first simulated plant")
    parser.add_argument("--raw", action="store_true", help="leave the simulated sensors' dirt in")
    parser.add_argument("--rows", type=int, default=480_000, help="for the speed comparison")
    return parser.parse_args()


def main() -> None:
    chosen = options()
    seeds = range(chosen.seed, chosen.seed + chosen.years)
    for part in chosen.parts:
        if part == "coverage":
            caption, table = coverage.stated_sizes(REAL_DATA, seeds)
        elif part == "river":
            caption, table = river.river_units(seeds)
        elif part == "process":
            caption, table = process.many_signals(chosen.detectors, seeds)
        elif part == "simulated":
            caption, table = simulated.plant_years(chosen.detectors, seeds, chosen.raw)
        elif part == "speed":
            caption, table = speed.fit_and_detect(chosen.rows)
        elif REAL_DATA.is_dir():
            caption, table = REAL_PARTS[part](chosen.detectors, REAL_DATA)
        else:
            print(f"{part}: skipped, as {REAL_DATA} is absent. TAILRACE_DATA names another folder.")
            continue
        with pd.option_context("display.float_format", "{:.3g}".format):
            print(f"{caption}\n\n{table.to_string(na_rep='-')}\n", flush=True)


if __name__ == "__main__":
    main()
