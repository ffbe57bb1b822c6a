import pytest

import tailrace as tr


@pytest.fixture(scope="session")
def points():
    return tr.health.read_points(tr.simulation.sample_path("hill_chart"))


@pytest.fixture(scope="session")
def models(points):
    return tr.health.fit_meta_models(points)


@pytest.fixture(scope="session")
def analysis(models):
    return tr.health.analyze(models)
