"""The stacked networks against ordinary Keras layers."""

import numpy as np
import pytest

from tailrace.detectors.cae import epoch
from tailrace.detectors.cae.backend import tensorflow
from tailrace.detectors.cae.network import Architecture

SIGNALS, IMAGES = 3, 5


def stack(architecture):
    random = np.random.default_rng(0)
    weights = np.array([architecture.first_weights(random) for _ in range(SIGNALS)])
    weights += random.normal(0, 0.2, weights.shape).astype(np.float32)
    images = random.random((SIGNALS, IMAGES, architecture.rows, architecture.columns), np.float32)
    return weights, images, np.ones((SIGNALS, IMAGES), np.float32)


def slopes(architecture, weights, images, usable):
    return epoch.gradients(architecture, tensorflow().constant(weights), images, usable)[1].numpy()


@pytest.mark.parametrize("sizes", [(12, 12, 8, 4), (7, 10, 3, 5), (1, 8, 2, 1)])
def test_output_and_gradients_are_those_of_keras_layers(sizes):
    tf, architecture = tensorflow(), Architecture(*sizes)
    weights, images, usable = stack(architecture)
    ours = slopes(architecture, weights, images, usable)
    outputs = [architecture.reconstruct(weights, images, library) for library in (np, tf)]
    for signal in range(SIGNALS):
        model, own = architecture.as_keras(weights[signal]), images[signal, ..., None]
        kinds = [type(layer).__name__ for layer in model.layers if layer.weights]
        assert kinds == ["Conv2D", "Conv2D", "Conv2DTranspose", "Conv2DTranspose"]
        with tf.GradientTape() as tape:
            expected = model(own)
            loss = tf.reduce_mean(tf.square(expected - own))
        theirs = np.concatenate(tape.gradient(loss, model.trainable_weights), axis=None)
        for output in outputs:
            np.testing.assert_allclose(output[signal], expected[..., 0], atol=1e-6)
        np.testing.assert_allclose(ours[signal], theirs, atol=1e-6)
    assert np.abs(ours).max() > 1e-2


def test_an_epoch_is_that_of_keras_s_adamax_with_a_short_last_batch():
    tf, architecture = tensorflow(), Architecture(4, 4, 3, 2)
    weights, images, usable = stack(architecture)
    state = np.stack([weights, 0 * weights, 0 * weights], axis=1)
    batches = np.array([[3, 0, 4], [1, 2, -1]], np.int32)
    step = epoch.compiled_epoch(architecture, (), xla=False)
    state, _, checked = step(
        state, images, usable, images, usable, batches, np.float32(0), np.float32(0.01)
    )

    model, own = architecture.as_keras(weights[1]), images[1, ..., None]
    adamax = tf.keras.optimizers.Adamax(0.01, beta_2=0.95, epsilon=1e-5)
    for batch in (own[[3, 0, 4]], own[[1, 2]]):
        with tf.GradientTape() as tape:
            loss = tf.reduce_mean(tf.square(model(batch) - batch))
        adamax.apply(tape.gradient(loss, model.trainable_weights), model.trainable_weights)
    expected = np.concatenate(model.get_weights(), axis=None)
    np.testing.assert_allclose(state[1, 0], expected, atol=1e-5)
    assert checked[1] == pytest.approx(np.mean(np.square(model(own) - own)), rel=1e-4)


def test_no_gradient_feels_another_signal_or_an_unusable_image():
    architecture = Architecture(12, 12, 8, 4)
    weights, images, usable = stack(architecture)
    usable[1, 2] = 0
    before = slopes(architecture, weights, images, usable)
    weights[0], images[2], images[1, 2] = -weights[0], 7, 9
    after = slopes(architecture, weights, images, usable)
    assert (after == before).all(axis=1).tolist() == [False, True, False]
