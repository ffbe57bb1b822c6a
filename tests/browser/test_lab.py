"""JupyterLab, started as a user starts it."""

import os
import re
import shutil
import sys
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

import tailrace as tr
import tailrace_widgets as tw
from tests.browser.harness import free_port, running

ROOT = Path(__file__).parents[2]
TOKEN = "for-this-test"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """JupyterLab in a scratch folder, with Binder's settings."""
    home, port = tmp_path_factory.mktemp("lab"), free_port()
    shutil.copytree(ROOT / "notebooks", home / "notebooks")
    (home / "config").mkdir()
    shutil.copy(ROOT / "binder" / "jupyter_server_config.py", home / "config")
    folders = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "run",
    }
    environment = os.environ | {name: str(home / folder) for name, folder in folders.items()}
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), environment["PATH"]])
    words = [
        "lab",
        f"--port={port}",
        "--no-browser",
        "--allow-root",
        f"--IdentityProvider.token={TOKEN}",
        "--ServerApp.base_url=/user/a/",
    ]
    with running(words, port, home / "log", cwd=home, env=environment) as address:
        yield f"{address}/user/a", home


def test_an_analyzer_export_from_upload_to_events(visitor, lab):
    visitor.run_notebook(f"{lab[0]}/?token={TOKEN}")
    headlines = visitor.page.locator("p.headline")
    expect(headlines.nth(2)).to_contain_text("Guide bearing 2 has read")
    expect(visitor.page.get_by_text("Replace the ...")).to_have_count(2)

    visitor.drop(*sorted(tr.simulation.sample_path("bearing").iterdir())[1:])
    expect(headlines.first).to_contain_text("from 2024-02-11")
    expect(headlines.first).to_contain_text("to 2024-03-1")
    expect(visitor.field("Healthy from")).to_have_value(re.compile("2024-02-11"))
    expect(visitor.shown(".busy")).to_have_count(0)
    visitor.choose("Detector", "Hotelling")
    expect(headlines.nth(2)).to_contain_text("behaved unusually")
    expect(headlines.nth(2)).to_contain_text("Guide bearing 2")
    expect(visitor.cells("description").first).to_contain_text("behaved unusually")
    expect(visitor.page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(
        0
    )


def test_every_lesson_answers_its_controls(visitor, lab):
    address, home = lab
    cells = [
        "import tailrace_widgets as tw\ntw.setup()",
        *(f"tw.lessons.{name}()" for name in tw.lessons.__all__),
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(
        cells=list(map(nbformat.v4.new_code_cell, cells)), metadata=kernel
    )
    nbformat.write(notebook, home / "lessons.ipynb")
    visitor.run_notebook(f"{address}/lab/workspaces/lessons/tree/lessons.ipynb?token={TOKEN}")

    lessons = visitor.page.locator(".jp-OutputArea-output:has(.lesson-sentence)")
    expect(lessons).to_have_count(len(tw.lessons.__all__))
    for lesson in lessons.all():
        sentence, figure = lesson.locator(".lesson-sentence"), lesson.locator(".bk-Figure").first
        expect(figure).to_be_visible()
        words, picture = sentence.inner_text(), figure.screenshot()
        track = lesson.locator(".noUi-base").first
        track.click(position={"x": 0.9 * track.bounding_box()["width"], "y": 2})
        expect(sentence).not_to_have_text(words)
        assert any(figure.screenshot() != picture for _ in range(40))


def test_the_app_through_the_jupyter_proxy(visitor, lab):
    visitor.page.goto(f"{lab[0]}/api/status?token={TOKEN}")
    visitor.open(f"{lab[0]}/tailrace/?token={TOKEN}")
    expect(visitor.headline).to_contain_text("Simulated plant")
    visitor.press("Open")
    expect(
        visitor.cells("description").filter(has_text="Guide bearing 2 has read").first
    ).to_be_visible()
    expect(visitor.field("Detector")).to_have_value("Monitor")
