"""The frame of every workbench: controls on the left, the result and its tabs on the right."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import pandas as pd
import panel as pn

from tailrace_widgets.kit import theme
from tailrace_widgets.kit.code import script
from tailrace_widgets.kit.controls import button, control
from tailrace_widgets.kit.downloads import download
from tailrace_widgets.kit.layout import column, row
from tailrace_widgets.kit.settings import Settings
from tailrace_widgets.kit.status import StatusLine
from tailrace_widgets.kit.step import Step
from tailrace_widgets.kit.table import NotesTable
from tailrace_widgets.kit.text import Text
from tailrace_widgets.overrides import LayoutBoundary, in_one_message
from tailrace_widgets.session import Session
from tailrace_widgets.worker import is_served

State = TypeVar("State", bound=Step[Any])


def slug(title: str) -> str:
    """Give a workbench's name in addresses and file names."""
    return title.lower().replace("-", "")


@dataclass(eq=False)
class View:
    """A part of a workbench, drawn only when it is in sight.

    `draw` is called with each new outcome of `step`, which is the bench's own by default. A view
    with a step of its own computes that only once its tab is opened. It is also called again when
    one of the bench's parameters in `looks` changes.
    """

    title: str
    content: Any
    draw: Callable[[Any], None]
    step: Step[Any] | None = None
    looks: tuple[str, ...] = ()
    drawn: Any = None


class Bench(pn.viewable.Viewer, Generic[State]):
    """A workbench. It shows itself in a notebook, and `tailrace serve` serves the same object.

    Parameters
    ----------
    session
        The work to share with other workbenches. By default a new one on the sample data.
    """

    title: ClassVar[str]
    _kind: type[State]

    def __init__(self, session: Session | None = None) -> None:
        super().__init__()
        self.session = session or Session()
        self.state = self.session.step(self._kind)
        self._worker = self.session.worker

        self._lead, *tabbed = self._views()
        self._tabbed = [*tabbed, *self._closing_views(), self._python_view()]
        # The tabs only choose. Panel's own would draw all at once, or tear down tables in use.
        self._tabs = pn.Tabs(
            *((view.title, pn.Spacer()) for view in self._tabbed),
            sizing_mode="stretch_width",
            stylesheets=[theme.TABS],
            margin=(4, 0, 0, 0),
        )
        titles, earlier = [view.title for view in self._tabbed], self.session.open_tabs
        self._tabs.active = titles.index(tab) if (tab := earlier.get(self.title)) in titles else 0
        self._tabs.param.watch(lambda _: self._open_tab(), "active")
        self._pages: dict[View, Any] = {}
        self._waiting = Text("Drawing…")
        self._body = column(self._waiting)
        self._layout = self._arranged()

        for view in [self._lead, *self._tabbed]:
            self._watch(view)
        if is_served():
            # Other visitors must not wait, and Panel drops changes while a page is connecting.
            pn.state.onload(lambda: self._show(True))
        else:
            self.state.update()
            self._show(True)

    @property
    def code(self) -> str:
        """A program that gives the result on show without the workbench."""
        outcome = self.state.status.outcome
        lines = list(outcome.code) if outcome else []
        for view in self._tabbed:
            # What a tab has computed counts only if it came from this very outcome.
            if view.step and view.step.is_current():
                lines += view.step.on_show.code
        return script(lines)

    def _sidebar(self) -> list[Any]:
        """Give the controls."""
        raise NotImplementedError

    def _views(self) -> list[View]:
        """Give the view that is always in sight, then one for each tab."""
        raise NotImplementedError

    def _closing_views(self) -> list[View]:
        """Give the tabs that a family of workbenches shares."""
        return []

    def _while_running(self) -> list[Any]:
        """Give what shows a computation under way, besides its progress bar."""
        return []

    def _notes_view(self, notes_of: Callable[[Any], pd.DataFrame]) -> View:
        table = NotesTable(f"{slug(self.title)}-notes.csv")

        def draw(outcome: Any) -> None:
            notes = notes_of(outcome)
            table.show(notes.assign(message=notes["message"].map(self.state.with_labels)))

        return View("Notes", table, draw)

    def _python_view(self) -> View:
        hint = Text("This program gives the same result without the workbench.")
        code = Text(kind="code")
        file = download(f"{slug(self.title)}.py", lambda: self.code.encode(), align="start")
        return View("Show as Python", column(hint, code, file), lambda _: code.say(self.code))

    def _control(self, name: str, owner: Settings | None = None, **options: Any) -> Any:
        return control(self._worker, self.state if owner is None else owner, name, **options)

    def _controls(self, *lines: str, owner: Settings | None = None) -> list[Any]:
        """Give a row of controls for each line of names."""
        rows = [[self._control(name, owner) for name in line.split()] for line in lines]
        return [row(*controls) if len(controls) > 1 else controls[0] for controls in rows]

    def _button(
        self, label: str, help_text: str, action: Callable[[], object], primary: bool = False
    ) -> Any:
        return button(label, help_text, self._worker.deferred(action), primary)

    def _arranged(self) -> pn.Row:
        sidebar = LayoutBoundary(
            column(*self._sidebar()),
            width=theme.SIDEBAR_WIDTH,
            sizing_mode=None,
            styles=theme.SIDEBAR,
        )
        results = column(self._lead.content, self._tabs, self._body)
        status = StatusLine(self.state, results)
        main = column(status, *self._while_running(), results, styles={"min-width": "0"})
        return row(sidebar, LayoutBoundary(main, styles={"min-width": "0"}), styles=theme.PAGE)

    def _watch(self, view: View) -> None:
        def again() -> None:
            view.drawn = None
            self._redraw()

        if view.step or view is self._lead:
            self._worker.on_change((view.step or self.state).status, ["outcome"], self._redraw)
        if view.looks:
            self._worker.on_change(self.state, view.looks, again)

    def _offer_tab(self, view: View, wanted: bool) -> None:
        """Have a view as the second tab and open it, or take it away."""
        if wanted == (view in self._tabbed):
            return
        if wanted:
            self._tabbed.insert(1, view)
            self._tabs.insert(1, (view.title, pn.Spacer()))
            self._tabs.active = 1
        else:
            self._tabbed.remove(view)
            if view.step:
                view.step.shown = False
            self._tabs.active = max(self._tabs.active - 1, 0)
            self._tabs.pop(1)
        self._show(self.state.shown)

    def _first_tab(self) -> None:
        self._tabs.active = 0

    def _open_tab(self) -> None:
        self.session.open_tabs[self.title] = self._tabbed[self._tabs.active].title
        if self.state.shown:  # the click may arrive just after the visitor has left this workbench
            with in_one_message():
                self._show(True)

    def _show(self, shown: bool) -> None:
        """Tell the steps whether they are in sight, so that hidden ones do no work."""
        active = self._tabbed[self._tabs.active]
        for view in self._tabbed:
            if view.step:
                view.step.shown = shown and view.step is active.step
        self.state.shown = self._layout.visible = shown
        if shown:
            self._redraw()
            self._worker.submit(self.state.update_shown)

    def _redraw(self) -> None:
        if not self.state.shown:
            return
        self._tabbed[-1].drawn = None  # the code depends on the other tabs as well
        active = self._tabbed[self._tabs.active]
        for view, page in self._pages.items():
            page.visible = view is active
        self._waiting.visible = active not in self._pages
        for view in (self._lead, active):
            outcome = (view.step or self.state).status.outcome
            if outcome is not None and outcome is not view.drawn:
                view.drawn = outcome
                view.draw(outcome)
        if active not in self._pages:
            page = column(active.content)
            if active.step:
                page = column(StatusLine(active.step, page, alone=True), page)
            self._pages[active] = page
            self._body.append(self._pages[active])
            self._waiting.visible = False

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        self._worker.finish()  # a notebook loses changes that come while its output is connecting
        return super()._repr_mimebundle_(include, exclude)

    def __panel__(self) -> pn.Row:
        return self._layout
