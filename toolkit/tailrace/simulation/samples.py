"""The sample files: their names and where they are."""

import site
import sysconfig
from pathlib import Path

from tailrace.common.errors import require_choice

SAMPLES = {
    "bearing": "simulated_bearing_analyzer",
    "year": "simulated_year.csv",
    "year_faults": "simulated_year_faults.csv",
    "startups": "simulated_startups",
    "coolers": "simulated_coolers",
    "hill_chart": "simulated_hill_chart.csv",
}


def shipped_folder(name: str) -> Path:
    """Find a folder that comes with Tailrace, in a checkout or in an installation."""
    checkout = Path(__file__).parents[3]
    if (checkout / "run.py").exists():
        return checkout / name
    for_user = Path(__file__).is_relative_to(site.getuserbase())  # pip install --user
    shared = Path("share", "tailrace", name)
    personal = site.getuserbase() / shared
    return personal if for_user and personal.exists() else sysconfig.get_path("data") / shared


def sample_path(name: str = "bearing") -> Path:
    """Give the place of a simulated sample, for `tailrace.read`.

    Parameters
    ----------
    name
        "bearing": seven weeks in three overlapping Analyzer exports, with a bearing that warms.
        "year": a plain table of a year with three faults. "year_faults": the log of those.
        "startups", "coolers" and "hill_chart": data for the analyses of those names.
    """
    require_choice("name", name, SAMPLES)
    return shipped_folder("sample_data") / SAMPLES[name]
