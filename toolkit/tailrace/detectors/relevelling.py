"""Accepted levels in a replay: each training must see a signal at one level only."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from tailrace.common.frames import floats
from tailrace.common.times import Period, nanoseconds
from tailrace.detectors.detection import Detection
from tailrace.detectors.feedback import Verdicts
from tailrace.detectors.levels import NewLevel
from tailrace.detectors.verdict import ACCEPTED, Verdict


@dataclass(frozen=True, eq=False)
class Relevelled:
    """The data as a training should see it.

    Attributes
    ----------
    frame
        The data, with the rows before each `measured` level moved to that level.
    exclude
        The periods at a level that is not the one to learn.
    learnt
        The acceptances whose new level a model trained on this takes for normal.
    measured
        What the levels came to, where a model has measured them.
    """

    frame: pd.DataFrame
    exclude: list[Period] = field(default_factory=list)
    learnt: list[Verdict] = field(default_factory=list)
    measured: list[NewLevel] = field(default_factory=list)

    def at(
        self,
        now: pd.Timestamp,
        enough: pd.Timedelta,
        verdicts: Verdicts,
        found: Detection | None,
        levels: list[NewLevel],
    ) -> "Relevelled":
        """Take in the acceptances before `now`, given the result so far and its model's `levels`.

        A level that was measured moves the past, so that nothing learnt is lost. One that cannot
        be, as before the first training, leaves out the old level once the new has held `enough`.
        """
        index = pd.DatetimeIndex(self.frame.index)
        frame, exclude = self.frame.copy(deep=False), [p for p in self.exclude if p[1] is not None]
        learnt, measured = list(self.learnt), list(self.measured)
        for verdict in verdicts.entries:
            start, latest = verdict.beginning(index)
            names = set(verdict.signals) & set(frame.columns)
            if verdict.verdict != ACCEPTED or verdict in learnt or not names or start >= now:
                continue
            level = _level_of(start, names, levels)
            if level is not None and found is not None and _is_measured(level, found):
                for name, total, weight in zip(
                    level.signals, level.total, level.weight, strict=True
                ):
                    frame[name] = floats(frame[name]) + (index < start) * (total / weight)
                exclude.append((start, latest))
                measured.append(level)
            elif start <= index[0] or (
                level is None and now - latest >= min(start - index[0], enough)
            ):
                exclude += [(None, latest)] if latest > index[0] else []
            else:
                exclude.append((start, None))
                continue
            learnt.append(verdict)
        return Relevelled(frame, exclude, learnt, measured)

    def still_to_apply(self, verdicts: Verdicts, since: pd.Timestamp) -> Verdicts:
        """Give the verdicts for scoring from `since` on.

        A level that is learnt already must not be measured anew, for that would take in any fault
        since. Where its start is among the rows it is harmless, and clears the old event away.
        """
        clock = pd.DatetimeIndex(self.frame.index)
        done = [each for each in self.learnt if each.beginning(clock)[0] < since]
        return replace(verdicts, entries=tuple(v for v in verdicts.entries if v not in done))


def _level_of(start: pd.Timestamp, names: set[str], levels: list[NewLevel]) -> NewLevel | None:
    stamp = start.as_unit("ns").value
    return next((e for e in levels if e.start == stamp and set(e.signals) <= names), None)


def _is_measured(level: NewLevel, found: Detection) -> bool:
    """Tell whether each of its signals has been scored for a day, more than any detector needs."""
    since = nanoseconds(found.score.index) >= level.measured_from
    rows = found.contributions.loc[since, list(level.signals)].count()
    return bool(np.all(level.weight > 0) and rows.min() >= found._rule.rows_in(found._rule.day))
