"""A place to drop files, whose size limit the server enforces."""

from collections.abc import Callable
from typing import Any

import panel as pn

from tailrace_widgets.kit.controls import button
from tailrace_widgets.kit.layout import column
from tailrace_widgets.kit.overrides import LimitedDropper
from tailrace_widgets.kit.text import Text

_STYLE = """
.filepond--root { font-size: 13px !important; margin-bottom: 0 !important; }
.filepond--drop-label { border: 1px dashed #9AA5B1; border-radius: 6px; background: white; }
"""


class Upload:
    """Calls `on_change` with the bytes of all files in the list, by name."""

    def __init__(
        self,
        on_change: Callable[[dict[str, bytes]], object],
        limit_mb: float,
        multiple: bool = True,
    ) -> None:
        self._refusal = Text(kind="error")
        self._on_change, self._limit_mb, self._multiple = on_change, limit_mb, multiple
        self._remove_all = button("Remove all", "Take all the files off the list.", self._clear)
        self._remove_all.visible = False
        self._holder = column(self._new_dropper())

    def _new_dropper(self) -> LimitedDropper:
        dropper = LimitedDropper(
            int(self._limit_mb * 1e6),
            self._refuse,
            multiple=self._multiple,
            previews=[],
            chunk_size=2_000_000,  # JupyterLab closes the connection on messages above 10 MB
            layout="compact",
            sizing_mode="stretch_width",
            stylesheets=[_STYLE],
            margin=(4, 10),
        )
        dropper.param.watch(lambda _: self._changed(dict(dropper.value)), "value")
        return dropper

    def _changed(self, files: dict[str, Any]) -> None:
        self._refusal.say("")
        self._remove_all.visible = len(files) > 1
        self._on_change(files)

    def _clear(self) -> None:
        # The browser's list cannot be emptied from here, and throws if it is taken off the page.
        used: Any = self._holder[-1]
        used.param.update(visible=False, value={})
        self._holder.append(self._new_dropper())

    def _refuse(self, name: str) -> None:
        self._refusal.say(
            f"{name} was not taken: together, the files may have {self._limit_mb:g} MB. "
            "Zip it, or export a shorter period."
        )

    def __panel__(self) -> pn.Column:
        return column(self._holder, self._remove_all, self._refusal)
