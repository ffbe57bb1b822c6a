"""A workbench whose settings can be kept in a study."""

from functools import partial
from typing import ClassVar

from tailrace_widgets.benches.overview.link import Link
from tailrace_widgets.benches.overview.saving_views import outcome_lines, saving_buttons
from tailrace_widgets.kit.bench import Bench, State, View
from tailrace_widgets.kit.layout import column, flowing, row
from tailrace_widgets.kit.text import Text


class KeptBench(Bench[State]):
    """Adds the Study tab."""

    _table: ClassVar[str]
    """The key of this analysis in a study's component."""

    def _closing_views(self) -> list[View]:
        link = self.session.step(Link)
        keep = partial(link.attempt, lambda: link.keep(self._table, self.state))
        hint = Text(
            "A study keeps these settings, and those of Load and Prepare, to reopen them in the "
            "Overview or to rerun them on next week's exports. Components with the same files "
            "share how they are read and cleaned."
        )
        names = row(
            *(self._control(name, link, max_width=220) for name in ("plant", "unit", "component"))
        )
        actions = flowing(
            self._button("Keep in the study", "Add or update this component.", keep, primary=True),
            *saving_buttons(link),
        )
        return [View("Study", column(hint, names, actions, outcome_lines(link)), lambda _: None)]
