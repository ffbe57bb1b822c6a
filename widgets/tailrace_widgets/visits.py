"""Keeping a visitor's work on the server, from one page of a browser tab to the next."""

import asyncio
import gc
import secrets
from dataclasses import dataclass, field
from types import MethodType
from typing import Any

import numpy as np
import pandas as pd

from tailrace_widgets.session import Session

KEPT_HOURS = 2


@dataclass(eq=False)
class Visit:
    """One browser tab's work. Whoever knows the `key` can continue it."""

    session: Session
    key: str = field(default_factory=lambda: secrets.token_urlsafe(32))
    page: Any = None
    """What shows the work now, if anything does."""


class Visits:
    """All visitors' work. That which no page shows is kept within these limits, the newest first.

    The newest is kept whatever its size, or a large upload would not survive a lost connection.
    """

    def __init__(
        self, seconds: float = KEPT_HOURS * 3600, count: int = 50, megabytes: float = 1000
    ) -> None:
        self._seconds, self._count, self._bytes = seconds, count, megabytes * 1e6
        self._by_key: dict[str, Visit] = {}
        self._left: dict[Visit, tuple[int, asyncio.TimerHandle]] = {}

    def begin(self, session: Session) -> Visit:
        """Give new work a key."""
        visit = Visit(session)
        self._by_key[visit.key] = visit
        return visit

    def resume(self, key: str) -> Visit | None:
        """Give the work that has this key, if it is still there."""
        visit = self._by_key.get(key)
        if visit in self._left:
            self._left.pop(visit)[1].cancel()
        return visit

    def leave(self, visit: Visit) -> None:
        """Keep work whose page has gone, and end what no longer fits."""
        visit.page = None
        visit.session.leave_page()
        timer = asyncio.get_running_loop().call_later(self._seconds, self._end, visit)
        self._left[visit] = _data_size(visit.session), timer
        while len(self._left) > 1 and (
            len(self._left) > self._count
            or sum(size for size, _ in self._left.values()) > self._bytes
        ):
            self._end(next(iter(self._left)))

    def _end(self, visit: Visit) -> None:
        self._left.pop(visit)[1].cancel()
        del self._by_key[visit.key]
        visit.session.close()


def _data_size(session: Session) -> int:
    """Estimate the bytes of the files, tables and arrays that a session holds."""
    size, seen, waiting = 0, dict[int, Any](), list[Any]([session])
    while waiting:
        thing = waiting.pop()
        if id(thing) in seen:
            continue
        seen[id(thing)] = thing
        if isinstance(thing, bytes):
            size += len(thing)
        elif isinstance(thing, pd.DataFrame | pd.Series):
            size += int(np.sum(thing.memory_usage()))
        elif isinstance(thing, np.ndarray | pd.Index):
            size += thing.nbytes
        elif _holds_data(thing):
            waiting += gc.get_referents(thing)  # in one go, for the worker may be changing it
    return size


def _holds_data(thing: object) -> bool:
    """Leave out classes, functions and modules, which lead to all that the process has."""
    if isinstance(thing, type):
        return False
    is_state = type(thing).__module__.startswith(("tailrace", "param."))
    return is_state or isinstance(thing, dict | list | tuple | set | MethodType)
