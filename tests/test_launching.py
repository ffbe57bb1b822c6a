"""run.py, the import, the command line and the sample files."""

import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import tailrace as tr
from tailrace.simulation.sample_writing import write_samples
from tailrace_widgets.cli import app

ROOT = Path(__file__).parents[1]


@pytest.fixture
def launcher(tmp_path, monkeypatch):
    """run.py in an empty clone, with a pip that only takes note, and refuses what it is told to."""
    for name in ("run.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    run = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(run)
    run.installed, run.refused, run.started = [], set(), []

    def create(*_, **__):
        run.SCRIPTS.mkdir(parents=True, exist_ok=True)
        run.PYTHON.touch()

    monkeypatch.setattr(run.venv, "create", create)
    run.pip_install = lambda extras: (
        run.installed.append(extras) or not run.refused & {"tailrace", *extras}
    )
    run.call = lambda command, *_: run.started.append(command[1:]) or 0
    return run


def test_words_pass_through_and_installing_happens_once(launcher):
    launcher.main(["serve", "--port", "1"])
    launcher.main(["lab"])
    assert launcher.started[0] == ["-m", "tailrace_widgets", "serve", "--port", "1"]
    assert launcher.installed == [["cae", "fleet"]]
    (launcher.ROOT / "constraints.txt").write_text("numpy==9")
    launcher.main(["lab"])
    assert len(launcher.installed) == 2


def test_a_failed_installation_is_tried_again(launcher):
    launcher.refused = {"tailrace"}
    with pytest.raises(SystemExit, match="installation failed"):
        launcher.main(["lab"])
    launcher.refused = {"cae"}
    assert launcher.main(["lab"]) == 0
    assert launcher.installed[-1] == ["fleet"]


def test_heavy_libraries_load_only_on_use():
    code = "import sys, tailrace as tr; tr.read, tr.clean, tr.SOM, tr.save; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"tensorflow", "holoviews", "statsmodels", "panel", "ipywidgets"}
    assert not heavy & set(loaded.stdout.split())


def test_inspect_takes_overrides(tmp_path):
    (tmp_path / "a.csv").write_text("time;T\n03/04/2019 10:00;1,5\n03/04/2019 10:01;1,6\n")
    words = ["inspect", str(tmp_path / "a.csv")]
    assert CliRunner().invoke(app, words).exit_code == 1
    shown = CliRunner().invoke(
        app, [*words, "--dayfirst", "--option", 'names=["Oil"]', "--option", "decimal=,"]
    )
    assert "2019-04-03" in shown.output
    assert "Oil" in shown.output
    assert "dayfirst" in CliRunner().invoke(app, [*words, "--option", "dayfrist=true"]).output


def test_the_samples_are_what_the_simulator_writes_and_stay_small(tmp_path):
    write_samples(tmp_path)
    shipped = ROOT / "sample_data"
    files = sorted(file.relative_to(shipped) for file in shipped.rglob("*.csv"))
    assert sorted(file.relative_to(tmp_path) for file in tmp_path.rglob("*.csv")) == files
    assert sum((shipped / file).stat().st_size for file in files) < 10e6
    # Another processor may round a last digit the other way, so the bytes are not compared.
    for name in (
        "simulated_bearing_analyzer",
        "simulated_year.csv",
        "simulated_coolers",
        "simulated_startups",
    ):
        fresh, kept = (
            tr.read(folder / name).summary[["samples", "max"]] for folder in (tmp_path, shipped)
        )
        pd.testing.assert_frame_equal(fresh.astype(float), kept.astype(float), rtol=0.02)
