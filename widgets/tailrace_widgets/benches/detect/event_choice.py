"""Which of a result's events is on show."""

import pandas as pd

import tailrace as tr
from tailrace.common import moment
from tailrace_widgets.benches.judging import Judgement

Identity = tuple[pd.Timestamp, str, str]


def most_serious(found: tr.Detection) -> int | None:
    """Give the number of the event that ranks first."""
    return int(found.events["rank"].argmin()) if len(found.events) else None


def next_on_show(
    found: tr.Detection, earlier: tr.Detection | None, shown: int | None
) -> int | None:
    """Stay with the event that the user is working on, unless a new one ranks first."""
    first, known = most_serious(found), _identities(earlier) if earlier is not None else []
    if first is None or shown is None or shown >= len(known):
        return first
    return number_of(found, known[shown]) if identity(found.events.iloc[first]) in known else first


def identity(event: pd.Series) -> Identity:
    """Give what tells an event from the others, in any result on the same data."""
    return event["start"], event["signals"][0], event["kind"]


def number_of(found: tr.Detection, sought: Identity) -> int | None:
    """Find an event again. If the data has changed and it is gone, give the most serious."""
    identities = _identities(found)
    return identities.index(sought) if sought in identities else most_serious(found)


def take_up(judgement: Judgement, found: tr.Detection, event: int | None) -> None:
    """Fill in the form with an event, if this result has it."""
    if event is not None and event < len(found.events):
        judgement.take_up(found.events.iloc[event], found.score.dropna().index[-1])


def nearest(found: tr.Detection, time: pd.Timestamp) -> int | None:
    """Give the event at a click. Of several there, the shortest: the others reach further."""
    events = found.events
    if events.empty:
        return None
    time = moment(time, pd.DatetimeIndex(found.score.index))
    gaps = pd.concat([events["start"] - time, time - events["end"]], axis=1).max(axis=1)
    lengths = events["end"] - events["start"]
    closest = gaps <= max(gaps.min(), pd.Timedelta(0))
    return int(lengths.where(closest).argmin())


def _identities(found: tr.Detection) -> list[Identity]:
    return [identity(event) for _, event in found.events.iterrows()]
