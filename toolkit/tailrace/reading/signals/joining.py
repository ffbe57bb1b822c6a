"""Which tracks are one signal, and what it is finally called."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tailrace.common.errors import InputError, quoted, require_signals
from tailrace.common.lists import listed
from tailrace.common.notes import Note
from tailrace.common.sentinels import is_sentinel
from tailrace.reading import limits
from tailrace.reading.cells.units import convert_temperature, is_temperature_difference, standard
from tailrace.reading.containers.sources import UNNAMED, stem
from tailrace.reading.options import Options
from tailrace.reading.raw import RawSignals
from tailrace.reading.signals.merging import Merger
from tailrace.reading.tracks.track import Track

Groups = dict[str, list[Track]]


def join(tracks: list[Track], notes: list[Note], options: Options) -> RawSignals:
    """Make signals of the tracks, and add to `notes`. The tracks are let go, to free memory."""
    merger = Merger(_common_zone(tracks, options, notes))
    groups = _by_name(tracks, notes)
    tracks.clear()
    limits.require_within(len(groups), limits.SIGNALS, "signals", "Read fewer files at once.")
    groups = _renamed(groups, options)
    require_signals(options.units or (), groups, "units=")
    for name, unit in (options.units or {}).items():
        for track in groups[name]:
            track.unit = str(unit)
    for group in groups.values():
        _fill_in_unit(group)
        if options.temperature:
            _convert(group, standard(options.temperature))
    groups = _by_unit(groups, notes)
    export = RawSignals({})
    for name in list(groups):
        group = groups.pop(name)
        export.signals[name], flags, merged = merger.merge(name, group)
        export.units[name] = group[0].unit
        if flags is not None:
            export.flags[name] = flags
        notes += [replace(n, signal=name, file=track.file) for track in group for n in track.notes]
        notes += [replace(note, signal=name) for note in merged]
    return export


def _common_zone(tracks: list[Track], options: Options, notes: list[Note]) -> dt.tzinfo | None:
    zones = {track.zone: track.file for track in tracks}
    if options.zone or len(zones) == 1:
        return options.zone or next(iter(zones))
    if None in zones:
        zoned = next(file for zone, file in zones.items() if zone)
        raise InputError(
            f"{zones[None]}: its times have no zone, while those of {zoned} have one. "
            "Pass timezone= to place them."
        )
    notes.append(Note("time zone", "The files have different zones, so times are given in UTC."))
    return dt.UTC


def _by_name(tracks: list[Track], notes: list[Note]) -> Groups:
    groups: Groups = defaultdict(list)
    for track in tracks:
        groups[track.name].append(track)
    apart = {name for name, group in groups.items() if _are_different_signals(group)}
    if apart:
        message = (
            "Tables give different values for the same times under one name, or under none. "
            "They were taken as different signals, and named after their file or sheet."
        )
        notes.append(Note("named by origin", message, count=len(apart)))
    if joined := sum(len(g) > 1 and g[0].positional for n, g in groups.items() if n not in apart):
        message = (
            "The files do not name their signals, so these were joined by position. "
            "Check that all have the same signals in the same order; names= names them."
        )
        notes.append(Note("joined by position", message, count=joined))
    sizes = Counter((track.file, track.part) for track in tracks)
    named: Groups = defaultdict(list)
    for track in tracks:
        name = track.name or "Value"
        if track.name in apart or (
            not track.name and len(groups[""]) == 1 and track.file != UNNAMED
        ):
            origin = _origin(track, groups[track.name])
            is_alone = track.positional and sizes[track.file, track.part] == 1
            name = origin if is_alone else f"{origin}/{name}"
        named[name].append(track)
    return dict(named)


def _origin(track: Track, group: list[Track]) -> str:
    if track.part and len(group) > 1:
        return track.part
    clashes = len({stem(other.file) for other in group}) < len({other.file for other in group})
    return track.file if clashes else stem(track.file)


def _are_different_signals(group: list[Track]) -> bool:
    """Whether tracks of one name are different signals: a file a tag, or a sheet a machine."""
    is_one_file = len({track.file for track in group}) == 1
    is_one_table = is_one_file and len({track.part for track in group}) == 1
    if is_one_table or group[0].in_analyzer or not (group[0].positional or is_one_file):
        return False
    for one, other in pairwise(sorted(group, key=lambda track: track.times[0])):
        overlap = min(one.times[-1], other.times[-1]) - other.times[0]
        shorter = min(np.ptp(one.times), np.ptp(other.times))
        rows = np.flatnonzero(other.times <= one.times[-1])
        at = np.searchsorted(one.times, other.times[rows])
        agree = np.isclose(one.values[at], other.values[rows], equal_nan=True)
        if overlap >= shorter / 2 and len(rows) and agree.mean() < 0.9:
            return True
    return False


def _renamed(groups: Groups, options: Options) -> Groups:
    if options.names is None:
        return groups
    if isinstance(options.names, Mapping):
        require_signals(options.names, groups, "names=")
        names = [options.names.get(name, name) for name in groups]
    else:
        names = listed(options.names)
    if len(names) != len(groups):
        raise InputError(
            f"names= has {len(names)} names for {len(groups)} signals: {quoted(groups)}. "
            "Give one for each, or a mapping from old to new."
        )
    renamed = dict(zip((str(name).strip() for name in names), groups.values(), strict=True))
    if len(renamed) < len(groups) or "" in renamed:
        raise InputError("names= leaves two signals with one name, or one with none. Change it.")
    return renamed


def _fill_in_unit(group: list[Track]) -> None:
    """A file that gives a signal no unit is taken to agree with the first that does."""
    unit = next((track.unit for track in group if track.unit), "")
    for track in group:
        if unit and not track.unit:
            track.unit = unit
            message = f"No unit is given here, so the values were taken to be in {unit} too."
            track.notes.append(Note("units", message))


def _convert(group: list[Track], target: str) -> None:
    if target != "K" and all(is_temperature_difference(t.values, t.unit) for t in group):
        message = "So few kelvin are a difference of temperatures, and were not converted."
        group[0].notes.append(Note("units", message))
        return
    for track in group:
        converted = convert_temperature(track.values, track.unit, target)
        if converted is not None:
            track.notes.append(Note("units", f"Converted from {track.unit} to {target}."))
            # Converted, a 999 would become 725.85 and pass for a reading.
            track.values = np.where(is_sentinel(track.values), track.values, converted)
            track.unit = target


def _by_unit(groups: Groups, notes: list[Note]) -> Groups:
    """Values in different units never share a signal."""
    divided: Groups = {}
    for name, group in groups.items():
        usual = group[0]
        for track in group:
            own = name
            if standard(track.unit) != standard(usual.unit):
                own = f"{name} [{track.unit}]"
                message = (
                    f"The unit is {track.unit} here and {usual.unit} in {usual.file}, so these "
                    f'samples became "{own}". temperature= converts kelvin and Celsius.'
                )
                notes.append(Note("differing units", message, name, track.file))
            divided.setdefault(own, []).append(track)
    return divided
