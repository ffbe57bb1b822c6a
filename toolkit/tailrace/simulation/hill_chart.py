"""A simulated Kaplan turbine of about 35 MW: its hill chart, and a day of demand."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailrace.common.errors import InputError
from tailrace.common.times import Duration, duration
from tailrace.simulation.processes import lag, wander

__all__ = ["simulate_day", "simulate_months", "simulate_points", "true_turbine"]

_UNITS = {
    "Head": "m",
    "Guide vanes": "%",
    "Blades": "%",
    "Discharge": "m³/s",
    "Efficiency": "%",
    "Vibration": "mm/s",
}


def true_turbine(head: ArrayLike, vanes: ArrayLike, blades: ArrayLike) -> pd.DataFrame:
    """Give discharge (m³/s), efficiency (%) and vibration (mm/s) without measurement error.

    The head is in m and the openings in per cent. Efficiency peaks at 93.5 % near 11 m, and falls
    fastest away from the cam: the blade opening that suits the guide vanes at that head.
    """
    h, a, b = (np.atleast_1d(np.asarray(each, float)) for each in (head, vanes, blades))
    rise, a, b = h / 11 - 1, a / 80, b / 80
    flow = np.sqrt(h / 11) * a**0.55 * b**0.45
    off_cam = (b - 1) - 0.95 * (a - 1) - 0.35 * rise
    load = flow / np.sqrt(h / 11) - 0.96
    losses = 0.55 * (np.hypot(off_cam, 0.35) - 0.35) + 0.42 * load**2 + 0.7 * (rise - 0.02) ** 2
    return pd.DataFrame(
        {
            "Discharge": 325 * flow * (1 - 0.08 * off_cam**2),
            "Efficiency": 93.5 * (1 - losses),
            "Vibration": 1.1 + 9 * off_cam**2 + 14 * np.maximum(flow - 1.02, 0) ** 2,
        }
    )


def simulate_points(seed: int = 0, noise: float = 1.0) -> pd.DataFrame:
    """Measure the turbine at five heads from 10 to 12 m, with both openings from 60 to 100 %.

    `noise` scales the errors of measurement: 0.2 % of discharge, 0.1 points of efficiency and
    3 % of vibration.
    """
    openings = np.linspace(60, 100, 11)
    grid = product(np.linspace(10, 12, 5), openings, openings)
    points = pd.DataFrame(grid, columns=list(_UNITS)[:3])
    points = points.join(true_turbine(*points.to_numpy().T))
    errors = noise * np.random.default_rng(seed).normal(size=(3, len(points)))
    points["Discharge"] *= 1 + 0.002 * errors[0]
    points["Efficiency"] += 0.1 * errors[1]
    points["Vibration"] *= 1 + 0.03 * errors[2]
    points.attrs["units"] = dict(_UNITS)
    return points


def simulate_day(
    head: Sequence[float] = (10.0, 12.0),
    setpoint: Sequence[float] = (300.0, 350.0),
    *,
    length: Duration = "24h",
    seed: int = 0,
) -> pd.DataFrame:
    """Make up a day for `tailrace.health.run_controller`, a row a second.

    Parameters
    ----------
    head
        The range in m, within whose middle half the head drifts.
    setpoint
        The range in m³/s of an hourly schedule with a morning and an evening peak.
    length
        How long the run is, up to 31 days.
    seed
        Decides the schedule and the frequency, which wanders about 50 Hz by some 20 mHz and
        swings at each full hour.
    """
    seconds = int(duration(length, "length").total_seconds())
    if not 1 <= seconds <= 31 * 86_400:
        raise InputError(f"length={length!r} must be from 1 s to 31 days.")
    random, clock = np.random.default_rng(seed), np.arange(seconds)
    hours = np.arange(seconds // 3600 + 1)
    peaks = 0.5 - 0.25 * np.cos(np.pi * (hours - 3) / 12) - 0.3 * np.cos(np.pi * (hours - 2) / 6)
    schedule = np.clip(peaks + random.normal(0, 0.1, len(hours)), 0, 1)[clock // 3600]
    swings = random.normal(0, 0.1, len(hours))[clock // 3600] * np.exp(-(clock % 3600) / 200)
    level = 0.5 + 0.25 * np.sin(2 * np.pi * (clock / 86_400 + random.random()))
    day = pd.DataFrame(
        {
            "head": np.interp(level, (0, 1), head),
            "setpoint": np.interp(schedule, (0, 1), setpoint),
            "frequency": 50 + lag(wander(random, seconds, 0.02, 120) + swings, 6),
        },
        pd.date_range("2024-01-01", periods=seconds, freq="s", name="time"),
    )
    day.attrs["units"] = {"head": "m", "setpoint": "m³/s", "frequency": "Hz"}
    return day


def simulate_months(seed: int = 0) -> pd.DataFrame:
    """Make up two years of monthly figures to rank. A fault in October 2024 makes it the worst."""
    random = np.random.default_rng(seed)
    months = pd.period_range("2023-01", periods=24, freq="M")
    energy = (19 + 4 * np.sin(np.pi * (months.month - 3) / 6)) * random.normal(1, 0.04, 24)
    wear = np.where(months == "2024-10", 3.0, 1.0)
    table = {
        "starts and stops": random.poisson(14 * wear),
        "damage": (wear * random.lognormal(0, 0.25, 24)).round(2),
        "hours in alarm": (wear * random.gamma(6, 1.5, 24)).round(1),
        "energy": energy.to_numpy().round(1),
    }
    figures = pd.DataFrame(table, months.astype(str).rename("month"))
    figures.attrs["units"] = {"damage": "‰ of life", "hours in alarm": "h", "energy": "GWh"}
    return figures


def write_sample(path: Path) -> None:
    """Write the sample hill chart. The seed is fixed, so it comes out the same each time."""
    points = simulate_points(seed=8).round(2).rename(columns=lambda n: f"{n} [{_UNITS[n]}]")
    points.columns = points.columns.str.replace("³", "3")  # Excel misreads UTF-8 without a mark
    points.to_csv(path, index=False, float_format="%g", lineterminator="\n")
