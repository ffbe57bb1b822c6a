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

Action = Callable[[], object]

_log = logging.getLogger(__name__)


class Worker:
    """One visitor's thread. What a page asks for runs on it, in order.

    Drawing goes back to the page's own thread, since HoloViews is not safe on two at once.
    """

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(1)
        self._own = threading.local()
        self._for_page: deque[Action] = deque()
        self.computing = threading.RLock()
        """Held while a step computes, so that a notebook cell that asks for it waits."""

    def submit(self, action: Action) -> None:
        """Run an action in the background; at once if there is no page to keep alive."""
        to_page = _way_back()
        if to_page is None:
            action()
            return

        def run() -> None:
            self._own.to_page = to_page
            action()

        self._pool.submit(run).add_done_callback(_log_failure)

    def deferred(self, action: Callable[..., object]) -> Callable[..., None]:
        """Make a callback for the page that submits the action, with its arguments."""
        return lambda *arguments: self.submit(lambda: action(*arguments))

    def on_page(self, action: Action) -> None:
        """Run an action on the page's thread."""
        to_page = getattr(self._own, "to_page", None)
        if to_page is None:
            action()
        else:
            self._for_page.append(action)
            to_page(self._draw)

    def on_change(
        self, owner: param.Parameterized, names: Iterable[str], action: Action, what: Any = "value"
    ) -> None:
        """Run an action on the page's thread whenever one of these parameters changes."""
        owner.param.watch(lambda *_: self.on_page(action), list(names), what=what)

    def now_and_on_change(
        self, owner: param.Parameterized, names: Iterable[str], action: Action
    ) -> None:
        """Run an action at once, and then as `on_change` does."""
        action()
        self.on_change(owner, names, action)

    def finish(self) -> None:
        """Wait for all that has been submitted, and draw it. Call this on the page's thread."""
        self._pool.submit(lambda: None).result()
        while self._for_page:
            self._draw()
            self._pool.submit(lambda: None).result()

    def _draw(self) -> None:
        while self._for_page:
            self._for_page.popleft()()

    def close(self) -> None:
        """Drop what is waiting, and let the thread end."""
        self._pool.shutdown(wait=False, cancel_futures=True)
        self._for_page.clear()


def is_served() -> bool:
    """Tell whether this code runs for a visitor of the server."""
    return pn.state.curdoc is not None and pn.state.curdoc.session_context is not None


def _way_back() -> Callable[[Action], object] | None:
    """Give the means for another thread to have an action run on this one, if it has a loop."""
    try:
        soon = asyncio.get_running_loop().call_soon_threadsafe
    except RuntimeError:
        return None
    if not is_served():
        return soon
    document: Any = pn.state.curdoc
    # Panel holds a document's events at times, and one that another thread adds then can be lost.
    return lambda action: soon(document.add_next_tick_callback, action)


def _log_failure(future: Future[None]) -> None:
    if not future.cancelled() and future.exception():
        _log.error("A workbench action failed", exc_info=future.exception())
