"""A step whose choices belong to the data that it follows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from tailrace.study import Renames, renames_between
from tailrace_widgets.kit.settings import ChoicesByData
from tailrace_widgets.kit.step import Result, Step

if TYPE_CHECKING:
    from tailrace_widgets.benches.load.state import OfSignals
    from tailrace_widgets.session import Session


class FollowingStep(Step[Result]):
    """Follows Load or Prepare.

    Before it adopts their outcome, it takes out the choices that were made for that source, and
    gives them the signals' present names.
    """

    def __init__(self, session: Session) -> None:
        self._choices_by_data = ChoicesByData[tuple[Renames, list[dict[str, Any]]]]()
        self._names: Renames = {}
        super().__init__(session)

    @property
    def subject(self) -> object:
        """The source that the present choices belong to."""
        return self._choices_by_data.subject

    @property
    def renames(self) -> dict[str, str]:
        """The new names that the present choices use, by the names in the files."""
        return dict(self._names)

    def _take(self, given: OfSignals) -> None:
        with self.quietly():
            if given.source != self.subject:
                self._turn_to(given.source)
            if renames := renames_between(self._names, given.names):
                for owner in self._owners:
                    owner.follow_renames(renames)
            self._names = given.names
        super()._take(given)

    def _turn_to(self, source: str) -> None:
        if self.subject is None:  # what a program has set so far is meant for this data
            self._choices_by_data.subject = source
            return
        present = self._names, [owner.choices() for owner in self._owners]
        self._names, earlier = self._choices_by_data.swap(source, present) or (
            {},
            [{}] * len(self._owners),
        )
        for owner, choices in zip(self._owners, earlier, strict=True):
            owner.take_choices(choices)
