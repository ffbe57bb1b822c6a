"""Why a row is scored or not."""

from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Codes = NDArray[np.int8]


class Status(IntEnum):
    """A row's status. Results show the names in small letters."""

    SCORED = 0
    MISSING = 1
    STOPPED = 2
    UNSEEN_LOAD = 3
    RAMPING = 4


def status_labels(codes: Codes) -> "pd.Categorical[str]":
    """Turn the codes into words."""
    words = pd.Index([status.name.lower().replace("_", " ") for status in Status])
    return pd.Categorical.from_codes(codes, words)
