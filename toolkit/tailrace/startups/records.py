"""Whatever is handed to `find_startups`, as records: signals that share one stretch of time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from tailrace.common.errors import InputError, require_signals
from tailrace.common.frames import time_index, units_of
from tailrace.common.progress import Report
from tailrace.export import Export, read
from tailrace.reading.raw import INVENTED
from tailrace.startups.recordings import Recording


@dataclass(frozen=True, eq=False)
class Record:
    """The recordings by their roles, such as "power", and the name of where they came from.

    `notes` are the reader's, where nobody else has seen them because a file was given.
    """

    signals: dict[str, Recording]
    units: dict[str, str]
    zone: Any = None
    name: str = ""
    notes: pd.DataFrame | None = None

    @property
    def end(self) -> int:
        return max(signal.end for signal in self.signals.values())

    def time(self, nanoseconds: int) -> pd.Timestamp:
        return pd.Timestamp(nanoseconds, tz=self.zone)


def overlaps_itself(export: Export) -> bool:
    """Tell whether several files gave the same signals, each in seconds from its own beginning."""
    files = export.files
    if "time format" not in files or len(files) < 2:
        return False
    elapsed = files["time format"].astype(str).str.startswith("elapsed")
    repeated = any(signal.index.has_duplicates for signal in export.signals.values())
    return bool(elapsed.all() and files["signals"].sum() > len(export.signals) and repeated)


def records_of(
    data: Any, roles: Mapping[str, str], report: Report, name: str = ""
) -> Iterator[Record]:
    """Give the records in a table, an export, a file or a folder, or in a list or dict of these."""
    if isinstance(data, pd.DataFrame):
        time_index(data, ascending=True)
        require_signals(roles.values(), data.columns, name or "Finding starts")
        yield _record(
            {signal: data[signal] for signal in roles.values()}, units_of(data), roles, name
        )
    elif isinstance(data, Export):
        yield _from_export(data, roles, name)
    elif isinstance(data, Mapping):
        for key, each in data.items():
            yield from records_of(each, roles, report, str(key))
    elif isinstance(data, list | tuple) and all(isinstance(d, pd.DataFrame | Export) for d in data):
        for each in data:
            yield from records_of(each, roles, report)
    elif isinstance(data, str | PathLike | list | tuple):
        yield from _from_files(data, roles, report, name)
    else:
        raise InputError(
            f"Starts cannot be found in a {type(data).__name__}. Give a DataFrame with power and "
            "gate, what tailrace.read() returns, or a folder."
        )


def _from_files(
    source: Any, roles: Mapping[str, str], report: Report, name: str
) -> Iterator[Record]:
    def with_notes(export: Export, name: str) -> Record:
        notes = export.notes[export.notes["signal"].isin(["", *roles.values()])]
        return replace(_from_export(export, roles, name), notes=notes)

    export = read(source, progress=report)
    if not overlaps_itself(export):
        yield with_notes(export, name)
        return
    names = list(export.files["file"].unique())
    for each in source if isinstance(source, list | tuple) else [source]:
        if hasattr(each, "seek"):
            each.seek(0)
        for file in [each] if hasattr(each, "read") else _files_in(Path(each), names):
            label = Path(getattr(file, "name", "")).name
            yield with_notes(read(file, progress=False), label)


def _files_in(path: Path, names: list[str]) -> list[Path]:
    """Give the files that were read for a file, a folder or a pattern."""
    folder = path if path.is_dir() else path.parent
    found = [] if path.is_file() else [folder / name for name in names if (folder / name).is_file()]
    return found or [path]


def _from_export(export: Export, roles: Mapping[str, str], name: str) -> Record:
    if overlaps_itself(export):
        raise InputError(
            "These files each count time from zero, so read together they lie on top of one "
            "another. Give find_startups the folder itself, or a list with one export a file."
        )
    require_signals(roles.values(), export.signals, name or "Finding starts")
    signals = {signal: export.signals[signal] for signal in roles.values()}
    for signal in signals.keys() & export.flags.keys():
        signals[signal] = signals[signal].mask((export.flags[signal] == INVENTED).to_numpy())
    return _record(signals, export.units, roles, name)


def _record(
    signals: Mapping[str, pd.Series], units: Mapping[str, str], roles: Mapping[str, str], name: str
) -> Record:
    return Record(
        {role: Recording.of(signals[signal]) for role, signal in roles.items()},
        {role: units.get(signal, "") for role, signal in roles.items()},
        time_index(signals[roles["power"]]).tz,
        name,
    )
