"""A detector in a study."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import Field, model_validator
from pydantic_core import PydanticCustomError

import tailrace as tr
from tailrace.common.errors import InputError, quoted
from tailrace.common.frames import time_index
from tailrace.common.notes import digest
from tailrace.common.progress import portion
from tailrace.common.times import Period, within
from tailrace.detectors.diagnosis import STUCK
from tailrace.detectors.fixed_limits import read_fixed_limits
from tailrace.detectors.registry import (
    all_detectors,
    is_built_in,
    named_signals,
    register,
    uses_load,
)
from tailrace.detectors.verdict import OPEN, SETTLED
from tailrace.study.analyses.base import ALARM, QUIET, WATCH, Analysis, Context, Finding
from tailrace.study.analyses.coverage import TOLD_IN_FULL, noticed, unwatched
from tailrace.study.analyses.removed import far_readings, with_limit_readings
from tailrace.study.analyses.triage import MOST_SENTENCES, current, ranked, settled, triage
from tailrace.study.analyses.unscored import GapFinder
from tailrace.study.keywords import Keywords, Periods, check_keywords, mistake, nearest, open_ended
from tailrace.study.sources import Roles

ONLY_OUTLIERS: dict[str, Any] = {
    "sentinels": False,
    "frozen": False,
    "spikes": False,
    "training": (None, None),
}
"""With these, `clean` does nothing but remove outliers, from all the rows that it is given."""

_FAR_DEVIATIONS = 6
"""For a detector without `coverage_`, an excursion is large at this many standard deviations."""

_LEARNT = "The latest rows lie in a healthy period, and so were learnt as normal."


class Detect(Analysis):
    """A detector, its signals (all of the source's by default) and its healthy periods."""

    key = "detect"
    order = 1
    repeats = True

    detector: str = "Monitor"
    signals: list[str] = Field(default_factory=list)
    healthy: Annotated[Periods, Field(min_length=1)]
    outliers: Annotated[float, Field(ge=0)] = 0
    settings: Keywords = Field(default_factory=dict)

    @model_validator(mode="after")
    def _known_settings(self) -> Self:
        if self.detector not in (known := all_detectors()):
            hint = f"{nearest(self.detector, known)} One of your own must be registered first."
            raise mistake("detector", f'there is no detector "{self.detector}". {hint}')
        try:
            check_keywords(self._kind, self.settings)
        except PydanticCustomError as error:
            raise mistake(f"settings.{(error.context or {})['key']}", error.message()) from error
        try:
            read_fixed_limits(self.settings.get("fixed_limits"))
        except InputError as error:
            raise mistake("settings.fixed_limits", str(error)) from error
        return self

    def __getstate__(self) -> dict[Any, Any]:
        """Send the detector's class along to a worker process, which may never have seen it."""
        return super().__getstate__() | {"kind": self._kind}

    def __setstate__(self, state: dict[Any, Any]) -> None:
        register(state["kind"])
        super().__setstate__(state)

    @property
    def _kind(self) -> type[Any]:
        return all_detectors()[self.detector]

    @property
    def title(self) -> str:
        return self.detector

    def with_roles(self, roles: Roles) -> Self:
        if not uses_load(self._kind, self.settings):
            return self
        return self.model_copy(update={"settings": roles.filling(self.settings, load="power")})

    def run(self, context: Context) -> Finding:
        source, recent = context.source, context.recent
        wanted = [*self.signals, *named_signals(self.settings)]
        cleaned = source.cleaned(wanted if self.signals else None)
        periods, limits = open_ended(self.healthy), self.settings.get("fixed_limits")
        model = self._fitted(context, healthy_rows(cleaned.data, periods, self.outliers))
        cleaned, restored = with_limit_readings(source.resampled.data, cleaned, limits)
        data, now = cleaned.data, cleaned.data.index[-1]
        progress = portion(context.report, 0.7, 1)
        found = model.detect(data, verdicts=context.verdicts, progress=progress)

        events, coverage = ranked(found.events), getattr(model, "coverage_", None)
        status, sentences = triage(events, now, recent)
        judged, trusting = found.contributions.notna(), coverage is None
        finder = GapFinder(found.status, judged, cleaned, source.recorded, recent, trusting)
        gaps = finder.gaps(always=list(limits or {}))
        concerns = [gap.sentence for gap in gaps] + _still_stuck(events)
        concerns += far_readings(source.resampled.data, cleaned, _far(model, data), now - recent)
        status = WATCH if concerns and status == QUIET else status
        sensitivity = noticed(coverage, self.detector)
        in_full = found.notes["kind"].isin(TOLD_IN_FULL)
        scores = found.score.to_frame("score").assign(alarm=found.alarm)
        tables = {"events": found.events, "scores": scores}
        return Finding(
            status,
            [*sentences, *concerns] or ["Nothing needs attention.", sensitivity],
            events,
            tables if coverage is None else tables | {"coverage": coverage},
            [*digest(found.notes[~in_full]), *context.models.unsaved(context.key)],
            source.quality(cleaned),
            (data.index[0], now),
            lambda: _figures(found, data, periods, _to_draw(events, status, now, recent)),
            found.score.last_valid_index(),
            blind=any(gap.blind for gap in gaps),
            noticed=sensitivity,
            coverage=coverage,
            caveats=[
                *settled(events, now, recent),
                *_misnamed(context.verdicts, source.resampled.data.columns),
                *found.notes["message"][in_full],
                *restored,
                *unwatched(list(data.columns), model.signals_, coverage),
                *([_LEARNT] if within(time_index(data)[-1:], periods)[0] else []),
            ],
        )

    def _fitted(self, context: Context, training: pd.DataFrame) -> Any:
        model, exclude = self._kind(**self.settings), context.verdicts.confirmed

        def fit() -> Any:
            return model.fit(training, exclude=exclude, progress=portion(context.report, 0, 0.7))

        if not is_built_in(self._kind):  # its code may have changed since the last run
            return context.models.add(context.key, fit())
        settings, left_out = sorted(self.settings.items()), within(time_index(training), exclude)
        return context.models.fitted(context.key, fit, settings, training, left_out)


def healthy_rows(data: pd.DataFrame, periods: Sequence[Period], outliers: float) -> pd.DataFrame:
    """Give the rows to learn from, without their outliers if a width is given."""
    rows = data.loc[within(time_index(data), periods)]
    if rows.empty:
        start, end = periods[0]
        raise InputError(
            f"The healthy period, from {start} to {end}, holds no rows. "
            f"The data runs from {data.index[0]} to {data.index[-1]}."
        )
    if not outliers:
        return rows
    return tr.clean(rows, outliers=outliers, **ONLY_OUTLIERS, progress=False).data


def _far(model: Any, data: pd.DataFrame) -> pd.Series:
    """Give for each watched signal the size of an excursion that would be an alarm at once."""
    if hasattr(model, "coverage_"):
        coverage: pd.DataFrame = model.coverage_
        return coverage["fast"].dropna()
    return data[list(model.signals_)].std() * _FAR_DEVIATIONS


def _still_stuck(events: pd.DataFrame) -> list[str]:
    """Tell of stuck sensors whose events are settled: a verdict does not make them measure."""
    stuck = events[(events["kind"] == STUCK) & events["ongoing"] & events["verdict"].isin(SETTLED)]
    return [f"{quoted(names)} is still stuck, and so is not watched." for names in stuck["signals"]]


def _misnamed(verdicts: tr.Verdicts, signals: pd.Index) -> list[str]:
    names = dict.fromkeys(n for each in verdicts.entries for n in each.signals if n not in signals)
    return [
        f'A verdict names "{name}", which the source does not have. {nearest(name, signals)}'
        for name in names
    ]


def _to_draw(
    events: pd.DataFrame, status: str, now: pd.Timestamp, recent: pd.Timedelta
) -> list[int]:
    """Number the most serious events that need attention, one for each suspect."""
    if status == ALARM:
        alarms = events[current(events, now, recent) & ~events["verdict"].isin(SETTLED)]
        again = alarms["signals"].map(lambda names: names[0]).duplicated()
        return alarms.index[~again][:MOST_SENTENCES].tolist()
    return events.index[events["verdict"] == OPEN][:1].tolist()


def _figures(
    found: tr.Detection, data: pd.DataFrame, healthy: Sequence[Period], events: Sequence[int]
) -> list[Any]:
    figures = [tr.plots.score(found, healthy, height=200)]
    for event in events:
        figures.extend(tr.plots.traces(found, data, event, most=2))
    return figures
