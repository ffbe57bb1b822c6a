"""Open JupyterLab on the tour, and offer the app at /tailrace/ and in the launcher."""

import sys

c = get_config()  # noqa: F821 (Jupyter supplies it)

c.LabApp.default_url = "/lab/tree/notebooks/01_tour.ipynb"
c.ServerProxy.servers = {
    "tailrace": {
        "command": [
            *(sys.executable, "-m", "tailrace_widgets", "serve", "--no-browser"),
            *("--port", "{port}", "--prefix", "{base_url}tailrace", "--upload-mb", "50"),
        ],
        "absolute_url": True,
        "timeout": 90,
        # Binder's host name changes with each launch. Jupyter has checked the visitor's token by
        # now, so the app is told that the page is its own.
        "request_headers_override": {"Origin": "http://localhost:{port}"},
        "launcher_entry": {"title": "Tailrace app"},
    }
}
