"""How long each tab and each main control of the app takes to settle, in Chromium."""

import argparse
import os
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from playwright.sync_api import expect

from benchmarks.detectors.__main__ import REAL_DATA
from benchmarks.detectors.speed import wide_unit
from benchmarks.workbenches.stopwatch import Stopwatch
from tests.browser.harness import Visitor, chromium, free_port, running

Actions = Iterator[tuple[str, Callable[[], object]]]

TAB, SETTING = "open ", "set "
LEAST_SECONDS, TIMES_THE_COMPUTATION, MOST_FRAMES = 0.5, 4, 50


def on_any_data(visitor: Visitor) -> Actions:
    yield TAB + "Prepare", lambda: visitor.press("Prepare")
    yield TAB + "Detect", lambda: visitor.press("Detect")
    yield SETTING + "false alarms", lambda: visitor.type("False alarms a month", "2")
    yield SETTING + "false alarms again", lambda: visitor.type("False alarms a month", "0.1")
    yield SETTING + "smallest deviation", lambda: visitor.type("Smallest deviation", "2")
    yield SETTING + "alarm after", lambda: visitor.type("Alarm after", "2h")
    yield SETTING + "detector", lambda: visitor.choose("Detector", "Hotelling")
    yield SETTING + "limit width", lambda: visitor.type("Limit width", "4")
    yield "back to Prepare", lambda: visitor.press("Prepare")
    yield SETTING + "step", lambda: visitor.type("Step", "15min")


def on_the_samples(visitor: Visitor) -> Actions:
    yield TAB + "Load", lambda: visitor.press("Load")
    yield from on_any_data(visitor)
    yield TAB + "Start-ups", lambda: visitor.press("Start-ups")
    yield SETTING + "must last", lambda: visitor.type("Must last", "8s")
    yield TAB + "Coolers", lambda: visitor.press("Coolers")
    yield SETTING + "limit of dT", lambda: visitor.type("Limit of dT (K)", "30")
    yield TAB + "Health", lambda: visitor.press("Health")
    yield SETTING + "deadband", lambda: visitor.type("Deadband (Hz)", "0.02")


def on_a_file(visitor: Visitor, file: Path) -> Actions:
    yield TAB + "Load", lambda: visitor.press("Load")
    visitor.drop(file)
    expect(visitor.cells("signal").filter(has_text=re.compile("^(id|Setpoint)$"))).to_be_visible()
    visitor.settle()
    yield from on_any_data(visitor)


def file_of(data: str, folder: Path) -> Path | None:
    if data == "year":
        wide_unit(365 * 1440, signals=132)[::10].round(2).to_csv(folder / "year.csv")
        return folder / "year.csv"
    return REAL_DATA / "pedras" / "unit2_90_days.csv" if data == "pedras" else None


def measure(file: Path | None, folder: Path, checkout: Path) -> pd.DataFrame:
    """Serve a checkout's app, and time its first visitor."""
    port, log = free_port(), folder / "log"
    paths = [checkout / "toolkit", checkout / "widgets", Path(__file__).parents[2]]
    options = {"env": os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}}
    words = ["serve", "--port", str(port), "--no-browser"]
    server = running(words, port, log, module="benchmarks.workbenches.server", **options)
    with server as address, chromium() as browser:
        visitor = Visitor(browser)
        stopwatch = Stopwatch(visitor, log)
        visitor.open(address)
        stopwatch.settle()
        actions = on_a_file(visitor, file) if file else on_the_samples(visitor)
        rows = {name: stopwatch.time(action) for name, action in actions}
    return pd.DataFrame(rows).T


def judged(table: pd.DataFrame) -> pd.DataFrame:
    allowed = (TIMES_THE_COMPUTATION * table["computing s"]).clip(lower=LEAST_SECONDS)
    is_met = (table["settled s"] <= allowed) & (table["frames"] <= MOST_FRAMES)
    target = is_met.map({True: "met", False: "MISSED"})
    return table.assign(target=target.where(table.index.str.startswith(SETTING), ""))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.workbenches", description=__doc__)
    kinds = ["samples", "pedras", "year"]
    parser.add_argument("--data", nargs="+", choices=kinds, default=kinds)
    parser.add_argument("--against", type=Path, help="a checkout of another version, as the peer")
    chosen = parser.parse_args()
    for data in chosen.data:
        with TemporaryDirectory() as folder:
            file = file_of(data, Path(folder))
            if file and not file.exists():
                print(f"{data}: skipped, as {file} is absent.", file=sys.stderr)
                continue
            table = judged(measure(file, Path(folder), Path(__file__).parents[2]))
            if chosen.against:
                peer = measure(file, Path(folder), chosen.against.resolve())
                table["peer's frames"] = peer["frames"]
                table["times as fast"] = peer["settled s"] / table["settled s"]
        print(f"{data}\n{table.round(2).to_string()}\n", flush=True)


if __name__ == "__main__":
    main()
