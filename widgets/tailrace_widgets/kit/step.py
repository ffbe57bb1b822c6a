"""A workbench's state: settings in, an outcome out. Nothing here draws."""

from __future__ import annotations

import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import param

from tailrace import InputError
from tailrace_widgets.kit.settings import Settings
from tailrace_widgets.session import Session

_log = logging.getLogger(__name__)

_SECONDS_BETWEEN_REPORTS = (0.3, 2.0)
"""At first, and in a long computation. Each report is a message to the page."""
_KEYWORD = re.compile(r"""\b(?P<keyword>\w+)=(?:(?P<value>"[^"]*"|\([^)]*\)|\w+)|(?P<alone> ))?""")


@dataclass(frozen=True, eq=False)
class Outcome:
    """A result, a sentence about it, and the statements that reproduce it."""

    headline: str
    code: list[str]


Result = TypeVar("Result", bound=Outcome)


class _InterruptedError(Exception):
    """Unwinds a computation from within its progress report."""


class Status(Settings):
    """What a step has to show. A failure sets `error` and leaves the last `outcome` in place."""

    outcome = param.Parameter(None)
    error = param.String("")
    activity = param.String("", doc="What is being computed; empty when idle.")
    share = param.Number(0.0)
    held = param.Boolean(False, doc="The outcome is out of date until the user asks for a run.")


class Step(Settings, Generic[Result]):
    """The parameters of a subclass are its settings, and changing one makes the outcome stale.

    A stale step computes at once if it is `shown`, else when its outcome is next asked for.
    """

    follows: ClassVar[type[Step[Any]] | None] = None
    """The step whose outcome this one takes."""
    looks: ClassVar[tuple[str, ...]] = ()
    """The parameters that only choose what to look at, and leave the outcome as it is."""
    verb: ClassVar[str] = "Run"
    """What the button says that computes a held step."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.status = Status()
        self.shown = False
        self.upstream: Any = None
        self.feeders: list[Step[Any]] = []
        self._followers: list[Step[Any]] = []
        self._owners: list[Settings] = []
        self._input: Any = None
        self._stale = True
        self._adopting = False
        self._cancelled = False
        self._began = self._next_report = 0.0
        if self.follows:
            self.follow(session.step(self.follows))
        self.depend_on(self)

    @property
    def outcome(self) -> Result:
        """The outcome of the present settings; an InputError if they have none."""
        self.update()
        if self.status.held:
            self.update(insist=True)
        if self.status.error or self.status.outcome is None:
            raise InputError(self.status.error or self.upstream.status.error)
        return self.on_show

    @property
    def on_show(self) -> Result:
        """The last outcome, whatever the settings are now. For the callbacks of what it drew."""
        return self.status.outcome  # type: ignore[no-any-return]

    def compute(self, given: Any) -> Result:
        """Call the toolkit on the upstream outcome, with `self.report` as its progress."""
        raise NotImplementedError

    def adopt(self, given: Any) -> None:
        """Fit choices and defaults to a new upstream outcome, keeping all that still applies."""

    def section(self) -> dict[str, Any]:
        """Give the settings as a study holds them."""
        raise NotImplementedError

    def restore(self, section: dict[str, Any]) -> None:
        """Undo `section`. The choices already fit the upstream outcome."""
        raise NotImplementedError

    def reopen(self, section: dict[str, Any]) -> None:
        """Take a study's settings, once the steps upstream have taken theirs."""
        if self.upstream is not None:
            self._take(self.upstream.outcome)
        with self.quietly():
            self.restore(section)
        self._stale = True

    def waits_for_user(self) -> bool:
        """Tell whether computing is so slow that it should not start by itself."""
        return False

    def follow(self, upstream: Step[Any]) -> None:
        """Take this step's outcome from now on."""
        self.upstream = upstream
        if upstream not in self.feeders:
            self.feeders.append(upstream)
            upstream._followers.append(self)

    def chain(self) -> list[Step[Any]]:
        """List this step and those that it now depends on, nearest first."""
        return [self, *(self.upstream.chain() if self.upstream else [])]

    def is_current(self) -> bool:
        """Tell whether the outcome belongs to the present settings and the upstream outcome."""
        status = self.status
        if status.outcome is None or self._stale or status.activity or status.error or status.held:
            return False
        return self.upstream is None or self._input is self.upstream.status.outcome

    def depend_on(self, settings: Settings) -> None:
        """Count an object's parameters among the settings."""
        self._owners.append(settings)
        if names := [name for name in settings.names() if name not in self.looks]:
            settings.param.watch(lambda *_: self.invalidate(), names)

    def invalidate(self) -> None:
        """Note that a setting has changed."""
        if self._adopting:
            return
        self._stale = True
        # A step that sets its own choices is about to give a new outcome, or to be asked for one.
        if not any(step._adopting for step in self.chain()):
            self.update_shown()

    def update_shown(self) -> None:
        """Bring up to date whatever is in view, here or downstream."""
        if self.shown:
            self.update()
        for follower in self._followers:
            follower.update_shown()

    def rerun(self) -> None:
        """Compute now, at the user's request."""
        self.update(insist=True)
        self.update_shown()

    def look_at(self, **choices: Any) -> None:
        """Change parameters from the page, on the worker's thread."""
        self.session.worker.submit(lambda: self.param.update(**choices))

    def update(self, insist: bool = False) -> None:
        """Compute if stale, and first the steps upstream."""
        with self.session.worker.computing:
            if self.upstream is not None:
                self.upstream.update()
                if self.upstream.status.outcome is None:
                    self.status.error = self.upstream.status.error
                    return
                self._take(self.upstream.status.outcome)
            if not insist and self._stale and self.waits_for_user():
                self.status.held = True
            elif insist or self._stale:
                self._run()

    def cancel(self) -> None:
        """Stop the computation at its next report. Any thread may call this."""
        self._cancelled = True

    def report(self, share: float, activity: str) -> None:
        """Show progress."""
        if self._cancelled:
            raise _InterruptedError
        if (now := time.monotonic()) > self._next_report:
            first, longest = _SECONDS_BETWEEN_REPORTS
            self._next_report = now + min(max((now - self._began) / 2, first), longest)
            self.status.param.update(share=share, activity=activity)

    def offer(self, name: str, choices: list[Any], default: Any) -> None:
        """Give a selector new choices, and its default if the present value is not among them."""
        value = getattr(self, name)
        if isinstance(value, list):
            value = [each for each in value if each in choices] or default
        elif value not in choices:
            value = default
        self.param[name].objects = choices
        setattr(self, name, value)

    def with_labels(self, message: str) -> str:
        """Where a message of the toolkit names a keyword, say what the page calls that."""
        labels = {
            name: owner.param[name].label
            for step in reversed(self.chain())
            for owner in reversed(step._owners)  # so that the first one's label stands
            for name in owner.names()
        }

        def labelled(found: re.Match[str]) -> str:
            if (label := labels.get(found["keyword"])) is None:
                return found[0]
            if found.start() == 0 and not found["alone"]:
                return f"{label}: {found['value'] or ''}"
            return f"{found[0].rstrip()} ({label}){found['alone'] or ''}"

        return _KEYWORD.sub(labelled, message)

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Change settings without making the outcome stale."""
        before, self._adopting = self._adopting, True
        try:
            yield
        finally:
            self._adopting = before

    def _take(self, given: Any) -> None:
        if given is not self._input:
            with self.quietly():
                self.adopt(given)
            self._input, self._stale = given, True

    def _run(self) -> None:
        self._stale = self._cancelled = False
        self._began = time.monotonic()
        self._next_report = self._began + _SECONDS_BETWEEN_REPORTS[0]
        self.status.param.update(activity="Working", share=0.0, held=False)
        try:
            self.status.param.update(outcome=self.compute(self._input), error="", activity="")
        except _InterruptedError:
            self.status.held = True
        except InputError as error:
            self.status.error = self.with_labels(str(error))
        except Exception as error:
            _log.exception("%s failed", type(self).__name__)
            self.status.error = f"This is a fault in Tailrace, not in your data: {error!r}"
        finally:
            self.status.activity = ""
