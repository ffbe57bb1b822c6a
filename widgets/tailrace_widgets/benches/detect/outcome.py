"""What Detect found, and how that is put in words and in code."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

import tailrace as tr
from tailrace.common import Period, counted
from tailrace.detectors import ACCEPTED, CONFIRMED, DISMISSED, SETTLED, Verdict
from tailrace.study import Caveats
from tailrace_widgets.benches.detect.event_choice import most_serious
from tailrace_widgets.kit.code import call
from tailrace_widgets.kit.step import Outcome


@dataclass(frozen=True, eq=False)
class Detected(Outcome):
    model: Any
    found: tr.Detection
    coverage: pd.DataFrame | None
    caveats: Caveats
    cleaned: pd.DataFrame
    data: pd.DataFrame
    training: pd.DataFrame
    healthy: list[Period]
    verdicts: tr.Verdicts
    source: str

    @property
    def events(self) -> pd.DataFrame:
        return self.found.events

    @property
    def is_quiet(self) -> bool:
        """Whether no event is left to attend to."""
        return bool(self.events["verdict"].isin(SETTLED).all())


def headline(found: tr.Detection, caveats: Caveats, judged: tr.Verdicts) -> str:
    """Say what was found in a sentence. To have found nothing means little if it was blind."""
    events, first = found.events, most_serious(found)
    # An accepted level can take its event away, and must not vanish with it.
    levels = sum(each.verdict == ACCEPTED for each in judged.entries)
    accepted = f"{counted(levels, 'new level')} accepted" if levels else ""
    if first is None and caveats.blind:
        return f"{found.detector} cannot tell whether all is well. {caveats.blind[0]}"
    if first is None:
        scored = f"{found.score.count():,} of {counted(len(found.score), 'row')}"
        proviso = accepted and f", with {accepted}"
        return f"{found.detector} found no event{proviso}. It could score {scored}."
    dismissed = (events["verdict"] == DISMISSED).sum()
    tally = [
        counted(len(events), "event"),
        *([f"{dismissed} dismissed"] if dismissed else []),
        *([accepted] if accepted else []),
    ]
    if events["verdict"][first] in SETTLED:
        return f"{', '.join(tally)}. {caveats.blind[0] if caveats.blind else 'None is left open.'}"
    which = "The most serious: " if len(events) > 1 else ""
    return f"{', '.join(tally)}. {which}{events['description'][first]}"


def verdicts_code(verdicts: tr.Verdicts) -> list[str]:
    """Write the statements that make these verdicts."""
    return ["verdicts = tr.Verdicts()", *map(_adding, verdicts.entries)] if verdicts else []


def _adding(each: Verdict) -> str:
    signals = list(each.signals)
    if each.verdict == ACCEPTED:
        return call("verdicts = verdicts.accept", each.start, signals=signals, comment=each.comment)
    seen = {"seen": each.seen, "signals": signals or None, "size": each.size, "kind": each.kind}
    given = {name: value for name, value in seen.items() if value is not None}
    verb = "confirm" if each.verdict == CONFIRMED else "dismiss"
    return call(f"verdicts = verdicts.{verb}", each.start, each.end, each.comment, **given)
