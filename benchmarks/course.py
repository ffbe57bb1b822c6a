"""Each notebook's time and memory, and Binder's whole set-up against its 2 GB."""

import os
import shutil
import tempfile
import time
from pathlib import Path

import nbformat
import psutil
from nbclient import NotebookClient
from playwright.sync_api import expect

from benchmarks.memory import GB
from benchmarks.targets import met
from tests.browser.harness import Visitor, chromium, free_port, running

ROOT = Path(__file__).parents[1]
BINDER_GB = 2
PEAK = (
    f"import sys; sys.path.append({str(ROOT)!r}); import benchmarks.memory as m; m.process_peak()"
)


def run_notebook(path: Path, folder: str) -> tuple[float, float]:
    """Give the seconds from the kernel's start to the last cell, and the kernel's peak."""
    notebook = nbformat.read(path, 4)
    notebook.cells.append(nbformat.v4.new_code_cell(PEAK))
    began = time.perf_counter()
    NotebookClient(notebook, resources={"metadata": {"path": folder}}).execute()
    return time.perf_counter() - began, float(notebook.cells[-1].outputs[0].data["text/plain"])


def binder_memory(folder: str) -> dict[str, float]:
    """Run the tour and open the proxied app, and give what each process then holds."""
    shutil.copytree(ROOT / "notebooks", Path(folder) / "notebooks")
    shutil.copy(ROOT / "binder" / "jupyter_server_config.py", folder)
    port, environment = free_port(), os.environ | {"JUPYTER_CONFIG_DIR": folder}
    words = ["lab", f"--port={port}", "--no-browser", "--allow-root", "--IdentityProvider.token=t"]
    with (
        running(words, port, Path(folder) / "log", cwd=folder, env=environment) as address,
        chromium() as browser,
    ):
        lab, app = Visitor(browser), Visitor(browser)
        lab.run_notebook(f"{address}/?token=t")
        expect(lab.page.get_by_text("Replace the ...")).to_have_count(2)
        app.page.goto(f"{address}/api/status?token=t")
        app.open(f"{address}/tailrace/?token=t").press("Open")
        expect(app.field("Detector")).to_be_visible()
        expect(app.headline).to_contain_text("Guide bearing 2")
        parts = {"lab": "JupyterLab", "ipykernel_launcher": "the tour", "serve": "the app"}
        return {
            name: process.memory_info().rss / GB
            for process in psutil.Process().children(recursive=True)
            for word, name in parts.items()
            if word in process.cmdline()
        }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for path in sorted((ROOT / "notebooks").glob("*.ipynb")):
            seconds, peak = run_notebook(path, folder)
            most = 180 if "autoencoder" in path.name else 60
            print(f"{path.stem:24}{seconds:5.1f} s {peak:5.2f} GB  {most} s: {met(seconds < most)}")
        held = binder_memory(folder)
    print(", ".join(f"{name} {size:.2f} GB" for name, size in held.items()))
    total = sum(held.values())
    print(f"Together {total:.2f} GB; within {BINDER_GB} GB: {met(total < BINDER_GB)}")


if __name__ == "__main__":
    main()
