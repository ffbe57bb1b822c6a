"""What a study holds. docs/studies.md describes it for those who write one."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tailrace.common.times import duration
from tailrace.detectors.diagnosis import KINDS
from tailrace.detectors.feedback import Verdicts
from tailrace.detectors.verdict import ACCEPTED, CONFIRMED
from tailrace.study.analyses.base import Analysis, Roles
from tailrace.study.analyses.coolers import Coolers
from tailrace.study.analyses.detect import Detect
from tailrace.study.analyses.health import Health
from tailrace.study.analyses.startups import Startups
from tailrace.study.keywords import Keywords, Table, Time, keywords_of, mistake, nearest

VERSION = 1


class Source(Table):
    """Files, and how they become a cleaned frame."""

    files: Annotated[list[str], Field(min_length=1)]
    read: Annotated[Keywords, keywords_of("read", "source")] = Field(default_factory=dict)
    resample: Annotated[Keywords, keywords_of("resample", "export")] = Field(default_factory=dict)
    clean: Annotated[Keywords, keywords_of("clean", "frame", "quality")] = Field(
        default_factory=dict
    )
    roles: Roles = Field(default_factory=Roles)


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


class Component(Table):
    """A part of the plant, and the analyses that watch it."""

    name: Annotated[str, Field(min_length=1)]
    unit: str = ""
    source: str
    detect: list[Detect] = Field(default_factory=list)
    startups: Startups | None = None
    coolers: Coolers | None = None
    health: Health | None = None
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
