"""From rows to blocks, and from the blocks' findings back to rows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tailrace.common.chunks import map_chunks
from tailrace.common.errors import InputError
from tailrace.common.frames import Floats, Rows
from tailrace.common.progress import Report
from tailrace.detectors.evidence import GROUP, Finding, Labels
from tailrace.detectors.levels import NewLevel
from tailrace.detectors.load import LoadMemory, LoadTrace
from tailrace.detectors.monitor.blocks import Gatherer, OpenBlock
from tailrace.detectors.monitor.watching import Filters, Findings, Watch
from tailrace.detectors.readings import Readings
from tailrace.detectors.scores import Request
from tailrace.detectors.status import Status

_ROWS_AT_ONCE = 10_000


class Memory(NamedTuple):
    """Where scoring ended. `findings` are on the last complete block.

    `level` tells the model: every Monitor has the same limits on its score.
    """

    level: Floats
    load: LoadMemory | None
    opened: OpenBlock | None
    filters: Filters
    findings: Findings


def fresh_memory(watch: Watch, stamp: int, unobserved: int) -> Memory:
    """Give the memory at `stamp` of a unit last known to be as in training so long before."""
    zero = np.zeros((len(watch.usual_jitter), 1))
    healthy = Findings(zero, zero.astype(np.int16), zero, zero, zero, zero > 0, zero > 0)
    return Memory(watch.relations.level, None, None, watch.begin(stamp, unobserved), healthy)


@dataclass(frozen=True)
class Judged:
    """The findings on all blocks, and for each row the last block that was complete by then."""

    findings: Findings
    latest: Rows
    memory: Memory
    levels: list[NewLevel]


def judge_rows(
    readings: Readings, trace: LoadTrace, gatherer: Gatherer, watch: Watch, request: Request
) -> Judged:
    """Gather the scored rows into blocks, and judge those."""
    level, _, opened, filters, findings = request.memory
    if not np.array_equal(level, watch.relations.level):
        raise InputError("The result given as after= comes from another model.")
    latest, levels = np.zeros(len(readings), dtype=np.intp), list(request.levels)
    if len(rows := np.flatnonzero(trace.status == Status.SCORED)):
        blocks, latest[rows], opened = gatherer.gather(readings, trace, rows, opened)
        judged = [findings]
        for piece in blocks.pieces(each.start for each in levels):
            findings, filters, levels = watch.judge(piece, filters, levels, readings.signals)
            judged.append(findings)
        findings = Findings._make(map(np.hstack, zip(*judged, strict=True)))
    last = Findings._make(table[..., -1:].copy() for table in findings)
    memory = Memory(level, trace.memory, opened, filters, last)
    return Judged(findings, np.maximum.accumulate(latest), memory, levels)


class ByRow(NamedTuple):
    """A value a row, and tables with a row a watched signal."""

    score: Floats
    contributions: np.ndarray
    expected: np.ndarray
    labels: Labels


def by_row(
    readings: Readings, trace: LoadTrace, watch: Watch, judged: Judged, watched: int, report: Report
) -> ByRow:
    """Give each row its block's findings on the first `watched` signals; the rest only explain."""
    findings, relations, shape = judged.findings, watch.relations, (watched, len(readings))
    # Seven digits are more than any sensor has, and these are the largest things in memory.
    expected, contributions = np.empty(shape, np.float32), np.empty(shape, np.float32)
    score, labels = np.empty(len(readings)), np.empty(shape, np.int16)
    # Each signal is predicted by the load, and by what the load leaves unexplained in the others.
    own = watch.checks.weights[:watched]
    from_others, from_load = np.eye(*own.shape) - own, own @ relations.response
    # Neither a fault nor a gap in one signal may show in what is expected of the others.
    by_block = (own @ relations.level)[:, None] + findings.shifts[:watched]
    by_block -= from_others @ findings.offsets
    unseen = findings.stuck & (findings.labels % GROUP != Finding.STUCK)
    block_ratios = np.where(unseen, np.nan, findings.ratios)[:watched].astype(np.float32)
    # A level that has just been accepted ends its alarm at once, and not with the next block.
    ends = [
        (each.start, [readings.signals.index(n) for n in each.signals]) for each in judged.levels
    ]

    def fill(piece: slice) -> None:
        values, terms, block = readings.block(piece), trace.terms[:, piece], judged.latest[piece]
        near, lengths = slice(block[0], block[-1] + 1), np.bincount(block - block[0])
        ratios = block_ratios[:, near].repeat(lengths, axis=1)
        scored = trace.status[piece] == Status.SCORED
        np.copyto(values, 0, where=~scored)
        incomplete = np.isnan(values.sum(axis=1)) | findings.unmoved[:, near].any(axis=1)
        for signal in np.flatnonzero(incomplete):
            lacking = np.isnan(values[signal])
            rows = np.flatnonzero(lacking | findings.unmoved[signal, block])
            stand_in = findings.healthy[signal, block[rows]] + findings.offsets[signal, block[rows]]
            stand_in += relations.response[signal] @ terms[:, rows] + relations.level[signal]
            values[signal, rows] = stand_in
            ratios[signal : signal + 1, lacking] = np.nan
        predicted = by_block[:, near].repeat(lengths, axis=1)
        predicted += from_others @ values
        predicted += from_load @ terms
        blank = np.where(scored, np.float32(0), np.float32(np.nan))
        np.add(predicted, blank, out=expected[:, piece], casting="same_kind")
        np.add(ratios, blank, out=contributions[:, piece])
        labels[:, piece] = findings.labels[:watched, near].repeat(lengths, axis=1)
        score[piece] = np.fmax.reduce(ratios, axis=0) + blank

    map_chunks(fill, len(readings), _ROWS_AT_ONCE, report, "Scoring")
    for start, signals in ends:
        first = int(readings.stamps.searchsorted(start))
        if first < len(readings) and readings.stamps[0] <= start:
            stale = slice(
                first, judged.latest.searchsorted(judged.latest[max(first - 1, 0)], "right")
            )
            contributions[signals, stale] *= 0
            score[stale] = np.fmax.reduce(contributions[:, stale], axis=0)
    return ByRow(score, contributions, expected, labels)
