"""Codes for "no value" in data that was not cleaned. One of them would blind a model."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from tailrace.common.chunks import map_chunks
from tailrace.common.frames import Floats
from tailrace.common.notes import Note
from tailrace.common.sentinels import USUAL_SENTINELS, could_be_readings, is_sentinel
from tailrace.detectors.fixed_limits import FixedLimit
from tailrace.detectors.readings import Readings

_SMALLEST_CODE = min(abs(code) for code in USUAL_SENTINELS)


def sentinel_codes(values: Floats) -> list[float]:
    """List the usual codes for "no value" that cannot be readings of this signal.

    Settling this in training keeps a row's fate from depending on later rows.
    """
    codes = np.array(USUAL_SENTINELS, dtype=float)
    return [float(code) for code in codes[~could_be_readings(codes, values)]]


def without_those_near(
    codes: Mapping[str, list[float]], limits: Iterable[FixedLimit]
) -> dict[str, list[float]]:
    """Drop the codes near a fixed limit: whoever set that expects such readings."""
    kept = dict(codes)
    for limit in limits:
        kept[limit.signal] = [
            code
            for code in kept.get(limit.signal, [])
            if not any(0.5 < level / code < 2 for level in limit.levels)
        ]
    return kept


def without_sentinels(
    readings: Readings, codes: Mapping[str, list[float]], notes: list[Note]
) -> Readings:
    """Turn each signal's codes into missing values, with a note."""
    names, columns = readings.signals, dict(readings.columns)

    def mend(piece: slice) -> Note | None:
        (name,) = names[piece]
        values = columns[name]
        suspects = np.flatnonzero((values >= _SMALLEST_CODE) | (values <= -_SMALLEST_CODE))
        marked = suspects[is_sentinel(values[suspects], codes.get(name, []))]
        if not len(marked):
            return None
        columns[name] = values.copy()
        columns[name][marked] = np.nan
        message = (
            f'"{name}" has {len(marked):,} codes for "no value", such as {values[marked[0]]:g}; '
            "they count as missing."
        )
        return Note("sentinel", message, str(name), count=len(marked))

    notes.extend(filter(None, map_chunks(mend, len(names), size=1)))
    return replace(readings, columns=columns)
