"""Coolers: how well a known drift is recovered, how soon a leak is named, and how long it takes."""

import argparse
import os
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import tailrace as tr
from benchmarks.targets import met
from tailrace.simulation.coolers import simulate_coolers

RATE = 0.5
DATA = Path(os.environ.get("TAILRACE_DATA", Path(__file__).parents[2] / "shared" / "data"))


def accuracy(histories: int, seed: int) -> None:
    """Analyse simulated histories with all signals, and with only air and power."""
    random = np.random.default_rng(seed)
    rows: dict[str, list[pd.Series]] = {"all signals": [], "air and power": [], "as published": []}
    delays, false_events = [], 0
    for _ in range(histories):
        start = pd.Timestamp("2021-01-01") + pd.Timedelta(days=int(random.integers(365)))
        history = simulate_coolers(
            730,
            seed=int(random.integers(2**31)),
            start=start,
            fouling=[RATE],
            cleanings=[],
            leak=None,
        )
        roles = history.roles()
        least = {role: roles[role] for role in ("warm", "cold", "power")}
        full = tr.analyze_coolers(history.data, **roles, progress=False)
        bare = tr.analyze_coolers(history.data, **least, progress=False)
        for kind, table in zip(rows, (full.trend, bare.trend, bare.published), strict=True):
            rows[kind].append(table.loc["mean", ["slope", "low", "high"]])
        false_events += len(bare.leaks)

        leaking = history.data.iloc[: 60 * 1440].copy()
        cooler, onset = random.choice(least["cold"]), random.choice(leaking.index[1440:-1440])
        leaking.loc[onset:, cooler] += random.choice([-3.0, 3.0])
        leaks = tr.analyze_coolers(leaking, **least, progress=False).leaks
        named = list(leaks["cooler"]) == [cooler]
        delays.append((leaks["raised"][0] - onset).total_seconds() / 60 if named else np.inf)

    print(f"{histories} simulated two-year histories that drift by {RATE} K/year")
    print(f"{'':15}{'bias':>8}{'rms error':>11}{'within 0.06':>13}{'interval holds':>16}")
    for kind, found in rows.items():
        table = pd.DataFrame(found).astype(float)
        error = table["slope"] - RATE
        rms, holds = np.sqrt((error**2).mean()), ((table.low <= RATE) & (table.high >= RATE)).mean()
        target = "" if kind == "as published" else met(rms <= 0.06 and 0.9 <= holds <= 0.99)
        close = (error.abs() <= 0.06).mean()
        print(f"{kind:15}{error.mean():+8.3f}{rms:11.3f}{close:13.1%}{holds:16.1%}   {target}")
    print("Targets: rms error at most 0.06; the interval holds 90 to 99 % of the time")
    slowest = max(delays)
    print(f"Slowest naming of a 3 K step: {slowest:.0f} min; target 60: {met(slowest <= 60)}")
    print(f"False leak events in {2 * histories} generator-years: {false_events}")


def speed(days: int, seed: int, repeats: int) -> None:
    history = simulate_coolers(days, seed=seed, fouling=[RATE])
    roles = {role: history.roles()[role] for role in ("warm", "cold", "power", "water")}
    frame = history.data[[*roles["warm"], *roles["cold"], roles["power"], roles["water"]]].copy()

    def cpu_time(task: Callable[[], object]) -> float:
        start = time.process_time()
        task()
        return time.process_time() - start

    tasks = [
        lambda: frame.rolling(30).mean(),
        lambda: tr.analyze_coolers(frame, **roles, cleanings=history.cleanings, progress=False),
    ]
    peer, ours = np.min([[cpu_time(task) for task in tasks] for _ in range(repeats)], axis=0)
    print(f"{len(frame):,} rows of {frame.shape[1]} signals, in CPU time")
    print(f"pandas rolling mean   {peer:6.3f} s")
    ratio = ours / peer
    print(f"tr.analyze_coolers    {ours:6.3f} s   {ratio:.1f} times; target 5: {met(ratio <= 5)}")


def heat_run() -> None:
    path = DATA / "abjora-heat-run" / "realdata.csv"
    if not path.exists():
        print(f"The real heat run was skipped: there is no {path}")
        return
    frame = tr.read(path).resample()
    coolers = tr.analyze_coolers(frame, "W-luft temp", "K-luft temp", "Pg", water="K vann inn")
    delta, power, effectiveness, _ = coolers.steady.loc["mean"]
    holds = abs(delta - 16) < 1 and not coolers.has()
    print(
        f"Åbjøra heat run: dT {delta:.1f} K at {power:.0f} MW, effectiveness {effectiveness:.2f}, "
        f"trend: {coolers.trend['verdict']['mean']}: {met(holds)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", type=int, default=200)
    parser.add_argument("--days", type=int, default=730, help="of the frame that is timed")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--seed", type=int, default=7301)
    size = parser.parse_args()
    speed(size.days, size.seed, size.repeats)
    heat_run()
    if size.histories:
        accuracy(size.histories, size.seed)


if __name__ == "__main__":
    main()
