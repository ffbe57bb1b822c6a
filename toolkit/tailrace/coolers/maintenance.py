"""What the trend says about cleaning: what each one gained, and when the next is due."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tailrace.common.notes import Note
from tailrace.common.times import moment, nanoseconds
from tailrace.coolers.design import LEVEL, TIME
from tailrace.coolers.record import MEAN, YEAR
from tailrace.coolers.regression import critical, estimate, independent, refit
from tailrace.coolers.trend import TOO_LITTLE_DATA, Fit

_HORIZON = 30  # years


def step_name(cleaning: pd.Timestamp) -> str:
    return f"cleaning {cleaning:%Y-%m-%d %H:%M}"


def gains(fits: Mapping[str, Fit], cleanings: pd.DatetimeIndex, confidence: float) -> pd.DataFrame:
    """Give the jump in corrected dT at each cleaning."""
    rows = [
        (date, name, *vars(fit.term(step_name(date), confidence)).values())
        for date in cleanings
        for name, fit in fits.items()
        if step_name(date) in fit.course
    ]
    return pd.DataFrame(rows, columns=["cleaning", "cooler", "change", "low", "high"])


def note_unknown_gains(fits: Mapping[str, Fit], dates: pd.DatetimeIndex, notes: list[Note]) -> None:
    """Name the cleanings that `gains` cannot list."""
    for date in dates:
        if MEAN not in fits or step_name(date) not in fits[MEAN].course:
            message = (
                f"What the cleaning of {date:%Y-%m-%d} gained is not known: that takes a trend, "
                "with windows of its own on both sides."
            )
            notes.append(Note("cleaning", message))


def periods(
    fits: Mapping[str, Fit], cleanings: pd.DatetimeIndex, confidence: float
) -> pd.DataFrame:
    """Give the rate between one cleaning and the next, each period with a slope of its own."""
    rows = []
    for name, fit in fits.items():
        times = fit.values.index
        dates = [date for date in cleanings if step_name(date) in fit.course]
        if not dates:
            continue
        design = fit.model.model.data.orig_exog
        after = [design[step_name(date)] + 1 for date in dates]
        # The slope changes by one more term at each cleaning.
        bends = pd.concat([design[TIME] * each for each in after], axis=1, ignore_index=True)
        bent = independent(pd.concat([design, bends], axis=1))
        if bent.shape[1] < design.shape[1] + len(dates) or len(bent) - bent.shape[1] < 3:
            continue
        model, edges = refit(fit.model, bent), [times[0], *dates, times[-1]]
        for number in range(len(dates) + 1):
            weights = bent.columns.isin([TIME, *range(number)]).astype(np.float64)
            rate = estimate(model, weights, confidence)
            rows.append((edges[number], edges[number + 1], name, *vars(rate).values()))
    table = pd.DataFrame(rows, columns=["start", "end", "cooler", "slope", "low", "high"])
    return table.sort_values("start", kind="stable", ignore_index=True)


def forecast(
    fits: Mapping[str, Fit], names: list[str], limit: float, confidence: float
) -> pd.DataFrame:
    """Give the date at which each line meets the limit, and those at which its band does."""
    rows = [
        _crossing(fits[name], limit, confidence)
        if name in fits
        else (TOO_LITTLE_DATA, *[pd.NaT] * 3)
        for name in names
    ]
    table = pd.DataFrame(
        rows, pd.Index(names, name="cooler"), ["outlook", "date", "earliest", "latest"]
    )
    return table.assign(**{name: pd.to_datetime(table[name]) for name in table.columns[1:]})


def _crossing(fit: Fit, limit: float, confidence: float) -> tuple[object, ...]:
    level, slope = fit.model.params[[LEVEL, TIME]]
    covariance = fit.model.cov_params().loc[[LEVEL, TIME], [LEVEL, TIME]].to_numpy()
    now, rate = fit.values.index[-1], fit.term(TIME, confidence)
    certain = rate.low > 0 or rate.high < 0
    gap = limit - level
    if certain and gap * slope <= 0:
        back = np.ptp(nanoseconds(fit.values.index)) / YEAR
        outlook = "passed" if -gap / slope <= back else "moving away"
        return outlook, *[pd.NaT] * 3

    def date(years: float) -> object:
        if not years <= _HORIZON:
            return pd.NaT
        day = (now + pd.Timedelta(int(years * YEAR))).date()
        return moment(day, pd.DatetimeIndex([now])).as_unit("ns")  # a clock change may skip 00:00

    # Fieller: the band holds the limit wherever (gap - slope t)² <= c² var(level + slope t).
    spread = critical(fit.model, confidence) ** 2 * covariance
    curve = [slope**2 - spread[1, 1], -2 * (gap * slope + spread[0, 1]), gap**2 - spread[0, 0]]
    ahead = sorted(root.real for root in np.roots(curve) if root.real > 0)
    earliest = 0.0 if curve[2] <= 0 else min(ahead, default=np.inf)
    if not certain:
        return "no clear approach", pd.NaT, date(earliest), pd.NaT
    outlook = "approaching" if gap / slope <= _HORIZON else f"over {_HORIZON} years away"
    return outlook, date(gap / slope), date(earliest), date(max(ahead, default=0.0))
