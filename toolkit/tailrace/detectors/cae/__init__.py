"""The convolutional autoencoder of Ruales-Torres et al. Only training needs TensorFlow."""

from tailrace.detectors.cae.estimator import CAE

__all__ = ["CAE"]
