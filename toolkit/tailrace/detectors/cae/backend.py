"""Loading TensorFlow: late, quietly, and with advice if that fails."""

import os
from importlib import import_module
from typing import Any

from tailrace.common.errors import InputError


def tensorflow() -> Any:
    """Give the tensorflow module."""
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    # oneDNN announces itself at any log level, and the compiled step has no use for it.
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")
    try:
        return import_module("tensorflow")
    except ImportError as error:
        raise InputError(
            f"The CAE needs TensorFlow for this, which could not be loaded ({error}). Install it "
            'with pip install tensorflow, or in a clone with pip install ".[cae]". The other '
            "detectors, and scoring with a saved CAE, work without it."
        ) from error
