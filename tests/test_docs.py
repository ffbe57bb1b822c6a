"""The manual: its examples run, its links lead somewhere, and it names all that is public."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import tailrace as tr
import tailrace_widgets as tw
from tailrace.study.document import parse

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
AFRESH = ["api.md", "getting-started.md"]  # one loads every package, and one sets up a notebook


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    program = "\n".join(blocks(page, "python"))
    monkeypatch.chdir(tmp_path)
    if page.name in AFRESH:
        subprocess.run([sys.executable, "-c", program], check=True)
    else:
        exec(compile(program, page.name, "exec"), {})


def test_the_study_in_the_manual_is_valid():
    (example,) = blocks(ROOT / "docs" / "studies.md", "toml")
    assert parse(example, "").components[0].title == "Unit 1: Bearings"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-").lower() for h in headings]


def test_every_public_name_is_in_the_api_page():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    packages = [tr, tw, tw.lessons, tr.plots, tr.simulation, tr.startups, tr.coolers, tr.health]
    absent = [name for p in packages for name in p.__all__ if not re.search(rf"[`.]{name}\b", text)]
    assert absent == []
