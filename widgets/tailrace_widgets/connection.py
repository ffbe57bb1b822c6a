"""The server's end of a page's connection. The browser's end is `connection.js`.

Panel's own `reconnect` is of no use here. It gives up after five attempts, needs a token that
expires after five minutes, and does not cover a reload.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import panel as pn
from bokeh.core.properties import Int, Nullable, String
from bokeh.document import Document
from bokeh.model import DataModel
from bokeh.models import CustomJS

from tailrace_widgets.kit.layout import column
from tailrace_widgets.overrides import link_local_stylesheets
from tailrace_widgets.session import Session
from tailrace_widgets.visits import KEPT_HOURS, Visit, Visits

_TEMPLATE = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
_AFTER_DEBOUNCE_MS = 60  # Panel waits 50 ms before it acts on a changed control


class Messages(DataModel):
    """What the two ends tell each other."""

    earlier_key = Nullable(String, help="From the page: its tab's key, or empty if it has none.")
    key = String(default="", help="To the page: the key of its work. Empty once that has moved.")
    asked = Int(default=0, help="From the page: how many things the visitor has done.")
    answered = Int(default=-1, help="To the page: how many of those are computed and drawn.")


class Connection:
    """A page. It is empty until the browser has said which work it had, and then shows that."""

    def __init__(
        self, visits: Visits, new_session: Callable[[], Session], show: Callable[[Session], Any]
    ) -> None:
        self._visits, self._new_session, self._show = visits, new_session, show
        self._visit: Visit | None = None
        self._body = column()
        messages: Any = Messages()
        self._messages = messages
        messages.on_change("earlier_key", lambda attr, old, new: pn.state.onload(self._open))
        messages.on_change("asked", lambda attr, old, new: self._answer(new))

        self._document = cast(Document, pn.state.curdoc)
        self._document.template = cast(Any, _TEMPLATE)  # a string extends Panel's page
        self._document.template_variables.update(script=_SCRIPT, kept_hours=KEPT_HOURS)
        link_local_stylesheets(self._document)
        self._document.add_root(messages)
        start = CustomJS(args={"messages": messages}, code="tailraceConnected(messages)")
        self._document.js_on_event("document_ready", start)
        pn.state.on_session_destroyed(lambda _: self._close())

    def give_up_work(self) -> None:
        """Let another page have the work: the same tab's next page, or a duplicate of the tab."""
        self._visit = None
        if self._document.session_context is not None:
            self._document.add_next_tick_callback(lambda: self._messages.update(key=""))

    def _open(self) -> None:
        if self._body.objects:
            return
        visits = self._visits
        visit = visits.resume(self._messages.earlier_key) or visits.begin(self._new_session())
        if visit.page is not None:
            visit.page.give_up_work()
        self._visit, visit.page = visit, self
        visit.session.leave_page()
        visit.session.worker.take_page()
        self._messages.key = visit.key
        self._body.append(self._show(visit.session))
        self._answer(0)

    def _answer(self, asked: int) -> None:
        def when_done() -> None:
            if self._visit is not None:
                self._visit.session.worker.when_idle(lambda: self._messages.update(answered=asked))

        self._document.add_timeout_callback(when_done, _AFTER_DEBOUNCE_MS)

    def _close(self) -> None:
        if self._visit is not None:
            self._visits.leave(self._visit)
            self._visit = None

    def __panel__(self) -> pn.Column:
        return self._body
