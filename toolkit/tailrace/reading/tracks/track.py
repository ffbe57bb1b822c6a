"""A track: one signal as one table has it."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from tailrace.common.frames import Floats
from tailrace.common.notes import Note
from tailrace.reading.cells.numbers import PLAIN
from tailrace.reading.cells.numerals import Remark
from tailrace.reading.cells.text import Integers
from tailrace.reading.cells.units import factor
from tailrace.reading.tables.quality import Quality
from tailrace.reading.tracks.timeline import Rows


@dataclass
class Track:
    """Tracks of one clock hold the very same `times`, so that their signals share an index."""

    name: str
    unit: str
    times: Integers
    zone: dt.tzinfo | None
    values: Floats
    file: str = ""
    part: str = ""
    positional: bool = False  # the name says only where it stood
    in_analyzer: bool = False
    flags: NDArray[np.int8] | None = None
    notes: list[Note] = field(default_factory=list)


def apply_remarks(track: Track, remarks: list[Remark], codes: NDArray[np.uint8]) -> None:
    """Count the cells that were not plain numbers, and bring all to one unit."""
    if not codes.any():
        return
    remarked = codes[codes != PLAIN]  # usually few, and so quick to count
    counts = np.bincount(remarked, minlength=len(remarks))
    counts[PLAIN] = len(codes) - len(remarked)
    present = [(int(code), remarks[code], int(counts[code])) for code in np.flatnonzero(counts)]
    _settle_unit(track, present, codes)
    is_analogue = any(remark.switch for _, remark, _ in present) and _is_analogue(track.values)
    for code, remark, count in present:
        scale = factor(remark.unit, track.unit) if remark.unit else 1.0
        wording = remark.text
        if scale is None:
            wording = f"a number in {remark.unit}"
        elif remark.switch and is_analogue:
            wording = "a word for on or off"
        elif scale != 1:
            track.values[codes == code] *= scale
            message = f"Values in {remark.unit} were converted to {track.unit}."
            track.notes.append(Note("units", message, count=count))
        if wording:
            track.values[codes == code] = np.nan
            shown = f'"{wording}"' if remark.text else wording
            track.notes.append(Note("text", f"Cells with {shown} are missing.", count=count))


def _settle_unit(
    track: Track, present: list[tuple[int, Remark, int]], codes: NDArray[np.uint8]
) -> None:
    """Take the unit that most cells state, unless the header has one."""
    units: Counter[str] = Counter()
    for _, remark, count in present:
        if not (remark.blank or remark.text):
            units[remark.unit] += count
    if not track.unit:
        named = [unit for unit, _ in units.most_common() if unit]
        track.unit = named[0] if named and 2 * units[""] <= units.total() else ""
    if track.unit and units[track.unit] and (track.values[codes == PLAIN] != 0).any():
        message = f"Cells without a unit were taken to be in {track.unit}, like the others."
        track.notes.append(Note("units", message, count=units[""]))


def _is_analogue(values: Floats) -> bool:
    return bool((np.isfinite(values) & (values != 0) & (values != 1)).any())


def apply_quality(track: Track, quality: Quality, rows: Rows) -> None:
    """Make the samples that are not good missing, and count them by their label."""
    if not quality.bad.any():
        return
    codes = quality.labels.codes[rows]
    track.values[quality.bad[codes]] = np.nan
    counts = np.bincount(codes, minlength=len(quality.bad))
    for code in np.flatnonzero(quality.bad & (counts > 0)):
        message = f"Samples with {quality.title}={quality.labels.words[code]} are missing."
        track.notes.append(Note("quality", message, count=int(counts[code])))
