"""How results show themselves in a notebook. Users' text is always escaped."""

from html import escape

import pandas as pd


def summary_html(headline: str, **tables: pd.DataFrame) -> str:
    """Render a sentence and, under their names, those tables that have rows."""
    parts = [f"<p>{escape(headline)}</p>"]
    for title, table in tables.items():
        if len(table):
            with pd.option_context("display.max_colwidth", None):
                body = table.to_html(max_rows=20, na_rep="", float_format="{:.4g}".format, border=0)
            parts.append(f"<details open><summary>{title.capitalize()}</summary>{body}</details>")
    # The classes keep Jupyter from reading a tag such as $RT_OFF$ as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def counted(number: int, noun: str) -> str:
    """Write ``1 signal`` or ``1,200 signals``."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
