"""One generator's coolers in a study."""

from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field

import tailrace as tr
from tailrace.common.errors import InputError
from tailrace.common.notes import digest
from tailrace.preparing.states import standstill_band
from tailrace.study.analyses.base import QUIET, WATCH, Analysis, Context, Finding
from tailrace.study.analyses.triage import ranked, settled, triage
from tailrace.study.analyses.unscored import MISSING, SCORED, STOPPED, Gap, GapFinder
from tailrace.study.keywords import Keywords, keywords_of
from tailrace.study.sources import Roles

_ROLES = ("power", "setpoint", "reactive", "water")
_TABLES = ("trend", "published", "siblings", "steady", "leaks", "cleanings", "forecast")


class Coolers(Analysis):
    """The warm-air and cold-air signals, and the other keywords of `analyze_coolers`."""

    key = "coolers"
    order = 3

    warm: Annotated[list[str], Field(min_length=1)]
    cold: Annotated[list[str], Field(min_length=1)]
    settings: Annotated[Keywords, keywords_of("analyze_coolers", "frame", "warm", "cold")] = Field(
        default_factory=dict
    )

    @property
    def title(self) -> str:
        return "Coolers"

    def with_roles(self, roles: Roles) -> Self:
        return self.model_copy(update={"settings": roles.filling(self.settings, *_ROLES)})

    def run(self, context: Context) -> Finding:
        if "power" not in self.settings:
            raise InputError("The coolers need a power signal. Name it in the source's roles.")
        others = [self.settings[role] for role in _ROLES if role in self.settings]
        cleaned = context.source.cleaned([*self.warm, *self.cold, *others])
        index = cleaned.data.index
        found = tr.analyze_coolers(
            cleaned.data, self.warm, self.cold, **self.settings, progress=context.report
        )
        if found.load_line is not None:
            context.models.add(f"{context.key}-load-line", found.load_line)

        events = ranked(context.verdicts.label(_events(found.leaks, index[-1])))
        status, sentences = triage(events, index[-1], context.recent)
        gaps = self._gaps(cleaned, context)
        if status == QUIET and (gaps or (found.trend["verdict"] == "drifting").any()):
            status = WATCH
        sentences += [gap.sentence for gap in gaps]
        return Finding(
            status,
            [*sentences, found.trend_in_words if found.leaks_checked else repr(found)],
            events,
            {name: getattr(found, name) for name in _TABLES},
            digest(found.notes),
            context.source.quality(cleaned),
            (index[0], index[-1]),
            lambda: _figures(found),
            blind=any(gap.blind for gap in gaps),
            caveats=settled(events, index[-1], context.recent),
        )

    def _gaps(self, cleaned: tr.Cleaned, context: Context) -> list[Gap]:
        power = cleaned.data[self.settings["power"]]
        stopped = power.abs() <= standstill_band(power.dropna().to_numpy())
        status = pd.Series(
            np.select([power.isna(), stopped], [MISSING, STOPPED], SCORED), power.index
        )
        judged = cleaned.data[[*self.warm, *self.cold]].notna()
        recorded, recent = context.source.recorded, context.recent
        return GapFinder(status, judged, cleaned, recorded, recent, trusts_sensors=True).gaps()


def _events(leaks: pd.DataFrame, now: pd.Timestamp) -> pd.DataFrame:
    sentences = [
        f"{cooler} has left its band by {deviation:+.1f} K, as in a leak, since {start:%Y-%m-%d}"
        + ("" if pd.isna(end) else f". That ended on {end:%Y-%m-%d}")
        for cooler, deviation, start, end in leaks[
            ["cooler", "deviation", "start", "end"]
        ].to_numpy()
    ]
    return pd.DataFrame(
        {
            "start": leaks["raised"],
            "end": leaks["end"].fillna(now),
            "severity": "high",
            "signals": [[cooler] for cooler in leaks["cooler"]],
            "description": sentences,
            "size": leaks["deviation"],
            "ongoing": leaks["end"].isna(),
        }
    )


def _figures(found: Any) -> list[Any]:
    figures = [tr.plots.coolers.trend(found)] if found.has() else []
    if len(found.leaks):
        figures.append(tr.plots.coolers.band(found))
    return figures
