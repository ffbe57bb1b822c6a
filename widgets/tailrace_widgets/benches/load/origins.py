"""Where a workbench's files come from, and how a program names them."""

import os
from dataclasses import dataclass
from pathlib import Path

from tailrace.simulation import shipped_folder
from tailrace.study import SAMPLE, FileFinder, Upload
from tailrace_widgets.kit.code import Name, call

_NO_DATA = (".toml", ".md", ".ipynb", ".html", ".py", ".tailrace")


@dataclass(frozen=True)
class Origin:
    """Paths or patterns, and what finds their files."""

    finder: FileFinder
    patterns: list[str]

    @property
    def is_sample(self) -> bool:
        return all(pattern.startswith(SAMPLE) for pattern in self.patterns)

    def files(self) -> list[Path | Upload]:
        return self.finder.locate(self.patterns)

    def code(self) -> object:
        """Give the first argument of a call that reads the files."""
        named = [self._named(pattern) for pattern in self.patterns]
        return named[0] if len(named) == 1 else named

    def advice(self) -> list[str]:
        """Give the comment that a program needs if it cannot know where the files are."""
        dropped = any(pattern in self.finder.dropped for pattern in self.patterns)
        unknown = dropped or (self.finder.confined_to is not None and not self.is_sample)
        return ["# Run this in the folder that holds the files."] if unknown else []

    def _named(self, pattern: str) -> str:
        if pattern.startswith(SAMPLE):
            return Name(call("tr.simulation.sample_path", pattern.removeprefix(SAMPLE)))
        # A visitor is not told the server's paths.
        as_given = pattern in self.finder.dropped or self.finder.confined_to is not None
        return pattern if as_given else os.fspath(self.finder.folder / pattern)


def origins_in(folder: Path | None) -> dict[str, Origin]:
    """List the files and subfolders of a server's data folder, two levels deep, by their paths."""
    if folder is None or folder == shipped_folder("sample_data"):
        return {}
    entries = sorted(
        [
            *folder.glob("*"),
            *(e for e in folder.glob("*/*") if e.is_dir() or e.parent.name == "data"),
        ]
    )
    names = [
        entry.relative_to(folder).as_posix() for entry in entries if entry.suffix not in _NO_DATA
    ]
    shown = [name for name in names if not name.startswith((".", "notebooks")) and "/." not in name]
    return {name: Origin(FileFinder(folder, folder), [name]) for name in shown}
