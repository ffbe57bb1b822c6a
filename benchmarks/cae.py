"""The autoencoder at the publication's size, on simulated data: speed, memory and a slow fault.

The peer is one Keras model a signal, with the same layers, optimiser, epochs and batch size. It is
timed on a few signals and scaled to all. Each measurement runs in a process of its own.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import tailrace as tr
from benchmarks.memory import apart
from tailrace.detectors.cae import epoch
from tailrace.detectors.cae.backend import tensorflow
from tailrace.detectors.cae.network import Architecture
from tailrace.simulation import Fault, simulate

TRAINING, VALIDATION, TEST = 250, 115, 183
HEALTHY = TRAINING + VALIDATION
START = pd.Timestamp("2022-01-01")
ONSET, GROWTH = START + pd.Timedelta(days=HEALTHY + 110), pd.Timedelta(days=60)
BEARING = ["Guide bearing 1", "Guide bearing 2", "Bearing oil"]
SIGNALS_A_UNIT = 22


def plant(size: argparse.Namespace, days: int) -> pd.DataFrame:
    """Put simulated units side by side. The first one's guide bearing warms by 15 K."""
    units = []
    for number in range(-(-size.signals // SIGNALS_A_UNIT)):
        faults = [] if number else [Fault(BEARING, ONSET, size=15.0, growth=GROWTH)]
        unit = simulate(days, seed=100 * size.seed + number, start=START, faults=faults, dirt=False)
        units.append(unit.data.add_prefix(f"U{number + 1} "))
    return pd.concat(units, axis=1).iloc[:, : size.signals]


def timed(action: Callable[[], object]) -> np.ndarray:
    """Give the seconds by the clock, and those of processor time."""
    before = np.array([time.perf_counter(), time.process_time()])
    action()
    return np.array([time.perf_counter(), time.process_time()]) - before


def stacked(size: argparse.Namespace) -> dict[str, Any]:
    """Time the whole of `fit`, with its images and compilation, but with no early stop."""
    frame = plant(size, HEALTHY)
    plain: dict[str, Any] = {"mean_filter": "0s", "outliers": 0, "validation": VALIDATION / HEALTHY}
    model = tr.CAE(epochs=size.epochs, patience=size.epochs, random_state=size.seed, **plain)
    tensorflow()  # loading it is not counted
    seconds = timed(lambda: model.fit(frame, progress=False))

    sample = model.networks_.sample(size.peers, random_state=size.seed)
    images = []
    for name, network in sample.iterrows():
        pixels = frame[name].resample("10min")
        values = pixels.std(ddof=0) if network.statistic == "sd" else pixels.agg(network.statistic)
        scaled = (values.to_numpy() - network.low) / (network.high - network.low)
        images.append(scaled.reshape(HEALTHY, 12, 12, 1).astype(np.float32))
    return {"seconds": seconds, "images": images, "losses": sample["validation_loss"]}


def one_by_one(size: argparse.Namespace, signals: list[np.ndarray]) -> dict[str, Any]:
    import keras  # before Tailrace can, so that TensorFlow keeps its own settings

    defaults, losses = tr.CAE(), []
    keras.utils.set_random_seed(size.seed)

    def fit_all() -> None:
        for images in signals:
            model = Architecture(*defaults.shape, *defaults.filters).as_keras()
            adamax = keras.optimizers.Adamax(
                defaults.learning_rate, epoch.MOMENTUM, epoch.DECAY, epoch.EPSILON
            )
            model.compile(adamax, "mse")
            early, late = images[:TRAINING], images[TRAINING:]
            history = model.fit(
                early, early, defaults.batch_size, size.epochs, 0, validation_data=(late, late)
            )
            losses.append(min(history.history["val_loss"]))

    return {"seconds": timed(fit_all), "losses": losses}


def by_default(size: argparse.Namespace) -> dict[str, Any]:
    frame = plant(size, HEALTHY + TEST)
    model = tr.CAE(assets={"U1 bearing": [f"U1 {name}" for name in BEARING]})
    seconds = timed(lambda: model.fit(frame[: HEALTHY * 1440], progress=False))
    found = model.detect(frame, progress=False)
    alarms = found.alarm.index[found.alarm & (found.alarm.index >= ONSET)]
    return {
        "seconds": seconds,
        "quiet": found.alarm[HEALTHY:][:ONSET],
        "delay": alarms[0] - ONSET if len(alarms) else pd.NaT,
        "asset": model.top_assets(found, alarms[0], alarms[0]).index[0] if len(alarms) else None,
    }


def judge(text: str, target: str, met: object) -> None:
    print(f"{text} (target: {target}; {'met' if met else 'NOT MET'})", flush=True)


def speed(size: argparse.Namespace) -> None:
    ours, peak = apart(stacked, size)
    peer, _ = apart(one_by_one, size, ours["images"])
    theirs = peer["seconds"] * size.signals / size.peers
    print(f"{size.signals} signals, {TRAINING} + {VALIDATION} days, {size.epochs} epochs")
    print("Tailrace: {:.1f} s, and {:.1f} s of processor time".format(*ours["seconds"]))
    print(
        f"Keras, timed on {size.peers} signals and scaled: {theirs[0]:.0f} s, and {theirs[1]:.0f} s"
    )
    clock, processor = theirs / ours["seconds"]
    judge(f"{clock:.0f} times as fast, {processor:.0f} by processor time", "25", clock >= 25)
    losses = pd.DataFrame({"Tailrace": ours["losses"], "Keras": peer["losses"]})
    print(losses.to_string(float_format="{:.5f}".format))
    ratio = losses["Tailrace"].mean() / losses["Keras"].mean()
    judge(f"Mean validation error: {ratio:.2f} times that of Keras", "at most 1", ratio <= 1)
    judge(f"Peak of memory, data included: {peak:.2f} GB", "under 2", peak < 2)


def fault(size: argparse.Namespace) -> None:
    result, peak = apart(by_default, size)
    (clock, processor), quiet, delay = result["seconds"], result["quiet"], result["delay"]
    judge(f"Default fit: {clock:.0f} s, {processor:.0f} s of processor time", "60", clock <= 60)
    print(f"Peak of memory, holding and scoring {TEST} more days: {peak:.2f} GB")
    judge(f"Unseen healthy days in alarm: {quiet.sum()} of {len(quiet)}", "none", not quiet.any())
    judge(f"First alarm on day {delay.days + 1} of the fault", f"by {GROWTH.days}", delay < GROWTH)
    judge(f"Asset named: {result['asset']}", "U1 bearing", result["asset"] == "U1 bearing")


def main() -> None:
    parts = {"speed": speed, "fault": fault}
    parser = argparse.ArgumentParser("python -m benchmarks.cae", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--signals", type=int, default=87, help="at least 22")
    parser.add_argument("--epochs", type=int, default=100)
    parser.add_argument("--peers", type=int, default=8, help="signals on which Keras is timed")
    parser.add_argument("--seed", type=int, default=71)
    size = parser.parse_args()
    for part in size.parts:
        parts[part](size)


if __name__ == "__main__":
    main()
