"""Starting JupyterLab."""

from pathlib import Path

from jupyterlab.labapp import LabApp

from tailrace.simulation.samples import shipped_folder

_OFFLINE = [
    # These turn off the news and the check for updates, and keep plots alive when out of view.
    f"--LabApp.app_settings_dir={Path(__file__).with_name('lab_settings')}",
    "--LabApp.extension_manager=readonly",
]


def start_lab(options: list[str]) -> None:
    """Run JupyterLab in this process, open on the first notebook."""
    notebooks = shipped_folder("notebooks")
    first = min(notebooks.glob("*.ipynb"))
    place = [
        f"--ServerApp.root_dir={notebooks.parent}",
        f"--LabApp.default_url=/lab/tree/notebooks/{first.name}",
    ]
    LabApp.launch_instance([*place, *_OFFLINE, *options])
