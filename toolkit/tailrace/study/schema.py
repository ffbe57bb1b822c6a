"""What a study holds. docs/studies.md describes it for those who write one."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, create_model, model_validator

from tailrace.common.times import duration
from tailrace.detectors.diagnosis import KINDS
from tailrace.detectors.feedback import Verdicts
from tailrace.detectors.verdict import ACCEPTED, CONFIRMED
from tailrace.study.analyses.base import Analysis
from tailrace.study.analyses.registry import all_analyses
from tailrace.study.keywords import Table, Time, mistake, nearest
from tailrace.study.sources import Source

VERSION = 1


class Judged(Table):
    """An operator's verdict. Its keys are the fields of `Verdict`."""

    verdict: Literal["confirmed", "dismissed", "accepted"]
    start: Annotated[Time, Field(min_length=1)]
    end: Time = ""
    comment: str = ""
    seen: Time = ""
    signals: list[str] = Field(default_factory=list)
    size: float | None = None
    kind: str | None = None

    def added_to(self, record: Verdicts) -> Verdicts:
        """Give the record with this verdict as its latest."""
        if self.verdict == ACCEPTED:
            return record.accept(self.start, self.signals, self.comment)
        judged = self.start, self.end or None, self.comment
        if self.verdict == CONFIRMED:
            return record.confirm(*judged, seen=self.seen or None, signals=self.signals)
        return record.dismiss(*judged, signals=self.signals, size=self.size, kind=self.kind or None)

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.kind and self.kind not in KINDS:
            raise mistake("kind", f'there is no kind "{self.kind}". {nearest(self.kind, KINDS)}')
        if self.verdict == ACCEPTED and not self.signals:
            raise mistake("signals", 'a new level needs its signals, like ["Guide bearing 2"].')
        if self.verdict == ACCEPTED and self.end:
            raise mistake("end", "a new level lasts from its start on. Leave this key out.")
        return self


class _Named(Table):
    name: Annotated[str, Field(min_length=1)]
    unit: str = ""
    source: str


def _field(kind: Any) -> Any:
    return (list[kind], Field(default_factory=list)) if kind.repeats else (kind | None, None)


if TYPE_CHECKING:  # a type checker cannot follow a class that is made at run time
    _WithAnalyses = _Named
else:
    _WithAnalyses = create_model(
        "_WithAnalyses", __base__=_Named, **{k: _field(kind) for k, kind in all_analyses().items()}
    )


class Component(_WithAnalyses):
    """A part of the plant, with a key for each analysis that can watch it."""

    verdicts: list[Judged] = Field(default_factory=list)

    @property
    def title(self) -> str:
        """The unit and the name together, which no other component of the study has."""
        return f"{self.unit}: {self.name}" if self.unit else self.name

    def entries(self) -> Iterator[tuple[str, int, Analysis]]:
        """Give every analysis that is set, with its key and its position under that key."""
        for key, value in self:
            for position, each in enumerate(value if isinstance(value, list) else [value]):
                if isinstance(each, Analysis):
                    yield key, position, each

    def analyses(self) -> list[Analysis]:
        """List every analysis that is set."""
        return [analysis for *_, analysis in self.entries()]

    def record(self) -> Verdicts:
        """Give the verdicts as the toolkit takes them."""
        record = Verdicts()
        for each in self.verdicts:
            record = each.added_to(record)
        return record

    @model_validator(mode="after")
    def _usable(self) -> Self:
        self.record()
        if not self.analyses():
            raise mistake("name", f'"{self.name}" has no analysis, such as [[components.detect]].')
        return self


class Study(Table):
    """One plant."""

    version: int
    name: str = ""
    recent: str = "7D"
    sources: dict[str, Source] = Field(default_factory=dict)
    components: list[Component] = Field(default_factory=list)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        duration(self.recent, "recent")
        titles = [component.title for component in self.components]
        for at, component in enumerate(self.components):
            place = f"components[{at + 1}]"
            if component.source not in self.sources:
                hint = nearest(component.source, self.sources)
                raise mistake(f"{place}.source", f'there is no source "{component.source}". {hint}')
            if component.title in titles[:at]:
                raise mistake(f"{place}.name", f'"{component.title}" is there twice. Rename one.')
        return self
