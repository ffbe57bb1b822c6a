"""Arranging things on a page."""

from collections.abc import Mapping, Sequence
from typing import Any

import panel as pn
import param
from bokeh.models.ui.panes import Pane

from tailrace_widgets.kit import theme
from tailrace_widgets.kit.text import Text
from tailrace_widgets.kit.worker import Worker


def row(*items: Any, **params: Any) -> pn.Row:
    """Put things side by side, across the width."""
    return pn.Row(*items, sizing_mode="stretch_width", **params)


def column(*items: Any, **params: Any) -> pn.Column:
    """Put things below each other, across the width."""
    return pn.Column(*items, sizing_mode="stretch_width", **params)


def flowing(*items: Any, **params: Any) -> pn.Row:
    """Put things side by side, on as many lines as they need."""
    return _Flowing(*items, sizing_mode="stretch_width", styles={"flex-wrap": "wrap"}, **params)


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


class _Flowing(pn.Row):
    def _compute_sizing_mode(self, children: Any, props: Any) -> dict[str, Any]:
        return {}  # Panel would make it at least as wide as all its things on one line


class Island(pn.Column):
    """Holds one thing that the browser lays out by itself.

    After any change, Bokeh lays out the whole page again and repaints every plot. That stops at
    a Pane, both from within and from without.
    """

    def __init__(self, content: Any, **params: Any) -> None:
        super().__init__(content, **{"sizing_mode": "stretch_width", **params})

    def _get_objects(self, *arguments: Any, **keywords: Any) -> Any:
        models, earlier = super()._get_objects(*arguments, **keywords)
        whole_width: Any = {"display": "flex", "flex-direction": "column", "width": "100%"}
        return [Pane(elements=models, styles=whole_width)], earlier

    def _compute_sizing_mode(self, children: Any, props: Any) -> dict[str, Any]:
        return {}
