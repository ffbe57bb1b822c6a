"""Long tables: which columns say to what signal a row belongs."""

import numpy as np
import pandas as pd

from tailrace.reading import limits
from tailrace.reading.cells import words
from tailrace.reading.cells.stamps import NO_TIME
from tailrace.reading.cells.text import Integers
from tailrace.reading.cells.units import bare, is_unit
from tailrace.reading.tables.columns import Column, Labels


def holds_units(column: Column) -> bool:
    """Whether a column gives each row's unit. One called Unit may hold G1 and G2 instead."""
    labels = column.labels
    if labels is None or not labels.filled or (column.name and not words.UNIT.match(column.name)):
        return False
    known = np.mean([is_unit(bare(word)) or not bare(word) for word in labels.filled])
    if column.name:
        return bool(known > 0) or words.letters_only(column.name) != "unit"
    return bool(known == 1) and max(map(len, labels.filled)) > 1


def find_tags(candidates: list[Column], values: list[Column], times: Integers) -> list[Column]:
    """Choose the tag columns among those that have no other role; none if the table is wide."""
    labelled = [(column, labels) for column in candidates if (labels := column.labels)]
    labelled = [(column, labels) for column, labels in labelled if labels.filled]
    labelled.sort(key=lambda pair: (pair[0].is_numeric, not words.TAG.match(pair[0].name)))
    if not labelled:
        return []
    is_influx = any(column.name == "_field" for column in candidates)
    chosen: list[Column] = []
    keys = np.zeros(len(times), np.int64)
    moments = pd.factorize(times)[0]
    for column, labels in labelled:
        others = [other for other in values if other is not column and other not in chosen]
        if not others or (words.REMARK.occur(column.name) and not words.TAG.match(column.name)):
            continue
        has_one_value = len(others) == 1 or any(words.VALUE.match(other.name) for other in others)
        finer = _combined(keys, labels.codes)
        divides = finer.max() > keys.max()
        if is_influx and column.name not in ("result", "table", "_start", "_stop"):
            wanted = divides or (column.name != "_measurement" and not column.is_numeric)
        elif words.TAG.match(column.name) and not column.is_numeric:
            wanted = divides or has_one_value
        elif not divides or (len(labels.filled) > len(times) / 2 and len(times) > 3):
            wanted = False
        else:
            wanted = _parts_repeats(moments, keys, finer) or (
                has_one_value and not chosen and _alternates(column, labels, others, times)
            )
        if wanted:
            chosen.append(column)
            keys = finer
    return sorted(chosen, key=lambda column: column.position)


def _combined(keys: Integers, codes: np.ndarray) -> Integers:
    return np.asarray(pd.factorize(keys * (int(codes.max()) + 1) + codes)[0], np.int64)


def _parts_repeats(moments: Integers, keys: Integers, finer: Integers) -> bool:
    """Whether rows that share a time are told apart by one more column."""
    before, after = (int(_combined(moments, codes).max()) + 1 for codes in (keys, finer))
    return after >= 1.3 * before or (after == len(moments) and after - before > 0.02 * after)


def _alternates(column: Column, labels: Labels, values: list[Column], times: Integers) -> bool:
    """Tags stored on change share no times. Unlike a state they take turns, or time starts anew."""
    if "" in labels.words and np.mean(labels.codes == labels.words.index("")) > 0.1:
        return False
    is_unnamed = any(words.is_placeholder(value.name) for value in values)
    if not (is_unnamed or (words.OWNER.match(column.name) and not column.is_numeric)):
        return False
    if column.is_numeric and not (words.TAG.match(column.name) or words.OWNER.match(column.name)):
        return False
    timed = times != NO_TIME
    turns, steps = np.diff(labels.codes[timed]) != 0, np.sign(np.diff(times[timed]))
    restarts = (steps[turns] * steps[~turns].sum() < 0).any()
    return bool(
        restarts or 5 * turns.sum() > len(turns) or words.TAG.match(column.name) or not column.name
    )


def split_rows(tags: list[Column], rows: Integers) -> dict[tuple[str, ...], Integers]:
    """Give the rows of each tag, the tags in order of appearance."""
    if not len(rows):
        return {}
    labels = [labels for column in tags if (labels := column.labels)]
    keys = np.zeros(len(rows), np.int64)
    for column in labels:
        keys = _combined(keys, column.codes[rows])
    counts = np.bincount(keys)
    limits.require_within(len(counts), limits.SIGNALS, "tags", "Name the right tag_column=.")
    groups = np.split(rows[np.argsort(keys, kind="stable")], np.cumsum(counts)[:-1])
    return {
        tuple(column.words[column.codes[group[0]]] for column in labels): group for group in groups
    }
