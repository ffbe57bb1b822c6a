"""Keeping a page alive while the toolkit computes."""

import asyncio
import logging
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import panel as pn
import param

from tailrace_widgets.overrides import in_one_message

Action = Callable[[], object]

_log = logging.getLogger(__name__)


class _Page:
    """All that ties a worker to the page which shows its results."""

    def __init__(self) -> None:
        self.document: Any = None
        self.schedule: Callable[[Action], object] | None = None
        self.watchers: list[param.parameterized.Watcher] = []
        self.waiting: deque[Action] = deque()

    def draw(self) -> None:
        with in_one_message():
            while self.waiting:
                self.waiting.popleft()()


class Worker:
    """One visitor's thread. What a page asks for runs on it, in order.

    Drawing goes back to the page's own thread, since HoloViews is not safe on two at once.
    """

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(1)
        self._own = threading.local()
        self._page = _Page()
        self._submitted = 0
        self.computing = threading.RLock()
        """Held while a step computes, so that a notebook cell that asks for it waits."""

    def submit(self, action: Action) -> None:
        """Run an action in the background; at once if there is no page to keep alive."""
        schedule = _page_scheduler()
        if schedule is None:
            action()
            return
        if self._page.document is None:
            self._page.schedule = schedule
        elif is_served() and pn.state.curdoc is not self._page.document:
            return  # from a page that another has replaced
        self._submitted += 1
        self._start(action)

    def when_idle(self, action: Action) -> None:
        """Run an action on the page's thread, once all is computed and drawn."""
        submitted = self._submitted

        def check() -> None:
            if self._submitted == submitted:
                action()
            else:  # drawing has asked for more
                self.when_idle(action)

        self._start(lambda: self.on_page(check))

    def deferred(self, action: Callable[..., object]) -> Callable[..., None]:
        """Make a callback for the page that submits the action, with its arguments."""
        return lambda *arguments: self.submit(lambda: action(*arguments))

    def on_page(self, action: Action) -> None:
        """Run an action on the page's thread."""
        self._send(self._page, action)

    def on_change(
        self, owner: param.Parameterized, names: Iterable[str], action: Action, what: Any = "value"
    ) -> None:
        """Run an action on the page's thread whenever one of these parameters changes."""
        page = self._page
        watcher = owner.param.watch(lambda *_: self._send(page, action), list(names), what=what)
        page.watchers.append(watcher)

    def now_and_on_change(
        self, owner: param.Parameterized, names: Iterable[str], action: Action
    ) -> None:
        """Run an action at once, and then as `on_change` does."""
        action()
        self.on_change(owner, names, action)

    def finish(self) -> None:
        """Wait for all that has been submitted, and draw it. Call this on the page's thread."""
        self._pool.submit(lambda: None).result()
        while self._page.waiting:
            self._page.draw()
            self._pool.submit(lambda: None).result()

    def take_page(self) -> None:
        """Work for the served page that this code runs for, and for no other."""
        self._page.document, self._page.schedule = pn.state.curdoc, _page_scheduler()

    def leave_page(self) -> None:
        """Undo every `on_change`, and draw nothing more. What is being computed goes on."""
        page, self._page = self._page, _Page()
        page.schedule = None
        page.waiting.clear()
        for watcher in page.watchers:
            watcher.inst.param.unwatch(watcher)

    def close(self) -> None:
        """Drop what is waiting, and let the thread end."""
        self._pool.shutdown(wait=False, cancel_futures=True)
        self.leave_page()

    def _start(self, action: Action) -> None:
        def run() -> None:
            self._own.is_worker = True
            action()

        self._pool.submit(run).add_done_callback(_log_failure)

    def _send(self, page: _Page, action: Action) -> None:
        if not hasattr(self._own, "is_worker"):
            action()
        elif schedule := page.schedule:
            page.waiting.append(action)
            schedule(page.draw)


def is_served() -> bool:
    """Tell whether this code runs for a visitor of the server."""
    return pn.state.curdoc is not None and pn.state.curdoc.session_context is not None


def _page_scheduler() -> Callable[[Action], object] | None:
    """Give the means for another thread to have an action run on this one, if it has a loop."""
    try:
        soon = asyncio.get_running_loop().call_soon_threadsafe
    except RuntimeError:
        return None
    if not is_served():
        return soon
    document: Any = pn.state.curdoc

    def add(action: Action) -> None:
        if document.session_context is not None:  # else the page has just been destroyed
            document.add_next_tick_callback(action)

    # Panel holds a document's events at times, and one that another thread adds then can be lost.
    return lambda action: soon(add, action)


def _log_failure(future: Future[None]) -> None:
    if not future.cancelled() and future.exception():
        _log.error("A workbench action failed", exc_info=future.exception())
