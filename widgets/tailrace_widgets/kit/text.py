"""Words on the page."""

from collections.abc import Sequence
from html import escape
from typing import Any

import pandas as pd
import panel as pn

from tailrace.common import digest
from tailrace_widgets.kit.theme import TEXT
from tailrace_widgets.overrides import Markup


def help_icon(words: str) -> pn.pane.HTML:
    """Make the help of a control that has none. Panel's own icon can throw in a notebook."""
    markup = f'<span class="help" title="{escape(words)}">?</span>'
    return pn.pane.HTML(markup, stylesheets=[TEXT], disable_math=True, margin=(5, 10, 0, 0))


class Text(Markup):
    """Words, always escaped, for they may hold a user's names. `kind` is a class in the theme."""

    def __init__(self, words: str = "", kind: str = "hint", **params: Any) -> None:
        layout: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (4, 10)} | params
        super().__init__(stylesheets=[TEXT], disable_math=True, **layout)
        self._kind = kind
        self.say(words)

    def say(self, words: str) -> None:
        """Replace the words; with none, take no room."""
        tag = "pre" if self._kind == "code" else "p"
        markup = f'<{tag} class="{self._kind}">{escape(words)}</{tag}>'
        self.param.update(object=markup, visible=bool(words))


class Lines(Text):
    """Several remarks, a line each."""

    def list(self, lines: Sequence[str]) -> None:
        """Replace the lines; with none, take no room."""
        self.param.update(object=_paragraphs(lines, self._kind), visible=bool(lines))

    def fold(self, first: str, lines: Sequence[str], unfolded: bool) -> None:
        """Say what a result would notice, and under it what it leaves out."""
        self.param.update(object=folded(first, lines, unfolded), visible=bool(first or lines))


def folded(first: str, lines: Sequence[str], unfolded: bool) -> str:
    """Give the markup of `Lines.fold`."""
    if not lines:
        return _paragraphs([first], "hint")
    more = f"Dismissed, excused or not watched ({len(lines)})"
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return (
        f'<details class="hint"{" open" * unfolded}><summary>{escape(first)} <u>{more}</u>'
        f"</summary><ul>{items}</ul></details>"
    )


def _paragraphs(lines: Sequence[str], kind: str) -> str:
    return "".join(f'<p class="{kind}">{escape(line)}</p>' for line in lines)


class Cautions(Text):
    """Those of a result's notes that must not wait for someone to open the Notes tab."""

    def __init__(self, *kinds: str) -> None:
        super().__init__(kind="caution")
        self._kinds = kinds

    def pick(self, notes: pd.DataFrame) -> None:
        """Say the notes of these kinds, if there are any."""
        self.say(" ".join(digest(notes[notes["kind"].isin(self._kinds)])))
