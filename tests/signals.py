"""Small made-up signals that several test modules use."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2024-01-01")


def minutely(values, name=None):
    index = pd.date_range(START, periods=len(values), freq="1min")
    return pd.Series(values, index, dtype=float, name=name)


def correlated(rows=3000, signals=5, seed=0):
    """Sensors that share two hidden causes, a minute apart, called s0, s1, ..."""
    random = np.random.default_rng(seed)
    causes = random.normal(size=(rows, 2))
    values = causes @ random.normal(size=(2, signals)) + 0.3 * random.normal(size=(rows, signals))
    index = pd.date_range(START, periods=rows, freq="1min")
    return pd.DataFrame(50 + values, index, [f"s{number}" for number in range(signals)])
