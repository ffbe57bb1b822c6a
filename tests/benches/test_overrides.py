"""Each test shows a fault of Panel or Bokeh. When one fails, delete the override that it names."""

import asyncio
import logging
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from types import SimpleNamespace
from unittest.mock import AsyncMock, Mock, patch

import numpy as np
import pandas as pd
import panel as pn
import pytest
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.serialization import Deserializer, Serializer
from bokeh.document import Document
from bokeh.model import util as model_util
from bokeh.models import ColumnDataSource, ImportedStyleSheet, Range1d
from bokeh.plotting import figure
from bokeh.protocol import Protocol
from bokeh.server.connection import ServerConnection
from bokeh.server.views.ws import WSHandler
from panel.io import document as panel_document
from panel.io.resources import CDN_DIST
from panel.io.state import set_curdoc
from pyviz_comms import Comm
from tornado.httputil import HTTPHeaders
from tornado.web import RequestHandler
from tornado.websocket import WebSocketClosedError

from tailrace_widgets import overrides

# Starting a server or a notebook replaces it in its own module, but not here.
BOKEH_S_VISIT = panel_document.visit_immediate_value_references


def test_wrapping_row_is_needed():
    def least_width(kind):
        things = pn.Spacer(width=300), pn.Spacer(width=300)
        return kind(*things, sizing_mode="stretch_width").get_root().min_width

    assert least_width(pn.Row) == 600
    assert least_width(overrides.WrappingRow) == 0


def test_layout_boundary_needs_its_own_sizing(monkeypatch):
    monkeypatch.delattr(overrides.LayoutBoundary, "_compute_sizing_mode")
    with pytest.raises(AttributeError, match="Pane"):
        overrides.LayoutBoundary(pn.Spacer()).get_root()


def test_paged_tabulator_needs_to_mark_its_rows():
    def marked(kind, **options):
        rows = pd.DataFrame({"number": range(12)})
        table = kind(value=rows, page_size=5, page=2, selection=[6], configuration={}, **options)
        return list(table.get_root().source.selected.indices)

    assert marked(pn.widgets.Tabulator, pagination="remote") != [1]
    assert marked(overrides.PagedTabulator) == [1]


def test_limited_dropper_is_needed():
    def taken(dropper):
        piece = {"name": "a", "type": "text/csv", "data": b"x" * 2000, "chunk": 1}
        event = SimpleNamespace(event_name="upload_event", data=piece | {"total_chunks": 1})
        dropper._process_event(event)
        return dropper.value

    assert taken(pn.widgets.FileDropper(max_total_file_size="1KB")) == {"a": "x" * 2000}
    assert taken(overrides.LimitedDropper(2000, print)) == {"a": b"x" * 2000}
    assert taken(overrides.LimitedDropper(1000, print)) == {}


def test_a_notebook_needs_its_stylesheets_embedded(monkeypatch):
    monkeypatch.setattr(overrides, "_embedded", str)  # another test may have called tw.setup()
    with pn.config.set(inline=True):
        model = pn.widgets.Button().get_root(Document(), Comm())
    assert any(link.url.startswith(CDN_DIST) for link in model.select({"type": ImportedStyleSheet}))


def test_a_document_without_its_html_needs_local_stylesheets(monkeypatch):
    def links_to_the_web(document):
        links = pn.widgets.Button().get_root(document).select({"type": ImportedStyleSheet})
        return any(link.url.startswith(CDN_DIST) for link in links)

    monkeypatch.setattr(overrides, "_embedded", str)
    mended = Document()
    overrides.link_local_stylesheets(mended)
    assert links_to_the_web(Document())
    assert not links_to_the_web(mended)


def test_the_log_needs_its_filter_for_a_message_after_the_visitor_has_left():
    def logged(action):
        with pytest.raises((AssertionError, KeyError)) as caught:
            action()
        record = logging.makeLogRecord({"exc_info": (caught.type, caught.value, caught.tb)})
        return overrides.is_worth_logging(record)

    connection = ServerConnection(None, None, None, Mock())
    connection.detach_session()
    assert not logged(lambda: connection.session)
    assert logged(lambda: {}["a fault"])


def test_the_log_needs_its_filter_for_a_message_to_a_visitor_who_has_left(monkeypatch):
    log = Mock()  # Dask, for one, changes where Bokeh's own logger writes
    monkeypatch.setattr("bokeh.server.views.ws.log", log)
    sending = WSHandler.send_message(Mock(), Mock(send=AsyncMock(side_effect=WebSocketClosedError)))
    with ThreadPoolExecutor(1) as apart:  # Playwright may have a loop running on this thread
        apart.submit(asyncio.run, sending).result()
    (message,) = log.warning.call_args.args
    assert not overrides.is_worth_logging(logging.makeLogRecord({"msg": message}))


def test_the_log_needs_its_filter_for_a_model_that_a_page_sends_back():
    model = Range1d()
    with pytest.warns(UserWarning, match="reference already known"):
        Deserializer([model]).deserialize(Serializer().encode(model))


def test_markup_is_needed():
    def links(kind):
        document = Document()
        document._template_variables["dist_url"] = "static/"
        pane = kind(stylesheets=[f"{CDN_DIST}css/markdown.css"])
        with set_curdoc(document):
            model = pane.get_root(document)  # and not yet added to it
            pane.object = "changed"
        return [each.url for each in model.stylesheets if isinstance(each, ImportedStyleSheet)]

    assert any(url.startswith(CDN_DIST) for url in links(pn.pane.HTML))
    assert not any(url.startswith(CDN_DIST) for url in links(overrides.Markup))


def test_one_message_needs_its_own_freeze(monkeypatch):
    document, walks = Document(), []
    monkeypatch.setattr(document.models, "recompute", lambda: walks.append(True))
    with document.models.freeze():
        pass
    assert walks


def test_the_search_for_models_needs_to_skip_defaults(monkeypatch):
    plot = figure()
    plot.line([1, 2], [3, 4], legend_label="line")

    def search(visit):
        monkeypatch.setattr(model_util, "visit_immediate_value_references", visit)
        plot.references()  # makes the defaults that are kept
        default = PropertyDescriptor.instance_default
        with patch.object(PropertyDescriptor, "instance_default", autospec=True) as asked:
            asked.side_effect = default
            return plot.references(), asked.call_count

    found, defaults_worked_out = search(BOKEH_S_VISIT)
    assert defaults_worked_out > len(found)
    assert search(overrides._visit_references) == (found, 0)


def test_arrays_need_to_be_put_in_the_message(monkeypatch):
    document, source, changes = Document(), ColumnDataSource(), []
    document.add_root(source)
    document.on_change(changes.append)
    source.data = {"x": np.arange(3.0)}
    monkeypatch.setattr(
        import_module("bokeh.protocol.messages.patch_doc"), "Serializer", Serializer
    )
    assert Protocol().create("PATCH-DOC", changes).buffers
    overrides._put_arrays_in_messages()
    assert not Protocol().create("PATCH-DOC", changes).buffers


def test_the_origins_need_to_be_checked_for_a_page_s_own_host_name():
    headers = HTTPHeaders({"Origin": "http://other.test", "Sec-Fetch-Site": "same-origin"})
    socket = SimpleNamespace(request=SimpleNamespace(headers=headers))
    assert RequestHandler._check_cross_origin(socket, lambda origin: False) is None
    assert "other.test" in overrides._check_every_origin(socket, lambda origin: False)
    assert overrides._check_every_origin(socket, lambda origin: True) is None
