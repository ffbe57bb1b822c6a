"""How the sample files are made."""

from pathlib import Path

import numpy as np

from tailrace.export import Export
from tailrace.simulation import coolers, hill_chart, startups
from tailrace.simulation.analyzer_files import write_analyzer
from tailrace.simulation.faults import Fault
from tailrace.simulation.plant import simulate
from tailrace.simulation.samples import SAMPLES

_BEARING_SIGNALS = [
    "Power",
    "Cooling water",
    "Stator winding 1",
    "Stator winding 2",
    "Warm air 1",
    "Guide bearing 1",
    "Guide bearing 2",
    "Thrust bearing 1",
    "Bearing oil",
    "Turbine vibration",
]
_STATOR = [f"Stator winding {number}" for number in (1, 2, 3)]


def write_samples(folder: Path) -> None:
    """Write all samples. The seeds are fixed, so the files come out the same each time."""
    _write_bearing(folder / SAMPLES["bearing"])
    for name, module in {
        "startups": startups,
        "coolers": coolers,
        "hill_chart": hill_chart,
    }.items():
        module.write_sample(folder / SAMPLES[name])
    _write_year(folder / SAMPLES["year"], folder / SAMPLES["year_faults"])


def _write_bearing(folder: Path) -> None:
    fault = Fault("Guide bearing 2", "2024-03-04", size=14.0, growth="6D")
    recorded = simulate(80, seed=6, start="2024-01-25", faults=[fault]).recorded()
    signals = {name: recorded.signals[name] for name in _BEARING_SIGNALS}
    random = np.random.default_rng(4)
    folder.mkdir(parents=True, exist_ok=True)
    for start, end in [("01-25", "02-12"), ("02-11", "02-29"), ("02-28", "03-14")]:
        path = folder / f"simulated_2024-{start}.csv"
        write_analyzer(
            path, Export(signals, recorded.units), f"2024-{start}", f"2024-{end}", random
        )


def _write_year(table: Path, log: Path) -> None:
    faults = [
        Fault("Thrust bearing 1", "2023-06-12", size=4.0, growth="10D", end="2023-06-30"),
        Fault(_STATOR, "2023-09-18", size=7.0, growth="7D", end="2023-10-06"),
        Fault("Turbine vibration", "2023-12-04", size=0.7, growth="5D", end="2023-12-20"),
    ]
    year = simulate(365, seed=11, start="2023-01-01", faults=faults)
    kept = [*_BEARING_SIGNALS[:2], "Hall air", *_STATOR, *_BEARING_SIGNALS[4:]]
    data = year.data[kept].iloc[::20].rename(columns=lambda name: f"{name} [{year.units[name]}]")
    data.to_csv(table, date_format="%Y-%m-%d %H:%M", float_format="%g", lineterminator="\n")
    entries = year.faults.assign(signals=year.faults["signals"].map("; ".join))
    entries[["start", "end", "signals"]].to_csv(log, index=False, lineterminator="\n")
