"""One person's work, shared by the workbenches."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from tailrace.study import study_file
from tailrace_widgets.worker import Worker

AnyStep = TypeVar("AnyStep")


class Session:
    """What one workbench changes, the others of the same session follow.

    Parameters
    ----------
    source
        A path, folder or glob to start from, or a sample such as "sample:year".
    study
        A study.toml to start from, in place of the sample plant's.
    upload_mb
        How many megabytes of files may be dropped.
    """

    def __init__(
        self,
        source: str | PathLike[str] | None = None,
        *,
        study: str | PathLike[str] | None = None,
        upload_mb: float = 500,
    ) -> None:
        self.source = source
        self.study = None if study is None else study_file(Path(study))
        self.confined_to: Path | None = None
        """For a visitor of a server: the only folder that may be read. Nothing is written."""
        self.dropped: dict[str, bytes] = {}
        """Files dropped elsewhere than in Load, which the study may name."""
        self.navigate: Callable[[str], None] | None = None
        """Brings the workbench of a title into view, where the page can do that."""
        self.uploads: dict[str, dict[str, bytes]] = {}
        """The files in each drop area, for the next page to list."""
        self.open_bench: str | None = None
        self.open_tabs: dict[str, str] = {}
        """The title of each workbench's open tab, for the next page to open."""
        self.upload_mb = upload_mb
        self.worker = Worker()
        self._steps: dict[object, Any] = {}
        self._others: list[Session] = []

    def step(self, kind: Callable[["Session"], AnyStep]) -> AnyStep:
        """Give this session's state of one kind, made when it is first needed."""
        if kind not in self._steps:
            self._steps[kind] = kind(self)
        return self._steps[kind]  # type: ignore[no-any-return]

    def beside(self) -> "Session":
        """Make a session for other data, which shares this one's thread and ends with it."""
        other = Session(upload_mb=self.upload_mb)
        other.worker = self.worker
        self._others.append(other)
        return other

    def leave_page(self) -> None:
        """Let go of the workbenches that show this work, and keep the work."""
        self.worker.leave_page()
        self.navigate = None
        for step in self._steps.values():
            step.shown = False

    def close(self) -> None:
        """Stop computing, and let go of the data."""
        for step in self._steps.values():
            step.cancel()
        for other in self._others:
            other.close()
        self.worker.close()
        self._steps.clear()
        self.dropped, self.uploads, self.navigate = {}, {}, None
