"""The leak warning: a cooler whose cold air leaves the band around the others'."""

from dataclasses import dataclass
from math import exp, isnan, nan
from statistics import NormalDist, fmean, median

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats, Stamps, runs
from tailrace.common.notes import Note
from tailrace.coolers.record import DAY, Record, means, starts_of
from tailrace.coolers.sensors import ZERO_CELSIUS, balanced_mean, thinned, typical
from tailrace.coolers.settings import LeakSettings

_HOUR = DAY // 24
_LEAST_WIDTH = 1.5  # K
_SIGMAS = 4.5
_MEMORY = 10 * DAY
_SAME_EVENT = 6 * _HOUR


@dataclass(frozen=True, eq=False)
class Band:
    """Each cooler's cold air in °C, its deviation from the band's middle, and the half-width."""

    kind: str
    cold: pd.DataFrame
    deviation: pd.DataFrame
    width: pd.Series


def find_leaks(
    record: Record, settings: LeakSettings, cleanings: Stamps, notes: list[Note]
) -> tuple[Band, pd.DataFrame]:
    """Draw the band, and list the times at which a cooler stayed outside it."""
    kind, width = settings.band, settings.band_width
    alive = np.flatnonzero(~np.isnan(record.cold).all(axis=1))
    cold, names = record.cold[alive], [record.roles.cold[at] for at in alive]
    mean = balanced_mean(cold)
    deviation = cold - mean
    half: float | Floats
    if len(cold) < 2:
        message = "The leak warning compares coolers, and needs two working cold-air sensors."
        notes.append(Note("no leak warning", message))
        half = nan
    elif kind == "siblings":
        deviation, half = _from_siblings(deviation, record.warm - mean, record, width, cleanings)
    elif kind == "sd":
        half = width or 2 * float(pd.Series(mean).std())
    else:
        half = width or 0.01 * (mean + ZERO_CELSIUS)
    halves = np.broadcast_to(half, mean.shape)

    release = 0.5 if kind == "siblings" else 1.0
    found = [
        (at, *event)
        for at, own in enumerate(deviation)
        for event in _excursions(
            own / np.where(halves > 0, halves, nan), record, settings.persistence, release
        )
    ]
    if len(cold) == 2 and found:
        found = [event for event in found if _cooler_that_moved(cold, event[1], record) == event[0]]
        message = "Of two coolers, a leak is put down to the one whose air moved more at its start."
        notes.append(Note("two coolers", message))

    times = record.times(record.stamps).rename("time")
    band = Band(
        kind,
        pd.DataFrame(cold.T, times, names, copy=False),
        pd.DataFrame(deviation.T, times, names, copy=False),
        pd.Series(halves, times),
    )
    return band, _events(sorted(found, key=lambda event: event[1]), names, deviation, record)


def _from_siblings(
    offsets: Floats, heat: Floats, record: Record, width: float | None, cleanings: Stamps
) -> tuple[Floats, float]:
    """Give each cooler's departure from its own recent place among the others, and its limit."""
    # Changes over some hours show the load's effect and the noise; a step spoils few of them.
    rows = np.flatnonzero(~np.isnan(offsets).all(axis=0))
    lag = max(1, min(6 * _HOUR // record.step, len(rows) // 20))
    early, late = thinned(rows[:-lag]), thinned(rows[lag:])
    changes, heat_changes = offsets[:, late] - offsets[:, early], heat[late] - heat[early]
    clear = np.abs(heat_changes) > 3
    if clear.sum() > 0.03 * len(clear) + 10:
        slopes = np.nan_to_num([[typical(own[clear] / heat_changes[clear])] for own in changes])
        changes = changes - slopes * heat_changes
        offsets = offsets - slopes * pd.Series(heat).ffill().bfill().to_numpy()

    # Of two coolers, each shows only half of their difference against the middle.
    gain = 2 if len(offsets) == 2 else 1
    # Estimate the noise from a high quantile, but one that a single step cannot raise.
    share = max(0.8, min(0.98, 1 - 2 * lag / len(rows)))
    tail = typical(np.abs(changes - _middle(changes)).ravel(), share)
    noise = gain * tail / NormalDist(0, np.sqrt(2)).inv_cdf((1 + share) / 2)
    half = width or float(np.fmax(_LEAST_WIDTH, _SIGMAS * noise))
    departure = offsets - _usual_offsets(offsets, record.stamps, rows[0], half / gain, cleanings)
    return gain * (departure - _middle(departure)), half


def _usual_offsets(
    offsets: Floats, stamps: Stamps, first: int, half: float, cleanings: Stamps
) -> Floats:
    """Follow each offset from day to day, but hold it while its cooler is outside the band."""
    days = (stamps - stamps[first]) // DAY
    pauses = np.searchsorted(stamps, [cleanings, cleanings + DAY])
    # The first hours, at the start and after a cleaning, set the offsets anew.
    fresh = np.append(pauses[1][pauses[1] < len(stamps)], first)
    learnt = np.searchsorted(stamps, stamps[fresh] + 6 * _HOUR)
    firsts = np.unique(np.concatenate([starts_of(days), fresh, learnt, pauses[0]]))
    firsts = firsts[firsts < len(stamps)]

    usual, levels, seen, before = [], [nan] * len(offsets), 0, int(stamps[0])
    restarts = {
        int(start): [typical(own) for own in offsets[:, start:end]]
        for start, end in zip(fresh, learnt, strict=True)
    }
    pieces = zip(
        firsts.tolist(), stamps[firsts].tolist(), means(offsets, firsts).T.tolist(), strict=True
    )
    for row, time, today in pieces:
        if row in restarts:
            levels, seen = restarts[row], 0
        levels = [new if isnan(old) else old for old, new in zip(levels, today, strict=True)]
        usual.append(levels)
        gaps = [new - old for old, new in zip(levels, today, strict=True)]
        if known := [gap for gap in gaps if not isnan(gap)]:
            seen, middle = seen + 1, median(known)
            # Take the common change from coolers inside the band, so that a leak moves no other.
            shared = fmean([gap for gap in known if abs(gap - middle) < half] or known)
            weight = max(1 / (seen + 1), min(0.5, 1 - exp((before - time) / _MEMORY)))
            levels = [
                old + weight * (gap - shared) if abs(gap - middle) < half else old
                for old, gap in zip(levels, gaps, strict=True)
            ]
            before = time
    by_row = np.repeat(np.array(usual).T, np.diff(firsts, append=len(stamps)), axis=1)
    for start, end in pauses.T:
        by_row[:, start:end] = nan
    return by_row


def _middle(values: Floats) -> Floats:
    """Give each column's median, skipping NaN; many times quicker than `np.nanmedian`."""
    ranked = np.sort(values, axis=0)
    count = np.count_nonzero(~np.isnan(values), axis=0)
    columns = np.arange(values.shape[1])
    return np.asarray((ranked[(count - 1) // 2, columns] + ranked[count // 2, columns]) / 2)


def _excursions(
    score: Floats, record: Record, persistence: pd.Timedelta, release: float
) -> list[tuple[int, int, int | None]]:
    """Give the rows at which each stay beyond 1 began, was raised, and fell below `release`."""
    rows = np.flatnonzero(~np.isnan(score))
    size = np.abs(score[rows])
    # Persistence needs two rows at least, however long a row is.
    needed = max(2, -(-persistence.value // record.step)) if persistence else 1
    firsts, ends = runs(size > 1)
    firsts = firsts[ends - firsts >= needed]
    if not len(firsts):
        return []
    releases = runs(size > release)[1]
    events: list[tuple[int, int, int | None]] = []
    for first, end in zip(
        firsts, releases[np.searchsorted(releases, firsts, "right")], strict=True
    ):
        start, raised = int(rows[first]), int(rows[first + needed - 1])
        if events:
            over = events[-1][2]
            if over is None or record.stamps[start] - record.stamps[over] < _SAME_EVENT:
                start, raised, _ = events.pop()
        events.append((start, raised, int(rows[end]) if end < len(rows) else None))
    return events


def _cooler_that_moved(cold: Floats, start: int, record: Record) -> int:
    reach = max(2, _HOUR // 3 // record.step)
    before, after = cold[:, max(start - 2 * reach, 0) : start + 1], cold[:, start : start + reach]
    moves = [abs(typical(new) - typical(old)) for old, new in zip(before, after, strict=True)]
    return int(np.argmax(moves))


def _events(
    found: list[tuple[int, int, int, int | None]],
    names: list[str],
    deviation: Floats,
    record: Record,
) -> pd.DataFrame:
    never = np.iinfo(np.int64).min  # NaT

    def times(rows: list[int | None]) -> pd.DatetimeIndex:
        stamps = [never if row is None else record.seen[row] for row in rows]
        return record.times(np.array(stamps, dtype=np.int64))

    sizes = [typical(deviation[at, start:end]) for at, start, _, end in found]
    return pd.DataFrame(
        {
            "cooler": pd.Index(names)[[event[0] for event in found]],
            "start": times([event[1] for event in found]),
            "raised": times([event[2] for event in found]),
            "end": times([event[3] for event in found]),
            "deviation": np.array(sizes, dtype=float),
        }
    )
