"""The folder of results. Nothing in it changes until a run has everything ready."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from tailrace.common.errors import InputError
from tailrace.study.files import write_atomically
from tailrace.study.model_cache import ENDING

_HIDDEN_FOLDER = ".tailrace"


class ResultsFolder:
    """New files wait in a draft folder, and then each takes its place in one step."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._draft = folder / _HIDDEN_FOLDER / "draft"
        self._listing = folder / _HIDDEN_FOLDER / "files.json"
        self._names: list[str] = []

    def earlier_models(self, subfolder: str) -> dict[str, bytes]:
        """Give the model files that the last run left for a component."""
        return {
            file.name: file.read_bytes() for file in (self.folder / subfolder).glob(f"*{ENDING}")
        }

    def add(self, name: str, content: bytes) -> None:
        """Draft a file, unless it would be the same as it is."""
        self._names.append(name)
        target = self.folder / name
        if not (target.is_file() and target.read_bytes() == content):
            (self._draft / name).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self._draft / name, content)

    def publish(self, keep_under: list[str]) -> None:
        """Put the drafts in place, in the order added, and remove what an earlier run left over.

        Leftovers under the subfolders `keep_under` stay: their components failed this time.
        """
        earlier = json.loads(self._listing.read_bytes()) if self._listing.exists() else []
        drafts = [name for name in self._names if (self._draft / name).exists()]
        for name in drafts:
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            if (self.folder / name).exists():
                # On Windows, this fails for a file that is open in Excel: before any has changed.
                (self.folder / name).open("ab").close()
        known = sorted({*earlier, *self._names})
        write_atomically(self._listing, json.dumps(known).encode())
        for name in drafts:
            (self._draft / name).replace(self.folder / name)
        for name in set(earlier) - set(self._names):
            if not name.startswith(tuple(f"{subfolder}/" for subfolder in keep_under)):
                (self.folder / name).unlink(missing_ok=True)
                with suppress(OSError):
                    (self.folder / name).parent.rmdir()

    def discard_draft(self) -> None:
        shutil.rmtree(self._draft, ignore_errors=True)


@contextmanager
def results_in(folder: Path) -> Iterator[ResultsFolder]:
    """Hold a folder for one run. The system lifts the lock if the run is killed."""
    results = ResultsFolder(folder)
    try:
        (folder / _HIDDEN_FOLDER).mkdir(parents=True, exist_ok=True)
        with FileLock(folder / _HIDDEN_FOLDER / "lock", timeout=0):
            results.discard_draft()
            try:
                yield results
            finally:
                results.discard_draft()
    except Timeout as error:
        raise InputError(
            f"Another run is writing to {folder}. Wait for it, or choose another."
        ) from error
    except OSError as error:
        raise InputError(
            f"The results could not be written to {error.filename or folder}: {error.strerror}. "
            "Free some space, or close the file, and run again."
        ) from error
