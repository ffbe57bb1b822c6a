"""What Detect found, and how that is put in words and in code."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

import tailrace as tr
from tailrace._display import counted
from tailrace._time import Period
from tailrace.detectors.events import SEVERITIES
from tailrace_widgets.kit.code import call
from tailrace_widgets.kit.step import Outcome


@dataclass(frozen=True, eq=False)
class Detected(Outcome):
    model: Any
    found: tr.Detection
    events: pd.DataFrame
    """With their verdicts."""
    cleaned: pd.DataFrame
    data: pd.DataFrame
    training: pd.DataFrame
    healthy: list[Period]
    verdicts: tr.Verdicts
    source: str


def most_notable(found: tr.Detection) -> int | None:
    """Choose the longest event, unless one as severe is still going on."""
    events = found.events
    if not len(events):
        return None
    longest, last = _longest(events), len(events) - 1
    ranks = events["severity"].map(SEVERITIES)
    lasts = events["end"][last] == found.score.last_valid_index()
    return last if lasts and ranks[last] >= ranks[longest] else longest


def _longest(events: pd.DataFrame) -> int:
    return int((events["end"] - events["start"]).argmax())


def headline(found: tr.Detection, notable: int | None) -> str:
    """Say what was found in a sentence."""
    if notable is None:
        scored = f"{found.score.count():,} of {counted(len(found.score), 'row')}"
        return f"{found.detector} found no event. It could score {scored}."
    which = "The longest: " if notable == _longest(found.events) else "Still going on: "
    which = which if len(found.events) > 1 else ""
    return f"{counted(len(found.events), 'event')}. {which}{found.events['description'][notable]}"


def verdicts_code(verdicts: tr.Verdicts) -> list[str]:
    """Write the statements that make these verdicts."""
    lines = ["verdicts = tr.Verdicts()"] if verdicts else []
    for each in verdicts.entries:
        verb = "confirm" if each.verdict == "confirmed" else "dismiss"
        seen = {"seen": each.seen} if each.seen else {}
        lines.append(
            call(f"verdicts = verdicts.{verb}", each.start, each.end, each.comment, **seen)
        )
    return lines
