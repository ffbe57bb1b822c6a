"""The compiled step: an epoch of Adamax for a stack of networks, in TensorFlow."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from tailrace.detectors.cae.backend import tensorflow
from tailrace.detectors.cae.network import Architecture

MOMENTUM = 0.9
DECAY = 0.95
EPSILON = 1e-5


def losses(architecture: Architecture, weights: Any, images: Any, usable: Any) -> Any:
    """Give each network's mean squared error over those of its images that count."""
    tf = tensorflow()
    errors = tf.square(architecture.reconstruct(weights, images, tf) - images)
    total = tf.reduce_sum(tf.reduce_mean(errors, (2, 3)) * usable, 1)
    return total / tf.maximum(tf.reduce_sum(usable, 1), 1.0)


def gradients(architecture: Architecture, weights: Any, images: Any, usable: Any) -> Any:
    """Give the losses and their gradients. In a sum, no network's gradient feels another's."""
    with tensorflow().GradientTape() as tape:
        tape.watch(weights)
        each = losses(architecture, weights, images, usable)
    return each, tape.gradient(each, weights)


@lru_cache(maxsize=8)
def compiled_epoch(
    architecture: Architecture, sizes: tuple[int, ...], xla: bool
) -> Callable[..., Any]:
    """Compile an epoch. It holds no state, so any thread and any later fit can use it.

    `sizes` are those of its arguments, which XLA compiles for; they only key the cache.
    """
    tf = tensorflow()

    def epoch(
        state: Any,
        training: Any,
        usable: Any,
        validation: Any,
        valid: Any,
        batches: Any,
        done: Any,
        rate: Any,
    ) -> Any:
        """Give the new state, and the training and the validation losses.

        `state` holds the weights and Adamax's two moments. `batches` has a row of image numbers
        for each update, the last filled up with -1. `done` counts the earlier updates.
        """

        def update(number: Any, weights: Any, mean: Any, peak: Any, total: Any) -> Any:
            chosen = tf.maximum(batches[number], 0)
            counts = tf.gather(usable, chosen, axis=1) * tf.cast(batches[number] >= 0, tf.float32)
            batch = tf.gather(training, chosen, axis=1)
            loss, slope = gradients(architecture, weights, batch, counts)
            mean += (1 - MOMENTUM) * (slope - mean)
            peak = tf.maximum(DECAY * peak, tf.abs(slope))
            bias_correction = 1 - MOMENTUM ** (done + tf.cast(number + 1, tf.float32))
            weights -= rate * mean / (bias_correction * (peak + EPSILON))
            return number + 1, weights, mean, peak, total + loss * tf.reduce_sum(counts, 1)

        start = (0, *tf.unstack(state, axis=1), tf.zeros(state.shape[0]))
        _, *moved, total = tf.while_loop(
            lambda number, *_: number < batches.shape[0], update, start
        )
        checked = losses(architecture, moved[0], validation, valid)
        return tf.stack(moved, 1), total / tf.reduce_sum(usable, 1), checked

    function = tf.function(epoch, jit_compile=xla, autograph=False)
    return lambda *arguments: [np.asarray(result) for result in function(*arguments)]
