"""A simulated unit of another make than `tailrace.simulation`, recorded badly.

Heat flows through a network of bodies, cooling weakens with the water's flow, a thermostat
switches the oil cooler, and the river is flat in winter and restless in spring.
"""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

STATOR = ["slot A", "slot B", "slot C", "core A", "core B"]
BEARINGS = ["pad 1", "pad 2", "pad 3", "upper bearing", "turbine bearing"]
MACHINE = [*STATOR, *BEARINGS, "oil", "air"]
_DAY = 288  # five-minute steps


def _wander(random, rows, spread, days):
    kept = np.exp(-1 / (days * _DAY))
    return lfilter([1], [1, -kept], random.normal(0, spread * np.sqrt(1 - kept**2), rows))


def _dispatch(random, rows, pumping):
    """Runs of hours to days, stops of hours to a week, and habits that change every few weeks."""
    load, row = np.zeros(rows), 0
    favourite = random.uniform(0.6, 0.95, rows // (20 * _DAY) + 1)
    while row < rows:
        pump = pumping and random.random() < 0.3
        for _ in range(1 if pump else random.integers(1, 9)):
            level = np.clip(
                random.normal(favourite[min(row, rows - 1) // (20 * _DAY)], 0.18), 0.35, 1
            )
            length = random.integers(12, 110)
            load[row : row + length] = -0.95 if pump else level
            row += length
        long_stop = random.random() < 0.05
        row += random.integers(2 * _DAY, 7 * _DAY) if long_stop else random.integers(15, 170)
    return load


def _temperatures(random, load, reactive, water, hall):
    size = random.uniform(0.8, 1.25, 6)
    flows = 1 + _wander(random, len(load), 0.03, 3)
    copper = iron = air = oil = pad = guide = hall[0]
    cooler, history = 0.0, []
    for p, q, w, h, flow in zip(
        *(x.tolist() for x in (load, reactive, water, hall, flows)), strict=True
    ):
        on = float(p != 0)
        cooler = 1.0 if oil > 41 else 0.0 if oil < 39 else cooler
        loss = (p * p + q * q) * (235 + copper) / 310
        copper += (iron + 24 * size[0] * loss - copper) / 4
        iron += ((copper - iron) * 0.7 + on * 9 - (iron - air) * (0.08 + 0.85 * on)) / (
            25 * size[1]
        )
        air += ((iron - air) * (0.1 + 0.4 * on) - (air - w) * on * flow - (air - h) * 0.15) / 6
        oil += (on * 24 * size[2] - (oil - h) * 0.4 - (oil - w) * on * (0.35 + 0.4 * cooler)) / 45
        pad += (oil + on * (14 + 8 * abs(p) ** 1.5) * size[3] * (1.4 - oil / 100) - pad) / 3
        guide += (0.6 * w + 0.4 * h + on * (24 + 3 * (p < 0)) * size[4] - guide) / (
            18 if on else 150
        )
        history.append((copper, iron, air, oil, pad, guide))
    return np.transpose(history)


def rough_plant(seed, *, days=90, water=True, pumping=False, quantum=0.1):
    """Give an irregular record with a counter, sentinels, holes and a near-dead sensor."""
    random = np.random.default_rng(seed)
    rows = days * _DAY
    first = pd.Timestamp("2021-01-01") + pd.Timedelta(days=int(random.integers(365)))
    index = pd.date_range(first, periods=rows, freq="5min")
    year = 2 * np.pi * (first.day_of_year + np.arange(rows) / _DAY) / 365
    daily = np.sin(2 * np.pi * np.arange(rows) / _DAY)
    weather = _wander(random, rows, 1, 3)
    river = np.maximum(6 - 9 * np.cos(year - 0.5) + weather + 0.4 * daily, 0.5)
    hall = 17 - 6 * np.cos(year - 0.2) + weather + _wander(random, rows, 1, 2) + daily
    load = _dispatch(random, rows, pumping)
    on = load != 0
    load = load + on * random.normal(0, 0.008, rows)
    reactive = on * _wander(random, rows, 0.1, 2)
    copper, iron, air, oil, pad, guide = _temperatures(random, load, reactive, river, hall)

    truths = [copper] * 3 + [iron] * 2 + [pad] * 3 + [0.5 * (air + oil) + 8 * on, guide, oil, air]
    truths = dict(zip(MACHINE, truths, strict=True)) | (
        {"river": river, "hall": hall} if water else {}
    )
    columns = {"MW": (80 * load - 0.1 * ~on).round(1), "Mvar": (80 * reactive).round(1)}
    for name, truth in truths.items():
        error = _wander(random, rows, 0.12, 25) + random.normal(0, 0.05, rows)
        reading = truth * random.normal(1, 0.03) + random.normal(0, 1) + error
        columns[name] = np.round(reading / quantum) * quantum
    columns["level"] = (410 + 8 * np.sin(year + 2) + _wander(random, rows, 1, 20)).round(2)
    columns["hours"] = 52000 + np.floor(np.cumsum(on) / 12)
    columns["spare"] = 20 + 0.1 * (_wander(random, rows, 1, 5) > 0.8)
    frame = pd.DataFrame(columns, index + pd.to_timedelta(random.integers(0, 40, rows), "s"))
    for value in [999.0] * 8 + [np.nan] * 12:
        row = random.integers(rows)
        frame.iloc[row : row + random.integers(1, 150), random.integers(2, len(truths) + 2)] = value
    for row in random.integers(rows, size=4):
        frame.iloc[row : row + random.integers(10, 300)] = np.inf
    return frame[np.isfinite(frame["MW"]) & (random.random(rows) < 0.75)]
