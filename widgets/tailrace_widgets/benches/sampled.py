"""The state of an analysis that needs data of its own kind, and so has a sample of its own."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import param

from tailrace_widgets.benches.following import FollowingStep
from tailrace_widgets.benches.load.state import LoadState
from tailrace_widgets.kit.step import Result

if TYPE_CHECKING:
    from tailrace_widgets.session import Session


class SampledStep(FollowingStep[Result]):
    """Follows Load or Prepare, either the session's or a private one that reads `sample`."""

    sample: ClassVar[str]
    sample_settings: ClassVar[dict[str, Any]] = {}
    """Settings that the followed step needs for the sample."""

    data = param.Selector[str](
        objects={"Simulated sample": "sample", "From Load": "session"},
        label="Data",
        doc="This analysis's own sample, or the data chosen in the Load workbench.",
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        aside = session.beside()
        aside.step(LoadState).source = self.sample
        own = aside.step(type(self.upstream))
        own.param.update(**self.sample_settings)
        self._suppliers = {"session": self.upstream, "sample": own}
        self.follow(own)
        self._take_own_data()
        session.step(LoadState).param.watch(lambda _: self._take_own_data(), "source")

    def reopen(self, section: dict[str, Any]) -> None:
        with self.quietly():
            self.data = "session"
        super().reopen(section)

    def _take_own_data(self) -> None:
        if self.session.step(LoadState).is_users_own:
            self.data = "session"

    def invalidate(self) -> None:
        self.follow(self._suppliers[self.data])
        super().invalidate()
