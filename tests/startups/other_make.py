"""A second simulator that shares nothing with the first: other ramps, units and governors."""

import numpy as np
import pandas as pd

SHAPES = {
    "linear": lambda x: np.clip(x, 0, 1),
    "smooth": lambda x: 0.5 - 0.5 * np.cos(np.pi * np.clip(x, 0, 1)),
    "exponential": lambda x: 1 - np.exp(-3 * np.maximum(x, 0)),
    "staged": lambda x: np.interp(x, [0, 0.15, 0.35, 0.5, 0.65, 1], [0, 0.25, 0.25, 0.5, 0.5, 1]),
}
DESERVED = {
    "": "healthy",
    "blockage": "anomaly",
    "late_blockage": "anomaly",
    "trip": "anomaly",
    "stuck": "bad_data",
    "freezes": "bad_data",
    "power_freezes": "bad_data",
    "trial": "not_comparable",
}


def campaign(kinds, seed=0, shape="linear", ramp=60, water=2.5, targets=(0.8, 0.8), **recording):
    """Ramp the gate with no feedback, run for 400 s and stop: one continuous record."""
    random, kinds, tick = np.random.default_rng(seed), np.array(kinds), 0.1
    t = np.arange(-150, 520, tick)[:, None]
    target = np.where(kinds == "trial", 0.28, random.uniform(*targets, len(kinds)))
    head = random.normal(1, 0.005, len(kinds))
    idle = 0.07 / np.sqrt(head)
    gate = idle + (target - idle) * SHAPES[shape](t / (ramp * random.normal(1, 0.03, len(kinds))))
    gate *= np.interp(t, [-80, -75], [0, 1])
    gate = np.minimum(gate, np.interp(t, [400, 430], [1, 0]))
    tripped = (kinds == "trip") & (t > random.uniform(10, 150, len(kinds)))
    gate *= np.maximum(1 - tripped.cumsum(axis=0) * tick / 8, 0)
    blocked = (kinds == "blockage") | ((kinds == "late_blockage") & (t > 170))
    area = np.maximum(gate * np.where(blocked, 0.88, 1), 1e-3)

    flow, power = area[0] * np.sqrt(head), np.zeros_like(gate)
    for row, opening in enumerate(area):
        steady = opening * np.sqrt(head)
        flow = steady + (flow - steady) * np.exp(-tick * (flow + steady) / (water * opening**2))
        power[row] = 1.25 * (flow - 0.07) * (flow / opening) ** 2
    power = np.where((t > 0) & ~tripped, np.maximum(power, 0), 0)
    return _recorded(t[:, 0], power, gate, kinds, random, **recording)


def _recorded(t, power, gate, kinds, random, noise=0.003, step=1.0, rating=42e6, full=1.0):
    parts, syncs = [], []
    for at, kind in enumerate(kinds):
        seconds = np.arange(-149, 518, step) + random.uniform(0, step)
        seconds += random.uniform(-0.2, 0.2, len(seconds)) * step
        seconds = seconds[random.random(len(seconds)) > 0.03]
        p = np.interp(seconds, t, power[:, at]) + random.normal(0.008, noise, len(seconds))
        g = np.interp(seconds, t, gate[:, at]) + random.normal(-0.004, noise / 2, len(seconds))
        late = seconds > 12
        if kind == "stuck":
            g[:] = 1.0
        elif kind == "freezes":
            g[late] = g[late][0]
        elif kind == "power_freezes":
            p[late & (seconds < 380)] = max(p[late][0], 0.1)
        syncs.append(pd.Timestamp("2025-03-01", tz="Europe/Oslo") + pd.Timedelta(seconds=670 * at))
        index = syncs[-1] + pd.to_timedelta(seconds, unit="s")
        parts.append(pd.DataFrame({"P": rating * p, "G": full * g}, index))
    return pd.concat(parts), pd.DatetimeIndex(syncs)


def on_change(frame, deadbands):
    """Blank each sample that a historian with these deadbands would not store."""
    thinned = frame.copy()
    for name, deadband in deadbands.items():
        values, last = frame[name].to_numpy(copy=True), np.inf
        for at, value in enumerate(values):
            values[at], last = (value, value) if abs(value - last) > deadband else (np.nan, last)
        thinned[name] = values
    return thinned.dropna(how="all")
