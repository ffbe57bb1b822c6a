import os
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

REAL_DATA = Path(os.environ.get("TAILRACE_DATA", Path(__file__).parents[2] / "shared" / "data"))

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
# Hypothesis also draws constants from the loaded modules, which depend on the earlier tests.
providers._get_local_constants = providers.Constants


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's files, which cannot be shipped with the project."""
    if not REAL_DATA.is_dir():
        pytest.skip(f"no real data at {REAL_DATA}; TAILRACE_DATA names another folder")
    return REAL_DATA


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"A test must not be skipped in CI: {report.longrepr}"
    return report
