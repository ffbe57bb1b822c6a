"""What all detectors share: checking data, fitting, and turning scores into a Detection."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError

from tailrace._errors import InputError, require_signals
from tailrace._frames import Floats, Mask, holds_numbers, time_index, units_of
from tailrace._notes import Note, notes_table
from tailrace._progress import Progress, Report, reporting
from tailrace._time import Duration, Period, duration, typical_step, within
from tailrace.detectors.detection import Bookmark, Detection, joined
from tailrace.detectors.events import AlarmRule
from tailrace.detectors.limits import Limits
from tailrace.detectors.readings import Readings
from tailrace.detectors.sentinels import sentinel_codes, without_sentinels
from tailrace.detectors.status import Codes, Status, status_labels

FEWEST_ROWS = 10


class _UnfittedError(InputError, NotFittedError):  # type: ignore[misc]
    """Caught by those who expect scikit-learn's error, and by those who expect ours."""


class Prediction(NamedTuple):
    """What a detector that predicts its signals adds. `Detection` explains the fields."""

    measured: Readings
    expected: NDArray[np.floating]
    noisy: Mask
    slack: Floats


@dataclass(frozen=True)
class Scores:
    """A detector's raw result: a value a row, and tables with a row a signal.

    `status` is needed only where a row can lack a score for another reason than missing data,
    and `index` only where the rows are not those of the data.
    """

    score: Floats
    contributions: NDArray[np.floating]
    memory: Any = None
    status: Codes | None = None
    prediction: Prediction | None = None
    index: pd.DatetimeIndex | None = None


class Detector(BaseEstimator, ABC):  # type: ignore[misc]
    """A model of healthy behaviour, in scikit-learn's manner.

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
    """

    _score_name: ClassVar[str]
    persistence: Duration | None
    merge: Duration | None
    signals_: list[str]
    sentinels_: dict[str, list[float]]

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
        self, frame: pd.DataFrame, *, after: Detection | None = None, progress: Progress = True
    ) -> Detection:
        """Score data, and find its alarms and events. No row's result uses a later row.

        Parameters
        ----------
        frame
            Data with the signals of the training, in any order. Other columns are ignored.
        after
            This model's result for earlier data. Scoring goes on from there, and the result
            covers both, exactly as if all had been scored at once.
        progress
            As for `fit`.
        """
        notes: list[Note] = []
        readings = self._readings(frame, notes)
        memory = None if after is None else self._memory_of(after, time_index(frame))
        with reporting(progress) as report:
            scores = self._score(readings, memory, notes, report)
        return self._completed(self._labelled(scores, frame, notes), after)

    @abstractmethod
    def _check_settings(self) -> None:
        """Refuse the settings that could suit no data."""

    @abstractmethod
    def _learn(self, training: Readings, notes: list[Note], report: Report) -> Limits:
        """Set `signals_` and the model's own fitted attributes."""

    @abstractmethod
    def _score(self, readings: Readings, memory: Any, notes: list[Note], report: Report) -> Scores:
        """Score rows in order of time, going on from `memory` unless that is None."""

    @abstractmethod
    def _suspect_above(self) -> float:
        """Give the mean contribution above which an event names a signal."""

    def _fit(
        self, frame: pd.DataFrame, exclude: Iterable[Period], progress: Progress, **extras: Any
    ) -> Self:
        """Do the work of `fit`. `extras` go to `_learn`."""
        self._check_settings()
        notes: list[Note] = []
        training = _training_data(frame, exclude, notes)
        # Fitting a twin leaves this model as it was after an error or a cancellation.
        twin = clone(self)
        twin.units_ = units_of(frame)
        twin.sentinels_ = {name: sentinel_codes(v) for name, v in training.columns.items()}
        training = without_sentinels(training, twin.sentinels_, notes)
        twin._settle_timing(training, notes)
        with reporting(progress) as report:
            twin.lower_, twin.usual_, twin.upper_ = twin._learn(training, notes, report, **extras)
        twin.notes_ = notes_table(notes)
        self.__dict__ = vars(twin) | self.get_params(deep=False)
        return self

    def _readings(self, frame: pd.DataFrame, notes: list[Note]) -> Readings:
        """Check data that is to be scored, and take from it what the model needs."""
        self._require_fitted()
        _require_table(frame)
        require_signals(self._inputs(), frame.columns, f"This {type(self).__name__} model")
        self._require_same_units(frame)
        readings = Readings.of(frame.sort_index(kind="stable"), self._inputs(), notes)
        return without_sentinels(readings, self.sentinels_, notes)

    def _labelled(self, scores: Scores, frame: pd.DataFrame, notes: list[Note]) -> Detection:
        """Put scores on their own index, or else back in the order of the frame's rows."""
        index = frame.index if scores.index is None else scores.index.rename(frame.index.name)
        ordered = index.is_monotonic_increasing
        back = slice(None) if ordered else np.argsort(index.argsort(kind="stable"))

        def series(values: Any, name: str | None = None) -> pd.Series:
            return pd.Series(values[back], index, name=name)

        def table(values: NDArray[np.floating]) -> pd.DataFrame:
            return pd.DataFrame(values[:, back].T, index, self.signals_, copy=False)

        status = np.int8(Status.SCORED) if scores.status is None else scores.status
        lacking = np.isnan(scores.score) & (status == Status.SCORED)
        labels = status_labels(np.where(lacking, np.int8(Status.MISSING), status))
        found = Detection(
            detector=type(self).__name__,
            score=series(scores.score, self._score_name),
            contributions=table(scores.contributions),
            status=series(labels, "status"),
            units=self.units_ | units_of(frame),
            notes=notes_table(notes),
            _rule=self._rule(),
            _suspect_above=self._suspect_above(),
            _bookmark=Bookmark(frame.index.max(), scores.memory),
        )
        if (prediction := scores.prediction) is None:
            return found
        return replace(
            found,
            measured=prediction.measured.as_frame(frame, back),
            expected=table(prediction.expected),
            _noisy=series(prediction.noisy),
            _slack=dict(zip(self.signals_, prediction.slack, strict=True)),
        )

    def _completed(self, found: Detection, earlier: Detection | None) -> Detection:
        """Put the earlier result before a new one; if there is none, the notes from fitting."""
        before = self.notes_ if earlier is None else earlier.notes
        whole = found if earlier is None else joined([earlier, found])
        return replace(whole, notes=pd.concat([before, found.notes], ignore_index=True))

    def _inputs(self) -> list[str]:
        """Name the columns that scoring needs."""
        return self.signals_

    def _rule(self) -> AlarmRule:
        limits = Limits(self.lower_, self.usual_, self.upper_)
        return AlarmRule(limits, self.step_, self.persistence_, self.merge_)

    def _settle_timing(self, training: Readings, notes: list[Note]) -> None:
        """Fit open alarm settings to the data, which may span minutes or years."""
        self.step_ = typical_step(training.stamps)
        span = self.step_ * len(training)

        def fitting(longest: str, share: float) -> pd.Timedelta:
            return max(min(pd.Timedelta(longest), span * share), 2 * self.step_)

        self.persistence_ = self._duration("persistence", fitting("15min", 0.01))
        self.merge_ = self._duration("merge", fitting("3h", 0.05))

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

    def _memory_of(self, earlier: Detection, index: pd.DatetimeIndex) -> Any:
        """Give the state in which an earlier result ended, if these rows can follow it."""
        if not isinstance(earlier, Detection) or earlier._bookmark is None:
            raise InputError("after= takes what this model's detect() gave for earlier data.")
        if earlier._rule != self._rule():
            raise InputError("The result given as after= comes from another model.")
        end, memory = earlier._bookmark
        if (index.tz is None) != (end.tz is None):
            raise InputError("Only one of the two pieces has a time zone. Read both alike.")
        if index.min() < end:
            raise InputError(
                f"The new data begins at {index.min()}, before the earlier data ends at {end}. "
                "Pass only the later rows."
            )
        return memory


def _require_table(frame: pd.DataFrame) -> None:
    if isinstance(frame, pd.Series):
        raise InputError("A detector takes a DataFrame, even of one signal. Use to_frame().")
    time_index(frame)


def _training_data(frame: pd.DataFrame, exclude: Iterable[Period], notes: list[Note]) -> Readings:
    _require_table(frame)
    if not isinstance(exclude, Iterable):
        raise InputError("exclude= takes a list of periods, such as verdicts.confirmed.")
    excluded = within(time_index(frame), exclude)
    if count := int(excluded.sum()):
        notes.append(
            Note("excluded", f"{count:,} rows of excluded periods were left out.", count=count)
        )
        frame = frame.loc[~excluded]
    if len(frame) < FEWEST_ROWS:
        advice = "Choose a longer healthy period or a shorter step."
        if len(frame) + count >= FEWEST_ROWS:
            advice = (
                f"Excluded periods, such as confirmed faults, take {count:,}. Check their dates."
            )
        raise InputError(
            f"Too few rows to learn from: {len(frame)}, where at least {FEWEST_ROWS} are needed. "
            + advice
        )
    if frame.index.min() == frame.index.max():
        raise InputError("All training rows have the same time. Check the time column.")
    numeric = []
    for name in frame.columns:
        if holds_numbers(frame[name]):
            numeric.append(name)
        else:
            notes.append(Note("text", f'"{name}" holds no numbers and is not watched.', str(name)))
    if not numeric:
        raise InputError("The data has no numeric signal to learn from. Choose at least one.")
    return Readings.of(frame.sort_index(kind="stable"), numeric, notes)
