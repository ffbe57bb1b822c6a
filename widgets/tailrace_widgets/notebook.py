"""The one call that readies a notebook."""

import holoviews as hv
import pandas as pd
import panel as pn

from tailrace_widgets.overrides import mend_notebook

EXTENSIONS = ("tabulator", "filedropper")


def setup() -> None:
    """Let this notebook show workbenches and plots, with or without the internet.

    It also has pandas show sentences whole, and numbers with three decimals.
    """
    pd.set_option("display.max_colwidth", None)
    pd.set_option("display.precision", 3)
    mend_notebook()
    pn.extension(*EXTENSIONS, inline=True)
    hv.extension("bokeh", inline=True, logo=False)
