"""Widgets for settings. A parameter's label names its control, and its doc is the help."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import panel as pn
import param

from tailrace_widgets.kit import theme
from tailrace_widgets.kit.worker import Worker

_FILLING: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (4, 10)}


def control(worker: Worker, owner: param.Parameterized, name: str, **options: Any) -> Any:
    """Make the widget for a parameter, and keep the two in step."""
    parameter = owner.param[name]
    widget = _widget(parameter, _FILLING | _shown(parameter, getattr(owner, name)) | options)
    following = False

    def follow() -> None:
        nonlocal following
        following = True
        try:
            widget.param.update(**_shown(parameter, getattr(owner, name)))
        finally:
            following = False

    def assign(value: Any) -> None:
        try:
            setattr(owner, name, _meant(parameter, value))
        except (ValueError, KeyError):  # an emptied number field, or a choice that has just gone
            worker.on_page(follow)

    def lead(event: param.parameterized.Event) -> None:
        if not following:
            worker.submit(lambda: assign(event.new))

    widget.param.watch(lead, "value")
    owner.param.watch(lambda _: worker.on_page(follow), name)
    if isinstance(parameter, param.Selector):
        owner.param.watch(lambda _: worker.on_page(follow), name, what="objects")
    if isinstance(widget, pn.widgets.Checkbox):
        return pn.Row(widget, theme.help_icon(_help(parameter)), sizing_mode="stretch_width")
    return widget


def button(label: str, help_text: str, action: Callable[[], object], primary: bool = False) -> Any:
    """Make a button. The action runs on the page's thread: hand slow work to the worker."""
    return pn.widgets.Button(
        label=label,
        description=help_text,
        on_click=lambda _: action(),
        color="primary" if primary else "default",
        stylesheets=[theme.BUTTON],
        margin=(4, 10),
    )


def row(*items: Any, **params: Any) -> pn.Row:
    """Put things side by side, across the width."""
    return pn.Row(*items, sizing_mode="stretch_width", **params)


def column(*items: Any, **params: Any) -> pn.Column:
    """Put things below each other, across the width."""
    return pn.Column(*items, sizing_mode="stretch_width", **params)


def side_by_side(*items: Any, shares: Sequence[float] = ()) -> pn.Row:
    """Share the width among things, and put them below each other where it is too narrow."""
    cells = [
        column(item, styles={"flex": f"{share} 1 {300 * share}px", "min-width": "0"})
        for item, share in zip(items, shares or [1] * len(items), strict=True)
    ]
    return row(*cells, styles={"flex-wrap": "wrap"})


def section(title: str, *items: Any, collapsed: bool = False) -> pn.Card:
    """Group controls under a title that folds them away."""
    return pn.Card(
        *items,
        header=theme.Text(title, "heading", margin=(0, 4), styles={"text-align": "left"}),
        collapsed=collapsed,
        sizing_mode="stretch_width",
        stylesheets=[theme.SECTION],
        margin=(4, 0, 0, 0),
    )


def _widget(parameter: Any, options: dict[str, Any]) -> Any:
    options = {"label": parameter.label, **options}
    if isinstance(parameter, param.Boolean):
        return pn.widgets.Checkbox(**options)
    options["description"] = _help(parameter)
    if isinstance(parameter, param.ListSelector):
        return pn.widgets.MultiSelect(**{"size": 7, "stylesheets": [theme.LIST], **options})
    if isinstance(parameter, param.Selector):
        return pn.widgets.Select(**options)
    if isinstance(parameter, param.Number):
        low, high = parameter.bounds or (None, None)
        kind = (
            pn.widgets.IntInput if isinstance(parameter, param.Integer) else pn.widgets.FloatInput
        )
        return kind(
            **{
                "start": low,
                "end": high,
                "step": parameter.step or 1,
                "placeholder": "auto",
                **options,
            }
        )
    return pn.widgets.TextInput(**options)


def _choices(parameter: Any) -> dict[str, Any]:
    return parameter.names or {"(none)" if o is None else str(o): o for o in parameter.objects}


def _shown(parameter: Any, value: Any) -> dict[str, Any]:
    """Give a widget's value and options. A list holds labels only, since Panel cannot show None."""
    if not isinstance(parameter, param.Selector):
        return {"value": value}
    choices = _choices(parameter)
    if isinstance(parameter, param.ListSelector):
        return {"options": list(choices), "value": [k for k, v in choices.items() if v in value]}
    label = next((label for label, choice in choices.items() if choice == value), None)
    return {"options": list(choices), "value": label}


def _meant(parameter: Any, shown: Any) -> Any:
    if isinstance(parameter, param.ListSelector):
        return [_choices(parameter)[label] for label in shown]
    return _choices(parameter)[shown] if isinstance(parameter, param.Selector) else shown


def _help(parameter: Any) -> str:
    return " ".join(inspect.cleandoc(parameter.doc).split())
