"""Slow change across starts, long before any one of them leaves its envelope."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrace.common.display import counted, summary_html
from tailrace.common.frames import Floats
from tailrace.common.notes import Note, notes_table
from tailrace.common.numbers import confidence_level
from tailrace.startups.judging import Judge, head_factor
from tailrace.startups.starts import Startups

MEASURES = {"settled_ratio": "", "rise_time": "s", "time_to_sync": "s"}

_FEWEST = 6
_YEAR = pd.Timedelta(days=365.25)


@dataclass(frozen=True, eq=False, repr=False)
class Trend:
    """How the settled ratio, the rise time and the time to synchronise drift.

    Attributes
    ----------
    table
        A row a measure: its `usual` value midway, its `slope` from `low` to `high`, whether
        that interval says it is `drifting`, and the number of `starts` behind it.
    points
        A row a start: its measures, brought to one head and load, and its `time` from midway.
    per
        What the slopes and `time` count in: "year", or "start" where the records have no dates.
    notes
        What was left out or allowed for.
    """

    table: pd.DataFrame
    points: pd.DataFrame
    per: str
    notes: pd.DataFrame

    def __repr__(self) -> str:
        over = counted(len(self.points), "start")
        if self.table["slope"].isna().all():
            return f"No trend can be drawn through {over}: it takes {_FEWEST}"
        drifts = []
        for name, row in self.table[self.table["drifting"]].iterrows():
            measure = str(name).replace("_", " ")
            slope = f"{row['slope']:+.3g} {row['unit']}".strip()
            interval = f"{row['low']:+.3g} to {row['high']:+.3g}"
            drifts.append(f"{measure} {slope} a {self.per} ({interval})")
        if not drifts:
            return f"No drift shows in {over}"
        return f"Drifting over {over}: {'; '.join(drifts)}"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), slopes=self.table, notes=self.notes)


def trend_of(starts: Startups, verdicts: pd.DataFrame, judge: Judge, confidence: float) -> Trend:
    """Fit the trends. Anomalies that ran on stay in, for wear ends by making every start one."""
    confidence = confidence_level(confidence)
    whole = verdicts["verdict"].isin(["healthy", "acceptable", "anomaly"]) & ~verdicts["shutdown"]
    starts, notes = starts[whole], []
    if left_out := int((~whole).sum()):
        message = "Starts with bad data, an early end or an unlike load were left out."
        notes.append(Note("left out", message, count=left_out))

    points = starts.table[["sync", "load", *MEASURES]].copy()
    points["settled_ratio"] *= [head_factor(start, judge.reference_head) for start in starts]
    # Elapsed time is read as counting from 1970.
    is_dated = points["sync"].is_unique and bool((points["sync"].dt.year > 1970).all())
    time = (points["sync"] - points["sync"].min()) / _YEAR if is_dated else points.index.to_series()
    points.insert(1, "time", time - time.median())
    conditions, widenings = _conditions(starts, judge), dict.fromkeys(MEASURES, 1.0)
    if conditions.size and len(points) >= 2 * _FEWEST:
        message = "Settled ratio and rise time were brought to the usual load and head."
        notes.append(Note("conditions", message))
        for name in ("settled_ratio", "rise_time"):
            effect, widenings[name] = _effect(conditions, *points[["time", name]].to_numpy(float).T)
            points[name] -= effect
    if judge.reference_head is None:
        message = "The ratio is not corrected for head, so a falling reservoir looks like wear."
        notes.append(Note("head", message))

    in_order = points.sort_values("time")
    rows = [
        _line(in_order[["time", name]].dropna().to_numpy(float), confidence, widening)
        for name, widening in widenings.items()
    ]
    table = pd.DataFrame(
        rows, pd.Index(MEASURES, name="measure"), ["usual", "slope", "low", "high", "starts"]
    )
    table.insert(0, "unit", list(MEASURES.values()))
    table.insert(5, "drifting", (table["low"] > 0) | (table["high"] < 0))
    return Trend(table, points, "year" if is_dated else "start", notes_table(notes))


def _conditions(starts: Startups, judge: Judge) -> Floats:
    """Give what else moves the measures, as distances from the usual: a row a start."""
    table, terms = starts.table, []
    if len(judge.band.loads) > 1:
        load = table["load"] - table["load"].median()
        terms += [load, load**2]
    # The power 1.5 is not exact, and the head also changes how quickly a governor gets there.
    if judge.reference_head is not None and "head" in table and table["head"].nunique() > 2:
        terms.append(table["head"] / judge.reference_head - 1)
    return np.array(terms).T


def _effect(conditions: Floats, time: Floats, values: Floats) -> tuple[Floats, float]:
    """Fit conditions and time together, so that neither is taken for the other.

    The factor given with the effect is how much less sure the slope is for their overlap.
    """
    terms = np.column_stack([conditions, np.ones(len(time)), time])
    kept = known = np.isfinite(values + terms.sum(axis=1))
    for _ in range(3):  # faulty starts must not bend the fit
        weights = np.linalg.lstsq(terms[kept], values[kept])[0]
        errors = np.abs(values - terms @ weights)
        kept = errors <= 4.5 * np.median(errors[known])
    others, time = terms[known, :-1], time[known]
    own = time - others @ np.linalg.lstsq(others, time)[0]
    return conditions @ weights[:-2], float(time.std() / max(own.std(), 1e-6 * time.std()))


def _line(
    pairs: Floats, confidence: float, widening: float
) -> tuple[float, float, float, float, int]:
    """Give Theil and Sen's line, with an interval widened for starts that resemble the last."""
    from scipy.stats import rankdata, theilslopes

    if len(pairs) < _FEWEST:
        return np.nan, np.nan, np.nan, np.nan, len(pairs)
    time, values = pairs.T
    if not np.ptp(values):
        return values[0], 0.0, 0.0, 0.0, len(pairs)
    slope, _, low, high = theilslopes(values, time, confidence)
    usual = float(np.median(values - slope * time))
    ranks = rankdata(values - slope * time) - (len(values) + 1) / 2
    memory = ranks[1:] @ ranks[:-1] / max(ranks @ ranks, 1)
    memory = np.clip(memory + (2 + 4 * memory) / len(values), 0, 0.95)  # it is measured too low
    wider = widening * np.sqrt((1 + memory) / (1 - memory))
    return usual, slope, slope - wider * (slope - low), slope + wider * (high - slope), len(pairs)
