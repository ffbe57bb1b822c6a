"""Start-ups in a study."""

from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

import tailrace as tr
from tailrace.common.errors import InputError
from tailrace.common.notes import digest
from tailrace.common.times import within
from tailrace.study.analyses.base import QUIET, WATCH, Analysis, Context, Finding
from tailrace.study.analyses.triage import ranked, settled, triage
from tailrace.study.keywords import Keywords, Periods, keywords_of, mistake, open_ended
from tailrace.study.sources import Roles

_SEVERITIES = {"anomaly": "high", "bad_data": "low"}


class Startups(Analysis):
    """The keywords of `find_startups` and of `Envelope`, and the starts to learn from.

    Those are the starts within the `healthy` periods. Records without dates have `train` instead,
    which lists the starts by number.
    """

    key = "startups"
    order = 2

    find: Annotated[Keywords, keywords_of("find_startups", "data")] = Field(default_factory=dict)
    envelope: Annotated[Keywords, keywords_of("Envelope")] = Field(default_factory=dict)
    healthy: Periods = Field(default_factory=list)
    train: list[int] = Field(default_factory=list)

    @model_validator(mode="after")
    def _has_training(self) -> Self:
        if not (self.healthy or self.train):
            raise mistake("healthy", "this key is missing.")
        return self

    @property
    def title(self) -> str:
        return "Start-ups"

    def with_roles(self, roles: Roles) -> Self:
        return self.model_copy(
            update={"find": roles.filling(self.find, "power", "gate", "breaker", "head")}
        )

    def training(self, starts: Any, verdicts: tr.Verdicts) -> list[int]:
        """Give the numbers of the starts to learn from; none is within a confirmed fault."""
        syncs = pd.DatetimeIndex(starts.table["sync"])
        chosen = within(syncs, open_ended(self.healthy)) | np.isin(range(len(syncs)), self.train)
        return np.flatnonzero(chosen & ~within(syncs, verdicts.confirmed)).tolist()

    def run(self, context: Context) -> Finding:
        from tailrace.startups.records import overlaps_itself

        if not {"power", "gate"} <= self.find.keys():
            raise InputError("Start-ups need a power and a gate. Name them in the source's roles.")
        source = context.source
        data = source.files() if overlaps_itself(source.export) else source.export
        starts = tr.find_startups(data, **self.find, progress=context.report)
        if not len(starts):
            raise InputError(repr(starts))
        healthy = starts[self.training(starts, context.verdicts)]
        envelope = context.models.fitted(
            context.key,
            lambda: tr.Envelope(**self.envelope).fit(healthy),
            sorted(self.envelope.items()),
            *healthy,
        )
        judged, trend = envelope.classify(starts), envelope.trend(starts)

        events = ranked(context.verdicts.label(_events(judged, self.find)))
        first, last = judged["sync"].min(), judged["sync"].max()
        status, sentences = triage(events, last, context.recent)
        if trend.table["drifting"].any():
            status = WATCH if status == QUIET else status
            sentences.append(f"{trend!r}.")
        sensitivity = f"Only starts are judged, and the last was on {last:%Y-%m-%d}."
        return Finding(
            status,
            sentences or [f"Nothing needs attention in {len(starts):,} starts.", sensitivity],
            events,
            {"verdicts": judged, "trend": trend.table, "failed": starts.failed},
            digest(pd.concat([starts.notes, envelope.notes_, trend.notes])),
            period=(first, last),
            figures=lambda: [tr.plots.startups.overlay(starts, envelope)],
            noticed=sensitivity,
            caveats=settled(events, last, context.recent),
        )


def _events(judged: pd.DataFrame, find: Keywords) -> pd.DataFrame:
    """Make an event of each start that shows a bad machine or bad data."""
    bad = judged[judged["verdict"].isin(_SEVERITIES)]
    kinds = bad["verdict"].map({"anomaly": "is an anomaly", "bad_data": "has bad data"})
    sentences = [
        f"The start of {sync:%Y-%m-%d %H:%M} {kind}. {reason}"
        for sync, kind, reason in zip(bad["sync"], kinds, bad["reason"], strict=True)
    ]
    return pd.DataFrame(
        {
            "start": bad["sync"],
            "end": bad["sync"],
            "severity": bad["verdict"].map(_SEVERITIES),
            "signals": [[find["power"], find["gate"]]] * len(bad),
            "description": sentences,
        }
    )
