"""Replaying history as if it were live: score the next interval, retrain, and go on."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from sklearn.base import clone

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError
from tailrace.common.frames import time_index, units_of
from tailrace.common.notes import notes_table
from tailrace.common.progress import Progress, Report, portion, reporting
from tailrace.common.times import Duration, Moment, Period, duration, moment, within
from tailrace.detectors.base import Detector
from tailrace.detectors.detection import Detection, between, joined
from tailrace.detectors.feedback import Verdicts
from tailrace.detectors.levels import NewLevel, level_notes
from tailrace.detectors.limits import Limits
from tailrace.detectors.relevelling import Relevelled
from tailrace.detectors.verdict import ACCEPTED, DISMISSED, SETTLED, SOON, Verdict

_MOST_TRAININGS = 500


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """What would have been seen at the time.

    Attributes
    ----------
    found
        The result from the end of the first training on. Later models' scores are scaled to the
        first one's limits, so that an event can outlast a retraining. A dismissed event is
        labelled so, but stays in `alarm`: it rang before it was judged.
    trainings
        A row a training: its `time`, the `rows` learnt, those `left_out`, and a `note` if it
        failed and the earlier model was kept.
    model
        The last model.
    """

    found: Detection
    trainings: pd.DataFrame
    model: Detector

    def __repr__(self) -> str:
        return f"{self.found!r}, over {counted(len(self.trainings), 'training')}"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), events=self.found.events, trainings=self.trainings)


def replay(
    model: Detector,
    frame: pd.DataFrame,
    *,
    first: Moment | None = None,
    every: Duration = "60D",
    window: Duration | None = None,
    margin: Duration | None = None,
    verdicts: Verdicts | None = None,
    progress: Progress = True,
) -> Replay:
    """Walk forward through the data, retraining at intervals on the past alone.

    No training learns a confirmed fault, nor any event that has not been dismissed.

    Parameters
    ----------
    model
        Any detector; only its settings are used.
    frame
        Signals on an ascending DatetimeIndex.
    first
        The time of the first training. By default one interval after the data begins.
    every
        The interval between trainings.
    window
        How far back a training reaches. By default to the beginning.
    margin
        How much to leave out before an event's onset, since a fault is older than its alarm.
        By default a tenth of the interval.
    verdicts
        The operator's judgements. A dismissal frees its own events for training, and no other
        signal's. One without signals that starts with the data frees its whole period. Once an
        accepted level has been measured, trainings see the signal's past moved to that level.
    progress
        False for silence, or a function to call with the share done and the activity.

    Returns
    -------
    Replay
        The result over all intervals, a row for each training, and the last model.

    Examples
    --------
    >>> verdicts = tr.Verdicts().accept("2024-03-04", signals=["Guide 2"])  # doctest: +SKIP
    >>> replay(tr.Monitor(), frame, every="30D", verdicts=verdicts).found.events  # doctest: +SKIP
    """
    if not isinstance(model, Detector):
        raise InputError(f"replay() takes a detector, such as tr.Monitor(), and not {model!r}.")
    index = time_index(frame, ascending=True)
    interval = duration(every, "every")
    lead = interval / 10 if margin is None else duration(margin, "margin", zero=True)
    reach = None if window is None else duration(window, "window")
    times = _schedule(
        index, index[0] + interval if first is None else moment(first, index), interval
    )
    verdicts = Verdicts() if verdicts is None else verdicts
    if not isinstance(verdicts, Verdicts):
        raise InputError("verdicts= takes a record such as tr.Verdicts().dismiss(start, end).")

    walk = _ReplayState(clone(model), Relevelled(frame), verdicts, interval, lead, reach)
    trainings = []
    with reporting(progress) as report:
        for done, now in enumerate(times):
            stage = portion(report, done / len(times), (done + 1) / len(times))
            trainings.append((now, *walk.train(now, portion(stage, 0, 0.7))))
            walk.score(now, portion(stage, 0.7, 1))
    table = pd.DataFrame(trainings, columns=["time", "rows", "left_out", "note"])
    return Replay(walk.result(), table, walk.model)


@dataclass
class _ReplayState:
    """A replay under way. `data` and `rows` are what the model in force has learnt from."""

    model: Detector
    data: Relevelled
    verdicts: Verdicts
    interval: pd.Timedelta
    lead: pd.Timedelta
    reach: pd.Timedelta | None
    rows: pd.Index | None = None
    pieces: list[Detection] = field(default_factory=list)
    latest: Detection | None = None
    """The last piece, if it is of the model in force."""

    def train(self, now: pd.Timestamp, report: Report) -> tuple[int, int, str]:
        """Fit on the past. Give the rows learnt, those left out, and why it failed, if it did."""
        found = _on_one_scale(self.pieces, self._seen_until(now)) if self.pieces else None
        enough = min(self.interval, self.reach / 2) if self.reach else self.interval
        data = self.data.at(now, enough, self.verdicts, found, self._levels())
        index = pd.DatetimeIndex(data.frame.index)
        past = data.frame.loc[(index < now) & (index >= now - (self.reach or now - index[0]))]
        suspect = [*self.verdicts.confirmed, *data.exclude]
        if found is not None:
            suspect += _undismissed(found, _all_dismissed_until(self.verdicts, index), self.lead)
        rows, note = past.index[~within(pd.DatetimeIndex(past.index), suspect)], ""
        # The same rows would give the same model, and it would have forgotten what it is tracking.
        if self.rows is None or not rows.equals(self.rows) or data.learnt != self.data.learnt:
            try:
                self.model.fit(past, exclude=suspect, progress=report)
                self.data, self.rows, self.latest = data, rows, None
            except InputError as error:
                if self.rows is None:
                    raise
                note = f"The earlier model was kept. {error}"
        return len(rows), len(past) - len(rows), note

    def score(self, now: pd.Timestamp, report: Report) -> None:
        """Score the interval that begins `now`."""
        assert self.rows is not None
        frame, end = self.data.frame, now + self.interval
        if not ((frame.index >= now) & (frame.index < end)).any():
            return
        since, verdicts = now, None
        if self.latest is None:
            # A new model first reads the interval before, to warm its filters, and all since its
            # training: a fault that it did not see arrive could pass for the season.
            since = min(now - self.interval, self.rows[-1])
            verdicts = self.data.still_to_apply(self.verdicts, since)
        ahead = frame.loc[(frame.index >= since) & (frame.index < end)]
        found = self.model.detect(ahead, after=self.latest, verdicts=verdicts, progress=report)
        self.latest = between(found, now, end)
        self.pieces.append(self.latest)

    def result(self) -> Detection:
        """Join the pieces, and tell of each accepted level once, as it was first measured."""
        found = _on_one_scale(self.pieces, self.verdicts)
        if not found._levels_taken:
            return found
        levels = [*self.data.measured]
        levels += [each for each in self._levels() if each not in levels]
        units = self.model._units_of_differences() | units_of(self.data.frame)
        told = notes_table(level_notes(levels, levels, units, found.detector))
        others = found.notes[found.notes["kind"] != "new level"]
        return replace(found, notes=pd.concat([others, told], ignore_index=True))

    def _seen_until(self, now: pd.Timestamp) -> Verdicts:
        """End at `now` the dismissals that were given later, with their whole period in view."""
        index = pd.DatetimeIndex(self.data.frame.index)

        def cut(each: Verdict) -> Verdict:
            if each.verdict != DISMISSED or each.end is None:
                return each
            spans_now = moment(each.start, index) <= now < moment(each.end, index)
            was_seen = moment(each.end, index) <= index[-1] + SOON
            return replace(each, end=str(now)) if spans_now and was_seen else each

        return Verdicts(tuple(map(cut, self.verdicts.entries)))

    def _levels(self) -> list[NewLevel]:
        ended = None if self.latest is None else self.latest._resume_point
        return [] if ended is None else list(ended.levels)


def _schedule(
    index: pd.DatetimeIndex, first: pd.Timestamp, interval: pd.Timedelta
) -> pd.DatetimeIndex:
    if not index[0] < first <= index[-1]:
        raise InputError(
            f"The first training, at {first}, must lie within the data, which runs from "
            f"{index[0]} to {index[-1]}. Set first=, or a shorter interval."
        )
    if (index[-1] - first) / interval > _MOST_TRAININGS:
        raise InputError(f"That interval would take over {_MOST_TRAININGS} trainings. Lengthen it.")
    return pd.date_range(first, index[-1], freq=interval)


def _all_dismissed_until(verdicts: Verdicts, index: pd.DatetimeIndex) -> pd.Timestamp | None:
    """Give until when all is dismissed: from the first row on, and with no signal named."""
    ends = [
        index[-1] if each.end is None else moment(each.end, index)
        for each in verdicts.entries
        if each.verdict == DISMISSED and not each.signals and moment(each.start, index) <= index[0]
    ]
    return max(ends, default=None)


def _undismissed(
    found: Detection, dismissed_until: pd.Timestamp | None, lead: pd.Timedelta
) -> list[Period]:
    """Give the periods of the events so far. One that may not be over has no end."""
    # A detector that cannot take a new level goes on alarming at it, and has to learn it.
    events = found.events[
        ~found.events["verdict"].isin([DISMISSED] if found._levels_taken else SETTLED)
    ]
    starts = events["onset"] - lead
    if dismissed_until is not None:
        events, starts = (
            events[events["end"] > dismissed_until],
            starts[events["end"] > dismissed_until],
        )
        starts = starts.where(starts > dismissed_until, dismissed_until)
    may_last = events["end"] >= found.score.index.max() - lead
    may_last = (may_last | events["ongoing"]) & (events["verdict"] != ACCEPTED)
    return [
        (start, None if lasts else end)
        for start, end, lasts in zip(starts, events["end"], may_last, strict=True)
    ]


def _on_one_scale(pieces: list[Detection], verdicts: Verdicts) -> Detection:
    """Join the results of successive models, under the first one's limits and alarm rule."""
    first = pieces[0]
    whole = joined(
        [
            replace(
                piece,
                score=_rescaled(piece.score, piece._rule.limits, first._rule.limits),
                # So the same signals stay above the bar for being named, and in the same order.
                contributions=piece.contributions * (first._suspect_above / piece._suspect_above),
            )
            for piece in pieces
        ]
    )
    return replace(
        whole,
        notes=pd.concat([piece.notes for piece in pieces]).drop_duplicates(ignore_index=True),
        _rule=first._rule,
        _suspect_above=first._suspect_above,
        _verdicts=verdicts.entries,
        _silences=False,
        _resume_point=None,
    )


def _rescaled(score: pd.Series, own: Limits, common: Limits) -> pd.Series:
    """Stretch a score on each side of its usual value, so that its limits fall on the common."""
    if own == common:
        return score

    def stretch(own_limit: float, common_limit: float) -> float:
        margin = own_limit - own.usual
        return (common_limit - common.usual) / margin if 0 < abs(margin) < np.inf else 1.0

    factor = np.where(
        score > own.usual, stretch(own.upper, common.upper), stretch(own.lower, common.lower)
    )
    return score.sub(own.usual).mul(factor).add(common.usual)
