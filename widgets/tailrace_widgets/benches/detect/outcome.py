"""What Detect found, and how that is put in words and in code."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

import tailrace as tr
from tailrace._display import counted
from tailrace._time import Period
from tailrace_widgets.kit.code import call
from tailrace_widgets.kit.step import Outcome


@dataclass(frozen=True, eq=False)
class Detected(Outcome):
    model: Any
    found: tr.Detection
    cleaned: pd.DataFrame
    data: pd.DataFrame
    training: pd.DataFrame
    healthy: list[Period]
    verdicts: tr.Verdicts
    source: str

    @cached_property
    def events(self) -> pd.DataFrame:
        """The events, with their verdicts."""
        return self.verdicts.label(self.found.events)


def most_notable(found: tr.Detection) -> int | None:
    """Choose the longest event."""
    lengths = found.events["end"] - found.events["start"]
    return int(lengths.argmax()) if len(lengths) else None


def headline(found: tr.Detection, notable: int | None) -> str:
    """Say what was found in a sentence."""
    if notable is None:
        scored = f"{found.score.count():,} of {counted(len(found.score), 'row')}"
        return f"{found.detector} found no event. It could score {scored}."
    which = "" if len(found.events) == 1 else "The longest: "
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
