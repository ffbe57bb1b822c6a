"""A detector's result: its score, who is to blame, and what those signals did."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from tailrace._errors import InputError, require_signals
from tailrace._time import Period, moment, within
from tailrace.detectors.phrases import TEMPERATURE_UNITS
from tailrace.detectors.detection import Detection
from tailrace.plots import style
from tailrace.plots.timeline import Layer, extent, levels, line, over_time, shading, stacked

_LOG_ABOVE = 20
"""A score that reaches this many times its limit is drawn on a logarithmic axis."""


def score(
    found: Detection,
    healthy: Period | Sequence[Period] | None = None,
    *,
    faults: Iterable[Period] = (),
    event: int | None = None,
    title: str | None = None,
    height: int = 240,
) -> hv.DynamicMap:
    """Draw the score with its limits, and shade the events.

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
    if len(events):
        layers.append(shading(events["start"], events["end"], style.RED, "event"))
    if event is not None:
        chosen = _event(found, event)
        layers.append(shading([chosen["start"]], [chosen["end"]], style.RED))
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
    """Rank the signals by their contribution to an event. The suspects are red."""
    chosen = _event(found, event)
    ranking = found.blame(chosen["start"], chosen["end"]).head(most)[::-1]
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
    """Draw an event's suspects around its time, beside their expected values if known.

    The first one's deviation then follows, in which a small fault and its onset show best.
    """
    chosen = _event(found, event)
    names = chosen["signals"][:most]
    require_signals(names, frame.columns, "The plot")
    context = max(chosen["end"] - chosen["onset"], (frame.index.max() - frame.index.min()) / 30)
    around: list[Period] = [(chosen["onset"] - context, chosen["end"] + context / 2)]
    near = within(pd.DatetimeIndex(frame.index), around)
    expected = found.expected

    rows = []
    for name in names:
        layers = [shading([chosen["start"]], [chosen["end"]], style.RED)]
        shown = [frame[name][near]]
        if expected is not None and name in expected:
            layers += [
                line(expected[name], style.ORANGE, "expected"),
                line(frame[name], label="measured"),
            ]
            shown.append(expected[name][within(pd.DatetimeIndex(expected.index), around)])
        else:
            layers.append(line(frame[name]))
        unit = found.units.get(name, "")
        rows.append(
            over_time(layers, frame.index[near], name, unit, 170, ylim=extent(*shown, legend=True))
        )
    if expected is not None and names[0] in expected:
        rows.insert(1, _deviation(found, names[0], chosen, around))
    return stacked(rows)


def _deviation(
    found: Detection, name: str, event: pd.Series, around: list[Period]
) -> hv.DynamicMap:
    assert found.measured is not None
    assert found.expected is not None
    deviation = found.measured[name] - found.expected[name]
    near = deviation[within(pd.DatetimeIndex(deviation.index), around)]
    layers = [shading([event["start"]], [event["end"]], style.RED), line(deviation, style.INK)]
    ylim = extent(near.quantile([0.005, 0.995]), [0], margin=0.2)
    unit = found.units.get(name, "")
    unit = "K" if unit in TEMPERATURE_UNITS else unit
    return over_time(layers, near.index, f"{name}: measured − expected", unit, 170, ylim=ylim)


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
