"""What all detectors share: checking data, fitting, and turning scores into a Detection."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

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
from tailrace.detectors.detection import Detection
from tailrace.detectors.events import AlarmRule
from tailrace.detectors.limits import Limits
from tailrace.detectors.readings import Readings
from tailrace.detectors.status import Codes, Status, status_labels

FEWEST_ROWS = 10


class _UnfittedError(InputError, NotFittedError):  # type: ignore[misc]
    """Caught by those who expect scikit-learn's error, and by those who expect ours."""


@dataclass(frozen=True)
class Scores:
    """A detector's raw result: a value a row, and tables with a row a signal.

    `status` is needed only where a row can lack a score for another reason than missing data.
    """

    score: Floats
    contributions: NDArray[np.floating]
    memory: Any = None
    status: Codes | None = None
    measured: Readings | None = None
    expected: NDArray[np.floating] | None = None
    noisy: Mask | None = None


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
    notes_ : DataFrame
        What fitting assumed or left out.
    """

    _score_name: ClassVar[str]
    persistence: Duration | None
    merge: Duration | None
    signals_: list[str]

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
        notes: list[Note] = []
        training = _training_data(frame, exclude, notes)
        # Fitting a twin leaves this model as it was if anything goes wrong.
        twin = clone(self)
        twin.units_ = units_of(frame)
        twin._settle_timing(training)
        with reporting(progress) as report:
            twin.lower_, twin.usual_, twin.upper_ = twin._learn(training, notes, report)
        twin.notes_ = notes_table(notes)
        self.__dict__ = vars(twin) | self.get_params(deep=False)
        return self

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
        self._require_fitted()
        index = time_index(frame)
        require_signals(self._inputs(), frame.columns, f"This {type(self).__name__} model")
        self._require_same_units(frame)
        if after is not None:
            self._require_sequel(after, index)
        order = None if index.is_monotonic_increasing else index.argsort(kind="stable")
        notes: list[Note] = []
        readings = Readings.of(frame if order is None else frame.take(order), self._inputs(), notes)
        with reporting(progress) as report:
            scores = self._score(readings, None if after is None else after._memory, notes, report)

        back = slice(None) if order is None else np.argsort(order)

        def labelled(values: Any, field: str, name: str | None = None) -> Any:
            """Put an array back in the frame's order, behind the same field of `after`."""
            if values is None:
                return None
            part: Any
            if isinstance(values, Readings):
                part = values.as_frame(frame, back)
            elif values.ndim == 1:
                part = pd.Series(values[back], index, name=name)
            else:
                part = pd.DataFrame(values[:, back].T, index, self.signals_, copy=False)
            return part if after is None else pd.concat([getattr(after, field), part])

        status = np.int8(Status.SCORED) if scores.status is None else scores.status
        lacking = np.isnan(scores.score) & (status == Status.SCORED)
        labels = status_labels(np.where(lacking, np.int8(Status.MISSING), status))
        earlier_notes = self.notes_ if after is None else after.notes
        return Detection(
            detector=type(self).__name__,
            score=labelled(scores.score, "score", self._score_name),
            contributions=labelled(scores.contributions, "contributions"),
            status=labelled(labels, "status", "status"),
            measured=labelled(scores.measured, "measured"),
            expected=labelled(scores.expected, "expected"),
            units=self.units_ | units_of(frame),
            notes=pd.concat([earlier_notes, notes_table(notes)], ignore_index=True),
            _rule=self._rule(),
            _suspect_above=self._suspect_above(),
            _noisy=labelled(scores.noisy, "_noisy"),
            _memory=scores.memory,
        )

    @abstractmethod
    def _learn(self, training: Readings, notes: list[Note], report: Report) -> Limits:
        """Set `signals_` and the model's own fitted attributes."""

    @abstractmethod
    def _score(self, readings: Readings, memory: Any, notes: list[Note], report: Report) -> Scores:
        """Score rows in order of time, going on from `memory` unless that is None."""

    @abstractmethod
    def _suspect_above(self) -> float:
        """Give the mean contribution above which an event names a signal."""

    def _inputs(self) -> list[str]:
        """Name the columns that scoring needs."""
        return self.signals_

    def _rule(self) -> AlarmRule:
        limits = Limits(self.lower_, self.usual_, self.upper_)
        return AlarmRule(limits, self.step_, self.persistence_, self.merge_)

    def _settle_timing(self, training: Readings) -> None:
        """Fit open alarm settings to the data, which may span minutes or years."""
        self.step_ = typical_step(training.stamps)
        if not self.step_.value:
            raise InputError("All training rows have the same time. Check the time column.")
        span = self.step_ * len(training)

        def settled(value: Duration | None, name: str, longest: str, share: float) -> pd.Timedelta:
            if value is not None:
                return duration(value, name, zero=True)
            return max(min(pd.Timedelta(longest), span * share), 2 * self.step_)

        self.persistence_ = settled(self.persistence, "persistence", "15min", 0.01)
        self.merge_ = settled(self.merge, "merge", "3h", 0.05)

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

    def _require_sequel(self, earlier: Detection, index: pd.DatetimeIndex) -> None:
        if earlier._rule != self._rule():
            raise InputError("The result given as after= comes from another model.")
        if (index.tz is None) != (time_index(earlier.score).tz is None):
            raise InputError("Only one of the two pieces has a time zone. Read both alike.")
        if index.min() < earlier.score.index.max():
            raise InputError(
                f"The new data begins at {index.min()}, before the earlier result ends at "
                f"{earlier.score.index.max()}. Pass only the later rows."
            )


def _training_data(frame: pd.DataFrame, exclude: Iterable[Period], notes: list[Note]) -> Readings:
    excluded = within(time_index(frame), exclude)
    if count := int(excluded.sum()):
        notes.append(
            Note("excluded", f"{count:,} rows of excluded periods were left out.", count=count)
        )
        frame = frame.loc[~excluded]
    if len(frame) < FEWEST_ROWS:
        raise InputError(
            f"Too few rows to learn from: {len(frame)}, where at least {FEWEST_ROWS} are needed. "
            "Choose a longer healthy period or a shorter step."
        )
    numeric = []
    for name in frame.columns:
        if holds_numbers(frame[name]):
            numeric.append(name)
        else:
            notes.append(Note("text", f'"{name}" holds no numbers and is not watched.', str(name)))
    if not numeric:
        raise InputError("The data has no numeric signal to learn from. Choose at least one.")
    return Readings.of(frame.sort_index(kind="stable"), numeric, notes)
