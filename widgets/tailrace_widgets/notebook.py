"""The one call that readies a notebook."""

from base64 import b64encode
from collections.abc import Callable
from functools import cache, wraps
from typing import Any

import holoviews as hv
import pandas as pd
import panel as pn
from bokeh.model import Model
from bokeh.models import ImportedStyleSheet
from panel.io.resources import CDN_DIST, DIST_DIR, LOCAL_DIST
from panel.models.comm_manager import CommManager

EXTENSIONS = ("tabulator", "filedropper")

Properties = dict[str, Any]


def setup() -> None:
    """Let this notebook show workbenches and plots, with or without the internet.

    It also has pandas show sentences whole, and numbers with three decimals.
    """
    pd.set_option("display.max_colwidth", None)
    pd.set_option("display.precision", 3)
    _amend(ImportedStyleSheet, _with_content)
    _amend(CommManager, _without_receipts)
    pn.extension(*EXTENSIONS, inline=True)
    hv.extension("bokeh", inline=True, logo=False)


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
