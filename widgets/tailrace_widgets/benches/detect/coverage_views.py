"""Detect's tabs on what the detector would notice, and on the plant's own limits."""

from functools import partial

import pandas as pd

from tailrace import InputError
from tailrace.detectors import LEVELS
from tailrace_widgets.benches.briefs import COVERAGE_KEY, brief_coverage
from tailrace_widgets.benches.detect.outcome import Detected
from tailrace_widgets.benches.detect.settings import LimitSettings
from tailrace_widgets.benches.detect.state import DetectState
from tailrace_widgets.kit.bench import View
from tailrace_widgets.kit.layout import column
from tailrace_widgets.kit.table import Table
from tailrace_widgets.kit.text import Text

_LIMITS = (
    "The plant's own levels, which hold whether the unit runs or not. Click a cell to set one, in "
    "the signal's own unit. A danger level below the alert level makes both of them low limits. "
    "A signal with a level is also among those that the detector learns."
)


def coverage_view() -> View:
    """Make the tab that says what would be noticed in each signal, or why nothing would."""
    hint, table = Text(), Table("coverage.csv", wide="remark", rows=15)

    def draw(detected: Detected) -> None:
        coverage = detected.coverage
        hint.say(detected.caveats.noticed if coverage is None else COVERAGE_KEY)
        if coverage is None:
            table.show(pd.DataFrame())
        else:
            table.show(coverage, brief_coverage(coverage))

    return View("Coverage", column(hint, table), draw)


def limits_view(state: DetectState) -> View:
    """Make the tab in which any signal is given its alert and danger levels."""
    worker = state.session.worker
    able = {name: each for name, each in state.settings.items() if isinstance(each, LimitSettings)}
    hint, problem = Text(), Text(kind="error")
    names: list[str] = []

    def settings() -> LimitSettings:
        return able.get(state.detector, next(iter(able.values())))

    def edit(position: int, level: str, text: str | None) -> None:
        refusal = ""
        try:
            settings().set_limit(names[position], level, text or "")
        except InputError as error:
            refusal = str(error)
        worker.on_page(partial(problem.say, refusal))
        worker.on_page(draw)

    editors = {level: {"type": "input"} for level in LEVELS}
    table = Table("fixed-limits.csv", editors=editors, on_edit=worker.deferred(edit), rows=15)

    def draw(_: object = None) -> None:
        idle = f"{state.detector} does not use these; they are for {settings().detector}. "
        hint.say(("" if state.detector in able else idle) + _LIMITS)
        names[:] = sorted(state.offered, key=lambda name: name not in state.signals)
        table.show(settings().limits_table(names))

    # Levels that stop the fit must be within reach here, to be put right.
    worker.on_change(state.status, ["error"], draw)
    return View("Fixed limits", column(hint, problem, table), draw)
