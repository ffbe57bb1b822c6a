"""Serving the app."""

import panel as pn

from tailrace_widgets.app import routes
from tailrace_widgets.notebook import EXTENSIONS


def serve(port: int, browser: bool) -> None:
    """Serve on this computer only, until interrupted."""
    pn.extension(*EXTENSIONS)
    origins = [f"{host}:{port}" for host in ("localhost", "127.0.0.1")]
    pn.serve(
        routes(),
        port=port,
        address="127.0.0.1",
        websocket_origin=origins,
        show=browser,
        title="Tailrace",
    )
