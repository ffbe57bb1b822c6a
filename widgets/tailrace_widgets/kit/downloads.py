"""Links that download a result."""

from collections.abc import Callable
from io import BytesIO
from typing import Any

import pandas as pd
import panel as pn

from tailrace.study import ENDING, csv_bytes, saved_bytes
from tailrace_widgets.kit import theme


def download(filename: str, content: Callable[[], bytes | pd.DataFrame], **params: Any) -> Any:
    """Offer a file, or a table as CSV, which is made at the click."""

    def file() -> BytesIO:
        made = content()
        return BytesIO(made if isinstance(made, bytes) else csv_bytes(made))

    return pn.widgets.FileDownload(
        callback=file,
        filename=filename,
        label=f"Download {filename}",
        stylesheets=[theme.LINK],
        **{"margin": (2, 10), "align": "center", **params},
    )


def model_download(name: str, model: Callable[[], Any]) -> Any:
    """Offer a model as the file that `tailrace.load` opens."""
    return download(name + ENDING, lambda: saved_bytes(model()))
