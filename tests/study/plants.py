"""Small plants on disk."""

from tests.signals import correlated

STUDY = """\
version = 1  # keep me
name = "{name}"
recent = "6h"

[sources.main]
files = ["exports/*.csv"]

[[components]]
unit = "G1"
name = "Bearing"
source = "main"

[[components.detect]]
detector = "Hotelling"
signals = ["s0", "s1", "s2", "s3"]
healthy = [["2024-01-01", "2024-01-02"]]

[[components]]
unit = "G1"
name = "Stator"
source = "main"

[[components.detect]]
signals = ["s0", "s1", "s2", "s4"]  # and me
healthy = [[2024-01-01, 2024-01-02]]
"""


def write_plant(folder, name="Plant", seed=0, study=STUDY):
    """Two days in two files, with a step in s3 for the last five hours."""
    frame = correlated(2880, seed=seed).rename_axis("time")
    frame.iloc[-300:, 3] += 6
    (folder / "exports").mkdir(parents=True)
    frame[:1500].to_csv(folder / "exports" / "a.csv")
    frame[1500:].to_csv(folder / "exports" / "b.csv")
    (folder / "study.toml").write_text(study.replace("{name}", name), "utf-8")
    return folder / "study.toml"


def contents(folder):
    """Give every result file but the report, which holds the time of day."""
    files = [f for f in folder.rglob("*") if f.is_file() and ".tailrace" not in f.parent.parts]
    return {f.relative_to(folder): f.read_bytes() for f in files if f.name != "report.html"}
