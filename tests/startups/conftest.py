import pytest

import tailrace as tr
from tailrace.simulation.startups import FAULTS, simulate_startups


@pytest.fixture(scope="session")
def campaign():
    """Thirty-five healthy starts, then one of each fault."""
    return simulate_startups(45, seed=1, faults=dict(enumerate(FAULTS, 35)))


@pytest.fixture(scope="session")
def starts(campaign):
    return tr.find_startups(campaign.data, power="Power", gate="Gate", rated_power=170)


@pytest.fixture(scope="session")
def envelope(starts):
    return tr.Envelope().fit(starts[:30])
