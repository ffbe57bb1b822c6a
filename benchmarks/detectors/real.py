"""The detectors on other people's labelled data."""

from pathlib import Path

import numpy as np
import pandas as pd

import tailrace as tr
from benchmarks.detectors.contenders import alarm_by_row, contender

SKAB_TRAINING_ROWS = 400
MACHINE_EVENTS = ["2013-12-11 06:00", "2013-12-16 17:25", "2014-01-28 13:55", "2014-02-08 14:30"]

Result = tuple[str, pd.DataFrame]


def skab(detectors: list[str], data: Path) -> Result:
    paths = sorted(data.glob("skab/*/*.csv"))
    files = [pd.read_csv(path, sep=";", index_col=0, parse_dates=True) for path in paths]
    faulty = np.concatenate([file["anomaly"][SKAB_TRAINING_ROWS:] > 0 for file in files])

    def alarms(name: str, file: pd.DataFrame) -> pd.Series:
        signals = file.drop(columns=["anomaly", "changepoint"])
        training, tested = signals[:SKAB_TRAINING_ROWS], signals[SKAB_TRAINING_ROWS:]
        model = contender(name, None, "16s", (4, 4)).fit(training, progress=False)
        return alarm_by_row(model.detect(tested, progress=False), tested.index)

    def figures(alarm: np.ndarray) -> dict[str, float]:
        return {
            "F1": 2 * (alarm & faulty).sum() / (alarm.sum() + faulty.sum()),
            "false alarms %": 100 * alarm[~faulty].mean(),
            "missed %": 100 * (~alarm[faulty]).mean(),
        }

    rows = {name: figures(np.concatenate([alarms(name, f) for f in files])) for name in detectors}
    rows["always alarming"] = figures(np.ones_like(faulty))
    caption = (
        f"SKAB, {len(files)} files: one model a file, trained on its first {SKAB_TRAINING_ROWS} "
        "rows; the other rows pooled.\nMonitor's defaults were chosen with 17 of SKAB's 34 files "
        "in view, so its figure on those is optimistic.\nOnly a run on all 34 compares with the "
        "published table."
    )
    return caption, pd.DataFrame(rows).T


def small_hydro(detectors: list[str], data: Path) -> Result:
    folder = data / "small-hydro-faults"
    frame = pd.read_csv(folder / "test.csv", index_col=0, parse_dates=True).sort_index()
    faults = pd.read_csv(folder / "faults.csv", parse_dates=["t"])["t"].sort_values()
    split = faults.iloc[len(faults) // 2]
    following = np.minimum(faults.searchsorted(frame.index), len(faults) - 1)
    ahead = pd.Series(faults.to_numpy()[following] - frame.index, frame.index)
    early, late = ahead > pd.Timedelta("6h"), ahead <= pd.Timedelta("1h")
    tested = frame.index > split

    rows = {}
    for name in detectors:
        model = contender(name, "V6", "80min", (4, 4)).fit(frame[early & ~tested], progress=False)
        found = model.detect(frame[tested], progress=False)
        alarm = alarm_by_row(found, frame.index[tested])
        summary = tr.evaluate(found, faults[faults > split], before="12h").summary
        rows[name] = {
            "faults": summary["faults"],
            "with an alarm before": summary["caught"],
            "median lead h": pd.Timedelta(summary["median_lead"]).total_seconds() / 3600,
            "in alarm % over 6 h before": 100 * alarm[early[tested]].mean(),
            "in the last hour": 100 * alarm[late[tested]].mean(),
        }
    caption = (
        "Small hydro plant: trained on the rows more than 6 h before the first half of the faults, "
        "tested on the second half.\nThe set holds only the 12 h before each fault. It has no "
        "healthy period, so it cannot show a false-alarm rate,\nand a detector that always alarms "
        "catches everything. Only a rise from the fourth column to the fifth is evidence."
    )
    return caption, pd.DataFrame(rows).T


def machine_temperature(detectors: list[str], data: Path) -> Result:
    path = data / "machine-temperature" / "machine_temperature_system_failure.csv"
    frame = pd.read_csv(path, index_col=0, parse_dates=True).sort_index(kind="stable")
    day = pd.Timedelta("1D")
    windows = [(time - day, time + day) for time in pd.to_datetime(MACHINE_EVENTS)]
    healthy = frame.index < windows[0][0]

    rows = {}
    for name in detectors:
        model = contender(name, None, "4h", (6, 8)).fit(frame[healthy], progress=False)
        summary = tr.evaluate(model.detect(frame[~healthy], progress=False), windows).summary
        rows[name] = {
            "caught of 4": summary["caught"],
            "other events": summary["false_events"],
            "other time in alarm %": 100 * summary["false_alarm_rate"],
        }
    caption = (
        "Machine temperature: trained on the week before the first event; an alarm within a day "
        "of an event catches it.\nOne signal and no load cannot show blame, groups or load "
        "correction, and four events give no rate."
    )
    return caption, pd.DataFrame(rows).T
