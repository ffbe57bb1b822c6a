"""Serving the app."""

import logging

import panel as pn
from tornado.websocket import WebSocketClosedError

from tailrace_widgets.app import routes
from tailrace_widgets.notebook import EXTENSIONS


def serve(port: int, browser: bool) -> None:
    """Serve on this computer only, until interrupted."""
    pn.extension(*EXTENSIONS)
    logging.getLogger("asyncio").addFilter(_is_news)
    origins = [f"{host}:{port}" for host in ("localhost", "127.0.0.1")]
    pn.serve(
        routes(),
        port=port,
        address="127.0.0.1",
        websocket_origin=origins,
        show=browser,
        title="Tailrace",
    )


def _is_news(record: logging.LogRecord) -> bool:
    """A visitor who leaves in the middle of an update is no error."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))
