"""The notebooks, their exercises, and the mystery plant."""

import os
import re
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from jupyter_client import KernelManager
from nbclient import NotebookClient

import tailrace as tr
import tailrace_widgets as tw
from tailrace_widgets.exercises import answer_key

COURSE = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted(COURSE.glob("*.ipynb"))
SOLUTIONS = COURSE / "solutions" / "solutions.ipynb"


@pytest.fixture(scope="module")
def kernel():
    """One kernel serves all notebooks, since loading the libraries takes a third of their time."""
    manager = KernelManager(client_class="jupyter_client.asynchronous.AsyncKernelClient")
    manager.start_kernel()
    yield manager
    manager.shutdown_kernel(now=True)


def executed(path, kernel, folder):
    """Run a notebook from the top with no variable set, and give all that it showed as text."""
    notebook = nbformat.read(path, 4)
    afresh = f"import os\nos.chdir({str(folder)!r})\n%reset -f"
    notebook.cells.insert(0, nbformat.v4.new_code_cell(afresh))
    client = NotebookClient(notebook, kernel, timeout=600)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    return [output.get("data", {}).get("text/plain", "") for output in outputs]


def exercises_in(path):
    return re.findall(r'tw\.check\(\\"(\w+)\\"', path.read_text("utf-8"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_to_its_exercises(path, kernel, tmp_path):
    shown = executed(path, kernel, tmp_path)
    assert sum(text.startswith("Replace the ...") for text in shown) == len(exercises_in(path))
    assert exercises_in(path) or "0 of 100 points" in shown


@pytest.mark.skipif(not os.environ.get("CI"), reason="whoever has used JupyterLab has output")
def test_the_notebooks_are_stored_without_output():
    cells = [cell for path in [*NOTEBOOKS, SOLUTIONS] for cell in nbformat.read(path, 4).cells]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


def test_the_notebooks_form_one_course():
    texts = ["\n".join(cell.source for cell in nbformat.read(path, 4).cells) for path in NOTEBOOKS]
    for number, text in enumerate(texts, start=1):
        assert re.match(rf"# {number}\. .*\n\n\*\*Goal:", text)
        headings = [
            h.removesuffix("es") if "bench" in h else h for h in re.findall(r"(?m)^## (.*)", text)
        ]
        assert headings == ["The idea", "The workbench", "The same in code", "Exercises"]
        assert not re.search(r"(?m)^(def|class|for|while|if) .*:$", text)
        if number < len(NOTEBOOKS):
            assert text.endswith(f"({NOTEBOOKS[number].name})")
    assert sorted(re.findall(r"tw\.lessons\.(\w+)", "".join(texts))) == tw.lessons.__all__


def test_the_solutions_are_right_and_complete(kernel, tmp_path):
    asked = [name for path in NOTEBOOKS for name in exercises_in(path)]
    assert asked == exercises_in(SOLUTIONS) == list(answer_key())
    shown = executed(SOLUTIONS, kernel, tmp_path)
    assert sum(text.startswith("Right.") for text in shown) == len(asked)


def test_a_wrong_answer_gets_a_hint():
    assert not tw.check("1a", "Power")
    assert "Hint" in repr(tw.check("3a", "half"))


def test_a_mystery_can_be_solved_from_its_exports(tmp_path):
    mystery = tr.simulation.Mystery(3)
    data = tr.clean(tr.read(mystery.write(tmp_path)).resample("5min")).data
    found = tr.Monitor(load="Power").fit(data[: len(data) // 2]).detect(data)
    for fault in mystery.reveal().itertuples():
        blame = found.contributions[fault.signals[0]]
        assert (
            blame[: fault.onset].quantile(0.99)
            < 1
            < blame[fault.onset + pd.Timedelta("14D") :].median()
        )


def test_marks():
    mystery = tr.simulation.Mystery(7)
    first, second = mystery.reveal()[["component", "cause", "onset"]].itertuples(index=False)
    late = first.onset + pd.Timedelta("4.5D")
    sound = next(c for c in mystery.COMPONENTS if c not in (first.component, second.component))
    assert mystery.score([first, second]).score == 100
    assert mystery.score([first._replace(onset=late), second]).score == round(100 - 7.5)
    assert mystery.score([first, first._replace(component=sound)]).score == 30
    with pytest.raises(tr.InputError, match="a list of answers"):
        mystery.score(first)
    with pytest.raises(tr.InputError, match="guide bearing"):
        mystery.score([("bearing", "overheating", "2024-01-01")])
