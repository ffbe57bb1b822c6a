"""The expected ratio and its spread at each second, learnt from a table of starts by seconds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrace.common.frames import Floats, Mask
from tailrace.common.storable import storable
from tailrace.startups.piecewise import evaluate, fit_pieces

METHODS = ("robust", "piecewise", "mean")

_LEAST_SPREAD = 0.004  # of the settled ratio: no pair of transducers repeats better
_TIMING = 0.2  # of a sample: the uncertainty in the alignment
_LOAD_SPACING = 0.02


@storable("envelope.band")
@dataclass(frozen=True, eq=False)
class StartupBand:
    """The expected ratio and one standard deviation: a row a load, a column a second."""

    loads: Floats
    expected: Floats
    spread: Floats

    def at(self, load: float) -> tuple[Floats, Floats]:
        """Give the curve and its spread for a load, or for the nearest that there is."""
        place = float(np.interp(load, self.loads, np.arange(len(self.loads))))
        below = int(place)
        above, share = min(below + 1, len(self.loads) - 1), place - below
        return (
            (1 - share) * self.expected[below] + share * self.expected[above],
            (1 - share) * self.spread[below] + share * self.spread[above],
        )


def decay(seconds: Floats) -> Floats:
    """Give the published factor that widens the band just after synchronisation."""
    return 0.5 + 1.7 * np.exp(-seconds / 7) + 1.7 * np.exp(-seconds)


def fit_band(
    ratios: Floats, loads: Floats | None, method: str, step: float
) -> tuple[StartupBand, pd.DataFrame | None]:
    """Fit a band, by load unless `loads` is None. The pieces come with it if there are any."""
    ratios = filled(ratios)
    count, seconds = len(ratios), np.arange(ratios.shape[1], dtype=float)
    mean = ratios.mean(axis=0)
    if loads is None:
        nodes, expected = np.zeros(1), mean[None]
        variance = ratios.var(axis=0, ddof=1)[None]
    else:
        nodes = np.linspace(loads.min(), loads.max(), int(np.ptp(loads) / _LOAD_SPACING) + 2)
        expected = np.array([_local_line(ratios, loads, node) for node in nodes])
        variance = _variance_by_load(ratios, loads, nodes)

    least = _LEAST_SPREAD * np.abs(expected).max(axis=1, keepdims=True)
    if method == "robust":
        uncertainty = _TIMING * max(step, 1) * np.gradient(expected, axis=1)
        spread = np.sqrt(_steadied(variance) * _few_starts(count) ** 2 + uncertainty**2)
        return StartupBand(nodes, expected, np.maximum(spread, least)), None

    deviation = np.maximum(np.sqrt(variance).mean(axis=1, keepdims=True), least / 100)
    if method == "mean":
        return StartupBand(nodes, expected, deviation * np.ones(len(seconds))), None
    # Starts that differ only in level do not blur the shape of their mean.
    jitter = np.diff(ratios[:, :40], axis=1).std(axis=0, ddof=1) / np.sqrt(2 * count)
    pieces = fit_pieces(seconds, mean, float(np.median(jitter)))
    curves = evaluate(pieces, seconds) + expected - mean
    return StartupBand(nodes, curves, deviation * decay(seconds)), pieces


def outlying(ratios: Floats, loads: Floats | None) -> Mask:
    """Mark the starts that stray far from the median of their like, which outliers cannot move."""
    ratios = filled(ratios)
    if loads is None:
        usual = np.median(ratios, axis=0)
    else:
        nearest = np.argsort(np.abs(loads[:, None] - loads), axis=1, kind="stable")[:, :7]
        usual = np.array([np.median(ratios[like], axis=0) for like in nearest])
    errors = np.abs(ratios - usual)
    spread = np.sqrt(_steadied((1.48 * np.median(errors, axis=0)[None]) ** 2))
    far = errors > 5 * np.maximum(spread, _LEAST_SPREAD * np.abs(usual).max())
    return np.asarray((far[:, 2:] & far[:, 1:-1] & far[:, :-2]).any(axis=1))


def filled(ratios: Floats) -> Floats:
    """Bridge the seconds that a training start lacks, keeping its distance from the others."""
    usual = pd.DataFrame(ratios).median().interpolate(limit_direction="both").to_numpy()
    distances, seconds = ratios - usual, np.arange(ratios.shape[1])
    for row in distances:
        known = ~np.isnan(row)
        row[:] = np.interp(seconds, seconds[known], row[known])
    return np.asarray(distances + usual)


def _nearness(loads: Floats, load: float, neighbours: int) -> Floats:
    """Weigh starts by their load, widely enough to take in that many."""
    distances = np.abs(loads - load)
    width = max(np.sort(distances)[min(neighbours, len(loads)) - 1] / 1.5, 0.03)
    weights = np.exp(-0.5 * (distances / width) ** 2)
    return np.asarray(weights / weights.sum())


def _local_line(ratios: Floats, loads: Floats, load: float) -> Floats:
    """Give the curve at one load, by a straight line through the starts near it."""
    weights = _nearness(loads, load, 8)
    centre = weights @ loads
    offsets = loads - centre
    # Loads that differ by a per cent or so differ by chance, and must not set the slope.
    slope = (weights * offsets) @ ratios / (weights @ offsets**2 + 0.012**2)
    return np.asarray(weights @ ratios + slope * (load - centre))


def _variance_by_load(ratios: Floats, loads: Floats, nodes: Floats) -> Floats:
    """Measure each start against a curve fitted without it, as a new start will be."""
    errors = np.array(
        [
            ratios[at] - _local_line(np.delete(ratios, at, 0), np.delete(loads, at), load)
            for at, load in enumerate(loads)
        ]
    )
    return np.array([_nearness(loads, node, 20) @ errors**2 for node in nodes])


def _steadied(variance: Floats) -> Floats:
    """Lift chance dips to the level of the neighbouring seconds, and keep the peaks."""
    padded = np.pad(variance, ((0, 0), (3, 3)), mode="edge")
    near = np.lib.stride_tricks.sliding_window_view(padded, 7, axis=1)
    return np.asarray(np.maximum(variance, np.median(near, axis=2)))


def _few_starts(count: int) -> float:
    """Give the widening after which three deviations hold a new start as often as they should."""
    from scipy.special import ndtr, stdtrit

    return float(stdtrit(count - 1, ndtr(3)) / 3 * np.sqrt(1 + 1 / count))
