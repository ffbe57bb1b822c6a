"""The SOM against MiniSom, numbasom and XPySom, on a simulated plant's signals."""

import argparse
import contextlib
import io
import time

import numpy as np
import pandas as pd
from minisom import MiniSom

import tailrace as tr
from benchmarks.memory import GB, allocated_peak
from tailrace.detectors.som.training import neighbourhood
from tailrace.simulation import simulate

SIGNALS = 54
SHAPE = (15, 15)
FINAL_SIGMA = 1.0


def component(rows: int, seed: int) -> pd.DataFrame:
    """The sensors of three simulated units side by side; a year of them, repeated with noise."""
    days = min(rows // 1440 + 1, 365)
    units = [simulate(days, seed=seed + unit, dirt=False).data for unit in range(3)]
    year = np.hstack([unit.drop(columns=["Setpoint", "Breaker"]) for unit in units])[:, :SIGNALS]
    random = np.random.default_rng(seed)
    columns = {
        f"s{at:02}": np.resize(signal, rows) + random.normal(0, 0.01 * signal.std(), rows)
        for at, signal in enumerate(year.T)
    }
    return pd.DataFrame(columns, pd.date_range("2020", periods=rows, freq="1min"))


def errors(nodes: np.ndarray, rows: np.ndarray) -> tuple[float, float]:
    """Measure any map with MiniSom's own quantisation and topographic error, in pieces."""
    judge = MiniSom(*SHAPE, SIGNALS)
    judge.get_weights()[:] = nodes
    pieces = np.array_split(rows, len(rows) // 10_000 + 1)
    measures = [(judge.quantization_error(p), judge.topographic_error(p)) for p in pieces]
    return tuple(np.mean(measures, axis=0))


def tailrace_som(frame: pd.DataFrame) -> tuple[float, np.ndarray]:
    began = time.perf_counter()
    model = tr.SOM(SHAPE, sigma=FINAL_SIGMA).fit(frame, progress=False)
    _ = model.detect(frame, progress=False).events
    return time.perf_counter() - began, model.weights_


def minisom_som(rows: np.ndarray) -> tuple[float, np.ndarray]:
    """One pass, whose neighbourhood ends at a third of its start, then each row's distortion."""
    began = time.perf_counter()
    som = MiniSom(*SHAPE, SIGNALS, sigma=3 * FINAL_SIGMA, random_seed=0)
    som.pca_weights_init(rows)
    som.train(rows, len(rows), random_order=True)
    weights = neighbourhood(SHAPE, FINAL_SIGMA)
    for row in rows:
        distances = som.activate(row).ravel()
        weights[distances.argmin()] @ distances
    return time.perf_counter() - began, som.get_weights()


def numbasom_som(rows: np.ndarray) -> tuple[float, np.ndarray]:
    """One pass and no scoring. Its neighbourhood's schedule cannot be set."""
    from numbasom import SOM

    with contextlib.redirect_stdout(io.StringIO()):
        SOM(SHAPE).train(rows[:100], 10)  # compiling is not counted
        began = time.perf_counter()
        nodes = SOM(SHAPE).train(rows, len(rows))
    return time.perf_counter() - began, nodes


def xpysom_som(rows: np.ndarray) -> tuple[float, np.ndarray]:
    """Ten batch epochs and no scoring."""
    with contextlib.redirect_stdout(io.StringIO()):
        from xpysom import XPySom

    began = time.perf_counter()
    som = XPySom(
        *SHAPE,
        SIGNALS,
        sigma=5,
        sigmaN=FINAL_SIGMA,
        std_coeff=1.0,
        random_seed=0,
        xp=np,
        n_parallel=2000,
    )
    som.train(rows, 10)
    return time.perf_counter() - began, som._weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=480_000)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--no-scaling", action="store_true", help="skip ten times the rows")
    options = parser.parse_args()

    frame = component(options.rows, options.seed)
    tailrace_som(frame[:3000])  # imports are not counted
    peak = allocated_peak(tailrace_som, frame) + frame.memory_usage().sum() / GB

    rows = np.ascontiguousarray((frame - frame.mean()) / frame.std())
    results = {
        "Tailrace, fit and detect": tailrace_som(frame),
        "MiniSom, one pass and scoring": minisom_som(rows),
        "numbasom, one pass only": numbasom_som(rows),
        "XPySom, ten epochs only": xpysom_som(rows),
    }
    ours = next(iter(results.values()))[0]
    print(f"{options.rows:,} simulated rows x {SIGNALS} signals, a {SHAPE[0]} x {SHAPE[1]} map")
    print(f"{'':32}{'seconds':>8}{'ratio':>8}{'quantisation':>14}{'topographic':>13}")
    for name, (seconds, nodes) in results.items():
        quantisation, topographic = errors(nodes, rows)
        print(
            f"{name:32}{seconds:8.2f}{seconds / ours:8.1f}{quantisation:14.4f}{topographic:13.4f}"
        )
    print("Target: MiniSom's ratio at least 12, and neither of Tailrace's errors above MiniSom's.")
    print(f"Peak of allocated memory, the data included: {peak:.2f} GB (target: under 1.5)")
    if not options.no_scaling:
        del rows, frame
        longer = tailrace_som(component(10 * options.rows, options.seed))[0]
        print(f"Ten times the rows take {longer / ours:.1f} times as long (linear is 10)")


if __name__ == "__main__":
    main()
