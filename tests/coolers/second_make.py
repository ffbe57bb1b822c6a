"""Cooler data that shares nothing with Tailrace's simulator, with a known drift of dT."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

ROLES = {"warm": ["W1", "W2"], "cold": ["C1", "C2", "C3", "C4"], "power": "P"}
SEASONS = {
    "none": lambda phase: 0 * phase,
    "sine": lambda phase: np.sin(2 * np.pi * phase),
    "peak": lambda phase: 2 * np.exp(-(((phase - 0.5) / 0.08) ** 2)),
    "ramp": lambda phase: np.interp(phase, [0, 0.85, 1], [-1, 1, -1]),
    "flat winter": lambda phase: 2 * np.clip(np.sin(2 * np.pi * phase), 0, None),
}


def history(
    seed=0,
    days=730,
    minutes=30,
    rate=0.5,
    season="sine",
    load="blocks",
    memory_days=1.0,
    wander=0.2,
    noise=0.1,
):
    random = np.random.default_rng(seed)
    index = pd.date_range("2021-01-01", periods=days * 1440 // minutes, freq=f"{minutes}min")
    years = np.arange(len(index)) * minutes / 1440 / 365.25
    cycle = SEASONS[season]((years + random.random()) % 1)
    block = np.cumsum(random.random(len(index)) < minutes / 600)
    first = np.searchsorted(block, block)
    level = random.uniform(0.5, 1, block[-1] + 1)[block]
    level = {
        "blocks": level,
        "single": 1 + 0 * level,
        "seasonal": 0.6 + 0.3 * level - 0.12 * cycle[first],
        "drifting": 0.45 + 0.25 * level + 0.15 * years[first],
    }[load] * (random.random(block[-1] + 1) > 0.15)[block]

    def lagged(drive, time):
        kept = np.exp(-minutes / time)
        return lfilter([1 - kept], [1, -kept], drive, zi=[kept * drive[0]])[0]

    kept = np.exp(-minutes / 1440 / memory_days)
    kicks = random.normal(0, wander * np.sqrt(1 - kept**2), len(index))
    kicks[0] = random.normal(0, wander)
    delta = lagged(5 * (level > 0) + 14 * level**2, 30) + 1.2 * cycle + rate * years
    delta += lfilter([1], [1, -kept], kicks)
    water = 8 + 4 * cycle
    columns = {"P": 90 * level + random.normal(0, 0.3, len(index)), "water": water}
    for name, offset in {"W1": 0.4, "W2": -0.4}.items():
        columns[name] = water + 9 + delta + offset + random.normal(0, noise, len(index))
    for name, offset in {"C1": -0.6, "C2": 0.1, "C3": 0.0, "C4": 0.5}.items():
        columns[name] = water + 9 + offset + random.normal(0, noise, len(index))
    return pd.DataFrame(columns, index)
