"""The whole cooler analysis in one call."""

import datetime as dt
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from tailrace._errors import InputError, require_choice
from tailrace._notes import Note, notes_table
from tailrace._progress import Progress, reporting
from tailrace._time import Duration, Moment, Period, duration, moment, nanoseconds
from tailrace.coolers import maintenance, selection
from tailrace.coolers.design import CONFOUNDERS, Step
from tailrace.coolers.leaks import BANDS, find_leaks
from tailrace.coolers.load_line import SHAPES, fit_load_line
from tailrace.coolers.record import MEAN, CoolerRoles, Record, listed, read_record
from tailrace.coolers.result import Coolers
from tailrace.coolers.trend import Fit, against_siblings, fit_corrected, fit_published, trend_table
from tailrace.coolers.windows import LAGS, SteadyRule, Windows, find_windows, require_share

METHODS = ("corrected", "published")

_EFFECTIVENESS_MARGIN = 0.01  # a year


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
        Windows to drop: a time within each, or periods.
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
    roles = CoolerRoles(listed(warm), listed(cold), power, setpoint, reactive, water)
    times = duration(settle, "settle", zero=True), duration(window, "window")
    rule = SteadyRule(*times, tolerance, min_load, rated_power)
    outside, correct = duration(persistence, "persistence", zero=True), listed(correct)  # type: ignore[arg-type]
    _check_choices(method, correct, shape, band)
    _check_numbers(full_load, confidence, limit, margin=margin, band_width=band_width)
    sound, notes = method == "corrected", list[Note]()

    # The matrices are small, and threads only slow them down.
    with reporting(progress) as report, threadpool_limits(1, "blas"):
        report(0.0, "Checking the sensors")
        record = read_record(frame, roles, rule.window, notes)
        dates = _dates(cleanings, record)
        report(0.3, "Looking for leaks")
        drawn, leaks = find_leaks(record, band, band_width, outside, nanoseconds(dates), notes)
        report(0.5, "Finding steady windows")
        found = find_windows(record, rule, notes)
        by_hand = selection.excluded(found.table, exclude)
        marks, steps = selection.disturbed(found, leaks, nanoseconds(dates))
        dropped = selection.reasons({selection.BY_HAND: by_hand} | (marks if sound else {}), notes)
        used = _among(found, dropped == "")
        effectiveness = _effectiveness(found, notes)

        report(0.6, "Fitting the trends")
        near_full = (found.table["power"] >= full_load * found.rated_power).to_numpy()
        plain = _for_trend(_among(found, near_full & ~by_hand), extremes)
        steps += [Step(maintenance.step_name(date), date.value) for date in dates]
        reference = float(used.table["power"].quantile(0.9))
        fits = _corrected(
            _for_trend(used, extremes), effectiveness, reference, steps, correct, notes
        )
        fits["published"] = fit_published(plain.delta)
        _note_cleanings(fits["delta"], dates, notes)
        fits["trend"] = fits["delta" if sound else "published"]
        if not sound:
            reference = float(plain.table["power"].mean())
            notes.append(Note("published", _AS_PUBLISHED))

        report(0.9, "Fitting the load line")
        sure = confidence if sound else None
        healthy = _outside_leaks(used, steps) if sound else used
        split = None if judge_from is None else moment(judge_from, record.like)
        if split is not None:
            healthy = _among(healthy, healthy.table.index < split)
        line, models = fit_load_line(
            healthy, record.roles, rule, record.power_unit, shape, sure, notes
        )
        names = list(found.delta.columns)
        return Coolers(
            trend=trend_table(fits["trend"], names, margin, confidence),
            published=trend_table(fits["published"], names, margin, confidence),
            siblings=trend_table(fits["siblings"], names[:-1], margin, confidence),
            effectiveness_trend=trend_table(
                fits["effectiveness"], effectiveness.columns, _EFFECTIVENESS_MARGIN, confidence
            ),
            steady=_steady(used, effectiveness),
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


_AS_PUBLISHED = (
    "The trend is as published: season, load and cleanings are left in, and its interval takes "
    "the windows as independent, so it is too narrow."
)


def _check_choices(method: str, correct: Collection[str], shape: str, band: str) -> None:
    require_choice("method", method, METHODS)
    require_choice("shape", shape, SHAPES)
    require_choice("band", band, BANDS)
    for name in correct:
        require_choice("correct", name, CONFOUNDERS)


def _check_numbers(
    full_load: float, confidence: float, limit: float | None, **positive: float | None
) -> None:
    require_share("full_load", full_load)
    if not 0.5 <= confidence < 1:
        raise InputError(f"confidence={confidence!r} must be from 0.5 to below 1, such as 0.95.")
    for setting, value in (positive | {"limit": limit}).items():
        if value is not None and not (isinstance(value, int | float) and 0 < value < np.inf):
            raise InputError(f"{setting}={value!r} must be a number above zero.")


def _dates(cleanings: Iterable[Moment], record: Record) -> pd.DatetimeIndex:
    given = [cleanings] if isinstance(cleanings, str | dt.date) else cleanings
    stamps = [moment(date, record.like).value for date in given]
    return record.times(np.unique(np.array(stamps, dtype=np.int64)))


def _among(windows: Windows, kept: np.ndarray) -> Windows:
    return replace(windows, table=windows.table[kept], delta=windows.delta[kept])


def _for_trend(windows: Windows, extremes: bool) -> Windows:
    if extremes:
        return windows
    return _among(windows, ~selection.at_extremes(windows.table, windows.rated_power))


def _outside_leaks(windows: Windows, steps: list[Step]) -> Windows:
    """Leave out the long leaks, which the trend keeps: a load line must describe sound coolers."""
    stamps, kept = nanoseconds(windows.table.index), np.ones(len(windows.table), dtype=bool)
    for step in steps:
        if step.name.startswith("leak"):
            kept &= (stamps < step.start) | (stamps >= step.end)
    return _among(windows, kept)


def _effectiveness(windows: Windows, notes: list[Note]) -> pd.DataFrame:
    if "water" not in windows.table:
        return windows.delta.iloc[:, :0]
    potential = windows.table["warm"] - windows.table["water"]
    effectiveness = windows.delta.div(potential.where(potential > 1), axis=0)
    if (potential <= 1).mean() > 0.5 or (effectiveness[MEAN] > 1).mean() > 0.5:
        message = (
            "The water is warmer than the cold air. Is it the outlet? Give the inlet as water."
        )
        notes.append(Note("water", message))
    return effectiveness


def _corrected(
    windows: Windows,
    effectiveness: pd.DataFrame,
    reference: float,
    steps: list[Step],
    correct: Collection[str],
    notes: list[Note],
) -> dict[str, dict[str, Fit]]:
    """Fit the corrected trends, by quantity and cooler."""
    quantities = {
        "delta": windows.delta,
        "siblings": against_siblings(windows.delta),
        "effectiveness": effectiveness.loc[windows.table.index],
    }
    fits: dict[str, dict[str, Fit]] = {quantity: {} for quantity in quantities}
    if len(windows.table):
        responses = pd.concat(quantities, axis=1)
        rating = windows.rated_power
        fitted = fit_corrected(windows.table, responses, rating, reference, steps, correct, notes)
        for (quantity, cooler), fit in fitted.items():
            fits[quantity][cooler] = fit
    if (mean := fits["delta"].get(MEAN)) and "season" in set(correct) - set(mean.corrected):
        message = (
            "The season itself cannot be told from the trend in this data. The water temperature "
            "stands in for it."
        )
        notes.append(Note("season", message))
    return fits


def _note_cleanings(fits: dict[str, Fit], dates: pd.DatetimeIndex, notes: list[Note]) -> None:
    for date in dates:
        if MEAN not in fits or maintenance.step_name(date) not in fits[MEAN].course:
            message = (
                f"What the cleaning of {date:%Y-%m-%d} gained is not known: that takes a trend, "
                "with windows of its own on both sides."
            )
            notes.append(Note("cleaning", message))


def _steady(used: Windows, effectiveness: pd.DataFrame) -> pd.DataFrame:
    present = used.delta.notna()
    columns = {
        "dT": used.delta.mean(),
        "power": present.mul(used.table["power"], axis=0).where(present).mean(),
        "effectiveness": effectiveness.loc[used.table.index].mean().reindex(used.delta.columns),
        "windows": present.sum(),
    }
    return pd.DataFrame(columns).rename_axis("cooler")
