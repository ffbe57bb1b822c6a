"""Finding every synchronisation in a unit's records."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tailrace.common.display import counted
from tailrace.common.errors import InputError, quoted
from tailrace.common.frames import Floats
from tailrace.common.notes import Note, notes_table
from tailrace.common.numbers import positive, share
from tailrace.common.progress import Progress, portion, reporting
from tailrace.preparing.states import garbled
from tailrace.startups.attempts import Attempt, failed_attempts
from tailrace.startups.checks import COARSEST_STEP
from tailrace.startups.cutting import Cut
from tailrace.startups.recordings import noise_of
from tailrace.startups.records import Record, records_of
from tailrace.startups.running import Run, RunFinder, closed_on_load
from tailrace.startups.starts import Startup, Startups

RATING_ASSUMED = "rated power"
"""The kind of the note which says that the rating was not given."""


def find_startups(
    data: Any,
    power: str,
    gate: str,
    rated_power: float | None = None,
    *,
    full_gate: float | None = None,
    breaker: str | None = None,
    head: str | None = None,
    threshold: float = 0.05,
    on_change: bool | None = None,
    progress: Progress = True,
) -> Startups:
    """Find every start of one unit, and align each on its synchronisation.

    Parameters
    ----------
    data
        A DataFrame, regular or not; an Export; or a file or folder to read. Records with clocks
        of their own, such as files that each count from zero, come as a list or dict of these.
    power, gate
        The names of the active power and of the guide vanes' opening.
    rated_power
        In the unit of the power signal. By default the highest power that the data holds.
    full_gate
        The gate's reading when fully open. By default 100 or 1, whichever fits the readings.
    breaker
        The name of a signal that is high while the generator breaker is closed. Without one,
        power is traced back to where it leaves its resting level.
    head
        The name of the head, in any unit. Envelopes then correct for it.
    threshold
        The share of the rating by which power must rise to count as a start.
    on_change
        Whether the signals are stored only when they change, so that a silence is no gap.
        By default this is read from the data.
    progress
        False for silence, or a function to call with the share done and the activity.

    Returns
    -------
    Startups
        It may be empty, and then says why.
    """
    roles = _roles(power=power, gate=gate, breaker=breaker, head=head)
    threshold = positive("threshold", share("threshold", threshold, most=0.5))
    rated_power = None if rated_power is None else positive("rated_power", rated_power)
    full_gate = None if full_gate is None else positive("full_gate", full_gate)

    notes: list[Note] = []
    runs, cuts = [], []
    with reporting(progress) as report:
        records = list(records_of(data, roles, portion(report, 0, 0.7)))
        units = _shared_units(records, roles)
        rating = _rating(records, rated_power, power, notes)
        for done, record in enumerate(records):
            report(0.7 + 0.3 * done / len(records), "Finding starts")
            runs.append(runs_in(record, rating, threshold))
            cuts += cuts_of(record, runs[-1], rating)
    if breaker is not None and cuts:
        notes += _check_breaker(records, runs, rating, breaker)
    full_gate = full_gate or _full_gate(records, cuts, gate, notes)
    silent = stored_on_change(cuts) if on_change is None else (on_change, on_change)
    starts = [cut.finished(full_gate, silent) for cut in cuts]
    failed = [
        attempt
        for record, found in zip(records, runs, strict=True)
        for attempt in failed_attempts(record, found, rating, full_gate)
    ]

    for name, is_silent in zip((power, gate), silent, strict=True):
        if is_silent and on_change is None:
            message = "It seems to be stored on change, so its values hold between samples."
            notes.append(Note("stored on change", f"{message} on_change= changes that.", name))
    notes += _remarks(starts, sum(map(len, runs)) - len(starts), roles, threshold * rating)
    of_reading = [record.notes for record in records if record.notes is not None]
    return Startups(
        tuple(starts),
        tuple(range(len(starts))),
        pd.DataFrame(failed, columns=list(Attempt._fields)),
        pd.concat([*of_reading, notes_table(notes)], ignore_index=True),
        rating,
        full_gate,
        threshold,
        units,
    )


def runs_in(record: Record, rating: float, threshold: float) -> list[Run]:
    """Find a record's runs, by its breaker if it has one."""
    finder = RunFinder(record.signals["power"], rating, threshold)
    breaker = record.signals.get("breaker")
    return finder.by_power() if breaker is None else finder.by_breaker(breaker)


def cuts_of(record: Record, runs: list[Run], rating: float) -> list[Cut]:
    """Cut out the beginnings of those runs that have one on record."""
    return [Cut.of(record, run, run.sync, rating) for run in runs if run.sync is not None]


def stored_on_change(cuts: list[Cut]) -> tuple[bool, bool]:
    """Tell, by most of the starts, whether power and whether the gate is stored on change."""
    votes = np.array([cut.stored_on_change() for cut in cuts[:: len(cuts) // 50 + 1]]).reshape(
        -1, 2
    )
    power, gate = 2 * votes.sum(axis=0) > len(votes)
    return bool(power), bool(gate)


def _roles(**named: str | None) -> dict[str, str]:
    for role, name in named.items():
        if isinstance(name, list) or (name is None and role in ("power", "gate")):
            raise InputError(f"{role}={name!r} must be the name of one signal.")
    roles = {role: name for role, name in named.items() if name is not None}
    if len(set(roles.values())) < len(roles):
        raise InputError(f"One signal has two roles in {roles}. Choose a signal for each.")
    return roles


def _shared_units(records: list[Record], roles: dict[str, str]) -> dict[str, str]:
    """Give each role's unit. One rating must serve all records, so they may not differ."""
    if not records:
        raise InputError("The list of records is empty. Give at least one table or file.")
    units = {}
    for role, name in roles.items():
        stated = sorted({record.units[role] for record in records} - {""})
        if len(stated) > 1:
            raise InputError(f'The records give "{name}" in {quoted(stated)}. Convert it to one.')
        units[role] = stated[0] if stated else ""
    return units


def _readings_and_peak(records: list[Record], role: str, name: str) -> tuple[Floats, float]:
    """Give a signal's readings, and the highest that is no lone spike."""
    values = np.concatenate([record.signals[role].survey[0] for record in records])
    if not len(values):
        raise InputError(f'"{name}" has no values. Choose another signal for the {role}.')
    if role == "power":
        values = values[~garbled(values)]
    lasting = np.minimum(values[1:], values[:-1]) if len(values) > 1 else values
    return values, float(np.sort(lasting)[-1 - min(len(lasting) // 100, 20)])


def _rating(records: list[Record], given: float | None, name: str, notes: list[Note]) -> float:
    values, highest = _readings_and_peak(records, "power", name)
    if given is not None:
        # Refuse only a wrong unit. A stretch of implausible values gets a verdict later.
        on_load = values[values > 0.3 * given]
        if len(on_load) > 5 and np.median(on_load) > 3 * given:
            raise InputError(
                f'"{name}" reaches {highest:.4g}, far above rated_power={given:g}. '
                "Give the rating in the unit of the signal."
            )
        return given
    if highest <= 0 or highest - np.quantile(values, 0.01) <= 10 * noise_of(values):
        raise InputError(
            f'"{name}" never rises clear of its noise, so it shows no start and no rating. '
            "Check its sign, choose another signal or period, or give rated_power."
        )
    if np.quantile(values, 0.01) < -10 * highest:
        raise InputError(f'"{name}" is negative on load. Turn its sign, or choose another period.')
    message = (
        f"The rating was taken as {highest:.4g}, the highest power held. rated_power= sets it."
    )
    notes.append(Note(RATING_ASSUMED, message, name))
    return highest


def _full_gate(records: list[Record], cuts: list[Cut], name: str, notes: list[Note]) -> float:
    if any(record.units["gate"] == "%" for record in records):
        return 100.0
    usual = [opening for cut in cuts if np.isfinite(opening := cut.usual_gate)]
    opening = float(np.median(usual)) if usual else _readings_and_peak(records, "gate", name)[1]
    full = 1.0 if 0.05 < opening <= 1.5 else 100.0
    message = f"It reads about {opening:.3g} when open, so fully open was taken as {full:g}."
    notes.append(Note("full gate", f"{message} full_gate= sets it.", name))
    return full


def _check_breaker(
    records: list[Record], runs: list[list[Run]], rating: float, name: str
) -> list[Note]:
    """Hold the breaker against the power: an inverted one would make a start of each stop."""
    closed = [
        is_closed
        for record, found in zip(records, runs, strict=True)
        for is_closed in closed_on_load(record.signals["power"], rating, found)
    ]
    if all(closed):
        return []
    if not any(closed):
        raise InputError(
            f'"{name}" is never high while the unit is on load. Give a signal that is high while '
            "this unit's breaker is closed, or leave breaker= out."
        )
    count = closed.count(False)
    message = f"It does not read closed in {counted(count, 'run')} on load, which gave no start."
    return [Note("breaker", message, name, count=count)]


def _remarks(
    starts: list[Startup], unseen: int, roles: dict[str, str], rise: float
) -> Iterator[Note]:
    if unseen:
        message = f"{counted(unseen, 'run')} began outside the record, and gave no start."
        yield Note("begins mid-run", message, count=unseen)
    if coarse := [start.step for start in starts if start.step > COARSEST_STEP]:
        message = (
            f"Samples are {np.median(coarse):.0f} s apart in {counted(len(coarse), 'start')}, "
            "which is too coarse to judge. Export about one sample a second."
        )
        yield Note("coarse sampling", message, roles["power"], count=len(coarse))
    if "head" in roles and (without_head := sum(np.isnan(start.head) for start in starts)):
        message = f"It has no reading before {counted(without_head, 'start')} of {len(starts):,}."
        yield Note("no head", message, roles["head"], count=without_head)
    if starts:
        return
    if "breaker" in roles:
        cause = (
            f'"{roles["breaker"]}" never goes from open to closed. Check that it is the breaker, '
            "and high while that is closed."
        )
    else:
        cause = (
            f'"{roles["power"]}" never rises from rest by {rise:.4g}. Check the signal, its sign '
            "and the period, and that rated_power is in the signal's unit."
        )
    yield Note("no starts", cause)
