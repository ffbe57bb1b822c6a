"""Whether `Monitor.coverage_` is true: faults of a multiple of each stated size are added."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

import tailrace as tr
from benchmarks.detectors import pedras
from benchmarks.detectors.river import river_unit

GROWTH = {"fast": "1h", "sudden": "2D", "together": "2D", "slow": "30D"}
GRACE = {"fast": 1, "sudden": 24, "together": 24, "slow": 24}  # hours of running
MULTIPLES = (0.5, 1.5)


def trials(
    model: tr.Monitor, frame: pd.DataFrame, onsets: Sequence[str], multiple: float
) -> Iterator[tuple[str, str, bool]]:
    """Give each added fault's kind and signal, and whether a new event names that signal in time.

    A trial is left out if the record is too short for it, or its signal is in alarm anyway.
    """
    table = model.coverage_.query("watched")
    plain = model.detect(frame, progress=False)
    running = frame.index[plain.score.notna()]
    hour = pd.Timedelta("1h") // model.step_
    settled = frame.index[plain.score.rolling(6 * hour, center=True).count() == 6 * hour]
    for kind, growth in GROWTH.items():
        families = [each for name, each in table.groupby("family").groups.items() if name]
        groups = families if kind == "together" else [[name] for name in table.index]
        for onset in onsets[:1] if kind == "slow" else onsets:
            start = settled[settled.searchsorted(onset)]
            last = running.searchsorted(start + pd.Timedelta(growth))
            last += GRACE[kind] * hour
            if last >= len(running):
                continue
            for names in groups:
                if _names(plain.events, names, start, running[last]):
                    continue
                faulty = frame[: running[last]]
                for name in names:
                    size = multiple * table.at[name, kind]
                    faulty = pedras.with_rise(faulty, [name], start, size, growth)
                events = model.detect(faulty, progress=False).events
                yield kind, names[0], _names(events, names, start, running[last])


def _names(
    events: pd.DataFrame, names: Sequence[str], start: pd.Timestamp, end: pd.Timestamp
) -> bool:
    then = events[(events["end"] >= start) & (events["start"] <= end)]
    return any(set(names) & set(signals) for signals in then["signals"])


def units(
    data: Path, seeds: Sequence[int]
) -> Iterator[tuple[str, tr.Monitor, pd.DataFrame, list[str]]]:
    """Give each unit's name, its fitted model, what follows the baseline, and the onsets."""
    if data.is_dir():
        whole, onsets = pedras.unit_2(data), ["2025-10-01", *pedras.ONSETS[1:]]
        temperatures = whole[[pedras.LOAD, *pedras.TEMPERATURES]]
        for name, frame in {"Pedras, temperatures": temperatures, "Pedras, all": whole}.items():
            model = tr.Monitor(pedras.LOAD).fit(frame[: pedras.TRAINED_UNTIL], progress=False)
            yield name, model, frame["2025-10-01":], onsets
    for seed in seeds:
        frame, split = river_unit(seed, dirt=False)
        onsets = [str(split + pd.Timedelta(days=days)) for days in (2, 20)]
        yield (
            "simulated river",
            tr.Monitor("Power").fit(frame[:split], progress=False),
            frame[split:],
            onsets,
        )


def stated_sizes(data: Path, seeds: Sequence[int]) -> tuple[str, pd.DataFrame]:
    rows = [
        (name, f"{multiple} times", kind, 100 * caught)
        for name, *unit in units(data, seeds)
        for multiple in MULTIPLES
        for kind, _, caught in trials(*unit, multiple)
    ]
    table = pd.DataFrame(rows, columns=["unit", "size", "kind", "caught"])
    caption = (
        "Monitor's coverage: the percentage of added rises that are named in time, at a multiple "
        f"of the stated size.\nThe simulated units have seeds {seeds[0]} to {seeds[-1]}."
    )
    return caption, table.pivot_table("caught", ["unit", "size"], "kind", sort=False)
