import pytest

from tests.browser.harness import Visitor, chromium, find_chromium, free_port, running


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        pytest.skip("no Chromium on PATH")
    with chromium() as started:
        yield started


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    log, port = tmp_path_factory.mktemp("serve") / "log", free_port()
    with running(["serve", "--port", str(port), "--no-browser"], port, log) as address:
        yield address, log


@pytest.fixture
def app(server):
    """The served app's address. A traceback on the server fails the test."""
    address, log = server
    before = len(log.read_text())
    yield address
    assert "Traceback" not in log.read_text()[before:]


@pytest.fixture
def new_visitor(browser):
    """Makes visitors. A script error or a request beyond loopback fails the test."""
    visitors = []

    def make():
        visitors.append(Visitor(browser))
        return visitors[-1]

    yield make
    for each in visitors:
        each.context.close()
    assert [problem for each in visitors for problem in each.problems] == []


@pytest.fixture
def visitor(new_visitor):
    return new_visitor()
