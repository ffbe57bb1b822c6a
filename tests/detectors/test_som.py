import math

import numpy as np
import pytest
from minisom import MiniSom

import tailrace as tr
from tests.signals import correlated


def transcribed(row, weights, sigma):
    """Equations 2, 3, 6 and 7 of Betti et al. for one row, loop by loop."""
    cells = [(i, j) for i in range(weights.shape[0]) for j in range(weights.shape[1])]
    best = min(cells, key=lambda cell: math.dist(row, weights[cell]))
    distortion, displacement = 0.0, np.zeros(len(row))
    for cell in cells:
        weight = math.exp(-(math.dist(best, cell) ** 2) / (2 * sigma**2))
        distortion += weight * math.dist(row, weights[cell])
        displacement += weight * (row - weights[cell]) / len(cells)
    return distortion, displacement**2 / (displacement**2).sum()


def standardised(frame, healthy):
    return ((frame - healthy.mean()) / healthy.std()).to_numpy()


def test_the_equations_against_a_direct_transcription():
    frame = correlated(300)
    frame.iloc[250:, 2] += 3
    healthy = frame[:200]
    model = tr.SOM((4, 6), sigma=1.3, smoothing="20min").fit(healthy)
    found = model.detect(frame)

    rows = [transcribed(row, model.weights_, 1.3) for row in standardised(frame, healthy)]
    distortion, shares = (np.array(column) for column in zip(*rows, strict=True))
    kpi = [1 / (1 + abs(1 - each / distortion[:200].mean())) for each in distortion]
    level, smoothed = np.mean(kpi[:200]), []
    for each in kpi:
        level += (1 - math.exp(-1 / 10)) * (each - level)
        smoothed.append(level)

    np.testing.assert_allclose(found.score, smoothed, rtol=1e-9)
    np.testing.assert_allclose(found.contributions, shares / shares[:200].mean(axis=0), atol=1e-9)
    assert found.lower == pytest.approx(
        np.mean(smoothed[:200]) - 3 * np.std(smoothed[:200], ddof=1)
    )
    ratios = found.contributions[
        found.alarm & (frame.index >= found.events["start"].iloc[-1])
    ].mean()
    assert found.events["signals"].iloc[-1] == list(ratios[ratios > 1.3].sort_values().index[::-1])


def test_the_exported_minisom_agrees_on_both_errors():
    frame = correlated(1500)
    model = tr.SOM((7, 9)).fit(frame)
    oracle, rows = model.to_minisom(), standardised(frame, frame)
    assert model.quantization_error(frame) == pytest.approx(oracle.quantization_error(rows))
    assert model.topographic_error(frame) == pytest.approx(oracle.topographic_error(rows))


@pytest.mark.parametrize("trainer", ["batch", "minisom"])
def test_the_map_is_as_good_as_minisom_s_own(trainer):
    frame = correlated(4000)
    rows = standardised(frame, frame)
    peer = MiniSom(8, 8, 5, sigma=3, random_seed=0)
    peer.pca_weights_init(rows)
    peer.train(rows, len(rows), random_order=True)
    model = tr.SOM((8, 8), trainer=trainer).fit(frame)
    assert model.quantization_error(frame) < 1.05 * peer.quantization_error(rows)
    assert model.topographic_error(frame) < peer.topographic_error(rows) + 0.02


def test_the_views_of_the_map():
    frame = correlated(500)
    model = tr.SOM((3, 4)).fit(frame)
    w = model.weights_
    corner = (math.dist(w[0, 0], w[0, 1]) + math.dist(w[0, 0], w[1, 0])) / 2
    assert model.u_matrix()[0, 0] == pytest.approx(corner)
    np.testing.assert_allclose(
        model.component_planes()["s1"], w[..., 1] * frame.s1.std() + frame.s1.mean()
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"shape": (0, 5)},
        {"shape": 15},
        {"shape": (99, 99)},
        {"shape": ((1, 2), 3)},
        {"sigma": 0},
        {"sigma": np.inf},
        {"sigmas": "3"},
        {"trainer": "x"},
        {"epochs": 2.5},
        {"random_state": -1},
        {"suspect_ratio": "high"},
    ],
)
def test_bad_settings_are_named(settings):
    with pytest.raises(tr.InputError, match=next(iter(settings))):
        tr.SOM(**settings).fit(correlated(100))
