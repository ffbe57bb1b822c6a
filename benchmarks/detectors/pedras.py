"""Monitor and a ridge regression on a real hydro unit, with faults added to its readings."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import tailrace as tr
from benchmarks.detectors.ridge import RidgeRival

LOAD = "pot_ativa"
WINDINGS = ["enrol_fase_a", "enrol_fase_b", "enrol_fase_c"]
BEARINGS = ["manc_la_guia", "manc_lna_guia", "manc_lna_esc"]
TEMPERATURES = [
    *("uhlm_temp_oleo", "uhrv_temp_oleo", *WINDINGS, "bucha_rad_01", "bucha_rad_02"),
    *("gaxet_01", "gaxet_02", "gaxet_03", *BEARINGS),
]
TRAINED_UNTIL, QUIET_UNTIL, MONTH_UNTIL = "2025-09-30", "2025-10-20", "2025-11-01"
ONSETS = ["2025-10-07 12:00", "2025-10-10", "2025-10-13 12:00"]
FAST_ONSETS = ["2025-10-08 06:00", "2025-10-13 12:00", "2025-10-15 06:00"]  # in hours of running
KNOWN = {"gaxet_03": "2025-10-21", "uhrv_temp_oleo": "2025-11-03", "manc_lna_guia": "2025-08-31"}
BASELINE_DAYS = range(21, 54)


class Alarms(NamedTuple):
    """Whether each scored row is in alarm, and the start and first suspect of each event."""

    rows: pd.Series
    events: list[tuple[pd.Timestamp, str]]


Watcher = Callable[[pd.DataFrame], Alarms]


def unit_2(data: Path) -> pd.DataFrame:
    export = tr.read(data / "pedras" / "unit2_90_days.csv", progress=False)
    return export.resample("5min", max_gap="45min")


def with_rise(
    frame: pd.DataFrame, names: list[str], onset: str | pd.Timestamp, size: float, growth: str
) -> pd.DataFrame:
    share = np.clip((frame.index - pd.Timestamp(onset)) / pd.Timedelta(growth), 0, 1)
    return frame.assign(**{name: frame[name] + size * share for name in names})


def without_gland_step(frame: pd.DataFrame) -> pd.DataFrame:
    """Put the third gland back beside its sisters, so that its own step is not the first event."""
    sisters = frame[["gaxet_01", "gaxet_02"]].mean(axis=1)
    offset = (frame["gaxet_03"] - sisters)["2025-10-01":QUIET_UNTIL].median()
    stepped = frame.index >= KNOWN["gaxet_03"]
    return frame.assign(gaxet_03=frame["gaxet_03"].mask(stepped, sisters + offset))


def monitor(healthy: pd.DataFrame, load: str = LOAD) -> Watcher:
    model = tr.Monitor(load).fit(healthy, progress=False)

    def watch(frame: pd.DataFrame) -> Alarms:
        found = model.detect(frame, progress=False)
        events = [(each.start, each.signals[0]) for each in found.events.itertuples()]
        return Alarms(found.alarm[found.score.notna()], events)

    return watch


def ridge(healthy: pd.DataFrame, load: str = LOAD) -> Watcher:
    model = RidgeRival(load).fit(healthy)

    def watch(frame: pd.DataFrame) -> Alarms:
        ratios = model.ratios(frame)
        alarm = ratios.max(axis=1).rolling(4).min() > 1  # for a quarter of an hour
        leaders = ratios.idxmax(axis=1).where(alarm)
        changes = leaders[leaders.notna() & (leaders != leaders.shift())]
        return Alarms(alarm, list(changes.items()))

    return watch


RIVALS = {"Monitor": monitor, "ridge": ridge}


def first_alarm(
    watch: Watcher, frame: pd.DataFrame, names: list[str], onset: str, size: float, growth: str
) -> tuple[pd.Timedelta, bool]:
    """Give the delay until the first new event, and whether that names a faulty signal."""
    events = watch(with_rise(frame, names, onset, size, growth)).events
    later = [(start, name) for start, name in events if start >= pd.Timestamp(onset)]
    return (later[0][0] - pd.Timestamp(onset), later[0][1] in names) if later else (pd.NaT, False)


def added_faults(watch: Watcher, frame: pd.DataFrame) -> dict[str, float]:
    quiet = frame[:QUIET_UNTIL]
    singles = [[name] for name in TEMPERATURES]

    def named(groups: list[list[str]], size: float, growth: str) -> int:
        return sum(first_alarm(watch, quiet, g, o, size, growth)[1] for g in groups for o in ONSETS)

    month = without_gland_step(frame[:MONTH_UNTIL])
    in_a_month = [first_alarm(watch, month, g, "2025-10-01", 5, "30D")[1] for g in singles]
    delays = [first_alarm(watch, quiet, g, o, 20, "2h")[0] for g in singles for o in FAST_ONSETS]
    minutes = pd.Series(pd.to_timedelta(delays)).dt.total_seconds().fillna(np.inf) / 60
    return {
        "in alarm, 1 to 20 October, %": 100 * watch(quiet).rows["2025-10-01":].mean(),
        "2 K over two days, of 39": named(singles, 2, "2D"),
        "5 K over a month, of 13": sum(in_a_month),
        "25 K over two days, of 39": named(singles, 25, "2D"),
        "windings 12 K, of 3": named([WINDINGS], 12, "2D"),
        "bearings 6 K, of 3": named([BEARINGS], 6, "2D"),
        "20 K in two hours, median minutes": minutes.median(),
    }


def temperatures(data: Path) -> tuple[str, pd.DataFrame]:
    frame = unit_2(data)[[LOAD, *TEMPERATURES]]
    table = {
        name: added_faults(build(frame[:TRAINED_UNTIL]), frame) for name, build in RIVALS.items()
    }
    caption = (
        "Pedras unit 2, 13 temperatures, trained until 1 October. The faults are added to real "
        "readings.\nA fault counts if the first event after its onset names it first."
    )
    return caption, pd.DataFrame(table)


def events_after(frame: pd.DataFrame, days: int) -> tuple[pd.DataFrame, float]:
    """Give the events after a baseline of so many days, and how many months follow it."""
    split = frame.index[0] + pd.Timedelta(days=days)
    model = tr.Monitor(LOAD).fit(frame[:split], progress=False)
    events = model.detect(frame, progress=False).events
    return events[events["end"] > split], (frame.index[-1] - split) / pd.Timedelta("30D")


def has_own_event(events: pd.DataFrame, name: str) -> bool:
    began = (events["start"] - pd.Timestamp(KNOWN[name])).between(
        pd.Timedelta(0), pd.Timedelta("3D")
    )
    return any(signals == [name] for signals in events["signals"][began])


def every_column(data: Path) -> tuple[str, pd.DataFrame]:
    frame, rows = unit_2(data), {}
    for days in BASELINE_DAYS:
        events, months = events_after(frame, days)
        own = {name: has_own_event(events, name) for name in KNOWN}
        rows[f"{days} days"] = {"events": len(events), "a month": len(events) / months, **own}
    caption = (
        "Pedras unit 2, every column: Monitor's events after the baseline, and whether each "
        "model-labelled change\nhas its own. The guide bearing's step lies within all baselines "
        "but the first two."
    )
    return caption, pd.DataFrame(rows).T
