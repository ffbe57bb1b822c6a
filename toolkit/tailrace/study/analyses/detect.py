"""A detector in a study."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import Field, model_validator
from pydantic_core import PydanticCustomError

import tailrace as tr
from tailrace._errors import InputError
from tailrace._frames import time_index
from tailrace._notes import digest
from tailrace._progress import portion
from tailrace._time import Period, within
from tailrace.study.analyses.base import (
    QUIET,
    WATCH,
    Analysis,
    Context,
    Finding,
    Roles,
    triage,
)
from tailrace.study.keywords import Keywords, Periods, check_keywords, mistake, nearest, open_ended

DETECTORS = ("Monitor", "SOM", "Hotelling", "CAE")

ONLY_OUTLIERS: dict[str, Any] = {
    "sentinels": False,
    "frozen": False,
    "spikes": False,
    "training": (None, None),
}
"""With these, `clean` does nothing but remove outliers, from all the rows that it is given."""


class Detect(Analysis):
    """A detector, its signals (all of the source's by default) and its healthy periods."""

    detector: str = "Monitor"
    signals: list[str] = Field(default_factory=list)
    healthy: Annotated[Periods, Field(min_length=1)]
    outliers: Annotated[float, Field(ge=0)] = 0
    settings: Keywords = Field(default_factory=dict)

    @model_validator(mode="after")
    def _known_settings(self) -> Self:
        if self.detector not in DETECTORS:
            hint = nearest(self.detector, DETECTORS)
            raise mistake("detector", f'there is no detector "{self.detector}". {hint}')
        try:
            check_keywords(getattr(tr, self.detector), self.settings)
        except PydanticCustomError as error:
            raise mistake(f"settings.{(error.context or {})['key']}", error.message()) from error
        return self

    @property
    def title(self) -> str:
        return self.detector

    def with_roles(self, roles: Roles) -> Self:
        options = map(self.settings.get, ("running_only", "load_correction"))
        if not (self.detector == "Monitor" or any(options)):
            return self
        return self.model_copy(update={"settings": roles.filling(self.settings, load="power")})

    def run(self, context: Context) -> Finding:
        keywords = self.settings
        model = getattr(tr, self.detector)(**keywords)
        load = [keywords["load"]] if "load" in keywords else []
        cleaned = context.supply.cleaned([*self.signals, *load] if self.signals else None)
        data = cleaned.data
        periods = open_ended(self.healthy)
        training = healthy_rows(data, periods, self.outliers)
        exclude = context.verdicts.confirmed

        def fit() -> Any:
            return model.fit(training, exclude=exclude, progress=portion(context.report, 0, 0.7))

        left_out = within(time_index(training), exclude)
        model = context.shelf.fitted(context.key, fit, sorted(keywords.items()), training, left_out)
        found = model.detect(data, progress=portion(context.report, 0.7, 1))

        events = context.verdicts.label(found.events)
        status, sentences = triage(events, data.index[-1], context.recent)
        last = found.score.last_valid_index()
        if last is None or last < data.index[-1] - context.recent:
            why = found.status.iloc[-1]
            sentences.append(f"No recent row could be scored: at the end, the data is {why}.")
            # A stopped unit has nothing to say, but a blind detector must not pass for quiet.
            status = WATCH if status == QUIET and why != "stopped" else status
        return Finding(
            status,
            sentences or ["Nothing needs attention."],
            events,
            {"events": events, "scores": found.score.to_frame("score").assign(alarm=found.alarm)},
            digest(found.notes),
            context.supply.quality(cleaned),
            (data.index[0], data.index[-1]),
            lambda: _figures(found, data, periods, events, status),
            last,
        )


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


def _figures(
    found: tr.Detection,
    data: pd.DataFrame,
    healthy: Sequence[Period],
    events: pd.DataFrame,
    status: str,
) -> list[Any]:
    figures = [tr.plots.score(found, healthy, height=200)]
    standing = events.index[events["verdict"] != "dismissed"]
    if status != QUIET and len(standing):
        figures.extend(tr.plots.traces(found, data, int(standing[-1]), most=2))
    return figures
