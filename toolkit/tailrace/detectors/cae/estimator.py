"""The CAE as a detector: its settings, and fitting."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from tailrace.common.errors import quoted
from tailrace.common.notes import Note
from tailrace.common.progress import Progress, Report, portion
from tailrace.common.times import Duration, Period, describe, duration, typical_step
from tailrace.detectors.cae import scoring
from tailrace.detectors.cae.assets import Assets, asset_table
from tailrace.detectors.cae.backend import tensorflow
from tailrace.detectors.cae.baseline import Baseline, baseline, outlier_bounds
from tailrace.detectors.cae.checks import check_settings, check_step
from tailrace.detectors.cae.fitted import PeriodDetector
from tailrace.detectors.cae.network import Architecture
from tailrace.detectors.cae.pixels import Pixelation
from tailrace.detectors.cae.training import ATTEMPTS, Examples, OnEpoch, Schedule, Trained, train
from tailrace.detectors.clock import LONGEST_TICK, longest_step
from tailrace.detectors.limits import Limits
from tailrace.detectors.readings import Readings
from tailrace.preparing.interpolation import is_binary

_SPAN = 7


class CAE(PeriodDetector, register=True):
    """A convolutional autoencoder for each signal, which learns what its healthy days look like.

    The score has one row a period, stamped with the period's last second. It is the smoothed error
    of reconstruction, averaged over the signals. The contributions add up to 0 at the usual
    score and to 1 at the limit. A period that is not over has no row until a later `detect` with
    `after` completes it. Fitting needs TensorFlow; scoring does not.

    Parameters
    ----------
    period, shape
        The time that one image covers, and its rows and columns of pixels.
    statistic
        What a pixel holds of its samples: "mean", "min", "max" or "sd". "auto" takes for each
        signal the one of highest variance.
    mean_filter
        The window of a moving mean over the samples. By default half a pixel.
    outliers
        Samples beyond so many standard deviations are not learnt. 0 keeps all.
    fill
        "linear" or "pchip", for the gaps within a period. Binary signals are held.
    coverage
        The share of a period for which a signal must have data, to be learnt or scored in it.
    validation
        The share of the periods, the last ones, that decides when to stop training.
    filters
        The channels of the outer and of the inner layers.
    epochs, patience
        The most passes over the training images, and how many may go by without a better
        validation loss. By default as many as make 2,400 updates, up to 1,000, and a tenth of that.
    batch_size, learning_rate, random_state
        For Adamax. The same random_state gives the same model.
    smoothing
        The span of the errors' exponential average. By default 7 periods.
    sigmas
        The limit lies so many standard deviations above the healthy score's mean.
    assets, criticality
        The signals of each asset, and each asset's weight in the score; 1 where none is given.
    persistence, merge
        How long the score must stay above the limit before it is an alarm, by default into a
        second period; and how close alarms must be to make one event, by default 3 periods.

    Attributes
    ----------
    networks_ : DataFrame
        A row a signal: its `asset` and `criticality`; its `statistic` and the `low` and `high` of
        that in training; the best `epoch`, its `validation_loss`, the `attempts` made and whether
        it still `collapsed`; and its `usual` error on the healthy data.
    history_ : DataFrame
        The networks' mean `training` and `validation` loss in each epoch.
    """

    def __init__(
        self,
        *,
        period: Duration = "1D",
        shape: Sequence[int] = (12, 12),
        statistic: str = "auto",
        mean_filter: Duration | None = None,
        outliers: float = 3.0,
        fill: str = "linear",
        coverage: float = 0.8,
        validation: float = 0.3,
        filters: Sequence[int] = (8, 4),
        epochs: int | None = None,
        patience: int | None = None,
        batch_size: int = 32,
        learning_rate: float = 0.01,
        random_state: int = 0,
        smoothing: Duration | None = None,
        sigmas: float = 3.0,
        assets: Assets | None = None,
        criticality: Mapping[str, float] | None = None,
        persistence: Duration | None = None,
        merge: Duration | None = None,
    ) -> None:
        self.period = period
        self.shape = shape
        self.statistic = statistic
        self.mean_filter = mean_filter
        self.outliers = outliers
        self.fill = fill
        self.coverage = coverage
        self.validation = validation
        self.filters = filters
        self.epochs = epochs
        self.patience = patience
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.random_state = random_state
        self.smoothing = smoothing
        self.sigmas = sigmas
        self.assets = assets
        self.criticality = criticality
        self.persistence = persistence
        self.merge = merge

    def fit(
        self,
        frame: pd.DataFrame,
        y: None = None,
        *,
        exclude: Iterable[Period] = (),
        progress: Progress = True,
        on_epoch: OnEpoch | None = None,
    ) -> Self:
        """Learn from healthy data.

        Parameters
        ----------
        frame, y, exclude, progress
            As for the other detectors.
        on_epoch
            Called after each epoch with its number, and the mean training and validation loss.
        """
        return self._fit(frame, exclude, progress, on_epoch=on_epoch)

    def _check_settings(self) -> None:
        check_settings(self.get_params())

    def _settle_timing(self, training: Readings, notes: list[Note]) -> None:
        """Work out the durations that the settings leave open, in periods and pixels."""
        self.step_ = period = duration(self.period, "period")
        self.row_step_, pixels = typical_step(training.stamps), math.prod(map(int, self.shape))
        check_step(self.row_step_, period, pixels, notes)
        self.persistence_ = self._duration("persistence", period)
        self.merge_ = self.pause_ = self._duration("merge", 3 * period)
        self.span_ = max(self._duration("smoothing", _SPAN * period) / period, 1.0)
        if self.smoothing is not None and self.span_ == 1:
            message = f"Smoothing over no more than a period ({describe(period)}) has no effect."
            notes.append(Note("unsmoothed", message))
        reach = min(longest_step(training.stamps), max(LONGEST_TICK * self.row_step_, period / 8))
        window = self._duration("mean_filter", period / pixels / 2)
        self.pixelation_ = Pixelation(pixels, window, self.fill, reach, self.coverage)

    def _learn(
        self,
        training: Readings,
        notes: list[Note],
        report: Report,
        on_epoch: OnEpoch | None = None,
    ) -> Limits:
        self.networks_ = asset_table(training.signals, self.assets, self.criticality)
        self.architecture_ = Architecture(*map(int, (*self.shape, *self.filters)))
        readings = training.informative(notes)
        binary = np.array([is_binary(values) for values in readings.columns.values()])
        bounds, wider = outlier_bounds(readings, binary, self.outliers, notes)
        periods = self._periods(readings)
        stage = portion(report, 0, 0.05)
        pixels = self.pixelation_.apply(readings, periods, binary, stage, bounds=bounds)
        usable = self.pixelation_.usable(pixels.covered)
        healthy = baseline(
            readings.signals, pixels, usable, self.step_, self.statistic, self.validation, notes
        )
        del pixels  # four statistics of every signal, of which one is still needed
        kept = [readings.signals.index(name) for name in healthy.signals]
        self.signals_, self.binary_ = healthy.signals, binary[kept]
        self._train(healthy, notes, portion(report, 0.05, 0.95), on_epoch)

        stage = portion(report, 0.95, 1)
        errors = self._errors(readings.only(self.signals_), periods, stage, wider[kept])
        self.networks_["usual"] = np.nanmean(errors, axis=1)
        return scoring.healthy_limits(errors, self._shares, self.span_, self.sigmas)

    def _train(
        self, healthy: Baseline, notes: list[Note], report: Report, on_epoch: OnEpoch | None
    ) -> None:
        report(0, "Loading TensorFlow")
        tensorflow()
        images = healthy.values.reshape(*healthy.usable.shape, *self.shape)
        early, late = (
            Examples(images[:, part], healthy.usable[:, part])
            for part in (slice(healthy.split), slice(healthy.split, None))
        )
        plan = Schedule(
            self.epochs, self.patience, self.batch_size, self.learning_rate, self.random_state
        )
        trained = train(self.architecture_, healthy.signals, early, late, plan, report, on_epoch)
        notes += _training_notes(healthy.signals, trained)

        self.weights_ = trained.weights
        self.networks_ = self.networks_.loc[healthy.signals].assign(
            statistic=healthy.statistics,
            low=healthy.low,
            high=healthy.high,
            epoch=trained.epochs,
            validation_loss=trained.loss,
            attempts=trained.attempts,
            collapsed=trained.collapsed,
        )
        epochs = pd.Index(np.arange(len(trained.history)) + 1, name="epoch")
        self.history_ = pd.DataFrame(trained.history, epochs, ["training", "validation"])


def _training_notes(signals: list[str], trained: Trained) -> list[Note]:
    notes = []
    if not trained.xla:
        notes.append(Note("no xla", "This TensorFlow has no XLA compiler, so training was slower."))
    for at in np.flatnonzero(trained.collapsed):
        message = (
            f'The network of "{signals[at]}" gives a constant after {ATTEMPTS} attempts, so it '
            "sees only how far the signal lies from that. Try more epochs or a lower learning rate."
        )
        notes.append(Note("collapsed", message, str(signals[at])))
    if mended := [
        signals[at] for at in np.flatnonzero((trained.attempts > 1) & ~trained.collapsed)
    ]:
        message = f"Trained again, more gently, after collapsing to a constant: {quoted(mended)}."
        notes.append(Note("retrained", message, count=len(mended)))
    return notes
