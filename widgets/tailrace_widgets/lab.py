"""Starting JupyterLab."""

from jupyterlab.labapp import LabApp

from tailrace.simulation.samples import shipped_folder

# Each of these would otherwise ask the internet.
_OFFLINE = [
    "--LabApp.news_url=",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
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
