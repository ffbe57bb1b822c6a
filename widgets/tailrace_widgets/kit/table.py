"""Tables on the page."""

import math
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import pandas as pd

from tailrace.common import describe
from tailrace_widgets.kit import theme
from tailrace_widgets.kit.downloads import download
from tailrace_widgets.kit.layout import column, flowing
from tailrace_widgets.kit.text import Text
from tailrace_widgets.overrides import LayoutBoundary, PagedTabulator

_SCRIPT_MARK = "--x_x--0_0--"  # the browser runs a column's name that stands between two of these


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
        A column of sentences, which comes last, takes the spare width and wraps.
    hidden
        Columns that only the download has.
    decimals
        How many to show at most. The download has all.
    files
        Further downloads, to stand beside the table's own.
    """

    def __init__(
        self,
        filename: str,
        *,
        empty: str = "",
        on_select: Callable[[int], None] | None = None,
        editors: Mapping[str, Any] | None = None,
        on_edit: Callable[[int, str, Any], None] | None = None,
        wide: str = "",
        hidden: Sequence[str] = (),
        decimals: int = 15,
        files: Sequence[Any] = (),
        rows: int = 12,
    ) -> None:
        self._data = pd.DataFrame()
        self._editors = dict(editors or {})
        self._rows, self._hidden, self._wide, self._decimals = rows, list(hidden), wide, decimals
        self._when_empty, self._empty = empty, Text()
        # Neither a narrow page nor a list of files may leave the sentences a word a line.
        widths = [{"field": wide, "minWidth": 190}, {"field": "file", "maxWidth": 230}]
        self._grid = PagedTabulator(
            show_index=False,
            selectable=1 if on_select else False,
            disabled=not editors,
            page_size=rows,
            theme="simple",
            layout="fit_data_stretch" if wide else "fit_data_fill",
            configuration={"columns": widths},
            stylesheets=[theme.TABLE],
            sizing_mode="stretch_width",
            margin=(4, 10, 0, 10),
        )
        if on_select:
            self._grid.on_click(lambda click: on_select(click.row))
        if on_edit:
            self._grid.on_edit(lambda edit: on_edit(edit.row, edit.column, edit.value))
        downloads = flowing(download(filename, lambda: self._data), *files)
        self._filled = column(self._grid, downloads, visible=False)

    def show(self, data: pd.DataFrame, brief: pd.DataFrame | None = None) -> None:
        """Show a new table, or a `brief` form of its rows. The download has all."""
        if data is self._data:
            return  # and leave it sorted and paged as it is
        self._data = data
        table = data if brief is None else brief
        table = table.reset_index(drop=not any(table.index.names))
        table = table.drop(columns=self._hidden, errors="ignore")
        names = sorted(table.columns, key=lambda name: name == self._wide)
        shown = pd.DataFrame({_field(n): _readable(table[n], self._decimals) for n in names})
        self._grid.param.update(
            value=shown,
            page=min(self._grid.page, max(math.ceil(len(shown) / self._rows), 1)),
            sorters=[each for each in self._grid.sorters if each["field"] in shown],
            titles={_field(name): _title(name) for name in names},
            editors={name: self._editors.get(name) for name in shown.columns},
            formatters={name: self._formatter(shown[name]) for name in shown.columns},
            # Switching the pages off would leave the earlier table's buttons behind.
            css_classes=["one-page"] if len(shown) <= self._rows else [],
        )
        self._filled.visible = bool(len(data))
        self._empty.say("" if len(data) else self._when_empty)

    def select(self, position: int | None, turn: bool = True) -> None:
        """Mark a row, and `turn` to its page."""
        selection = [] if position is None else [position]
        if turn and selection and selection != self._grid.selection:
            self._grid.page = list(self._grid.current_view.index).index(position) // self._rows + 1
        self._grid.selection = selection

    def _formatter(self, cells: pd.Series) -> dict[str, str]:
        if cells.name == self._wide:
            return {"type": "textarea"}
        if cells.dtype.kind == "f" and cells.hasnans:
            return {"type": "lookup", "NaN": ""}  # any number that is not listed is shown as it is
        return {"type": "plaintext"}

    def __panel__(self) -> LayoutBoundary:
        return LayoutBoundary(column(self._empty, self._filled))


class NotesTable(Table):
    """What a step of the toolkit assumed or left out."""

    def __init__(
        self, filename: str, empty: str = "Nothing had to be assumed or left out."
    ) -> None:
        super().__init__(filename, empty=empty, wide="message")

    def show(self, data: pd.DataFrame, brief: pd.DataFrame | None = None) -> None:
        filled = data.astype(str).fillna("").ne("").any()
        super().show(data.loc[:, filled] if len(data) else data, brief)


def _field(name: object) -> str:
    return f" {name}" if str(name).startswith(_SCRIPT_MARK) else str(name)


def _title(name: object) -> str:
    return escape(_field(name).replace("_", " "))  # Tabulator reads a title as HTML


def _readable(cells: pd.Series, decimals: int) -> pd.Series:
    """Round numbers but leave them numbers, so that they sort; write all else as text."""
    if cells.dtype.kind == "f":
        rounded = cells.astype(float).round(decimals)
        return pd.Series([float(f"{number:.5g}") for number in rounded], cells.index)
    if cells.dtype.kind in "iu" and not cells.hasnans:
        return cells.astype(int)
    if cells.dtype.kind == "M":
        return pd.Series(cells.dt.strftime(_time_layout(cells.dropna()))).fillna("")
    return pd.Series([_as_words(cell) for cell in cells], cells.index, dtype=str)


def _time_layout(times: pd.Series) -> str:
    """Write times no finer than they are."""
    if times.dt.second.any():
        return "%Y-%m-%d %H:%M:%S"
    return "%Y-%m-%d %H:%M" if times.dt.minute.any() or times.dt.hour.any() else "%Y-%m-%d"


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
