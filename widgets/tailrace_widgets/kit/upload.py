"""A place to drop files, whose size limit the server enforces."""

from collections.abc import Callable
from typing import Any

import panel as pn

from tailrace_widgets.kit.controls import button
from tailrace_widgets.kit.layout import column, row
from tailrace_widgets.kit.text import Text
from tailrace_widgets.overrides import LimitedDropper
from tailrace_widgets.session import Session

_STYLE = """
.filepond--root { font-size: 13px !important; margin-bottom: 0 !important; }
.filepond--drop-label { border: 1px dashed #9AA5B1; border-radius: 6px; background: white; }
"""


class Upload:
    """Calls `on_change` on the worker's thread, with the bytes of all files in the list, by name.

    The session keeps the list under `name`, so that it is there again after a reload.
    """

    def __init__(
        self,
        session: Session,
        name: str,
        on_change: Callable[[dict[str, bytes]], object],
        limit_mb: float,
        multiple: bool = True,
    ) -> None:
        self._session, self._name = session, name
        self._on_change = session.worker.deferred(on_change)
        self._limit_mb, self._multiple = limit_mb, multiple
        self._refusal = Text(kind="error")
        files = session.uploads.get(name, {})
        self._remove_all = button("Remove all", "Take all the files off the list.", self._clear)
        self._remove_all.visible = len(files) > 1
        self._dropper = self._new_dropper(files)
        self._holder = column(self._dropper)
        # The browser's list cannot be filled from here, so an earlier page's files get their own.
        self._earlier = {file: self._line(file) for file in files}

    def _line(self, file: str) -> pn.Row:
        remove = button("×", "Take this file off the list.", lambda: self._remove(file))
        return row(remove, Text(file, "plain", align="center", margin=0))

    def _new_dropper(self, files: dict[str, bytes]) -> LimitedDropper:
        dropper = LimitedDropper(
            int(self._limit_mb * 1e6),
            self._refuse,
            value=dict(files),
            multiple=self._multiple,
            previews=[],
            chunk_size=2_000_000,  # JupyterLab closes the connection on messages above 10 MB
            layout="compact",
            sizing_mode="stretch_width",
            stylesheets=[_STYLE],
            margin=(4, 10),
        )
        dropper.param.watch(lambda _: self._changed(), "value")
        return dropper

    def _changed(self) -> None:
        files: dict[str, Any] = self._dropper.value
        if not self._multiple:
            for file in list(files)[:-1]:
                del files[file]
        listed = self._session.uploads.get(self._name, {})
        for file, line in self._earlier.items():
            line.visible = line.visible and file in files and files[file] is listed.get(file)
        self._session.uploads[self._name] = dict(files)
        self._refusal.say("")
        self._remove_all.visible = len(files) > 1
        self._on_change(dict(files))

    def _remove(self, file: str) -> None:
        self._dropper.value.pop(file, None)
        self._changed()

    def _clear(self) -> None:
        # The browser's list cannot be emptied from here, and throws if it is taken off the page.
        self._dropper.param.update(visible=False, value={})
        self._dropper = self._new_dropper({})
        self._holder.append(self._dropper)

    def _refuse(self, name: str) -> None:
        self._refusal.say(
            f"{name} was not taken: together, the files may have {self._limit_mb:g} MB. "
            "Zip it, or export a shorter period."
        )

    def __panel__(self) -> pn.Column:
        return column(self._holder, *self._earlier.values(), self._remove_all, self._refusal)
