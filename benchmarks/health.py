"""The health index: DEA and the controller against plain SciPy and Pyfrontier, and MARS's error."""

import argparse
import os
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
from Pyfrontier.frontier_model import EnvelopDEA
from scipy.optimize import linprog, minimize
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler

import tailrace as tr
from benchmarks.memory import process_peak
from benchmarks.targets import met
from tailrace import health
from tailrace.health.controller import STROKE_SECONDS
from tailrace.simulation.hill_chart import simulate_day, simulate_points

Result = TypeVar("Result")

DATA = Path(os.environ.get("TAILRACE_DATA", Path(__file__).parents[2] / "shared" / "data"))
INDICATORS = ["HI_eta", "HI_Q"]


def timed(task: Callable[[], Result]) -> tuple[float, Result]:
    start = time.perf_counter()
    result = task()
    return time.perf_counter() - start, result


def compare(what: str, ours: float, peer: str, theirs: float, target: int) -> None:
    verdict = met(theirs / ours >= target)
    print(f"{what}: {ours:.3g} s; {peer}: {theirs:.3g} s")
    print(f"  {theirs / ours:,.0f} times as fast; target {target}: {verdict}")


def one_programme_a_point(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Solve the publication's model (6) as it is written."""
    rows, none = np.hstack([-x, y]), np.zeros(len(x))
    return np.array(
        [
            -linprog([0, 0, -made[0]], rows, none, [[*used, 0]], [1]).fun
            for used, made in zip(x, y, strict=True)
        ]
    )


def two_inputs(analysis: health.HealthAnalysis) -> None:
    x, y = analysis.normalised[INDICATORS], analysis.normalised[["power"]]
    ours, found = timed(lambda: tr.dea(x, y))
    theirs, scores = timed(lambda: one_programme_a_point(x.to_numpy(), y.to_numpy()))
    compare(f"DEA of {len(x):,} points", ours, "one SciPy LP a point", theirs, 50)
    print(f"  scores differ by at most {np.abs(found.efficiency - scores).max():.1e}")


def many_points(models: health.MetaModels, count: int, seed: int) -> None:
    seconds, _ = timed(lambda: health.analyze(models, database={"count": count, "seed": seed}))
    peak = process_peak()  # nothing larger has run yet
    print(f"Database, DEA and index of {count:,} points: {seconds:.3g} s")
    print(
        f"  the whole process peaks at {peak:.2f} GB; target 1: {'met' if peak < 1 else 'NOT met'}"
    )


def general_case(count: int, seed: int, kinds: list[str]) -> None:
    random = np.random.default_rng(seed)
    x = random.uniform(1, 10, (count, 4))
    best = np.exp(np.log(x) @ random.dirichlet(np.ones(4), 3).T * 0.9)
    y = best * np.exp(-np.abs(random.normal(0, 0.3, (count, 3))))
    for returns in kinds:
        ours, found = timed(lambda kind=returns: tr.dea(x, y, returns=kind))
        peer = EnvelopDEA(f"{returns[0].upper()}RS", "in")
        theirs, _ = timed(lambda model=peer: model.fit(x, y))
        what = f"DEA of {count:,} units, 4 inputs, 3 outputs, {returns} returns"
        compare(what, ours, "Pyfrontier", theirs, 5)
        scores = [unit.score for unit in peer.results]
        print(f"  scores differ by at most {np.abs(found.efficiency - scores).max():.1e}")


def cost_function(models: health.MetaModels, weights: pd.Series) -> Callable[..., np.ndarray]:
    """Write the index for SciPy in a few array operations, with no table or check in its way."""
    parts = [models.models[name] for name in ("efficiency", "discharge")]
    shapes, knots = np.vstack([m.shapes_ for m in parts]), np.vstack([m.knots_ for m in parts])
    slope, floor = np.where(shapes == 2, 1, shapes), np.where(shapes == 2, -np.inf, shapes == 0)
    first, second = (model.coefficients_ for model in parts)
    loss, miss = weights[INDICATORS]

    def cost(x: np.ndarray, target: float) -> np.ndarray:
        terms = np.maximum(slope * (x[..., None, :] - knots), floor).prod(axis=-1)
        efficiency, discharge = terms[..., : len(first)] @ first, terms[..., len(first) :] @ second
        return loss * (1 - efficiency) + miss * (discharge - target) ** 2

    return cost


def controller(analysis: health.HealthAnalysis, seconds: int, sampled: int, seed: int) -> None:
    models, weights = analysis.models, 0.5 / analysis.weights["mean"]
    day = simulate_day(length=f"{seconds}s", seed=seed)
    ours, run = timed(lambda: health.run_controller(models, day, weights))

    cost = cost_function(models, weights)
    states, targets = run.steps[models.inputs].to_numpy(), run.steps["target"].to_numpy()
    travel = np.array([models.range(role) for role in STROKE_SECONDS])
    stride = np.outer(np.ptp(travel, axis=1) / list(STROKE_SECONDS.values()), [-1, 1])
    chosen = np.random.default_rng(seed).permutation(np.arange(1, seconds))[:sampled]
    theirs, excess = 0.0, []
    for at in chosen:
        head, last, target = states[at, 0], states[at - 1, 1:], targets[at]
        reach = np.clip(last[:, None] + stride, travel[:, :1], travel[:, 1:])
        start = time.perf_counter()
        found = minimize(
            lambda x, h, q: cost(np.array([h, *x]), q), last, (head, target), bounds=reach
        )
        theirs += time.perf_counter() - start
        mesh = np.stack(np.meshgrid(head, *(np.linspace(*ends, 31) for ends in reach)), axis=-1)
        excess.append(cost(states[at], target) - [found.fun, cost(mesh, target).min()])
    peer = f"L-BFGS-B each step, scaled up from {len(chosen):,} steps"
    compare(f"Controller, {seconds:,} steps", ours, peer, theirs * seconds / len(chosen), 20)
    over_scipy, over_grid = np.max(excess, axis=0)
    print(f"  the index exceeds SciPy's by at most {over_scipy:.1e}, a grid's by {over_grid:.1e}")


def real_hill_chart() -> None:
    path = next((DATA / "hill-chart").glob("*.csv"), None)
    if path is None:
        print(f"No real hill chart in {DATA}; TAILRACE_DATA names another folder.")
        return
    models = health.fit_meta_models(health.read_points(path))
    print(f"Real hill chart of {len(models.points)} points, five-fold held-out RMS error:")
    for name, row in models.errors.iterrows():
        print(f"  {name}: MARS {row['rmse']:.4f}, quadratic surface {row['quadratic_rmse']:.4f}")
    # The models above take the head; the chart's own axes are fairer to a quadratic.
    chart = health.read_points(path)
    folds = np.random.default_rng(0).permutation(len(chart)) % 5
    for axes in (["Blade Angle", "n11"], ["n11", "Q11"]):
        peers = {
            "MARS": health.MARS(),
            "quadratic surface": make_pipeline(
                PolynomialFeatures(), StandardScaler(), LinearRegression()
            ),
        }
        with warnings.catch_warnings(action="ignore", category=health.ExtrapolationWarning):
            errors = {
                name: cross_val_predict(
                    model, chart[axes], chart["Efficiency"], cv=PredefinedSplit(folds)
                )
                - chart["Efficiency"]
                for name, model in peers.items()
            }
        listed = ", ".join(f"{name} {np.sqrt((e**2).mean()):.4f}" for name, e in errors.items())
        print(f"  efficiency from {' and '.join(axes)}: {listed}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1019)
    parser.add_argument("--many", type=int, default=100_000, help="points for the memory target")
    parser.add_argument("--units", type=int, default=1000, help="size of the general case")
    parser.add_argument(
        "--returns", nargs="+", choices=["constant", "variable"], default=["constant"]
    )
    parser.add_argument("--seconds", type=int, default=86_400)
    parser.add_argument("--sampled", type=int, default=2000, help="steps that SciPy solves")
    parser.add_argument("--seed", type=int, default=4107)
    options = parser.parse_args()

    print("The turbine and the units are simulated.")
    database = {"count": options.points, "seed": options.seed}
    analysis = health.analyze(simulate_points(options.seed), database=database)
    many_points(analysis.models, options.many, options.seed)
    two_inputs(analysis)
    controller(analysis, options.seconds, options.sampled, options.seed)
    general_case(options.units, options.seed, options.returns)
    real_hill_chart()


if __name__ == "__main__":
    main()
