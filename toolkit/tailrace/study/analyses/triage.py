"""From an analysis's events to its status, and the sentences that say why."""

from typing import Any

import numpy as np
import pandas as pd

from tailrace.common.display import counted
from tailrace.detectors.alarms import SEVERITIES
from tailrace.detectors.phrases import listed
from tailrace.detectors.verdict import OPEN, SETTLED
from tailrace.study.analyses.base import ALARM, QUIET, WATCH

MOST_SENTENCES = 3


def ranked(events: pd.DataFrame) -> pd.DataFrame:
    """Put labelled events in order, the most serious first.

    Only detectors rank and diagnose their events. Those of the other analyses get the same
    columns here, and go by severity and then by how recent they are.
    """
    if "rank" not in events:
        usual: dict[str, Any] = {
            "cause": "",
            "reason": "",
            "kind": "",
            "size": np.nan,
            "episodes": 1,
            "onset": events["start"],
            "family": events["signals"].map(len) > 1,
        }
        lacking = {name: value for name, value in usual.items() if name not in events}
        events = events.assign(**lacking, ongoing=events.get("ongoing", False))
        keys = (
            -events["end"].rank(),
            -events["severity"].map(SEVERITIES).astype(float),
            ~events["ongoing"].astype(bool),
            events["verdict"].isin(SETTLED),
        )
        events = events.assign(rank=np.argsort(np.lexsort(keys)) + 1)
    return events.sort_values("rank")


def current(events: pd.DataFrame, now: pd.Timestamp, recent: pd.Timedelta) -> pd.Series:
    """Mark the events that are recent, or whose signal has not been seen to be normal since."""
    return events["ongoing"].astype(bool) | (events["end"] >= now - recent)


def triage(events: pd.DataFrame, now: pd.Timestamp, recent: pd.Timedelta) -> tuple[str, list[str]]:
    """Give the status that ranked events amount to, and the sentences that say why.

    An alarm is a current event that is neither dismissed nor accepted. An older one that nobody
    has judged is something to watch.
    """
    standing = events[~events["verdict"].isin(SETTLED)]
    alarms = standing[current(standing, now, recent)]
    if len(alarms):
        told = alarms.drop_duplicates("description").head(MOST_SENTENCES)
        sentences = [_sentence(description) for description in told["description"]]
        if len(others := alarms.drop(told.index)):
            sentences.append(f"The events list {len(others):,} more, in {_suspects(others)}.")
        return ALARM, sentences

    unjudged = standing[standing["verdict"] == OPEN]
    if unjudged.empty:
        return QUIET, []
    others = unjudged.iloc[1:]
    more = f", nor {counted(len(others), 'other event')}" if len(others) else ""
    return WATCH, [_sentence(unjudged["description"].iloc[0]), f"Nobody has judged this{more}."]


def settled(events: pd.DataFrame, now: pd.Timestamp, recent: pd.Timedelta) -> list[str]:
    """Tell of each current event that would be an alarm but for its verdict; count the older."""
    events = events[events["verdict"].isin(SETTLED)]
    is_current = current(events, now, recent)
    lines = [
        _sentence(f"{verdict.capitalize()}{f' ({comment})' if comment else ''}: {description}")
        for verdict, comment, description in events.loc[
            is_current, ["verdict", "comment", "description"]
        ].to_numpy()
    ]
    for verdict, older in events[~is_current].groupby("verdict"):
        count = counted(len(older), "older event")
        lines.append(f"{str(verdict).capitalize()}: {count}, in {_suspects(older)}.")
    return lines


def _suspects(events: pd.DataFrame) -> str:
    return listed(dict.fromkeys(signals[0] for signals in events["signals"]))


def _sentence(text: str) -> str:
    return f"{text.rstrip('.')}."
