"""Exports of Voith's Analyzer: seven columns a signal, of which only two have known names."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from tailrace.common.errors import InputError, quoted
from tailrace.common.notes import Note
from tailrace.reading.cells import words
from tailrace.reading.cells.kinds import Kind, kind_of
from tailrace.reading.cells.stamps import MINUTE
from tailrace.reading.cells.text import Integers, filled
from tailrace.reading.cells.units import bare, is_unit
from tailrace.reading.options import Options
from tailrace.reading.raw import INVENTED, STRAY
from tailrace.reading.tables import quality
from tailrace.reading.tables.columns import Column
from tailrace.reading.tables.table import Table
from tailrace.reading.tracks.artefacts import LONGEST_RELIABLE, exported_span, invented
from tailrace.reading.tracks.roles import Block, divide
from tailrace.reading.tracks.track import Track

FLAGS = (INVENTED, STRAY)

_CODES = {flag: code for code, flag in enumerate(FLAGS, start=1)}  # a track has 0 for none
_MOST_ROWS = 10_000
_WIDTH, _VALUE_AT = 7, 5
_MESSAGES = {
    INVENTED: "Values that leap away one second from a real sample were flagged as invented.",
    STRAY: "Samples outside the span that was exported were flagged as stray.",
}

Side = dict[int, tuple[Column, str]]
"""The other columns of a signal by their place in the block, each with its one word or none."""


def analyzer_blocks(table: Table, options: Options) -> list[Block]:
    """Find each signal's values, and a name, unit or quality that a column plainly holds."""
    blocks, sides = [], []
    for number, columns in enumerate(divide(table)):
        start, timed = table.clocks[number].columns[0], table.stamps[number].readable
        values = [column for column in columns if column.position - start == _VALUE_AT]
        if not values:
            raise InputError("an Analyzer export has seven columns a signal. Pass layout=.")
        others = [column for column in columns if column not in values and column.labels]
        sides.append({c.position - start: (c, _constant(c, timed)) for c in others})
        graded = [c for c in others if quality.is_plain(c) and options.quality_column is None]
        chosen = options.positions("quality_column", table.header.names) or ()
        graded += [column for column in columns if column.position in chosen]
        readings = [quality.interpret(c, options, codes=bool(chosen)) for c in graded]
        blocks.append(
            Block(number, values, qualities={start + _VALUE_AT: [*filter(None, readings)]})
        )
    if added := filled(table.header.names[table.clocks[-1].columns[0] + _WIDTH :]):
        message = f"Columns after the last signal were skipped: {quoted(added, 12)}."
        table.notes.append(Note("skipped columns", message, count=len(added)))
    unit_at = _best_place(sides, _unit_score)
    name_at = _best_place([{at: s[at] for at in s if at != unit_at} for s in sides], _name_score)
    names = [side[name_at][1] if name_at in side else "" for side in sides]
    counts = Counter(names)
    for block, side, name in zip(blocks, sides, names, strict=True):
        block.name = name if counts[name] == 1 else ""
        if unit_at in side:
            block.units = {block.values[0].position: side[unit_at][0]}
    return blocks


def _constant(column: Column, timed: np.ndarray) -> str:
    labels = column.labels
    if labels is None or len(labels.words) > 20:
        return ""
    if len(labels.filled) == 1:
        return labels.filled[0]
    used = {labels.words[code] for code in np.flatnonzero(np.bincount(labels.codes[timed]))} - {""}
    return used.pop() if len(used) == 1 else ""


def _best_place(sides: list[Side], score_of: Callable[[str, list[str]], float]) -> int:
    """Choose one place for all signals; -1 if no column there has any merit."""
    scores = {-1: 0.0}
    for at in sorted({at for side in sides for at in side}):
        found = [side[at] for side in sides if at in side]
        scores[at] = score_of(found[0][0].name, [word for _, word in found if word])
    return max(scores, key=scores.__getitem__)


def _unit_score(title: str, found: list[str]) -> float:
    known = [word for word in found if is_unit(bare(word))]
    if words.UNIT.occur(title) and known:
        return 10.0
    if not known or 2 * len(known) < len(found):
        return 0.0
    return len(known) / len(found) + any(len(word) > 1 or word == "K" for word in known)


def _name_score(title: str, found: list[str]) -> float:
    """Names differ between signals and are made of words, unlike keys and serial numbers."""
    found = [word for word in found if kind_of(word) is Kind.TEXT and not quality.is_grade(word)]
    if not found or 2 * len(set(found)) <= len(found):
        return 0.0
    if words.TAG.match(title):
        return 3.0 if "name" in words.tokens(title) else 2.0
    is_key = any(re.fullmatch(r"[-{}0-9a-f]+|[a-z]*[-_ ]?\d+|\w{0,2}", w, re.I) for w in found)
    if len(set(found)) < max(len(found), 2) or is_key:
        return 0.0
    return 1 - 1 / (1 + np.mean([sum(map(str.isalpha, word)) for word in found]).item())


def _is_thinned(times: Integers) -> bool:
    return len(times) > 2 and bool(np.mean(np.diff(times) > 30 * MINUTE) >= 0.5)


def flag_artefacts(tracks: list[Track]) -> None:
    """Mark stray and invented samples, and warn of a file that the Analyzer has cut short."""
    first, last = exported_span([track.times for track in tracks])
    for track in tracks:
        inside = slice(*np.searchsorted(track.times, [first, last + 1]))
        flags = np.full(len(track.times), _CODES[STRAY], np.int8)
        flags[inside] = 0
        if last - first > LONGEST_RELIABLE or _is_thinned(track.times[inside]):
            made_up = invented(track.times[inside], track.values[inside])
            flags[inside] = np.where(made_up, _CODES[INVENTED], 0)
        track.flags = flags if flags.any() else None
        for kind, message in _MESSAGES.items():
            if count := int((flags == _CODES[kind]).sum()):
                track.notes.append(Note(kind, message, count=count))
        if len(track.times) >= _MOST_ROWS - 1:
            message = (
                f"The Analyzer exports {_MOST_ROWS:,} rows at most, so this signal is probably "
                "cut short. Export shorter spans."
            )
            track.notes.append(Note("cut short", message, count=len(track.times)))
