"""The one call that readies a notebook."""

import holoviews as hv
import panel as pn

EXTENSIONS = ("tabulator", "filedropper")


def setup() -> None:
    """Let this notebook show workbenches and plots, with or without the internet."""
    pn.extension(*EXTENSIONS, inline=True)
    hv.extension("bokeh", inline=True, logo=False)
