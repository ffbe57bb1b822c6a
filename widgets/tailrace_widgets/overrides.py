"""Every override of a private part of Panel, Bokeh or Tabulator, with its reason.

Each has a test in `test_overrides.py` that shows the fault in the library as it comes. When that
test fails after an upgrade, delete the override. The browser's half is `overrides.js`.
"""

import logging
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial, wraps
from importlib import import_module
from pathlib import Path
from traceback import walk_tb
from typing import Any

import panel as pn
from bokeh.core.has_props import HasProps
from bokeh.core.serialization import Serializer
from bokeh.document import Document
from bokeh.model import Model
from bokeh.model import util as model_util
from bokeh.models import ImportedStyleSheet
from bokeh.models.ui.panes import Pane
from bokeh.server.views.ws import WSHandler
from panel.io import JSCode
from panel.io.resources import CDN_DIST, DIST_DIR, LOCAL_DIST
from panel.models.comm_manager import CommManager
from tornado.websocket import WebSocketClosedError

Properties = dict[str, Any]

_TABLE_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
_MAY_HOLD_MODELS: dict[type, list[tuple[str, bool]]] = {}
_CONNECTION_LOGS = (
    "asyncio",
    "bokeh.server.views.ws",
    "bokeh.server.protocol_handler",
    "tornado.application",
)

STOP_ECHOES = """{
  const mend = () => {
    const manager = window.Bokeh?.Panel?.CommManager.prototype, changed = manager?._document_changed
    if (!manager || manager.isMended) return
    manager.isMended = true
    manager._document_changed = function (event) {
      if (event.sync !== false) changed.call(this, event)
    }
  }
  mend()
  // Panel's scripts may still be loading.
  setTimeout(clearInterval, 60_000, setInterval(mend, 100))
}"""
"""A notebook sends each change from Python back to it, where it may undo a later one."""


class WrappingRow(pn.Row):
    """A row that may be narrower than its things. Panel makes it as wide as all on one line."""

    def _compute_sizing_mode(self, children: Any, props: Any) -> Properties:
        return {}


class LayoutBoundary(pn.Column):
    """Holds one thing that the browser lays out apart from the rest of the page.

    After any change, Bokeh lays out the whole page again and repaints every plot. That stops at
    a Pane, both from within and from without, but Panel has no layout that makes one.
    """

    def __init__(self, content: Any, **params: Any) -> None:
        super().__init__(content, **{"sizing_mode": "stretch_width", **params})

    def _get_objects(self, *arguments: Any, **keywords: Any) -> Any:
        models, earlier = super()._get_objects(*arguments, **keywords)
        whole_width: Any = {"display": "flex", "flex-direction": "column", "width": "100%"}
        return [Pane(elements=models, styles=whole_width)], earlier

    def _compute_sizing_mode(self, children: Any, props: Any) -> Properties:
        return {}  # Panel would ask the Pane for a size, and it has none


class Markup(pn.pane.HTML):
    """HTML that may change in the very message that puts it on the page.

    Its model has no document until then, and Panel would give it stylesheets from the internet.
    """

    def _get_properties(self, doc: Any) -> Properties:
        return super()._get_properties(doc or pn.state.curdoc)


class PagedTabulator(pn.widgets.Tabulator):
    """A table whose pages come from the server, and which stays in step with its model."""

    def __init__(self, configuration: Properties, **params: Any) -> None:
        # A setting's script runs before the table is made, in a notebook as in the app.
        script = {"debugInitialization": JSCode(f"({_TABLE_SCRIPT})() ?? false")}
        super().__init__(pagination="remote", configuration=configuration | script, **params)

    def _get_properties(self, doc: Any = None) -> Properties:
        """At first, Panel counts the marked rows from the table's top, and not from the page's."""
        properties = super()._get_properties(doc)
        source = properties["source"]
        rows = enumerate(source.data.get("index", []))
        source.selected.indices = [at for at, row in rows if row in self.selection]
        return properties


class LimitedDropper(pn.widgets.FileDropper):
    """Takes `limit` bytes at most. Panel checks only in the browser, and decodes some files."""

    def __init__(self, limit: int, on_refusal: Callable[[str], None], **params: Any) -> None:
        super().__init__(**params)
        self._limit, self._on_refusal = limit, on_refusal

    def _process_event(self, event: Any) -> None:
        piece = event.data
        if event.event_name == "upload_event":
            name = piece["name"]
            if piece["chunk"] == 1:
                self._file_buffer[name] = []
            if name not in self._file_buffer:
                return  # the rest of a refused file
            under_way = [chunk for chunks in self._file_buffer.values() for chunk in chunks]
            kept = [content for other, content in self.value.items() if other != name]
            if sum(map(len, [*kept, *under_way, piece["data"]])) > self._limit:
                del self._file_buffer[name]
                self._on_refusal(name)
                return
            piece["type"] = "application/octet-stream"
        super()._process_event(event)


@contextmanager
def in_one_message() -> Iterator[None]:
    """Collect the changes to a served page, and send them together.

    Bokeh walks through all of a page's models for each one that comes or goes. Its own `freeze`
    puts that off, but then walks even if none did, which takes longer than most computations.
    """
    document: Any = pn.state.curdoc
    if document is None or document.session_context is None or document.models._freeze_count:
        yield
        return
    models, calls = document.models, []
    with pn.io.hold(document):
        models.invalidate = lambda: calls.append(True)
        models._freeze_count += 1
        try:
            yield
        finally:
            models._freeze_count -= 1
            del models.invalidate
            if calls:
                models.invalidate()


def mend_notebook() -> None:
    """Apply the overrides that a notebook needs."""
    from IPython import display, get_ipython  # which a server has no use for

    model_util.visit_immediate_value_references = _visit_references
    if get_ipython() is not None:
        display.publish_display_data({"application/javascript": STOP_ECHOES})
    _amend(ImportedStyleSheet, _with_content)
    _amend(CommManager, _without_receipts)


def mend_server() -> None:
    """Apply the overrides that the server needs."""
    model_util.visit_immediate_value_references = _visit_references
    _put_arrays_in_messages()
    WSHandler._check_cross_origin = _check_every_origin  # type: ignore[method-assign, assignment]
    # Bokeh reports as faults some things that are none.
    for name in _CONNECTION_LOGS:
        logging.getLogger(name).addFilter(is_worth_logging)
    # A page may send back the whole of a button that it has just been given.
    warnings.filterwarnings("ignore", "reference already known")


def link_local_stylesheets(document: Document) -> None:
    """Keep a served page off Panel's CDN, also if it is slow to connect.

    Bokeh then makes its document anew, and Panel sets this only while it writes a page's HTML.
    """
    document.template_variables["dist_url"] = LOCAL_DIST


def is_worth_logging(record: logging.LogRecord) -> bool:
    """Tell a fault from a visitor who left in the middle of an update."""
    _, error, trace = record.exc_info or (None, None, None)
    places = [
        (frame.f_globals.get("__name__"), frame.f_code.co_name) for frame, _ in walk_tb(trace)
    ]
    # Bokeh asserts that a connection has its session, also for a message that outlived it.
    detached = places[-1:] == [("bokeh.server.connection", "session")]
    closed = isinstance(error, WebSocketClosedError)
    return not (closed or detached or "connection was closed" in record.getMessage())


def _put_arrays_in_messages() -> None:
    """Bokeh sends each array in two websocket frames of its own."""
    messages: Any = import_module("bokeh.protocol.messages.patch_doc")
    messages.Serializer = partial(Serializer, deferred=False)


def _check_every_origin(socket: WSHandler, is_allowed: Callable[[str], bool]) -> str | None:
    """Tornado lets in a page of any host name that leads to this server, such as a stranger's."""
    origin = socket.request.headers.get("Origin")
    return None if origin is None or is_allowed(origin) else f"{origin!r} is not among --origin."


def _visit_references(value: Any, visitor: Callable[[Model], None]) -> None:
    """Bokeh works out every unset property's default anew, each time that it looks for models."""
    visit = model_util.visit_value_and_its_immediate_references
    if not isinstance(value, HasProps):
        visit(value, visitor)
        return
    given, made = value._property_values, value._unstable_default_values
    for name, is_made in _may_hold_models(value):
        if name in given or name in made:
            visit(given[name] if name in given else made[name], visitor)
        elif is_made:
            visit(getattr(value, name), visitor)


def _may_hold_models(example: HasProps) -> list[tuple[str, bool]]:
    """Name such properties of a kind of model, and tell if each has a default made to order."""
    kind = type(example)
    if kind not in _MAY_HOLD_MODELS:
        _MAY_HOLD_MODELS[kind] = [
            (name, example.lookup(name).has_unstable_default(example))
            for name in example.properties_with_refs()
        ]
    return _MAY_HOLD_MODELS[kind]


@cache
def _amend(model: type[Model], amended: Callable[[Properties], Properties]) -> None:
    """Change the properties with which Panel makes a kind of model."""
    create = model.__init__

    @wraps(create)
    def create_amended(self: Model, *args: Any, **properties: Any) -> None:
        create(self, *args, **amended(properties))

    model.__init__ = create_amended  # type: ignore[method-assign, assignment]


def _with_content(link: Properties) -> Properties:
    """Even inline, Panel links some stylesheets to its CDN. Give each link the file's content."""
    return link | {"url": _embedded(link["url"])} if "url" in link else link


def _without_receipts(manager: Properties) -> Properties:
    """A page holds a change back until the last is acknowledged, and for good if that is lost."""
    return {"timeout": -1} | manager


@cache
def _embedded(url: str) -> str:
    file = DIST_DIR / url.removeprefix(CDN_DIST).removeprefix(LOCAL_DIST).partition("?")[0]
    if not (url.startswith((CDN_DIST, LOCAL_DIST)) and file.is_file()):
        return url
    return f"data:text/css;base64,{b64encode(file.read_bytes()).decode()}"
