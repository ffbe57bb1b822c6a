"""What the cooler analysis gives."""

import warnings
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError, quoted, require_choice
from tailrace.coolers import maintenance
from tailrace.coolers.leaks import Band
from tailrace.coolers.load_line import LoadLine, held_against
from tailrace.coolers.record import MEAN
from tailrace.coolers.selection import BY_HAND
from tailrace.coolers.trend import DRIFTING, TOO_LITTLE_DATA, Fit

TRENDS = ("trend", "published", "siblings", "effectiveness")


@dataclass(frozen=True, eq=False, repr=False)
class Coolers:
    """The state of one generator's coolers. A cooler is called by its cold-air signal.

    Attributes
    ----------
    trend
        A row a cooler, and "mean": `slope`, `low` and `high` of dT in K/year; the `verdict`
        ("drifting", "stable" or "too little data"); dT `now`, at `reference_power` and in average
        conditions; and the number of `windows`. The figures are NaN where the data cannot tell.
    published
        The same for the thesis's regression: near full load, and with no correction.
    siblings
        The same for each cooler's dT less the mean of the others'.
    effectiveness_trend
        The same for the effectiveness, per year. Empty without the water temperature.
    steady
        A row a cooler: its mean `dT`, `power` and `effectiveness` over the windows that are used.
    leaks
        A row an event: `cooler`, `start`, the time that it was `raised`, `end` (NaT if it still
        lasts), and the cold air's typical `deviation` in K.
    cleanings
        A row a cleaning and cooler: the `change` of dT in K, with `low` and `high`.
    periods
        A row a cooler and period between cleanings: its own `slope`, `low` and `high`.
    forecast
        With a `limit`, a row a cooler: `outlook`, and the `date` on which dT reaches the limit,
        with the `earliest` and the `latest`.
    windows
        A row a steady window, by its start: `end`, the means of power, warm air and the optional
        signals, and why it was `dropped` (empty if it is used).
    delta, effectiveness
        A row a steady window, a column a cooler: dT in K, and dT / (warm air - inlet water).
    load_line
        dT against power, which judges new data. None with fewer than three windows.
    band
        The leak warning's `cold` air, its `deviation`, and the band's half `width`, over time.
    power, power_unit
        The power over time, as the windows were found from it, and its unit if known.
    reference_power
        The power to which the trend's dT is brought.
    limit, judge_from, confidence
        As they were given.
    notes
        All that was assumed, dropped, or could not be computed.
    """

    trend: pd.DataFrame
    published: pd.DataFrame
    siblings: pd.DataFrame
    effectiveness_trend: pd.DataFrame
    steady: pd.DataFrame
    leaks: pd.DataFrame
    cleanings: pd.DataFrame
    periods: pd.DataFrame
    windows: pd.DataFrame
    delta: pd.DataFrame
    effectiveness: pd.DataFrame
    load_line: LoadLine | None
    band: Band
    power: pd.Series
    power_unit: str
    reference_power: float
    limit: float | None
    judge_from: pd.Timestamp | None
    confidence: float
    notes: pd.DataFrame
    _fits: dict[str, dict[str, Fit]]
    _load_models: dict[str, Any]

    @property
    def forecast(self) -> pd.DataFrame:
        names = [] if self.limit is None else list(self.trend.index)
        return maintenance.forecast(self._fits["trend"], names, self.limit or 0.0, self.confidence)

    @property
    def corrected_for(self) -> list[str]:
        """Those of "load", "season", "water" and "reactive" that were taken out of the trend."""
        return self._fits["trend"][MEAN].corrected if self.has(MEAN) else []

    def judged(self, cooler: str = MEAN) -> pd.DataFrame:
        """Hold the windows since `judge_from`, or else all, against the load line."""
        self._require(cooler, "load_line")
        assert self.load_line is not None
        rows = self.windows[self.windows["dropped"] != BY_HAND].truncate(before=self.judge_from)
        return held_against(self.load_line, rows["power"], self.delta[cooler][rows.index], cooler)

    def has(self, cooler: str = MEAN, of: str = "trend") -> bool:
        """Tell whether a regression could be fitted. `model` lists the choices for `of`."""
        require_choice("of", of, [*TRENDS, "load_line"])
        return cooler in (self._load_models if of == "load_line" else self._fits[of])

    def model(self, cooler: str = MEAN, of: str = "trend") -> Any:
        """Give the statsmodels result behind a regression.

        `of` is "trend", "published", "siblings", "effectiveness" or "load_line".
        """
        self._require(cooler, of)
        return self._load_models[cooler] if of == "load_line" else self._fits[of][cooler].model

    def summary(self, cooler: str = MEAN, of: str = "trend") -> str:
        """Give statsmodels' summary of a regression, as text."""
        with warnings.catch_warnings():  # its tests of the residuals complain of few rows
            warnings.simplefilter("ignore")
            return str(self.model(cooler, of).summary(alpha=round(1 - self.confidence, 9)))

    def course(self, cooler: str = MEAN, of: str = "trend") -> pd.DataFrame:
        """Give a row a window: power, the corrected `value`, and `fitted`, `low` and `high`."""
        require_choice("of", of, TRENDS)
        self._require(cooler, of)
        fit = self._fits[of][cooler]
        points = pd.DataFrame({"power": self.windows["power"], "value": fit.values})
        return points.loc[fit.values.index].join(fit.line(self.confidence))

    def _require(self, cooler: str, of: str) -> None:
        require_choice("cooler", cooler, self.trend.index)
        if not self.has(cooler, of):
            raise InputError(f'There is no such regression ({of}) for "{cooler}". See the notes.')

    def __repr__(self) -> str:
        return f"{self.trend_in_words} {self._about_leaks()}"

    @property
    def trend_in_words(self) -> str:
        """The verdict on the mean dT as a sentence, with any cooler that drifts on its own."""
        mean, steady = self.trend.loc[MEAN], self.steady.loc[MEAN]
        if not len(self.windows):
            return "No steady window."
        if not self.has(MEAN):
            power = f"{steady['power']:.4g} {self.power_unit}".strip()
            level = f"{steady['dT']:.1f} K at a power of {power}"
            known = f"Steady dT is {level}" if steady["windows"] else "No window with a dT"
            return f"{known}; too little data to tell a yearly trend."
        rate = f"{mean['slope']:+.2f} K/year ({mean['low']:+.2f} to {mean['high']:+.2f})"
        if mean["verdict"] == TOO_LITTLE_DATA:
            words = f"Too little data to tell whether mean dT drifts: {rate}."
        else:
            words = f"Mean dT is {mean['verdict']}: {rate}."
        drifting = self.trend.index[self.trend["verdict"] == DRIFTING]
        if mean["verdict"] != DRIFTING and len(drifting):
            words += f" Drifting: {quoted(drifting, 3)}."
        return words

    @property
    def leaks_checked(self) -> bool:
        """Whether there was a band to leave, which takes two working cold-air sensors."""
        return bool(self.band.width.notna().any())

    def _about_leaks(self) -> str:
        if len(self.leaks):
            coolers = quoted(self.leaks["cooler"].unique(), 3)
            return f"{counted(len(self.leaks), 'leak event')}, in {coolers}."
        return "No leak event." if self.leaks_checked else "Leaks cannot be checked."

    def _repr_html_(self) -> str:
        return summary_html(
            repr(self),
            trend=self.trend,
            steady=self.steady,
            leaks=self.leaks,
            cleanings=self.cleanings,
            forecast=self.forecast,
            notes=self.notes,
        )
