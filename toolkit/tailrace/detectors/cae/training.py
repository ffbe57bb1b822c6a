"""Training all the networks: early stopping, and another try for those that collapse."""

import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailrace.common.chunks import map_chunks
from tailrace.common.frames import Floats, Mask
from tailrace.common.progress import Report, portion
from tailrace.detectors.cae.backend import tensorflow
from tailrace.detectors.cae.epoch import compiled_epoch
from tailrace.detectors.cae.network import Architecture, Weights

OnEpoch = Callable[[int, float, float], None]
"""Called with the epoch's number, and the networks' mean training and validation loss."""

ATTEMPTS = 3

_STACK = 8
"""Networks a call. So many fit a core's cache, and the cores share out the calls."""
_UPDATES = 2400
_MOST_EPOCHS = 1000
_SLOWER = 3


@dataclass(frozen=True)
class Schedule:
    """How to train. With no `epochs` or `patience`, they follow from the number of images."""

    epochs: int | None
    patience: int | None
    batch_size: int
    learning_rate: float
    seed: int


@dataclass(frozen=True)
class Examples:
    """Images by signal, period, row and column, and which of them count."""

    images: NDArray[np.float32]
    usable: Mask

    def of(self, signals: Any) -> "Examples":
        return Examples(self.images[signals], self.usable[signals])


@dataclass(frozen=True)
class Trained:
    """Each network at its best epoch. `history` has the two mean losses of each epoch."""

    weights: Weights
    loss: Floats
    epochs: NDArray[np.int64]
    attempts: NDArray[np.int64]
    collapsed: Mask
    history: Floats
    xla: bool


def train(
    architecture: Architecture,
    names: Sequence[str],
    training: Examples,
    validation: Examples,
    schedule: Schedule,
    report: Report,
    on_epoch: OnEpoch | None = None,
) -> Trained:
    """Train a network for each signal. Its name and the seed alone decide where it starts."""

    def attempt(number: int, signals: Any, stage: Report, listener: OnEpoch | None) -> Trained:
        seeds = [[schedule.seed, number, zlib.crc32(str(names[at]).encode())] for at in signals]
        weights = np.array([architecture.first_weights(np.random.default_rng(s)) for s in seeds])
        gentler = replace(schedule, learning_rate=schedule.learning_rate / _SLOWER**number)
        run = _Run(architecture, training.of(signals), validation.of(signals), gentler)
        return run.descend(weights, stage, listener)

    trained = attempt(0, np.arange(len(names)), portion(report, 0, 0.9), on_epoch)
    for number in range(1, ATTEMPTS):
        failed = np.flatnonzero(trained.collapsed)
        if not len(failed):
            break
        stage = portion(report, 0.85 + 0.05 * number, 0.9 + 0.05 * number)
        again = attempt(number, failed, stage, None)
        trained.attempts[failed] += 1
        better = again.loss < trained.loss[failed]
        for field in ("weights", "loss", "epochs", "collapsed"):
            getattr(trained, field)[failed[better]] = getattr(again, field)[better]
    return trained


class _Run:
    """One attempt for some signals."""

    def __init__(
        self, architecture: Architecture, training: Examples, validation: Examples, plan: Schedule
    ) -> None:
        self._architecture, self._training, self._validation = architecture, training, validation
        self._random = np.random.default_rng(plan.seed)
        self._rate = np.float32(plan.learning_rate)
        self._count = training.images.shape[1]
        self._batch_size = min(plan.batch_size, self._count)
        self._updates = math.ceil(self._count / self._batch_size)
        usual = min(math.ceil(_UPDATES / self._updates), _MOST_EPOCHS)
        self._epochs = plan.epochs or usual
        self._patience = plan.patience or max(usual // 10, 3)
        self._xla = True

    def descend(self, weights: Weights, report: Report, on_epoch: OnEpoch | None) -> Trained:
        """Train until each network has gone `patience` epochs without a better validation loss."""
        state = np.stack([weights, np.zeros_like(weights), np.zeros_like(weights)], axis=1)
        best, best_epoch = np.full(len(weights), np.inf), np.zeros(len(weights), dtype=np.int64)
        latest, history = np.zeros((2, len(weights))), []
        active = np.arange(len(weights))
        report(0, "Compiling the networks")
        for epoch in range(1, self._epochs + 1):
            state[active], latest[0, active], latest[1, active] = self._epoch(state, active, epoch)
            improved = active[latest[1, active] < best[active]]
            weights[improved], best[improved] = state[improved, 0], latest[1, improved]
            best_epoch[improved] = epoch
            history.append(latest.mean(axis=1))
            if on_epoch:
                on_epoch(epoch, *history[-1].tolist())
            report(epoch / self._epochs, f"Training {len(active)} of {len(weights)} networks")
            active = active[epoch - best_epoch[active] < self._patience]
            if not len(active):
                break
        attempts, collapsed = np.ones_like(best_epoch), self._collapsed(weights)
        return Trained(weights, best, best_epoch, attempts, collapsed, np.array(history), self._xla)

    def _epoch(self, state: Weights, active: NDArray[np.intp], epoch: int) -> list[Any]:
        order = np.full(self._updates * self._batch_size, -1, dtype=np.int32)
        order[: self._count] = self._random.permutation(self._count)
        batches = order.reshape(self._updates, self._batch_size)
        done = np.float32((epoch - 1) * self._updates)
        sizes = (self._count, self._validation.images.shape[1], self._batch_size)

        def stack(piece: slice) -> list[Any]:
            # A short stack is filled up with repeats, for another size would be compiled anew.
            signals = np.resize(active[piece], _STACK)
            arguments = [state[signals]]
            for examples in (self._training.of(signals), self._validation.of(signals)):
                arguments += [examples.images, examples.usable.astype(np.float32)]
            step = compiled_epoch(self._architecture, sizes, self._xla)
            results = step(*arguments, batches, done, self._rate)
            return [result[: len(active[piece])] for result in results]

        if epoch == 1:  # on one thread, or each would compile for itself
            try:
                stack(slice(0, 1))
            except tensorflow().errors.OpError:
                self._xla = False
                stack(slice(0, 1))
        stacks = map_chunks(stack, len(active), _STACK)
        return [np.concatenate(parts) for parts in zip(*stacks, strict=True)]

    def _collapsed(self, weights: Weights) -> Mask:
        """Mark the networks whose output is flat, or the same whatever the image."""
        marks = []
        for own, images, usable in zip(
            weights, self._training.images, self._training.usable, strict=True
        ):
            shown = images[usable].astype(np.float64)
            output = self._architecture.reconstruct(own[None], shown[None])[0]
            flat = output.var() < 1e-3 * shown.var()
            ignores_input = output.var(axis=0).mean() < 1e-4 * shown.var(axis=0).mean() - 1e-12
            marks.append(flat or ignores_input)
        return np.array(marks)
