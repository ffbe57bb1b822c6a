"""Trying the installation that TAILRACE_ENVIRONMENT names. .ci/installs runs this."""

import os
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.harness import Visitor, chromium, free_port, running

SCRIPTS = Path(os.environ["TAILRACE_ENVIRONMENT"]) / "bin"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed") / "work"
    subprocess.run([SCRIPTS / "tailrace", "init", folder], check=True)
    return folder


@pytest.fixture
def visitor():
    with chromium() as browser:
        visitor = Visitor(browser)
        yield visitor
    assert visitor.problems == []


def test_run(folder):
    command = [SCRIPTS / "tailrace", "run", "study.toml", "--out", "results"]
    subprocess.run(command, cwd=folder, check=True)
    assert "Guide bearing 2" in (folder / "results" / "report.html").read_text("utf-8")


def test_serve(folder, visitor):
    port = free_port()
    words = ["serve", "--no-browser", f"--port={port}"]
    with running(words, port, folder / "log", SCRIPTS / "python", cwd=folder) as address:
        expect(visitor.open(address).headline).to_contain_text("in alarm")


def test_lab_in_an_empty_folder(tmp_path, visitor):
    port = free_port()
    words = ["lab", "--no-browser", "--allow-root", f"--port={port}", "--IdentityProvider.token=t"]
    environment = os.environ | {"JUPYTER_CONFIG_DIR": str(tmp_path / ".config")}
    with running(
        words, port, tmp_path / "log", SCRIPTS / "python", cwd=tmp_path, env=environment
    ) as address:
        visitor.run_notebook(f"{address}/?token=t")
        expect(visitor.page.locator("p.headline").nth(2)).to_contain_text("Guide bearing 2")
