"""From rows to blocks, and from the blocks' findings back to rows."""

from typing import NamedTuple

import numpy as np

from tailrace._chunks import map_chunks
from tailrace._errors import InputError
from tailrace._frames import Floats
from tailrace._notes import Note
from tailrace._progress import Report
from tailrace.detectors.base import Prediction, Scores
from tailrace.detectors.load import LoadMemory, LoadTrace
from tailrace.detectors.monitor.blocks import Gatherer, OpenBlock, Rows
from tailrace.detectors.monitor.watching import Filters, Findings, Watch
from tailrace.detectors.readings import Readings
from tailrace.detectors.status import Status

_ROWS_AT_ONCE = 2048


class Memory(NamedTuple):
    """Where scoring ended. `findings` are on the last complete block.

    `level` tells the model: every Monitor has the same limits on its score.
    """

    level: Floats
    load: LoadMemory | None
    opened: OpenBlock | None
    filters: Filters
    findings: Findings


def fresh_memory(watch: Watch, stamp: int) -> Memory:
    """Give the memory of a unit that was last known to be as in training at `stamp`."""
    zero = np.zeros((len(watch.usual_jitter), 1))
    healthy = Findings(zero, np.zeros(1, dtype=bool), zero, zero, zero > 0)
    return Memory(watch.relations.level, None, None, watch.begin(stamp), healthy)


def score_rows(
    watched: Readings,
    trace: LoadTrace,
    gatherer: Gatherer,
    watch: Watch,
    memory: Memory,
    notes: list[Note],
    report: Report,
) -> Scores:
    """Give each row the findings on the last block that was complete when the row arrived."""
    level, _, opened, filters, findings = memory
    if not np.array_equal(level, watch.relations.level):
        raise InputError("The result given as after= comes from another model.")
    latest = np.zeros(len(watched), dtype=np.intp)
    if len(rows := np.flatnonzero(trace.status == Status.SCORED)):
        blocks, latest[rows], opened = gatherer.gather(watched, trace, rows, opened)
        judged = [findings]
        for piece in blocks.pieces():
            findings, filters = watch.judge(piece, filters)
            judged.append(findings)
        findings = Findings._make(map(np.hstack, zip(*judged, strict=True)))
    latest = np.maximum.accumulate(latest)
    last = Findings._make(table[..., -1:].copy() for table in findings)
    memory = Memory(level, trace.memory, opened, filters, last)

    rows_a_block = np.bincount(latest[rows], minlength=len(findings.noisy))
    for name, frozen in zip(watched.signals, findings.frozen, strict=True):
        if count := int(rows_a_block[frozen].sum()):
            message = (
                f'"{name}" did not move in {count:,} rows, although the load should have moved '
                "it. It counts as missing there."
            )
            notes.append(Note("frozen", message, str(name), count=count))
    return _spread(watched, trace, watch, findings, latest, memory, report)


def _spread(
    watched: Readings,
    trace: LoadTrace,
    watch: Watch,
    findings: Findings,
    latest: Rows,
    memory: Memory,
    report: Report,
) -> Scores:
    shape = len(watched.signals), len(watched)
    # Seven digits are more than any sensor has, and these are the largest things in memory.
    expected, contributions = np.empty(shape, np.float32), np.empty(shape, np.float32)
    score = np.empty(len(watched))
    relations = watch.relations
    from_others = np.eye(shape[0]) - watch.checks.weights[: shape[0]]

    def fill(piece: slice) -> None:
        values, block = watched.block(piece), latest[piece]
        lacking = np.isnan(values)
        near = slice(block.min(), block.max() + 1)
        predicted = relations.response @ trace.terms[:, piece]
        predicted += relations.level[:, None]
        values -= predicted
        # Neither a fault nor a gap in one signal may show in what is expected of the others.
        if findings.offsets[:, near].any():
            values -= findings.offsets[:, block]
        unusable = lacking | findings.frozen.take(block, axis=1)
        for signal in np.flatnonzero(unusable.any(axis=1)):
            values[signal, unusable[signal]] = findings.healthy[signal, block[unusable[signal]]]
        predicted += from_others @ values
        # Adding NaN blanks the rows that have no score.
        blank = np.where(trace.status[piece] == Status.SCORED, 0.0, np.nan)
        np.add(predicted, blank, out=expected[:, piece])
        ratios = findings.ratios.take(block, axis=1)
        ratios[lacking] = np.nan
        np.add(ratios, blank, out=contributions[:, piece])
        score[piece] = np.fmax.reduce(ratios, axis=0) + blank

    map_chunks(fill, len(watched), _ROWS_AT_ONCE, report, "Scoring")
    prediction = Prediction(watched, expected, findings.noisy[latest], watch.glitches.slack)
    return Scores(score, contributions, memory, trace.status, prediction)
