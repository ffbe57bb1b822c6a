"""Many autoencoders at once, each with weights of its own.

A network is two 3 x 3 convolutions of stride 2 and their two transposes. Written as products of
small matrices, a whole stack of them is one batched product a layer. The code uses only what
NumPy and TensorFlow spell alike, so the same lines train in the one and score in the other.

Inside, arrays run over signal, channel, row, column and image. With the images last, every shift
and stride moves whole runs of memory.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailrace.common.storable import storable
from tailrace.detectors.cae.backend import tensorflow

Weights = NDArray[np.float32]
"""A row a network, holding its kernels and biases end to end."""

_SHRINKAGE = 4
_FIRST_BIAS = 0.2
_GAIN = 1.7
"""On Glorot's bound for the first kernels, which allows for neither ReLUs nor strides."""


@storable("cae.architecture")
@dataclass(frozen=True)
class Architecture:
    """The size of an image, and the filters of the outer and the inner layers."""

    rows: int
    columns: int
    outer: int
    inner: int

    @property
    def shapes(self) -> list[tuple[int, ...]]:
        """The shape of each layer's kernel and bias, as Keras has them."""
        outer, inner = (3, 3, 1, self.outer), (3, 3, self.outer, self.inner)
        return [outer, (self.outer,), inner, (self.inner,), inner, (self.outer,), outer, (1,)]

    def first_weights(self, random: np.random.Generator) -> Weights:
        """Draw one network's starting weights.

        Inputs are never negative, so a ReLU whose kernel sums to less than zero may be dead from
        the start. Their kernels are therefore centred, and the biases are positive.
        """
        parts = []
        for layer, shape in enumerate(self.shapes[::2]):
            kernel = random.uniform(-1, 1, shape) * _GAIN * math.sqrt(6 / (9 * sum(shape[2:])))
            inputs, outputs = (2, 3) if layer < 2 else (3, 2)
            if layer < 3:
                kernel -= kernel.mean(axis=(0, 1, inputs), keepdims=True)
            parts += [kernel, np.full(shape[outputs], _FIRST_BIAS)]
        return np.concatenate(parts, axis=None, dtype=np.float32)

    def reconstruct(self, weights: Any, images: Any, xp: Any = np) -> Any:
        """Pass images, by signal, image, row and column, each through its signal's network."""
        k1, b1, k2, b2, k3, b3, k4, b4 = self._parts(weights, xp)
        x = xp.transpose(images, (0, 2, 3, 1))[:, None]
        x = xp.pad(x, [(0, 0), (0, 0), *self._padding, (0, 0)])
        x = xp.maximum(0.0, _convolve(xp, x, k1, b1))
        x = xp.maximum(0.0, _convolve(xp, x, k2, b2))
        x = xp.maximum(0.0, _deconvolve(xp, x, k3, b3))
        x = 0.5 + 0.5 * xp.tanh(0.5 * _deconvolve(xp, x, k4, b4))  # a sigmoid that cannot overflow
        return xp.transpose(x[:, 0, : self.rows, : self.columns], (0, 3, 1, 2))

    def as_keras(self, weights: Weights | None = None) -> Any:
        """Build one network from ordinary Keras layers, with these weights or Keras's own."""
        keras = tensorflow().keras
        layers, halving = keras.layers, {"kernel_size": 3, "strides": 2, "padding": "same"}
        stack = [
            layers.Conv2D(self.outer, activation="relu", **halving),
            layers.Conv2D(self.inner, activation="relu", **halving),
            layers.Conv2DTranspose(self.outer, activation="relu", **halving),
            layers.Conv2DTranspose(1, activation="sigmoid", **halving),
        ]
        if np.any(self._padding):
            stack = [layers.ZeroPadding2D(self._padding), *stack, layers.Cropping2D(self._padding)]
        model = keras.Sequential([keras.Input((self.rows, self.columns, 1)), *stack])
        if weights is not None:
            model.set_weights([part[0] for part in self._parts(weights[None], np)])
        return model

    @property
    def _padding(self) -> tuple[tuple[int, int], ...]:
        """Zeros below and to the right, so that each side can be halved twice."""
        return (0, -self.rows % _SHRINKAGE), (0, -self.columns % _SHRINKAGE)

    def _parts(self, weights: Any, xp: Any) -> list[Any]:
        ends = np.cumsum([math.prod(shape) for shape in self.shapes]).tolist()
        return [
            xp.reshape(weights[:, start:end], (-1, *shape))
            for start, end, shape in zip([0, *ends], ends, self.shapes, strict=False)
        ]


def _convolve(xp: Any, x: Any, kernel: Any, bias: Any) -> Any:
    signals, channels, rows, columns, images = x.shape
    taps = [tap for line in _taps(xp, x, 2) for tap in _taps(xp, line, 3)]
    patches = xp.reshape(xp.stack(taps, 1), (signals, 9 * channels, -1))
    matrix = xp.transpose(xp.reshape(kernel, (signals, 9 * channels, -1)), (0, 2, 1))
    result = matrix @ patches + bias[:, :, None]
    return xp.reshape(result, (signals, -1, rows // 2, columns // 2, images))


def _deconvolve(xp: Any, x: Any, kernel: Any, bias: Any) -> Any:
    signals, channels, *sides = x.shape
    patches = xp.reshape(kernel, (signals, -1, channels)) @ xp.reshape(x, (signals, channels, -1))
    taps = xp.unstack(xp.reshape(patches, (signals, 9, -1, *sides)), axis=1)
    lines = [_overlaid(xp, *taps[first : first + 3], axis=3) for first in (0, 3, 6)]
    return _overlaid(xp, *lines, axis=2) + bias[:, :, None, None, None]


def _taps(xp: Any, x: Any, axis: int) -> list[Any]:
    """Give the cells 2i, 2i + 1 and 2i + 2 along an axis, for each i."""
    shape = tuple(x.shape)
    pairs = xp.reshape(x, (*shape[:axis], -1, 2, *shape[axis + 1 :]))
    even, odd = xp.unstack(pairs, axis=axis + 1)
    return [even, odd, _shifted(xp, even, axis, slice(1, None), (0, 1))]


def _overlaid(xp: Any, even: Any, odd: Any, next_even: Any, *, axis: int) -> Any:
    """Add three taps into the cells that `_taps` takes them from."""
    shape = tuple(even.shape)
    even = even + _shifted(xp, next_even, axis, slice(None, -1), (1, 0))
    return xp.reshape(xp.stack([even, odd], axis + 1), (*shape[:axis], -1, *shape[axis + 1 :]))


def _shifted(xp: Any, x: Any, axis: int, kept: slice, zeros: tuple[int, int]) -> Any:
    padding = [zeros if each == axis else (0, 0) for each in range(len(x.shape))]
    return xp.pad(x[(*[slice(None)] * axis, kept)], padding)
