"""Arranging things on a page."""

from collections.abc import Mapping, Sequence
from typing import Any

import panel as pn
import param

from tailrace_widgets.kit import theme
from tailrace_widgets.kit.text import Text
from tailrace_widgets.overrides import WrappingRow
from tailrace_widgets.worker import Worker


def row(*items: Any, **params: Any) -> pn.Row:
    """Put things side by side, across the width."""
    return pn.Row(*items, sizing_mode="stretch_width", **params)


def column(*items: Any, **params: Any) -> pn.Column:
    """Put things below each other, across the width."""
    return pn.Column(*items, sizing_mode="stretch_width", **params)


def flowing(*items: Any, **params: Any) -> pn.Row:
    """Put things side by side, on as many lines as they need."""
    return WrappingRow(*items, sizing_mode="stretch_width", styles={"flex-wrap": "wrap"}, **params)


def side_by_side(*items: Any, shares: Sequence[float] = ()) -> pn.Row:
    """Share the width among things, and put them below each other where it is too narrow."""
    cells = [
        column(item, styles={"flex": f"{share} 1 {280 * share}px", "min-width": "0"})
        for item, share in zip(items, shares or [1] * len(items), strict=True)
    ]
    return flowing(*cells)


def section(title: str, *items: Any, collapsed: bool = False) -> pn.Card:
    """Group controls under a title that folds them away."""
    return pn.Card(
        *items,
        header=Text(title, "heading", margin=(0, 4), styles={"text-align": "left"}),
        collapsed=collapsed,
        sizing_mode="stretch_width",
        stylesheets=[theme.SECTION],
        margin=(4, 0, 0, 0),
    )


def switched(
    worker: Worker, owner: param.Parameterized, name: str, pages: Mapping[Any, list[Any]]
) -> pn.Column:
    """Show the things that belong to a parameter's present value."""
    holder = column(*pages[getattr(owner, name)])
    worker.on_change(owner, [name], lambda: setattr(holder, "objects", pages[getattr(owner, name)]))
    return holder
