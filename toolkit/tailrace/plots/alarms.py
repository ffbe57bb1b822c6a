"""A detector's result: its score, who is to blame, and what those signals did."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from tailrace.common.errors import InputError, require_signals
from tailrace.common.times import Period, moment, within
from tailrace.detectors.detection import Detection
from tailrace.detectors.phrases import TEMPERATURE_UNITS, listed
from tailrace.detectors.verdict import LIMIT, SETTLED
from tailrace.plots import style
from tailrace.plots.timeline import Layer, extent, levels, line, over_time, shading, stacked

_LOG_ABOVE = 20
"""A score that reaches this many times its limit is drawn on a logarithmic axis."""

_FIXED_LEVELS = {"alert": style.PURPLE, "danger": style.RED}
_MOST_IN_A_PLOT = 4
_MOST_CONTEXTS = 4  # any further back, and the event itself is too narrow to read


def score(
    found: Detection,
    healthy: Period | Sequence[Period] | None = None,
    *,
    faults: Iterable[Period] = (),
    event: int | None = None,
    title: str | None = None,
    height: int = 240,
) -> hv.DynamicMap:
    """Draw the score with its limits, and shade the events: grey if dismissed or accepted.

    Parameters
    ----------
    healthy
        The training period, or several, to shade as well.
    faults
        Periods of known faults, to shade as well.
    event
        The number of an event to stress.
    """
    index, events = pd.DatetimeIndex(found.score.index), found.events
    limits = [limit for limit in (found.lower, found.upper) if np.isfinite(limit) and limit]
    trained: Any = healthy or []
    several = all(isinstance(part, list | tuple) for part in trained)
    layers = _periods(index, trained if several else [trained], style.GREEN, "healthy period")
    layers += _periods(index, faults, style.PURPLE, "known fault")
    for verdict in SETTLED:
        if len(settled := events[events["verdict"] == verdict]):
            layers.append(shading(settled["start"], settled["end"], style.GREY, verdict))
    if len(standing := events[~events["verdict"].isin(SETTLED)]):
        layers.append(shading(standing["start"], standing["end"], style.RED, "event"))
    if event is not None:
        layers.append(_shade(_event(found, event)))
    layers += [line(found.score), levels(limits, style.RED)]

    logy = bool(0 < _LOG_ABOVE * found.upper < found.score.max())
    low, high = extent(found.score, limits, legend=not logy)
    if logy:
        low = max(float(found.score.quantile(0.01)), found.upper / 100) / 2
        low, high = min(low, found.upper / 2), high * (high / low) ** 0.3
    title = title or found.detector
    axis: dict[str, Any] = {"logy": True} if logy else {"yformatter": "%.6g"}
    return over_time(layers, index, title, str(found.score.name), height, ylim=(low, high), **axis)


def compare(
    results: Mapping[str, Detection] | Iterable[Detection],
    healthy: Period | Sequence[Period] | None = None,
    *,
    faults: Iterable[Period] = (),
) -> hv.Layout:
    """Draw several detectors' scores on one time axis."""
    named = results.items() if isinstance(results, Mapping) else [(r.detector, r) for r in results]
    faults = list(faults)
    return stacked(
        [score(found, healthy, faults=faults, title=name, height=170) for name, found in named]
    )


def blame(found: Detection, event: int, most: int = 8) -> hv.Bars:
    """Rank the signals by their contribution to an event. Its suspects come first, in red.

    The suspects of other events at the same time are left out, for they would take its blame.
    """
    chosen, events = _event(found, event), found.events
    meanwhile = events[(events["start"] <= chosen["end"]) & (events["end"] >= chosen["start"])]
    ranking = found.blame(chosen["start"], chosen["end"])
    is_own = ranking.index.isin(chosen["signals"])
    is_elsewhere = ranking.index.isin(meanwhile["signals"].explode())
    ranking = pd.concat([ranking[is_own], ranking[~is_elsewhere]]).head(most)[::-1]
    colours = [style.RED if name in chosen["signals"] else style.GREY for name in ranking.index]
    bars = hv.Bars(
        ([style.plain(name) for name in ranking.index], ranking.to_numpy(), colours),
        "signal",
        ["contribution", "colour"],
    )
    return bars.opts(
        **style.look(
            "Signals to blame",
            80 + 22 * len(ranking),
            invert_axes=True,
            color="colour",
            line_color=None,
            xlabel="",
            ylabel="mean contribution",
            toolbar=None,
        )
    )


def traces(found: Detection, frame: pd.DataFrame, event: int, most: int = 3) -> hv.Layout:
    """Draw an event's suspects around its time, with their expected values and fixed limits.

    After the first comes its deviation, or its whole family's, in which a small fault and its
    onset show best. An event at a fixed limit has none: it is about the reading itself.
    """
    chosen = _event(found, event)
    names = chosen["signals"][:most]
    require_signals(names, frame.columns, "The plot")
    around = _surroundings(found, frame, chosen)
    rows = [_trace(found, frame, name, chosen, around) for name in names]
    if chosen["kind"] != LIMIT and found.expected is not None:
        rows.insert(1, _deviations(found, chosen, around))
    return stacked(rows)


def _surroundings(found: Detection, frame: pd.DataFrame, event: pd.Series) -> Period:
    """Give an event's time, with enough before it to see what was normal."""
    onset, end = event["onset"], event["end"]
    context = max(end - onset, (frame.index.max() - frame.index.min()) / 30)
    # After a long stop or a gap, the days just before the event may hold nothing to compare with.
    scored = found.score.dropna().index
    wanted = max(int(((scored >= onset) & (scored <= end)).sum()) // 2, 1)
    earlier = scored[scored < onset][-wanted:]
    start = min([onset - context, *earlier[:1]])
    return max(start, onset - _MOST_CONTEXTS * context), end + context / 2


def _trace(
    found: Detection, frame: pd.DataFrame, name: str, event: pd.Series, around: Period
) -> hv.DynamicMap:
    signal = frame[name]
    near = _during(signal, around)
    layers, shown = [_shade(event)], list[Any]([near])
    if found.expected is not None and name in found.expected:
        expected = found.expected[name]
        if found.measured is not None:  # across a gap in the record, the line would only mislead
            expected = expected.where(found.measured[name].notna())
        layers += [line(expected, style.ORANGE, "expected"), line(signal, label="measured")]
        shown.append(_during(expected, around))
    else:
        layers.append(line(signal))
    for level, colour in _FIXED_LEVELS.items():
        sides = (getattr(each, level) for each in found._fixed_limits if each.signal == name)
        if heights := [height for height in sides if height is not None]:
            layers.append(levels(heights, colour, level))
            if event["kind"] == LIMIT:  # else a distant level would flatten a small fault
                shown.append(heights)
    unit = found.units.get(name, "")
    return over_time(layers, near.index, name, unit, 170, ylim=extent(*shown, legend=True))


def _deviations(found: Detection, event: pd.Series, around: Period) -> hv.DynamicMap:
    assert found.measured is not None
    assert found.expected is not None
    first = event["signals"][0]
    unit = found.units.get(first, "")
    members = event["signals"] if event["family"] else [first]
    names = [name for name in members if found.units.get(name, "") == unit][:_MOST_IN_A_PLOT]
    deviations = found.measured[names] - found.expected[names]
    near = deviations[within(pd.DatetimeIndex(deviations.index), [around])]
    several = len(names) > 1
    lines = [
        line(deviations[name], colour, name) if several else line(deviations[name], style.INK)
        for name, colour in zip(names, style.CYCLE, strict=False)
    ]
    ylim = extent(near.quantile([0.005, 0.995]), [0], margin=0.2, legend=several)
    title = f"{listed(names)}: measured − expected"
    unit = "K" if unit in TEMPERATURE_UNITS else unit
    return over_time([_shade(event), *lines], near.index, title, unit, 170, ylim=ylim)


def _shade(event: pd.Series) -> Layer:
    colour = style.GREY if event["verdict"] in SETTLED else style.RED
    return shading([event["start"]], [event["end"]], colour)


def _during(signal: pd.Series, period: Period) -> pd.Series:
    return signal[within(pd.DatetimeIndex(signal.index), [period])]


def _event(found: Detection, number: int) -> pd.Series:
    if not -len(found.events) <= number < len(found.events):
        raise InputError(f"There is no event {number}: the result has {len(found.events)}.")
    return found.events.iloc[number]


def _periods(
    index: pd.DatetimeIndex, periods: Iterable[Period], colour: str, label: str
) -> list[Layer]:
    starts, ends = [], []
    for start, end in periods:
        starts.append(index.min() if start is None else moment(start, index))
        ends.append(index.max() if end is None else moment(end, index))
    return [shading(starts, ends, colour, label)] if starts else []
