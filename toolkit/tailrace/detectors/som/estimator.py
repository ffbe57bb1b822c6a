"""The SOM as a detector: its settings, its indicator and limit, and views of the map."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tailrace.common.chunks import map_chunks
from tailrace.common.errors import require_choice
from tailrace.common.frames import Floats, Rows, Stamps
from tailrace.common.notes import Note
from tailrace.common.numbers import positive, require_shape, whole
from tailrace.common.progress import Report, portion
from tailrace.common.times import Duration, describe, duration
from tailrace.detectors.clock import exponential_mean, observed_time
from tailrace.detectors.limits import Limits, sigma_limits
from tailrace.detectors.readings import Readings
from tailrace.detectors.rowwise import Margin, RowwiseDetector
from tailrace.detectors.som.distortion import Distortion
from tailrace.detectors.som.training import (
    Shape,
    as_minisom,
    grid_positions,
    train_batch,
    train_minisom,
)
from tailrace.detectors.status import Status

TRAINERS = {"batch": (train_batch, 30), "minisom": (train_minisom, 1)}
"""Each trainer, and its usual number of epochs."""

LIMITS = ("published", "held_out")

_MOST_NODES = 4096  # the neighbourhood is a matrix of nodes by nodes


class SOM(RowwiseDetector, register=True):
    """A health indicator that is near 1 while rows fit a map of healthy states, and falls if not.

    A contribution is a signal's share in the misfit, divided by its share in training.

    Parameters
    ----------
    shape
        Rows and columns of nodes. By default a square of about 5 √rows nodes, at most 15 × 15.
    sigma
        The neighbourhood's width in nodes, at the end of training and in the distortion.
    trainer
        "batch", or "minisom" for MiniSom's far slower online algorithm.
    epochs
        By default 30 for "batch" and 1 for "minisom".
    smoothing
        The window of the indicator's exponential average; "0s" turns it off.
    limit
        "published" uses `sigmas`. "held_out" uses `false_alarms`, and trains five more maps.
    sigmas
        How many standard deviations below its training mean the smoothed indicator may fall.
    suspect_ratio
        An event names the signals whose mean contribution exceeds this.
    false_alarms, load, running_only, load_correction, persistence, merge
        As for `Hotelling`.
    random_state
        The seed. The same data and settings give the same map.

    Attributes
    ----------
    weights_ : ndarray
        The nodes, as rows × columns × signals, in standard deviations from `mean_`.
    distortion_ : float
        The mean distortion in training (equation 1).
    shares_ : ndarray
        Each signal's mean share of the misfit in training (equation 8).
    """

    _score_name = "KPI"

    def __init__(
        self,
        shape: Sequence[int] | None = None,
        *,
        sigma: float = 1.0,
        trainer: str = "batch",
        epochs: int | None = None,
        smoothing: Duration = "12h",
        limit: str = "published",
        sigmas: float = 3.0,
        suspect_ratio: float = 1.3,
        false_alarms: float = 0.5,
        load: str | None = None,
        running_only: bool = False,
        load_correction: bool = False,
        persistence: Duration | None = None,
        merge: Duration | None = None,
        random_state: int = 0,
    ) -> None:
        self.shape = shape
        self.sigma = sigma
        self.trainer = trainer
        self.epochs = epochs
        self.smoothing = smoothing
        self.limit = limit
        self.sigmas = sigmas
        self.suspect_ratio = suspect_ratio
        self.false_alarms = false_alarms
        self.load = load
        self.running_only = running_only
        self.load_correction = load_correction
        self.persistence = persistence
        self.merge = merge
        self.random_state = random_state

    def u_matrix(self) -> Floats:
        """Give each node's mean distance to the nodes beside it. Ridges part operating modes."""
        self._require_fitted()
        padded = np.pad(self.weights_, ((1, 1), (1, 1), (0, 0)), constant_values=np.nan)
        beside = [padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]]
        return np.asarray(np.nanmean(np.linalg.norm(beside - self.weights_, axis=3), axis=0))

    def component_planes(self) -> dict[str, Floats]:
        """Give each signal's value at every node, in the signal's own unit."""
        self._require_fitted()
        planes = np.moveaxis(self.weights_ * self.scale_ + self.mean_, 2, 0)
        return dict(zip(self.signals_, planes, strict=True))

    def quantization_error(self, frame: pd.DataFrame) -> float:
        """Give the complete rows' mean distance to their nearest node, in standard deviations."""
        return self._mean_over_rows(frame, lambda distances: distances.min(axis=1))

    def topographic_error(self, frame: pd.DataFrame) -> float:
        """Give the share of complete rows whose two nearest nodes do not touch on the map."""

        def not_neighbours(distances: Floats) -> Floats:
            nearest = grid_positions(self.weights_.shape[:2])[distances.argpartition(1)[:, :2]]
            return np.asarray(np.abs(nearest[:, 0] - nearest[:, 1]).max(axis=1) > 1, dtype=float)

        return self._mean_over_rows(frame, not_neighbours)

    def to_minisom(self) -> Any:
        """Give the map as a MiniSom. It takes ``(frame[signals_] - mean_) / scale_``."""
        self._require_fitted()
        return as_minisom(self.weights_, self.weights_.shape[:2], self.sigma_, self.random_state)

    def _check_settings(self) -> None:
        require_choice("limit", self.limit, LIMITS)
        require_choice("trainer", self.trainer, TRAINERS)
        positive("sigma", self.sigma)
        positive("sigmas", self.sigmas)
        positive("suspect_ratio", self.suspect_ratio)
        positive("false_alarms", self.false_alarms)
        whole("random_state", self.random_state, least=0)
        if self.epochs is not None:
            whole("epochs", self.epochs, least=1)
        if self.shape is not None:
            require_shape(self.shape, (15, 15), 2, _MOST_NODES)

    def _learn_rows(self, rows: Readings, notes: list[Note], report: Report) -> Floats:
        self.smoothing_ = duration(self.smoothing, "smoothing", zero=True)
        self.sigma_ = self.sigma
        self.weights_ = self._train(rows, notes, portion(report, 0.0, 0.6))

        def measure(piece: slice) -> tuple[Floats, Floats]:
            distortion, shares, _ = self._distortion.measure(self._standardised(rows, piece))
            return distortion, shares.sum(axis=1)

        rest = portion(report, 0.6, 1.0)
        measured = map_chunks(measure, len(rows), report=rest, activity="Setting the limit")
        distortion = np.concatenate([piece[0] for piece in measured])
        self.distortion_ = float(distortion.mean())
        self.shares_ = np.sum([piece[1] for piece in measured], axis=0) / len(rows)
        kpi = self._kpi(distortion)
        self.mean_kpi_ = float(kpi.mean())

        if (span := self.step_ * len(rows)) < 10 * self.smoothing_:
            message = (
                f"The training data covers {describe(span)}, too little to show how an average "
                f"over {describe(self.smoothing_)} varies. Expect false alarms; train on more, "
                "or shorten the smoothing."
            )
            notes.append(Note("short", message))
        return self._filtered(rows.stamps, kpi, None)[0]

    def _published_limits(self, scores: Floats) -> Limits:
        return sigma_limits(scores, self.sigmas)._replace(upper=np.inf)

    def _held_out_limits(self, stamps: Stamps, statistic: Floats, margin: Margin) -> Limits:
        smoothed, _ = self._filtered(stamps, statistic, None)
        usual = float(smoothed.mean())
        # In logarithms, the limit stays above zero, which the indicator cannot pass.
        return Limits(usual * float(np.exp(-margin(np.log(usual / smoothed)))), usual, np.inf)

    def _train(self, rows: Readings, notes: list[Note], report: Report) -> Floats:
        train, usual_epochs = TRAINERS[self.trainer]
        epochs = usual_epochs if self.epochs is None else self.epochs
        shape = self._map_shape(len(rows))
        if shape[0] * shape[1] > len(rows):
            message = f"The map has more nodes than the {len(rows)} training rows. Make it smaller."
            notes.append(Note("short", message))

        # Training in the order of the names makes the order of the columns irrelevant.
        by_name = np.argsort([str(name) for name in rows.signals])
        table = np.empty((len(rows), len(by_name)), dtype=np.float32)

        def fill(piece: slice) -> None:
            table[piece] = self._standardised(rows, piece)[by_name].T

        map_chunks(fill, len(rows))
        nodes = train(table, shape, self.sigma, epochs, self.random_state, report)
        return nodes[:, np.argsort(by_name)].reshape(*shape, -1)

    def _map_shape(self, rows: int) -> Shape:
        if self.shape is None:
            side = min(15, int(np.sqrt(min(5 * np.sqrt(rows), rows))))
            return side, side
        return int(self.shape[0]), int(self.shape[1])

    @cached_property
    def _distortion(self) -> Distortion:
        return Distortion(self.weights_, self.sigma_)

    def _kpi(self, distortion: Floats) -> Floats:
        return np.asarray(1 / (1 + np.abs(1 - distortion / self.distortion_)))

    def _judge(self, standardised: Floats) -> tuple[Floats, Floats, Floats]:
        distortion, shares, displacement = self._distortion.measure(standardised)
        shares /= np.maximum(self.shares_, 1e-12)[:, None]
        return self._kpi(distortion), shares, displacement

    def _offset_limit(self) -> float:
        usual_distance = self.distortion_ / self._distortion.neighbours_a_node
        # At the limit a row lies 1 / lower_ times as far from the map, and the squares add up.
        further = np.sqrt(max(1 / max(self.lower_, 0.1) ** 2 - 1, 1))
        return float(usual_distance * further)

    def _deviations(self, standardised: Floats, moved: Rows) -> Floats:
        others = Distortion(np.delete(self.weights_, moved, axis=-1), self.sigma_)
        nearest = others.distances(np.delete(standardised, moved, axis=0)).argmin(axis=1)
        nodes = self.weights_.reshape(-1, len(standardised))
        return np.asarray(standardised[moved] - nodes[nearest][:, moved].T)

    def _filtered(self, stamps: Stamps, statistic: Floats, memory: Any) -> tuple[Floats, Any]:
        # Starting from the healthy level spares the first hours the noise of a young average.
        previous, level = memory or (None, self.mean_kpi_)
        clock = observed_time(stamps, self.step_, previous)
        smoothed = exponential_mean(statistic, clock, self.smoothing_, level)
        return smoothed, (int(stamps[-1]), float(smoothed[-1]))

    def _suspect_above(self) -> float:
        return self.suspect_ratio

    def _mean_over_rows(self, frame: pd.DataFrame, measure: Callable[[Floats], Floats]) -> float:
        readings, status, *_ = self._adjusted(self._readings(frame, []), None, [])
        rows = readings.rows(readings.complete & (status == Status.SCORED))

        def total(piece: slice) -> float:
            return float(measure(self._distortion.distances(self._standardised(rows, piece))).sum())

        return sum(map_chunks(total, len(rows))) / len(rows) if len(rows) else np.nan
