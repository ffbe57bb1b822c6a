"""A working folder to start from."""

import re
import shutil
from pathlib import Path

from tailrace.common.errors import InputError
from tailrace.simulation.samples import sample_path, shipped_folder
from tailrace.study.paths import SAMPLE, STUDY_FILE

SAMPLE_STUDY = Path(__file__).with_name("sample.toml")


def write_starter(folder: Path) -> None:
    """Write the sample plant's study, its data and the notebooks. Nothing is overwritten."""
    for name in (STUDY_FILE, "data", "notebooks"):
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already. Choose a new or empty folder.")
    study = re.sub(
        rf'"{SAMPLE}(\w+)"',
        lambda found: f'"data/{sample_path(found[1]).name}"',
        SAMPLE_STUDY.read_text("utf-8"),
    )
    _copy(shipped_folder("sample_data"), folder / "data")
    copy_notebooks(folder / "notebooks")
    (folder / STUDY_FILE).write_text(study, "utf-8")


def copy_notebooks(target: Path) -> None:
    """Copy the course."""
    _copy(shipped_folder("notebooks"), target)


def _copy(source: Path, target: Path) -> None:
    """Copy content only: an installation's files may be read-only, and the copies must not be."""
    try:
        for file in source.rglob("*"):
            inner = file.relative_to(source)
            if file.is_file() and not any(part.startswith(".") for part in inner.parts):
                (target / inner).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, target / inner)
    except OSError as error:
        raise InputError(f"{target} could not be written: {error.strerror}.") from error
