"""Starting JupyterLab."""

from pathlib import Path

from jupyterlab.labapp import LabApp

from tailrace.simulation import shipped_folder
from tailrace.study import copy_notebooks

_OFFLINE = [
    # These turn off the news and the check for updates, and keep plots alive when out of view.
    f"--LabApp.app_settings_dir={Path(__file__).with_name('lab_settings')}",
    "--LabApp.extension_manager=readonly",
]


def start_lab(options: list[str]) -> None:
    """Run JupyterLab in this process, open on the first notebook."""
    notebooks = _notebooks()
    first = min(notebooks.glob("*.ipynb"))
    place = [
        f"--ServerApp.root_dir={notebooks.parent}",
        f"--LabApp.default_url=/lab/tree/notebooks/{first.name}",
    ]
    LabApp.launch_instance([*place, *_OFFLINE, *options])


def _notebooks() -> Path:
    """Find notebooks that the user may change: those here, a checkout's, or else new copies."""
    here, shipped = Path.cwd() / "notebooks", shipped_folder("notebooks")
    if any(here.glob("*.ipynb")):
        return here
    if (shipped.parent / "run.py").exists():
        return shipped
    copy_notebooks(here)
    print(f"The course's notebooks were copied to {here}.")
    return here
