"""The whole cooler analysis in one call."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from tailrace.common.lists import listed
from tailrace.common.notes import Note, notes_table
from tailrace.common.numbers import confidence_level, positive, share
from tailrace.common.progress import Progress, reporting
from tailrace.common.times import Duration, Moment, Period, duration, moment, nanoseconds
from tailrace.coolers import maintenance, selection
from tailrace.coolers.design import CONFOUNDERS, Step
from tailrace.coolers.leaks import find_leaks
from tailrace.coolers.load_line import fit_load_line
from tailrace.coolers.record import CoolerRoles, Record, read_record
from tailrace.coolers.result import Coolers
from tailrace.coolers.settings import LeakSettings, LoadLineSettings, TrendSettings
from tailrace.coolers.steady import effectiveness_of, steady_table
from tailrace.coolers.trend import Fit, fit_corrected, fit_published, trend_table
from tailrace.coolers.windows import LAGS, SteadyRule, Windows, find_windows

_EFFECTIVENESS_MARGIN = 0.01  # a year
_AS_PUBLISHED = (
    "The trend is as published: season, load and cleanings are left in, and its interval takes "
    "the windows as independent, so it is too narrow."
)


def analyze_coolers(
    frame: pd.DataFrame,
    warm: str | Sequence[str],
    cold: str | Sequence[str],
    power: str,
    *,
    setpoint: str | None = None,
    reactive: str | None = None,
    water: str | None = None,
    settle: Duration = "3h",
    window: Duration = "30min",
    tolerance: float = 0.05,
    min_load: float = 0.3,
    rated_power: float | None = None,
    exclude: Iterable[Moment | Period] = (),
    method: str = "corrected",
    correct: Collection[str] = CONFOUNDERS,
    full_load: float = 0.9,
    extremes: bool = True,
    margin: float = 0.3,
    cleanings: Iterable[Moment] = (),
    limit: float | None = None,
    shape: str = "linear",
    judge_from: Moment | None = None,
    band: str = "siblings",
    band_width: float | None = None,
    persistence: Duration = "20min",
    confidence: float = 0.95,
    progress: Progress = True,
) -> Coolers:
    """Look for leaks and fouling in a generator's air coolers, and fit its load line.

    A cooler's dT is the mean of the warm-air sensors less its own cold-air sensor.

    Parameters
    ----------
    frame
        Continuous data, or short hand-picked excerpts with gaps between them.
    warm, cold
        The warm-air signals, and one cold-air signal for each cooler, in °C or kelvin.
    power, setpoint, reactive, water
        Active power and, if there are such signals, its setpoint, the reactive power, and the
        temperature of the cooling water at the inlet.
    settle, window, tolerance, min_load
        A window is steady if the setpoint (else the power) stayed within plus or minus
        `tolerance` through it and for `settle` before, at `min_load` or more. Both are shares of
        `rated_power`, which is by default the largest power held for some time.
    exclude
        Windows to drop: a list of times within them, or of (start, end) periods.
    method
        "corrected", or "published" for the thesis's trend and load line.
    correct
        What to take out of the trend, where the data allows it.
    full_load
        The share of the rated power from which the published trend takes its windows.
    extremes
        False leaves the lowest and the highest setpoint out of the trends.
    margin
        In K/year. The verdict is "stable" only if the whole interval is within this of zero.
    cleanings
        The dates of cleanings, or of other work on the coolers. dT may jump at each.
    limit
        A dT in K, to forecast when it will be reached.
    shape
        Of the load line: "linear" or "quadratic".
    judge_from
        A date. The load line is then fitted to the windows before it, to judge those after.
    band
        "siblings": each cooler against its own recent place among the others. As published,
        around the mean of all: "sd" (two standard deviations of it) or "percent" (1 % in kelvin).
    band_width, persistence
        A half-width in K in place of the band's own, and how long a cooler must stay outside.
    confidence
        Of all intervals.
    progress
        False for silence, or a function to call with the share done and the activity.
    """
    roles = CoolerRoles(tuple(listed(warm)), tuple(listed(cold)), power, setpoint, reactive, water)
    times = duration(settle, "settle", zero=True), duration(window, "window")
    rule = SteadyRule(*times, tolerance, min_load, rated_power)
    leak_settings = LeakSettings(
        band,
        None if band_width is None else positive("band_width", band_width),
        duration(persistence, "persistence", zero=True),
    )
    trend_settings = TrendSettings(method, listed(correct), share("full_load", full_load), extremes)
    as_published, confidence = trend_settings.as_published, confidence_level(confidence)
    line_settings = LoadLineSettings(shape, judge_from, None if as_published else confidence)
    margin = positive("margin", margin)
    limit = None if limit is None else positive("limit", limit)
    notes: list[Note] = []

    # The matrices are small, and threads only slow them down.
    with reporting(progress) as report, threadpool_limits(1, "blas"):
        report(0.0, "Checking the sensors")
        record = read_record(frame, roles, rule.window, notes)
        dates = _dates(cleanings, record)
        split = None if judge_from is None else moment(judge_from, record.like)

        report(0.3, "Looking for leaks")
        drawn, leaks = find_leaks(record, leak_settings, nanoseconds(dates), notes)

        report(0.5, "Finding steady windows")
        found = find_windows(record, rule, notes)
        by_hand = selection.by_hand(found.table, exclude, notes)
        disturbed, long_leaks = selection.disturbed(found, leaks, nanoseconds(dates))
        marks = {selection.BY_HAND: by_hand} | ({} if as_published else disturbed)
        dropped = selection.reasons(marks, notes)
        used = found[dropped == ""]
        effectiveness = effectiveness_of(found, notes)

        report(0.6, "Fitting the trends")
        steps = long_leaks + [Step(maintenance.step_name(date), date.value) for date in dates]
        fits, reference = _fit_trends(
            used, found[~by_hand], effectiveness, steps, trend_settings, notes
        )
        maintenance.note_unknown_gains(fits["delta"], dates, notes)
        if as_published:
            notes.append(Note("published", _AS_PUBLISHED))

        report(0.9, "Fitting the load line")
        # The trend keeps the long leaks, but a load line must describe sound coolers.
        sound = used if as_published else selection.outside(used, long_leaks)
        line, models = fit_load_line(sound, record, rule, line_settings, notes)

        names = list(found.delta.columns)
        return Coolers(
            trend=trend_table(fits["trend"], names, margin, confidence),
            published=trend_table(fits["published"], names, margin, confidence),
            siblings=trend_table(fits["siblings"], names[:-1], margin, confidence),
            effectiveness_trend=trend_table(
                fits["effectiveness"], effectiveness.columns, _EFFECTIVENESS_MARGIN, confidence
            ),
            steady=steady_table(used, effectiveness),
            leaks=leaks,
            cleanings=maintenance.gains(fits["delta"], dates, confidence),
            periods=maintenance.periods(fits["delta"], dates, confidence),
            windows=found.table.drop(columns=list(LAGS)).assign(dropped=dropped),
            delta=found.delta,
            effectiveness=effectiveness,
            load_line=line,
            band=drawn,
            power=pd.Series(record.power, drawn.width.index, name=power),
            power_unit=record.power_unit,
            reference_power=reference,
            limit=limit,
            judge_from=split,
            confidence=confidence,
            notes=notes_table(notes),
            _fits=fits,
            _load_models=models,
        )


def _fit_trends(
    used: Windows,
    not_excluded: Windows,
    effectiveness: pd.DataFrame,
    steps: list[Step],
    settings: TrendSettings,
    notes: list[Note],
) -> tuple[dict[str, dict[str, Fit]], float]:
    """Give the fits by quantity and cooler, and the power at which the chosen trend is stated."""
    least_power = settings.full_load * not_excluded.rated_power
    any_load = used
    near_full = not_excluded[(not_excluded.table["power"] >= least_power).to_numpy()]
    if not settings.extremes:
        any_load, near_full = map(selection.without_extremes, (any_load, near_full))
    reference = float(used.table["power"].quantile(0.9))
    fits = fit_corrected(any_load, effectiveness, reference, steps, settings.correct, notes)
    fits["published"] = fit_published(near_full.delta)
    if settings.as_published:
        return fits | {"trend": fits["published"]}, float(near_full.table["power"].mean())
    return fits | {"trend": fits["delta"]}, reference


def _dates(cleanings: Iterable[Moment], record: Record) -> pd.DatetimeIndex:
    stamps = [moment(date, record.like).value for date in listed(cleanings)]
    return record.times(np.unique(np.array(stamps, dtype=np.int64)))
