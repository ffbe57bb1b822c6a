"""The way in: from sources to one Export."""

import io
from pathlib import Path
from typing import Any

import pandas as pd

from tailrace._errors import InputError
from tailrace._progress import Progress
from tailrace.reading.export import Export


def _text(source: Any) -> str:
    content = source.read() if hasattr(source, "read") else Path(source).read_bytes()
    return content if isinstance(content, str) else content.decode("utf-8-sig", "replace")


def preview(source: Any, lines: int = 30) -> str:
    """Give the first raw lines of one file."""
    text = _text(io.BytesIO(source) if isinstance(source, bytes) else source)
    return "\n".join(text.splitlines()[:lines])


def _signals(source: Any) -> dict[str, pd.Series]:
    text = _text(source).removeprefix("sep=;").lstrip()
    delimiter = max(";,\t", key=text.partition("\n")[0].count)
    table = pd.read_csv(io.StringIO(text), sep=delimiter, dtype=str)
    if "Date 1" in table:
        clocks = {table.columns[at + 5]: table.columns[at] for at in range(0, table.shape[1], 7)}
        table, layout = table[::-1], "%m/%d/%Y, %I:%M:%S %p"
    else:
        clocks, layout = dict.fromkeys(table.columns[1:], table.columns[0]), "ISO8601"
    signals = {}
    for name, clock in clocks.items():
        rows = table[table[clock].notna()]
        index = pd.DatetimeIndex(pd.to_datetime(rows[clock], format=layout)).as_unit("ns")
        values = pd.to_numeric(rows[name].str.replace(",", "."), errors="coerce")
        signals[name] = pd.Series(values.to_numpy(float), index).sort_index(kind="stable")
    return signals


def read(
    source: Any,
    *,
    dayfirst: bool | None = None,
    timezone: str | None = None,
    names: list[str] | dict[str, str] | None = None,
    progress: Progress = True,
) -> Export:
    """Read Analyzer exports and plain tables whose first column is the time."""
    parts: dict[str, list[pd.Series]] = {}
    for file in source if isinstance(source, list) else [source]:
        try:
            for name, signal in _signals(file).items():
                parts.setdefault(name, []).append(signal)
        except (ValueError, OSError) as error:
            raise InputError(f"{getattr(file, 'name', file)}: {error}") from error
    renamed = dict(zip(parts, names, strict=True)) if isinstance(names, list) else names or {}
    return Export(
        {renamed.get(name, name): pd.concat(part).sort_index() for name, part in parts.items()}
    )
