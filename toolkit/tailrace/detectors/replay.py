"""Living through history again: score what comes, retrain, and go on."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sklearn.base import clone

from tailrace._display import counted, summary_html
from tailrace._errors import InputError
from tailrace._frames import time_index
from tailrace._progress import Progress, portion, reporting
from tailrace._time import Duration, Moment, Period, duration, moment, within
from tailrace.detectors.base import Detector
from tailrace.detectors.detection import Detection, between, joined
from tailrace.detectors.feedback import Verdicts
from tailrace.detectors.limits import Limits
from tailrace.detectors.verdict import DISMISSED

_MOST_TRAININGS = 500


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """What would have been seen at the time.

    Attributes
    ----------
    found
        The result from the end of the first training on. Later models' scores are scaled to the
        first one's limits, so that an event can outlast a retraining.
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
        The operator's judgements.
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
    verdicts = verdicts or Verdicts()

    pieces: list[Detection] = []
    trainings = []
    fitted = clone(model)
    with reporting(progress) as report:
        for done, now in enumerate(times):
            stage = portion(report, done / len(times), (done + 1) / len(times))
            past = frame.loc[(index < now) & (index >= (now - reach if reach else index[0]))]
            suspect = [*verdicts.confirmed, *_undismissed(pieces, verdicts, lead)]
            left_out = int(within(pd.DatetimeIndex(past.index), suspect).sum())
            note = ""
            try:
                fitted.fit(past, exclude=suspect, progress=portion(stage, 0, 0.7))
            except InputError as error:
                if not done:
                    raise
                note = f"The earlier model was kept. {error}"
            trainings.append((now, len(past) - left_out, left_out, note))
            # The interval before is scored too, so that the filters are warm when this one begins.
            ahead = frame.loc[(index >= now - interval) & (index < now + interval)]
            if len(ahead) and ahead.index[-1] >= now:
                found = fitted.detect(ahead, progress=portion(stage, 0.7, 1))
                pieces.append(between(found, now, now + interval))
    table = pd.DataFrame(trainings, columns=["time", "rows", "left_out", "note"])
    return Replay(_on_one_scale(pieces), table, fitted)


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


def _undismissed(pieces: list[Detection], verdicts: Verdicts, lead: pd.Timedelta) -> list[Period]:
    """Give the periods of the events so far. One that may not be over has no end."""
    if not pieces:
        return []
    found = _on_one_scale(pieces)
    events = found.events[verdicts.label(found.events)["verdict"] != DISMISSED]
    recent = found.score.index.max() - lead
    return [
        (onset - lead, None if end >= recent else end)
        for onset, end in zip(events["onset"], events["end"], strict=True)
    ]


def _on_one_scale(pieces: list[Detection]) -> Detection:
    """Join the results of successive models, under the first one's limits and alarm rule."""
    first = pieces[0]
    whole = joined(
        [replace(p, score=_rescaled(p.score, p._rule.limits, first._rule.limits)) for p in pieces]
    )
    notes = pd.concat([p.notes for p in pieces]).drop_duplicates(ignore_index=True)
    return replace(
        whole, notes=notes, _rule=first._rule, _suspect_above=first._suspect_above, _bookmark=None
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
