"""The served app: all workbenches on one page, and each at an address of its own."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel as pn

import tailrace_widgets
from tailrace.plots import BLUE, INK
from tailrace.study import STUDY_FILE
from tailrace_widgets.connection import Connection
from tailrace_widgets.kit import theme
from tailrace_widgets.kit.bench import Bench, slug
from tailrace_widgets.kit.layout import column, row
from tailrace_widgets.overrides import in_one_message
from tailrace_widgets.session import Session
from tailrace_widgets.visits import Visits

BENCHES = {
    "Overview": "OverviewBench",
    "Load": "LoadBench",
    "Prepare": "PrepareBench",
    "Detect": "DetectBench",
    "Start-ups": "StartupBench",
    "Coolers": "CoolerBench",
    "Health": "HealthBench",
}
"""Each workbench by its title."""

_FEEDERS = {
    "Overview": list(BENCHES),
    "Prepare": ["Load"],
    "Detect": ["Load", "Prepare"],
    "Start-ups": ["Load"],
    "Coolers": ["Load", "Prepare"],
}
"""What else a workbench's own address must offer, for it to work on a visitor's data."""

_BRAND = f"""
<div style="display:flex;align-items:center;gap:8px;font-size:18px;font-weight:600;color:white">
<svg width="26" height="26" viewBox="0 0 26 26" fill="none" stroke="white" stroke-width="2"
 stroke-linecap="round" aria-hidden="true">
<circle cx="13" cy="13" r="12" fill="{BLUE}" stroke="none"/>
<path d="M5 11q2.7-3 5.3 0t5.4 0t5.3 0M5 16q2.7-3 5.3 0t5.4 0t5.3 0"/></svg>Tailrace</div>
"""
_MENU = f"""
.bk-btn {{ background: none !important; color: #CBD2D9 !important; box-shadow: none !important;
           border: none !important; border-radius: 0 !important; font-size: 14px;
           padding: 12px 16px; }}
.bk-btn.bk-active {{ background: {BLUE} !important; color: white !important; }}
.bk-btn:focus:not(:focus-visible) {{ outline: none !important; }}
"""


class App(pn.viewable.Viewer):
    """One visitor's page. A workbench is made when it is first opened, and then kept."""

    def __init__(self, session: Session, first: str) -> None:
        super().__init__()
        self._session = session
        self._opened: dict[str, Bench[Any]] = {}
        self._body = column(margin=(10, 12))
        titles = [title for title in BENCHES if title in (first, *_FEEDERS.get(first, []))]
        opened = session.open_bench if session.open_bench in titles else first
        self.menu = pn.widgets.RadioButtonGroup(
            options=titles, value=opened, stylesheets=[_MENU], margin=0
        )
        self.menu.param.watch(lambda choice: self._open(choice.new), "value")
        session.navigate = lambda title: setattr(self.menu, "value", title)
        self._open(opened)

    @in_one_message()
    def _open(self, title: str) -> None:
        self._session.open_bench = title
        for name, bench in self._opened.items():
            bench._show(name == title)
        if title not in self._opened:
            self._opened[title] = getattr(tailrace_widgets, BENCHES[title])(self._session)
            self._body.append(self._opened[title])

    def __panel__(self) -> pn.Column:
        brand = pn.pane.HTML(_BRAND, align="center", margin=(0, 30, 0, 18))
        return column(
            row(brand, self.menu, styles={"background": INK}), self._body, styles=theme.PAGE
        )


def routes(data: Path, upload_mb: float) -> dict[str, Callable[[], Any]]:
    """Map each address to the function that makes a visitor's page."""
    visits = Visits()

    def new_session() -> Session:
        session = Session(upload_mb=upload_mb)
        session.confined_to = data
        session.study = data / STUDY_FILE if (data / STUDY_FILE).exists() else None
        return session

    def maker(first: str) -> Callable[[], Any]:
        return lambda: Connection(visits, new_session, lambda session: App(session, first))

    return {"/": maker("Overview")} | {f"/{slug(title)}": maker(title) for title in BENCHES}
