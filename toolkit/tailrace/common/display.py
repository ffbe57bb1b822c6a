"""How results show themselves in a notebook. Users' text is always escaped."""

from html import escape

import pandas as pd

from tailrace.common.notes import digest

_LEFT = "<style>.tailrace td, .tailrace th { text-align: left !important; }</style>"


def summary_html(headline: str, notes: pd.DataFrame | None = None, **tables: pd.DataFrame) -> str:
    """Render a sentence, under their names those tables that have rows, and the notes in brief."""
    parts = {title.capitalize(): _table(table) for title, table in tables.items() if len(table)}
    if notes is not None and len(notes):
        parts["Notes"] = f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in digest(notes))}</ul>"
    body = "".join(
        f"<details open><summary>{title}</summary>{part}</details>" for title, part in parts.items()
    )
    # The classes keep Jupyter from reading a tag such as $RT_OFF$ as mathematics.
    classes = "tailrace tex2jax_ignore mathjax_ignore"
    return f'<div class="{classes}">{_LEFT}<p>{escape(headline)}</p>{body}</div>'


def counted(number: int, noun: str) -> str:
    """Write ``1 signal`` or ``1,200 signals``."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def _table(table: pd.DataFrame) -> str:
    with pd.option_context("display.max_colwidth", None):
        return table.to_html(max_rows=20, na_rep="", float_format="{:.4g}".format, border=0)
