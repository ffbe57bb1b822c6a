"""Sharing the alarms on one common score, such as t², among the signals that cause them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tailrace.common.frames import Floats, Rows
from tailrace.detectors.alarms import Condition, united
from tailrace.detectors.evidence import Evidence

_CLEAR_LEAD = 1.5
"""A signal takes over as the leading suspect once it contributes this many times as much."""

_CLEAR_MOVE = 0.75
"""In limits. A signal that has moved this far by itself is a suspect, even if it does not lead."""

_STILL_OFF = 0.5
"""In limits. A suspect that does not lead keeps its event for as long as it is this far off."""

_BY_CHANCE = 3
"""In standard errors. Noise alone moves an hour's mean this far, and a fault adds to the noise."""

_FEWEST_ROWS, _MOST_ROWS = 4, 12
"""An hour is judged by so many rows: enough against noise, and few enough to be quick."""


def by_leader(evidence: Evidence) -> list[Condition]:
    """Give a condition for each signal that has led an alarm, or has led a change within one."""
    alarms = evidence.common_alarms
    shares = [share for alarm in alarms for share in _Alarm(evidence, alarm).shares()]
    return [
        condition
        for name in dict.fromkeys(each.leader for each in shares)
        for condition in _across_gaps(evidence, [each for each in shares if each.leader == name])
    ]


class _Alarm:
    """One alarm, hour by hour. Signals go by their number, and rows by their place in the alarm.

    Attributes
    ----------
    edges
        The row at which each hour begins, and the one past the last.
    parts, levels, chance, is_off
        For each hour and signal: its mean contribution, its mean offset, how far noise may have
        moved that, and whether it is off.
    """

    def __init__(self, evidence: Evidence, whole: Condition) -> None:
        assert evidence.offsets is not None
        self.evidence, self.whole = evidence, whole
        self.contributions = evidence.contributions.to_numpy()
        self.offsets = evidence.offsets.to_numpy()
        count, hour = len(whole.rows), max(evidence.rule.hour_rows, _FEWEST_ROWS)
        self.edges = np.append(np.arange(0, max(count - hour // 2, 1), hour), count)
        shares = np.arange(min(hour, _MOST_ROWS)) / min(hour, _MOST_ROWS)
        places = self.edges[:-1, None] + np.outer(np.diff(self.edges), shares).astype(int)
        offsets = np.nan_to_num(self.offsets[whole.rows[places]])
        self.parts = np.nan_to_num(self.contributions[whole.rows[places]]).mean(axis=1)
        self.levels = offsets.mean(axis=1)
        self.chance = _BY_CHANCE * offsets.std(axis=1) / np.sqrt(len(shares))
        is_shifted = np.abs(self.levels) > np.maximum(_STILL_OFF, self.chance)
        self.is_off = is_shifted | (np.abs(offsets).mean(axis=1) > 1)

    def shares(self) -> Iterator[Condition]:
        """Give each suspect's part of the alarm."""
        leaders, since = self._leaders(), self._later_faults()
        for leader, first in zip(*np.unique(leaders, return_index=True), strict=True):
            since[int(leader)] = min(int(first), since.get(int(leader), len(leaders)))
        for suspect, first in since.items():
            own = (leaders == suspect) | self.is_off[:, suspect].repeat(np.diff(self.edges))
            own[:first] = False
            if own.any():
                others = [at for at in self._contributors(np.flatnonzero(own)) if at not in since]
                signals = tuple(self.evidence.contributions.columns[[suspect, *others]])
                yield replace(self.whole.only(own, self.evidence.rule.step), signals=signals)

    def _contributors(self, rows: Rows) -> list[int]:
        """Rank the signals that contribute much in some rows, and did not before them."""
        hours = self.edges.searchsorted(rows[[0, -1]], "right") - 1
        means = self.parts[hours[0] : hours[1] + 1].mean(axis=0)
        earlier = self.parts[hours[0] - 1] if hours[0] else 0
        named = (means > self.evidence.suspect_above) & (means > _CLEAR_LEAD**2 * earlier)
        return [int(at) for at in np.argsort(-means, kind="stable") if named[at]]

    def _leaders(self) -> Rows:
        """Give each row's leader. A smoothed score outlasts its cause, so a rival must be off."""
        leaders = np.empty(self.edges[-1], dtype=np.intp)
        leader, since = int(self.parts[0].argmax()), 0
        for hour, rival in enumerate(self.parts.argmax(axis=1).tolist()):
            if rival == leader or not self.is_off[hour, rival]:
                continue
            if self.parts[hour, rival] > _CLEAR_LEAD * self.parts[hour, leader]:
                near = slice(max(self.edges[hour - 1], since + 1), self.edges[hour + 1])
                parts = self.contributions[self.whole.rows[near]]
                change = near.start + _turning_point(parts[:, rival] - parts[:, leader])
                leaders[since:change], leader, since = leader, rival, change
        leaders[since:] = leader
        return leaders

    def _later_faults(self) -> dict[int, int]:
        """Find the signals that move out beside a larger fault, and the row at which each does.

        A fault shows in other signals too, and that may grow and shrink along with it. So a
        newcomer must stand out from the `known` pattern, at any size up to the fault's present one.
        """
        found: dict[int, int] = {}
        known = self.levels[0]
        beyond = np.abs(self.levels) > 1
        for hour, level in enumerate(self.levels):
            sizes = np.abs(known)
            largest = sizes.argmax()
            scale = level[largest] / known[largest] if sizes[largest] > _STILL_OFF else 1.0
            explained = np.clip(level, *np.sort([known, scale * known], axis=0))
            moves, chance = np.abs(level - explained) * (np.abs(level) > sizes), self.chance[hour]
            sure, grown = (moves - chance) * beyond[hour], max(abs(scale), 1)
            is_clear = sure.max() > _CLEAR_MOVE * grown
            # Small moves that together would be an alarm go to the largest of them.
            if is_clear or moves @ moves - chance @ chance > grown**2:
                moved_most = int((sure if is_clear else moves).argmax())
                near = slice(self.edges[hour - 1], self.edges[hour + 1])
                moved = self.offsets[self.whole.rows[near], moved_most] - known[moved_most]
                progress = moved / (level[moved_most] - known[moved_most])
                found.setdefault(moved_most, int(near.start) + _turning_point(progress - 0.5))
                known = level
            elif not 1 / _CLEAR_LEAD < scale < _CLEAR_LEAD:
                known = level
        return found


def _turning_point(values: Floats) -> int:
    """Give the place from which noisy values are above zero, having been below it."""
    return int(np.append(0, np.nancumsum(values[:-1])).argmin())


def _across_gaps(evidence: Evidence, conditions: list[Condition]) -> list[Condition]:
    """Keep one signal's condition going while it is missing and the others still give a score."""
    rule, seen = evidence.rule, evidence.contributions[conditions[0].leader].notna().to_numpy()
    if seen.sum() == evidence.score.count():
        return conditions
    clock = np.cumsum(seen) * float(rule.step.value)
    kept = conditions[:1]
    for each in conditions[1:]:
        if clock[each.onset] - clock[kept[-1].rows[-1]] <= rule.merge.value:
            kept[-1] = united([kept[-1], each])
        else:
            kept.append(each)
    return [
        replace(each, normal_after=min(each.normal_after, clock[-1] - clock[each.rows[-1]]))
        for each in kept
    ]
