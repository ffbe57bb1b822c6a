"""Holding a detector's alarms against a log of known faults."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from io import BytesIO, StringIO
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError, quoted
from tailrace.common.frames import Mask, runs, time_index
from tailrace.common.notes import Note, notes_table
from tailrace.common.times import (
    Duration,
    Moment,
    Period,
    duration,
    moment,
    nanoseconds,
    typical_step,
    within,
)
from tailrace.detectors.clock import observed_time
from tailrace.detectors.detection import Detection
from tailrace.detectors.event_alarms import EventAlarms, Span
from tailrace.reading.containers.decoding import Text
from tailrace.reading.containers.sources import File

MONTH = pd.Timedelta("365.25D") / 12

FaultLog = pd.DataFrame | pd.Series | str | PathLike[str] | Iterable[Moment | Period]

_HEADER = re.compile(r'^(.*[,;\t])?[ "]*start[ "]*([,;\t]|$)', re.IGNORECASE | re.MULTILINE)

_FORMS = (
    'Give a table with a column "start", a list of times or of periods such as '
    "verdicts.confirmed, or a true/false Series on the data's times."
)


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """How a detector did.

    Attributes
    ----------
    faults
        A row a fault: start, end, `caught`, `first_alarm`, `delay` after its start, `lead`
        before its end, the signal `blamed` first, and whether that is the `right_signal`.
    false_events
        The events that no fault explains, dismissed ones included. A fault explains those that are
        in alarm during it, unless they began earlier and name none of its `signals`.
    summary
        `faults`, `caught`, `median_lead`, `median_delay`, `right_signal` (a share of those
        caught), `false_events`, `false_alarms_a_month`, `time_in_alarm` (a share of all scored
        rows), and row by row `f1` and `false_alarm_rate` (a share of the healthy scored rows).
        In the rate a month, events that are parts of one alarm count once.
    notes
        The entries of the log that could not be used as they stand.
    """

    faults: pd.DataFrame
    false_events: pd.DataFrame
    summary: pd.Series
    notes: pd.DataFrame

    def __repr__(self) -> str:
        s = self.summary
        return (
            f"{s['caught']} of {s['faults']} faults caught; "
            f"{s['false_alarms_a_month']:.1f} false alarms a month; "
            f"F1 {s['f1']:.2f} with {s['false_alarm_rate']:.1%} of healthy rows in alarm"
        )

    def _repr_html_(self) -> str:
        return summary_html(repr(self), faults=self.faults, notes=self.notes)


def evaluate(
    found: Detection,
    faults: FaultLog,
    *,
    before: Duration = "0s",
    after: Duration = "0s",
    since: Moment | None = None,
) -> Evaluation:
    """Compare a detection with what is known to have gone wrong.

    Parameters
    ----------
    found
        Any detector's result.
    faults
        A DataFrame with `start`, and optionally `end` (missing if never repaired) and `signals`
        (a list, or names parted by semicolons); or the path of a CSV file with those columns;
        or a list of times, or of starts and ends; or a true/false Series that labels rows.
        A fault with only a time ends at that time.
    before
        An alarm this long before a fault's start still counts for it. A log of failure times,
        rather than of periods, needs this.
    after
        Alarms this long after a fault's end count neither for it nor as false.
    since
        Ignore earlier rows and faults; usually the end of the training.

    Returns
    -------
    Evaluation
        The outcome for each fault, the false events, and the figures that sum them up.

    Examples
    --------
    >>> evaluate(found, [("2024-03-04", "2024-03-20")]).summary["caught"]  # doctest: +SKIP
    1
    """
    if not isinstance(found, Detection):
        raise InputError("evaluate() takes a detector's result. Pass model.detect(data).")
    index = time_index(found.score)
    early, late = duration(before, "before", zero=True), duration(after, "after", zero=True)
    considered = within(index, [(since, None)])
    if not considered.any():
        raise InputError(f"There is no row from {since} on: the data ends at {index.max()}.")
    first, last = index[considered].min(), index[considered].max()
    log = _fault_table(faults, index)
    covered = (log["end"] >= first) & (log["start"] - early <= last)
    log = log[covered].reset_index(drop=True)
    notes = _log_notes(log, int((~covered).sum()), found.contributions.columns)
    windows = list(zip(log["start"] - early, log["end"], strict=True))

    alarm = found.alarm.to_numpy() & considered
    excused = [(start, end + late) for start, end in windows]
    alarms = EventAlarms.of(found, considered)
    outcomes, explained = [], np.zeros(len(found.events), dtype=bool)
    for window, period, start, signals in zip(
        windows, excused, log["start"], log["signals"], strict=True
    ):
        unrelated = alarms.unrelated(window[0], signals)
        outcomes.append(_outcome(alarms, unrelated, window, start, signals))
        explained |= alarms.touching(period, ~unrelated)
    columns = ["caught", "first_alarm", "delay", "lead", "blamed", "right_signal"]
    table = log[["start", "end"]].join(pd.DataFrame(outcomes, columns=columns))
    spans = dict.fromkeys(["delay", "lead"], "timedelta64[ns]")
    table = table.astype(spans | {"caught": bool, "first_alarm": log["start"].dtype})

    is_false = ~explained & (found.events["end"] >= first).to_numpy()
    events, false_alarms = found.events[is_false], len(set(alarms.calls[is_false]))

    scored = found.score.notna().to_numpy() & considered
    faulty = within(index, windows) & considered
    healthy = considered & ~within(index, excused)
    hits, false_rows = (alarm & faulty).sum(), (alarm & healthy).sum()
    summary = {
        "faults": len(table),
        "caught": int(table["caught"].sum()),
        "median_lead": table["lead"].median(),
        "median_delay": table["delay"].median(),
        "right_signal": table["right_signal"].astype(float).mean(),
        "false_events": len(events),
        "false_alarms_a_month": _ratio(false_alarms, _months(found, healthy)),
        "time_in_alarm": _ratio(alarm.sum(), scored.sum()),
        "f1": _ratio(2 * hits, hits + false_rows + (faulty & scored).sum()),
        "false_alarm_rate": _ratio(false_rows, (healthy & scored).sum()),
    }
    figures = pd.Series(summary, name=found.detector, dtype=object)
    return Evaluation(table, events, figures, notes_table(notes))


def read_fault_log(source: str | PathLike[str] | BytesIO) -> pd.DataFrame:
    """Read a CSV file of faults in any encoding, leaving its cells as text."""
    try:
        content = source.getvalue() if isinstance(source, BytesIO) else Path(source).read_bytes()
        decoded = Text(File("The fault log", lambda: BytesIO(content), len(content)), None)
        if decoded.is_binary:
            raise ValueError('it is no text. Save it as "CSV UTF-8".')
        text = b"".join(block for block, _ in decoded.blocks(2**20)).decode()
        text = re.sub(r"\r\n?", "\n", text)
        if header := _HEADER.search(text):  # titles may stand above it
            text = text[header.start() :]
        separator = next((mark for mark in "\t;" if mark in text.partition("\n")[0]), ",")
        table = pd.read_csv(StringIO(text), sep=separator, dtype=str)
    except (OSError, ValueError) as error:
        raise InputError(f"The fault log cannot be read as CSV: {error}") from error
    if table.shape[1] == 1 and str(table.columns[0])[:4].isdecimal():
        raise InputError('The fault log has no header. Add a first line that says "start".')
    return table


def _as_table(faults: FaultLog) -> pd.DataFrame:
    """Bring any form of the log to a row a fault."""
    if isinstance(faults, str | PathLike):
        faults = read_fault_log(faults)
    if isinstance(faults, pd.DataFrame):
        names = ["start"] if faults.shape[1] == 1 else [str(n).strip().lower() for n in faults]
        return faults.set_axis(names, axis=1).dropna(how="all")  # Excel leaves empty rows
    if isinstance(faults, pd.Series) and pd.api.types.is_numeric_dtype(faults):
        times = time_index(faults, ascending=True)
        firsts, past_ends = runs(faults.fillna(0).to_numpy() != 0)
        return pd.DataFrame({"start": times[firsts], "end": times[past_ends - 1]})
    if not isinstance(faults, Iterable):
        raise InputError(f"A {type(faults).__name__} is no fault log. {_FORMS}")
    pairs = [entry if isinstance(entry, tuple | list) else (entry, entry) for entry in faults]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"An entry of the fault log is neither a time nor a period. {_FORMS}")
    return pd.DataFrame(pairs, columns=["start", "end"])


def _fault_table(log: FaultLog, index: pd.DatetimeIndex) -> pd.DataFrame:
    """Give the log's start, end and signals, on the data's clock."""
    faults = _as_table(log)
    if "start" not in faults:
        raise InputError('The fault log needs a column "start", and may have "end" and "signals".')
    if len(faults) and pd.api.types.is_numeric_dtype(faults["start"]):
        raise InputError(f"The fault log holds numbers where times belong. {_FORMS}")

    starts = [moment(start, index) for start in faults["start"]]
    ends = [
        max(start, index.max()) if pd.isna(end) else moment(end, index)
        for start, end in zip(starts, faults.get("end", starts), strict=True)
    ]
    signals = [
        [name.strip() for name in entry.split(";")] if isinstance(entry, str) else entry
        for entry in faults.get("signals", [None] * len(faults))
    ]
    kind = index.as_unit("ns").dtype
    return pd.DataFrame(
        {
            "start": pd.Series(starts, dtype=kind),
            "end": pd.Series(ends, dtype=kind),
            "signals": pd.Series(signals, dtype=object),
        }
    )


def _log_notes(log: pd.DataFrame, outside: int, watched: pd.Index) -> list[Note]:
    notes = []
    if outside:
        message = f"Left out for lying outside the rows evaluated: {counted(outside, 'fault')}."
        notes.append(Note("outside", message, count=outside))
    named = log["signals"].explode().dropna().unique()
    if unknown := [name for name in named if name not in watched]:
        message = f"The log names {quoted(unknown)}, which the detector does not watch."
        notes.append(Note("unwatched", message, count=len(unknown)))
    return notes


def _outcome(
    alarms: EventAlarms,
    unrelated: Mask,
    window: Span,
    start: pd.Timestamp,
    signals: object,
) -> tuple[object, ...]:
    first, end, found = alarms.first(window, ~unrelated), window[1], alarms.found
    if first is None:
        return False, None, None, None, None, None
    ranking, standing = found.blame(first, end).index, unrelated & (found.events["end"] >= first)
    earlier = [names[0] for names in found.events["signals"][standing]]
    blamed = next((name for name in ranking if name not in earlier), ranking[0])
    right = blamed in signals if isinstance(signals, list | tuple) and signals else None
    return True, first, first - start, end - first, blamed, right


def _months(found: Detection, rows: Mask) -> float:
    """Count calendar time with data, stops included."""
    stamps = nanoseconds(found.score.index)
    clock = observed_time(np.sort(stamps[rows]), typical_step(np.sort(stamps)))
    return float(clock[-1] / MONTH.value) if len(clock) else 0.0


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan
