"""Tables on the page, and downloads."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from io import BytesIO
from typing import Any

import pandas as pd
import panel as pn

from tailrace._time import describe
from tailrace.study.tables import csv_bytes
from tailrace_widgets.kit import theme
from tailrace_widgets.kit.controls import column


def download(filename: str, content: Callable[[], bytes | pd.DataFrame], label: str = "") -> Any:
    """Make a button that downloads a file, or a table as CSV, made at the click."""

    def file() -> BytesIO:
        made = content()
        return BytesIO(made if isinstance(made, bytes) else csv_bytes(made))

    return pn.widgets.FileDownload(
        callback=file,
        filename=filename,
        label=label or f"Download {filename}",
        description="Save this to your computer.",
        stylesheets=[theme.BUTTON],
        margin=(4, 10),
    )


class Table:
    """A table with its download. A named index is shown as a column.

    Parameters
    ----------
    filename
        The name of the download.
    empty
        What to say when there are no rows.
    on_select
        Called with a clicked row's position.
    editors, on_edit
        Tabulator's editor for each column that can be edited, and what to call with the row's
        position, the column and the new value.
    wide
        A column of sentences, which takes the spare width and wraps.
    hidden
        Columns that only the download has.
    """

    def __init__(
        self,
        filename: str,
        *,
        empty: str = "Nothing to list.",
        on_select: Callable[[int], None] | None = None,
        editors: Mapping[str, Any] | None = None,
        on_edit: Callable[[int, str, Any], None] | None = None,
        wide: str = "",
        hidden: Sequence[str] = (),
        rows: int = 12,
    ) -> None:
        self._data = pd.DataFrame()
        self._editors = dict(editors or {})
        self._rows, self._hidden = rows, list(hidden)
        self._wrapped = {wide: {"type": "textarea"}} if wide else {}
        self._empty = theme.Text(empty)
        self._grid = pn.widgets.Tabulator(
            show_index=False,
            selectable=1 if on_select else False,
            disabled=not editors,
            page_size=rows,
            theme="simple",
            layout="fit_data_stretch" if wide else "fit_data_fill",
            stylesheets=[theme.TABLE],
            sizing_mode="stretch_width",
            margin=(4, 10),
        )
        if on_select:
            self._grid.on_click(lambda click: on_select(click.row))
        if on_edit:
            self._grid.on_edit(lambda edit: on_edit(edit.row, edit.column, edit.value))
        self._filled = column(self._grid, download(filename, lambda: self._data), visible=False)

    def show(self, data: pd.DataFrame) -> None:
        """Show a new table."""
        self._data = data
        shown = data.reset_index(drop=not any(data.index.names)).drop(columns=self._hidden)
        shown = pd.DataFrame({str(name): _readable(shown[name]) for name in shown.columns})
        self._grid.param.update(
            value=shown,
            # Tabulator reads a title as HTML.
            titles={name: escape(name.replace("_", " ")) for name in shown.columns},
            editors={name: self._editors.get(name) for name in shown.columns},
            formatters={name: _formatter(shown[name]) for name in shown.columns} | self._wrapped,
            pagination="remote" if len(shown) > self._rows else None,
        )
        self._filled.visible, self._empty.visible = bool(len(data)), not len(data)

    def select(self, position: int | None) -> None:
        """Mark a row. The page is left alone, for turning it while rows arrive can throw."""
        self._grid.selection = [] if position is None else [position]

    def __panel__(self) -> pn.Column:
        return column(self._empty, self._filled)


def _formatter(cells: pd.Series) -> Any:
    if cells.dtype.kind == "f" and cells.hasnans:
        return {"type": "lookup", "NaN": ""}  # any number that is not listed is shown as it is
    return {"type": "plaintext"}


def _readable(cells: pd.Series) -> pd.Series:
    """Round numbers but leave them numbers, so that they sort; write all else as text."""
    if cells.dtype.kind == "f":
        return pd.Series([float(f"{number:.5g}") for number in cells.astype(float)], cells.index)
    if cells.dtype.kind in "iu" and not cells.hasnans:
        return cells.astype(int)
    if cells.dtype.kind == "M":
        layout = "%Y-%m-%d %H:%M:%S" if cells.dt.second.any() else "%Y-%m-%d %H:%M"
        return pd.Series(cells.dt.strftime(layout)).fillna("")
    return pd.Series([_as_words(cell) for cell in cells], cells.index, dtype=str)


def _as_words(cell: Any) -> str:
    if isinstance(cell, list | tuple):
        return ", ".join(map(str, cell))
    if pd.isna(cell):
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, pd.Timedelta):
        return ("-" if cell.value < 0 else "") + describe(abs(cell))
    return f"{cell:.5g}" if isinstance(cell, float) else str(cell)
