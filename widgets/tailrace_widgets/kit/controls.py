"""Widgets for settings. A parameter's label names its control, and its doc is the help."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import param

from tailrace import InputError
from tailrace_widgets.kit import theme
from tailrace_widgets.kit.layout import row
from tailrace_widgets.kit.numbers import as_text, typed_number
from tailrace_widgets.kit.settings import Automatic, Settings
from tailrace_widgets.kit.text import Text, help_icon
from tailrace_widgets.worker import Worker

_FILLING: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (4, 10)}


def control(worker: Worker, owner: Settings, name: str, **options: Any) -> Any:
    """Make the widget for a setting, and keep the two in step. It is greyed while of no effect."""
    parameter = owner.param[name]
    widget = _widget(parameter, _FILLING | _shown(parameter, getattr(owner, name)) | options)
    _Binding(worker, owner, name, widget)
    if name in owner.idle():
        worker.now_and_on_change(
            owner, owner.names(), lambda: setattr(widget, "disabled", owner.idle()[name])
        )
    if isinstance(widget, pn.widgets.Checkbox):
        return row(widget, help_icon(_help(parameter)))
    return widget


def slider(worker: Worker, owner: Settings, name: str) -> Any:
    """Make the slider for a bounded number, which takes effect when it is let go."""
    parameter: Any = owner.param[name]
    low, high = parameter.bounds
    widget = pn.widgets.FloatSlider(
        label=parameter.label,
        start=low,
        end=high,
        step=parameter.step,
        value=getattr(owner, name),
        format="0[.]0",
        sizing_mode="stretch_width",
        margin=(2, 0, 2, 10),
    )
    move = worker.deferred(lambda moved: setattr(owner, name, moved.new))
    widget.param.watch(move, "value_throttled")
    worker.on_change(owner, [name], lambda: setattr(widget, "value", getattr(owner, name)))
    return row(widget, help_icon(_help(parameter)))


def button(label: str, help_text: str, action: Callable[[], object], primary: bool = False) -> Any:
    """Make a button. The action runs on the page's thread: defer slow work to the worker."""
    return pn.widgets.Button(
        label=label,
        description=help_text,
        on_click=lambda _: action(),
        color="primary" if primary else "default",
        stylesheets=[theme.BUTTON],
        margin=(4, 10),
    )


def live_text(worker: Worker, owner: param.Parameterized, name: str, kind: str) -> Text:
    """Make a line that says what a parameter holds."""
    text = Text(kind=kind)
    worker.now_and_on_change(owner, [name], lambda: text.say(getattr(owner, name)))
    return text


class _Binding:
    """Carries values between a widget and its setting. It lives on in their watchers."""

    def __init__(self, worker: Worker, owner: Settings, name: str, widget: Any) -> None:
        self._worker, self._owner, self._name, self._widget = worker, owner, name, widget
        self._parameter = owner.param[name]
        self._following = False
        widget.param.watch(self._lead, "value")
        worker.on_change(owner, [name], self._follow)
        if isinstance(self._parameter, param.Selector):
            worker.on_change(owner, [name], self._follow, what="objects")

    @property
    def _in_use(self) -> Any:
        return getattr(self._owner, self._name)

    def _follow(self) -> None:
        self._following = True
        try:
            shown = _shown(self._parameter, self._in_use)
            self._widget.param.update(**shown, label=self._parameter.label, css_classes=[])
        finally:
            self._following = False

    def _lead(self, event: param.parameterized.Event) -> None:
        if not self._following:
            self._worker.submit(partial(self._assign, event.new))

    def _assign(self, shown: Any) -> None:
        try:
            meant = _meant(self._parameter, shown)
        except InputError as error:
            self._worker.on_page(partial(self._refuse, str(error)))
            return
        except KeyError:  # a choice that has just gone
            meant = self._in_use
        if meant == self._in_use:
            self._worker.on_page(self._follow)
        setattr(self._owner, self._name, meant)

    def _refuse(self, reason: str) -> None:
        label = f"{self._parameter.label} {reason}. In use: {as_text(self._in_use) or 'auto'}"
        self._widget.param.update(label=label, css_classes=["refused"])


def _widget(parameter: Any, options: dict[str, Any]) -> Any:
    options = {"label": parameter.label, **options}
    if isinstance(parameter, param.Boolean):
        return pn.widgets.Checkbox(**options)
    options["description"] = _help(parameter)
    if isinstance(parameter, param.ListSelector):
        return pn.widgets.MultiSelect(**{"size": 7, "stylesheets": [theme.LIST], **options})
    if isinstance(parameter, param.Selector):
        return pn.widgets.Select(**options)
    placeholder = "auto" if isinstance(parameter, Automatic | param.Number) else ""
    return pn.widgets.TextInput(
        **{"placeholder": placeholder, "stylesheets": [theme.FIELD]} | options
    )


def _choices(parameter: Any) -> dict[str, Any]:
    return parameter.names or {"(none)" if o is None else str(o): o for o in parameter.objects}


def _shown(parameter: Any, value: Any) -> dict[str, Any]:
    """Give a widget's value and options. A list holds labels only, since Panel cannot show None."""
    if isinstance(parameter, param.Number):
        return {"value": as_text(value)}
    if not isinstance(parameter, param.Selector):
        return {"value": value}
    choices = _choices(parameter)
    if isinstance(parameter, param.ListSelector):
        return {"options": list(choices), "value": [k for k, v in choices.items() if v in value]}
    label = next((label for label, choice in choices.items() if choice == value), None)
    return {"options": list(choices), "value": label}


def _meant(parameter: Any, shown: Any) -> Any:
    if isinstance(parameter, param.Number):
        return typed_number(parameter, shown)
    if isinstance(parameter, param.ListSelector):
        return [_choices(parameter)[label] for label in shown]
    return _choices(parameter)[shown] if isinstance(parameter, param.Selector) else shown


def _help(parameter: Any) -> str:
    return " ".join(inspect.cleandoc(parameter.doc).split())
