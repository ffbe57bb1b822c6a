"""The pass over all files: small ones side by side, large ones in turn."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import pandas as pd
import pyarrow as pa

from tailrace.common.progress import Report, portion, silent
from tailrace.reading.containers.opening import grids, name_of
from tailrace.reading.containers.sources import SMALL_BYTES, File
from tailrace.reading.errors import NoClockError, NoSamplesError, naming_file
from tailrace.reading.options import Options
from tailrace.reading.tables.table import Table, scan

_MOST_THREADS = 4
_WORTH_A_THREAD = 200_000  # bytes; smaller files only make threads queue for the interpreter


@dataclass
class Scan:
    """The tables of one file, and why any part of it gave none."""

    name: str
    found: bool  # in a folder or an archive, where a file without samples is no error
    tables: list[Table] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)


def scan_files(files: list[File | pd.DataFrame], options: Options, report: Report) -> list[Scan]:
    """Scan files in their order. Progress is reported from the caller's thread only."""
    jobs = list(zip(files, _distinct_names(files), strict=True))
    sizes = [1 + (file.size if isinstance(file, File) else 8 * file.size) for file in files]
    scans, done, total = [], 0, sum(sizes)
    pool = ThreadPoolExecutor(min(pa.cpu_count(), _MOST_THREADS))
    try:
        ahead = [
            pool.submit(_scan, *job, options, silent)
            if len(jobs) > 1 and _WORTH_A_THREAD < size < SMALL_BYTES
            else None
            for job, size in zip(jobs, sizes, strict=True)
        ]
        for (file, name), size, future in zip(jobs, sizes, ahead, strict=True):
            share = portion(report, done / total, (done + size) / total)
            share(0, f"Reading {name}")
            scans.append(future.result() if future else _scan(file, name, options, share))
            done += size
    finally:
        pool.shutdown(cancel_futures=True)
    return scans


def _scan(file: File | pd.DataFrame, name: str, options: Options, report: Report) -> Scan:
    result = Scan(name, found=isinstance(file, File) and file.found)
    with naming_file(name):
        sheets = grids(file, options)
    if not sheets:
        result.refusals.append(f"{name}: it has no sheet, so there are no samples. Save it again.")
    for at, grid in enumerate(sheets):
        grid.sheet = grid.sheet if len(sheets) > 1 else ""
        share = portion(report, at / len(sheets), (at + 1) / len(sheets))
        try:
            with naming_file(f"{name} [{grid.sheet}]" if grid.sheet else name):
                result.tables += scan(grid, name, options, share)
        except (NoSamplesError, NoClockError) as error:
            if isinstance(error, NoClockError) and not grid.sheet:
                raise
            result.refusals.append(str(error))
    return result


def _distinct_names(files: list[File | pd.DataFrame]) -> list[str]:
    """Number files of one name, such as the same export from two folders."""
    seen: Counter[str] = Counter()
    names = []
    for name in map(name_of, files):
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names
