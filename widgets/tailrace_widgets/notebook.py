"""The one call that readies a notebook."""

from base64 import b64encode
from functools import cache, wraps
from typing import Any

import holoviews as hv
import pandas as pd
import panel as pn
from bokeh.models import ImportedStyleSheet
from panel.io.resources import CDN_DIST, DIST_DIR, LOCAL_DIST
from panel.models.comm_manager import CommManager

EXTENSIONS = ("tabulator", "filedropper")


def setup() -> None:
    """Let this notebook show workbenches and plots, with or without the internet.

    It also has pandas show sentences whole, and numbers with three decimals.
    """
    pd.set_option("display.max_colwidth", None)
    pd.set_option("display.precision", 3)
    _embed_stylesheets()
    _never_wait_for_receipts()
    pn.extension(*EXTENSIONS, inline=True)
    hv.extension("bokeh", inline=True, logo=False)


@cache
def _embed_stylesheets() -> None:
    """Even inline, Panel links some stylesheets to its CDN. Give each link the file's content."""
    create = ImportedStyleSheet.__init__

    @wraps(create)
    def create_embedded(self: ImportedStyleSheet, *args: Any, **properties: Any) -> None:
        if "url" in properties:
            properties["url"] = _embedded(properties["url"])
        create(self, *args, **properties)

    ImportedStyleSheet.__init__ = create_embedded  # type: ignore[method-assign]


@cache
def _never_wait_for_receipts() -> None:
    """A page holds a change back until the last is acknowledged, and for good if that is lost."""
    create = CommManager.__init__

    @wraps(create)
    def create_impatient(self: CommManager, *args: Any, **properties: Any) -> None:
        create(self, *args, **{"timeout": -1, **properties})

    CommManager.__init__ = create_impatient  # type: ignore[method-assign]


@cache
def _embedded(url: str) -> str:
    file = DIST_DIR / url.removeprefix(CDN_DIST).removeprefix(LOCAL_DIST).partition("?")[0]
    if not (url.startswith((CDN_DIST, LOCAL_DIST)) and file.is_file()):
        return url
    return f"data:text/css;base64,{b64encode(file.read_bytes()).decode()}"
