"""Where a study's files are, and which of them may be read."""

import glob
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path, PureWindowsPath

from tailrace.common.errors import InputError
from tailrace.simulation.samples import sample_path

STUDY_FILE = "study.toml"
SAMPLE = "sample:"
"""Before a sample's name, this stands for its path."""


def study_file(path: Path) -> Path:
    """Let a folder stand for the study in it."""
    return path / STUDY_FILE if path.is_dir() else path


class Upload(BytesIO):
    """A dropped file."""

    def __init__(self, name: str, content: bytes) -> None:
        super().__init__(content)
        self.name = name


@dataclass(frozen=True)
class FileFinder:
    """Finds files from the folder that paths start from.

    With `confined_to`, nothing outside that folder is read, nor is its existence given away.
    A path that is the name of a `dropped` file means that file.
    """

    folder: Path
    confined_to: Path | None = None
    dropped: Mapping[str, bytes] = field(default_factory=dict)

    def locate(self, patterns: Sequence[str]) -> list[Path | Upload]:
        """Give the files and folders that paths and glob patterns name."""
        found: list[Path | Upload] = []
        for pattern in patterns:
            if pattern in self.dropped:
                found.append(Upload(pattern, self.dropped[pattern]))
            else:
                found += self.paths(pattern)
        return found

    def paths(self, pattern: str) -> list[Path]:
        """Give what one path or pattern names on disk."""
        if pattern.startswith(SAMPLE):
            return [sample_path(pattern.removeprefix(SAMPLE))]
        portable = pattern.replace("\\", "/")
        if self.confined_to is not None:
            self._require_inside(portable, self.confined_to)
        literal = self.folder / portable
        if os.path.exists(literal):  # noqa: PTH110 (Path's own raises on odd names)
            matches = [literal]
        else:
            names = glob.glob(portable, root_dir=self.folder, recursive=True)  # noqa: PTH207
            matches = [self.folder / name for name in sorted(names)]
        if self.confined_to is not None:
            matches = [path for path in matches if self._stays_inside(path, self.confined_to)]
        if not matches:
            where = "the data folder" if self.confined_to else str(self.folder)
            advice = (
                "Check the path, or drop the file in Load" if self.confined_to else "Check the path"
            )
            raise InputError(f'"{pattern}" names no file in {where}. {advice}.')
        return matches

    def rebased(self, pattern: str, other: "FileFinder") -> str:
        """Write a path from this folder as it is seen from another's folder."""
        if pattern.startswith(SAMPLE) or pattern in self.dropped or self.folder == other.folder:
            return pattern
        try:
            return os.path.relpath(self.folder / pattern, other.folder).replace("\\", "/")
        except ValueError:  # on another drive
            return (self.folder / pattern).absolute().as_posix()

    def size(self, patterns: Sequence[str]) -> int:
        """Add up the bytes of the files, as far as they can be found from here."""
        try:
            return sum(size for _, size, _ in self.signature(patterns))
        except (InputError, OSError):
            return 0

    def signature(self, patterns: Sequence[str]) -> list[tuple[Path, int, int]]:
        """List the files with their sizes and times of change."""
        named = [path for pattern in patterns for path in self.paths(pattern)]
        files = sorted(file.resolve() for path in named for file in _with_content(path))
        return [(file, file.stat().st_size, file.stat().st_mtime_ns) for file in files]

    def _require_inside(self, pattern: str, folder: Path) -> None:
        # After a wildcard, ".." could climb out and back in, and so show what exists outside.
        climbs_later = ".." in pattern.lstrip("./").split("/")
        target = Path(os.path.normpath(self.folder.resolve() / pattern))
        rooted = bool(PureWindowsPath(pattern).anchor)
        if rooted or climbs_later or "\0" in pattern or not target.is_relative_to(folder.resolve()):
            raise InputError(f'"{pattern}" lies outside the data folder, and is not read.')

    @staticmethod
    def _stays_inside(path: Path, folder: Path) -> bool:
        """Tell whether neither the path nor a file in it is a link that leads outside."""
        return all(each.resolve().is_relative_to(folder.resolve()) for each in _with_content(path))


def _with_content(path: Path) -> list[Path]:
    return [path, *(path.iterdir() if path.is_dir() else [])]
