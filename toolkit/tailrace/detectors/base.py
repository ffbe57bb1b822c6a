"""What all detectors share: checking data, fitting, and turning scores into a Detection."""

from abc import ABC
from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, Self, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError

from tailrace.common.errors import InputError, require_signals
from tailrace.common.frames import time_index, units_of
from tailrace.common.notes import Note, notes_table
from tailrace.common.progress import Progress, Report, reporting
from tailrace.common.times import Duration, Period, duration, typical_step
from tailrace.detectors import deviations, registry
from tailrace.detectors.alarms import AlarmRule
from tailrace.detectors.detection import Detection, ResumePoint, joined
from tailrace.detectors.feedback import Verdicts
from tailrace.detectors.fixed_limits import (
    FixedLimit,
    read_fixed_limits,
    unchecked_notes,
    with_limits,
)
from tailrace.detectors.inputs import require_table, training_data, unknown_signals
from tailrace.detectors.levels import level_notes, new_levels
from tailrace.detectors.limits import Limits
from tailrace.detectors.readings import Readings
from tailrace.detectors.scores import Request, Scores
from tailrace.detectors.sentinels import sentinel_codes, without_sentinels, without_those_near
from tailrace.detectors.status import Status, status_labels

_RESTATED = ("new level", "excused", "verdict")
"""The kinds of note that each piece of a result gives anew, for all the pieces so far."""

# Each default is a duration, and the share of a short training to which it shrinks.
_PERSISTENCE = ("15min", 0.01)
_PAUSE = ("3h", 0.05)


class _UnfittedError(InputError, NotFittedError):  # type: ignore[misc]
    """Caught by those who expect scikit-learn's error, and by those who expect ours."""


class Learnt(NamedTuple):
    """A fit up to its limits: a `model` that lacks them, and the `basis` on which they are set."""

    model: "Detector"
    training: Readings
    basis: Any
    notes: list[Note]


class Detector(BaseEstimator, ABC):  # type: ignore[misc]
    """A model of healthy behaviour, in scikit-learn's manner, and the base of your own.

    A detector of your own keeps each argument of its constructor under the same name, and has two
    methods. Both are given a DataFrame in order of time, with NaN where there is no reading.

    ``learn(healthy)``
        Keeps what it learns in attributes whose names end in an underscore.
    ``deviations(frame)``
        Gives a DataFrame with the same rows and a column for each signal that it watches: 0 is as
        expected, beyond 1 or -1 is abnormal, and NaN is not judged. A Series stands for all signals
        at once. Each row is judged by itself, since the data may come in pieces.

    With ``register=True``, studies, `save`, `load` and the Detect workbench know it by its class
    name. Each argument then needs a default.

    Attributes
    ----------
    signals_ : list
        The signals watched.
    lower_, upper_, usual_ : float
        The score's limits, and its mean in training.
    step_, persistence_, merge_ : Timedelta
        The training data's usual step, and the alarm settings in force.
    units_ : dict
        Each signal's unit in training, where known.
    notes_ : DataFrame
        What fitting assumed or left out.

    Examples
    --------
    >>> class Band(Detector, register=True):
    ...     def __init__(self, width: float = 4.0):
    ...         self.width = width
    ...
    ...     def learn(self, healthy):
    ...         self.mean_, self.spread_ = healthy.mean(), healthy.std()
    ...
    ...     def deviations(self, frame):
    ...         return (frame - self.mean_) / (self.width * self.spread_)
    >>> Band(width=5).fit(healthy).detect(frame).events  # doctest: +SKIP
    """

    _score_name: ClassVar[str] = "deviation / limit"
    _load_options: ClassVar[tuple[str, ...]] = ()
    """If there are any, the `load` setting is used only while one of these is on."""
    _sensitivity: ClassVar[tuple[str, ...]] = ("persistence", "merge")
    """The settings that `_learn` does not use."""
    _default_merge: ClassVar[tuple[str, float]] = _PAUSE
    persistence: Duration | None = None
    merge: Duration | None = None
    signals_: list[str]
    units_: dict[str, str]
    sentinels_: dict[str, list[float]]
    pause_: pd.Timedelta
    period_: list[int] | None = None
    inputs_: list[str] | None = None

    def __init_subclass__(cls, register: bool = False, **options: Any) -> None:
        super().__init_subclass__(**options)
        if register:
            registry.register(cls)

    def fit(
        self,
        frame: pd.DataFrame,
        y: None = None,
        *,
        exclude: Iterable[Period] = (),
        progress: Progress = True,
    ) -> Self:
        """Learn from healthy data.

        Parameters
        ----------
        frame
            Signals on a DatetimeIndex, regular or not.
        y
            Not used; scikit-learn's pipelines pass it.
        exclude
            Periods, each a start and an end, to leave out: confirmed faults, say.
        progress
            False for silence, or a function to call with the share done and the activity.
        """
        return self._fit(frame, exclude, progress)

    def detect(
        self,
        frame: pd.DataFrame,
        *,
        after: Detection | None = None,
        verdicts: Verdicts | None = None,
        progress: Progress = True,
    ) -> Detection:
        """Score data, and find its alarms and events. No row's result uses a later row.

        Parameters
        ----------
        frame
            Data with the signals of the training, in any order. Other columns are ignored.
        after
            This model's result for earlier data. Scoring goes on from there, and the result
            covers both, exactly as if all had been scored at once.
        verdicts
            The operator's judgements, by default those that `after` had. Events are labelled with
            them, a dismissed one is no alarm until it grows, and accepted levels are applied.
        progress
            As for `fit`.

        Returns
        -------
        Detection
            The scores, alarms and events.

        Examples
        --------
        >>> verdicts = Verdicts().accept("2024-03-04", signals=["Guide 2"])
        >>> model.detect(frame, verdicts=verdicts).events  # doctest: +SKIP
        """
        notes: list[Note] = []
        readings = self._readings(frame, notes)
        index = time_index(frame)
        ended = (
            ResumePoint(index.min(), None) if after is None else self._resume_point_of(after, index)
        )
        if verdicts is None:
            verdicts = Verdicts(() if after is None else after._verdicts)
        if not isinstance(verdicts, Verdicts):
            raise InputError("verdicts= takes a record such as tr.Verdicts().dismiss(start, end).")
        notes += unknown_signals(verdicts, frame)
        levels = new_levels(verdicts.entries, self.signals_, index, ended.levels, self.period_)
        with reporting(progress) as report:
            scores = self._score(readings, Request(ended.memory, levels, notes, report))
        if levels:
            units = self._units_of_differences() | units_of(frame)
            notes += level_notes(levels, scores.levels, units, type(self).__name__)
        found = self._completed(self._labelled(scores, readings, frame, notes), after)
        return replace(found, _verdicts=verdicts.entries)

    # The built-in detectors replace these four, to work on arrays and to remember earlier rows.

    def _check_settings(self) -> None:
        """Refuse the settings that could suit no data."""

    def _learn(self, training: Readings, notes: list[Note], report: Report) -> Any:
        """Set `signals_` and the model's own fitted attributes. Give what `_set_limits` needs."""
        return deviations.learn(self, training, notes)

    def _set_limits(self, basis: Any, notes: list[Note]) -> Limits:
        """Do the part of fitting that depends on the settings in `_sensitivity`."""
        return cast(Limits, basis)

    def _score(self, readings: Readings, request: Request) -> Scores:
        """Score rows in order of time."""
        return deviations.score(self, readings)

    def _suspect_above(self) -> float:
        """Give the mean contribution above which an event names a signal."""
        return 0.8

    def _fit(
        self, frame: pd.DataFrame, exclude: Iterable[Period], progress: Progress, **extras: Any
    ) -> Self:
        """Do the work of `fit`. `extras` go to `_learn`."""
        return self._finish(self._learn_from(frame, exclude, progress, **extras))

    def _learn_from(
        self, frame: pd.DataFrame, exclude: Iterable[Period], progress: Progress, **extras: Any
    ) -> Learnt:
        self._check_settings()
        notes: list[Note] = []
        training = training_data(frame, exclude, notes)
        # Fitting a copy leaves this model as it was after an error or a cancellation.
        copied = clone(self)
        copied.units_, copied.given_ = units_of(frame), list(frame.columns)
        copied.period_ = [int(training.stamps[0]), int(training.stamps[-1])]
        copied.sentinels_ = {name: sentinel_codes(v) for name, v in training.columns.items()}
        training = without_sentinels(training, copied.sentinels_, notes)
        copied._settle_timing(training, notes)
        with reporting(progress) as report:
            return Learnt(copied, training, copied._learn(training, notes, report, **extras), notes)

    def _finish(self, learnt: Learnt) -> Self:
        """Take over what was learnt, and apply this model's own sensitivity to it."""
        copied, notes = copy(learnt.model), list(learnt.notes)
        copied.__dict__ = vars(copied) | self.get_params(deep=False)
        copied._settle_timing(learnt.training, [])
        copied.lower_, copied.usual_, copied.upper_ = copied._set_limits(learnt.basis, notes)
        copied.notes_ = notes_table(notes)
        self.__dict__ = copied.__dict__
        return self

    def _readings(self, frame: pd.DataFrame, notes: list[Note]) -> Readings:
        """Check data that is to be scored, and take from it what the model needs."""
        self._require_fitted()
        require_table(frame)
        require_signals(self._inputs(), frame.columns, f"This {type(self).__name__} model")
        self._require_same_units(frame)
        readings = Readings.of(frame.sort_index(kind="stable"), self._inputs(), notes)
        codes = without_those_near(self.sentinels_, self._fixed_limits())
        return without_sentinels(readings, codes, notes)

    def _labelled(
        self, scores: Scores, readings: Readings, frame: pd.DataFrame, notes: list[Note]
    ) -> Detection:
        """Put scores on their own index, or else back in the order of the frame's rows."""
        index = frame.index if scores.index is None else scores.index.rename(frame.index.name)
        ordered = index.is_monotonic_increasing
        back = slice(None) if ordered else np.argsort(index.argsort(kind="stable"))

        def series(values: Any, name: str | None = None) -> pd.Series:
            return pd.Series(values[back], index, name=name)

        def table(values: np.ndarray) -> pd.DataFrame:
            return pd.DataFrame(values[:, back].T, index, self.signals_, copy=False)

        status = np.int8(Status.SCORED) if scores.status is None else scores.status
        lacking = np.isnan(scores.score) & (status == Status.SCORED)
        labels = status_labels(np.where(lacking, np.int8(Status.MISSING), status))
        score, limited = series(scores.score, self._score_name), None
        if limits := self._fixed_limits():
            limited = readings.only([each.signal for each in limits]).as_frame(frame, back)
            score = with_limits(score, limited, limits)
            notes += unchecked_notes(limited, frame, self._rule().rows_in(self.pause_))
        found = Detection(
            detector=type(self).__name__,
            score=score,
            contributions=table(scores.contributions),
            status=series(labels, "status"),
            units=self.units_ | units_of(frame),
            notes=notes_table(notes),
            _rule=self._rule(),
            _suspect_above=self._suspect_above(),
            _offsets=None if scores.prediction else table(self._offsets(scores)),
            _unsure=None if scores.unsure is None else series(scores.unsure),
            _limited=limited,
            _fixed_limits=limits,
            _levels_taken=scores.levels is not None,
            _resume_point=ResumePoint(frame.index.max(), scores.memory, scores.levels or ()),
        )
        if (prediction := scores.prediction) is None:
            return found
        return replace(
            found,
            measured=prediction.measured.as_frame(frame, back),
            expected=table(prediction.expected),
            _labels=table(prediction.labels),
            _facts=prediction.facts,
        )

    def _offsets(self, scores: Scores) -> NDArray[np.floating]:
        if scores.offsets is not None:
            return scores.offsets
        return np.asarray(np.maximum(scores.contributions, 0) / self._suspect_above())

    def _completed(self, found: Detection, earlier: Detection | None) -> Detection:
        """Put the earlier result before a new one; if there is none, the notes from fitting."""
        before = self.notes_ if earlier is None else earlier.notes
        before = before[~before["kind"].isin(_RESTATED)]
        whole = found if earlier is None else joined([earlier, found])
        return replace(whole, notes=pd.concat([before, found.notes], ignore_index=True))

    def _inputs(self) -> list[str]:
        """Name the columns that scoring needs."""
        return self.inputs_ or self.signals_

    def _fixed_limits(self) -> tuple[FixedLimit, ...]:
        return read_fixed_limits(getattr(self, "fixed_limits", None))

    def _units_of_differences(self) -> dict[str, str]:
        return self.units_

    def _rule(self) -> AlarmRule:
        limits = Limits(self.lower_, self.usual_, self.upper_)
        return AlarmRule(limits, self.step_, self.persistence_, self.merge_, self.pause_)

    def _settle_timing(self, training: Readings, notes: list[Note]) -> None:
        """Fit open alarm settings to the data, which may span minutes or years."""
        self.step_ = typical_step(training.stamps)
        span = self.step_ * len(training)

        def fitting(longest: str, share: float) -> pd.Timedelta:
            return max(min(pd.Timedelta(longest), span * share), 2 * self.step_)

        self.persistence_ = self._duration("persistence", fitting(*_PERSISTENCE))
        self.merge_ = self._duration("merge", fitting(*self._default_merge))
        self.pause_ = min(self.merge_, fitting(*_PAUSE))

    def _duration(self, setting: str, default: pd.Timedelta) -> pd.Timedelta:
        value = getattr(self, setting)
        return default if value is None else duration(value, setting, zero=True)

    def _require_fitted(self) -> None:
        if not hasattr(self, "signals_"):
            raise _UnfittedError(f"This {type(self).__name__} is not fitted. Call fit() first.")

    def _require_same_units(self, frame: pd.DataFrame) -> None:
        units = units_of(frame)
        for name in self._inputs():
            if name in units and units[name] != self.units_.get(name, units[name]):
                raise InputError(
                    f'"{name}" is in {units[name]} here, but was in {self.units_[name]} in '
                    "training. Read both in the same unit."
                )

    def _resume_point_of(self, earlier: Detection, index: pd.DatetimeIndex) -> ResumePoint:
        """Give the state in which an earlier result ended, if these rows can follow it."""
        if not isinstance(earlier, Detection) or earlier._resume_point is None:
            raise InputError("after= takes what this model's detect() gave for earlier data.")
        if earlier._rule != self._rule():
            raise InputError("The result given as after= comes from another model.")
        end = earlier._resume_point.end
        if (index.tz is None) != (end.tz is None):
            raise InputError("Only one of the two pieces has a time zone. Read both alike.")
        if index.min() < end:
            raise InputError(
                f"The new data begins at {index.min()}, before the earlier data ends at {end}. "
                "Pass only the later rows."
            )
        return earlier._resume_point
