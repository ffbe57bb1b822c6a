"""A plant with hidden faults, for a trainee to find."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from tailrace.common.display import summary_html
from tailrace.common.errors import InputError, require_choice
from tailrace.common.times import Moment, timestamp
from tailrace.export import Export
from tailrace.simulation.analyzer_files import write_analyzer
from tailrace.simulation.faults import Fault
from tailrace.simulation.plant import simulate

_SENSORS = {
    "guide bearing": ["Guide bearing 1", "Guide bearing 2"],
    "thrust bearing": ["Thrust bearing 1", "Thrust bearing 2"],
    "stator": ["Stator winding 1", "Stator winding 2", "Stator winding 3"],
    "air cooler": ["Cold air 1", "Cold air 2"],
}
_CONTEXT = ["Power", "Cooling water", "Hall air", "Bearing oil", "Warm air 1"]
_WEEKS, _HEALTHY_WEEKS = 12, 6
_POINTS = {"component": 40, "cause": 30, "onset": 30}
_FALSE_CLAIM = 20
_DAYS_FOR_ALL_POINTS, _DAYS_FOR_NONE = 2, 7


@dataclass(frozen=True, eq=False, repr=False)
class Marks:
    """A score out of 100, and a row for each answer that says where its points came from."""

    score: int
    table: pd.DataFrame

    def __repr__(self) -> str:
        return f"{self.score} of 100 points"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), answers=self.table)


@dataclass(frozen=True)
class Mystery:
    """Twelve simulated weeks of one unit. The first six are healthy; then two faults begin.

    Each is in another of `COMPONENTS`, and has one of `CAUSES`. Overheating shows in all of the
    component's sensors, a drifting sensor reads ever higher alone, and a loose one turns noisy.
    """

    seed: int

    COMPONENTS = tuple(_SENSORS)
    CAUSES = ("overheating", "sensor drift", "loose sensor")

    def write(self, folder: str | PathLike[str]) -> Path:
        """Write the exports, in the Analyzer's layout, into a subfolder; give its path."""
        faults = [fault for *_, fault in self._hidden]
        recorded = simulate(
            7 * _WEEKS + 30, seed=self.seed, start=self._start, faults=faults
        ).recorded()
        names = [*_CONTEXT, *(name for sensors in _SENSORS.values() for name in sensors)]
        chosen = Export({name: recorded.signals[name] for name in names}, recorded.units)
        target = Path(folder) / f"mystery_{self.seed}"
        target.mkdir(parents=True, exist_ok=True)
        random = np.random.default_rng(self.seed)
        for week in pd.date_range(self._start, periods=_WEEKS, freq="7D"):
            end = week + pd.Timedelta("7D")
            write_analyzer(
                target / f"simulated_{week:%Y-%m-%d}.csv", chosen, str(week), str(end), random
            )
        return target

    def score(self, answers: Iterable[tuple[str, str, Moment]]) -> Marks:
        """Mark answers, each a component, a cause and an onset.

        The right component gives 40 % of a fault's points, its cause 30 %, and its onset 30 %
        within two days, falling to none at seven. A sound component costs 20 points.
        """
        hidden = {component: (cause, fault) for component, cause, fault in self._hidden}
        rows: dict[str, dict[str, float]] = {}
        for answer in answers:
            if isinstance(answer, str) or len(answer) != 3:
                raise InputError(
                    'Give a list of answers, such as [("stator", "overheating", "2024-03-01")].'
                )
            component, cause, onset = answer
            require_choice("component", component, self.COMPONENTS)
            require_choice("cause", cause, self.CAUSES)
            if component in rows:
                raise InputError(f'"{component}" is named twice. Give one answer a component.')
            if component not in hidden:
                rows[component] = {"component": -_FALSE_CLAIM, "cause": 0, "onset": 0}
                continue
            true_cause, fault = hidden[component]
            days = abs(timestamp(onset) - timestamp(fault.onset)) / pd.Timedelta("1D")
            timely = float(np.interp(days, [_DAYS_FOR_ALL_POINTS, _DAYS_FOR_NONE], [1, 0]))
            shares = {"component": 1, "cause": cause == true_cause, "onset": timely}
            rows[component] = {part: _POINTS[part] * shares[part] / len(hidden) for part in _POINTS}
        table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="answer"), list(_POINTS))
        table.columns = [f"{part} (of {most / len(hidden):g})" for part, most in _POINTS.items()]
        return Marks(max(0, round(float(table.to_numpy().sum()))), table)

    def reveal(self) -> pd.DataFrame:
        """Give the solution: component, cause, onset and signals."""
        rows = [(component, cause, f.onset, f.names) for component, cause, f in self._hidden]
        return pd.DataFrame(rows, columns=["component", "cause", "onset", "signals"])

    @cached_property
    def _start(self) -> pd.Timestamp:
        return pd.Timestamp("2024-01-01") + pd.Timedelta(weeks=int(self.seed) % 40)

    @cached_property
    def _hidden(self) -> list[tuple[str, str, Fault]]:
        random = np.random.default_rng([self.seed, 1])
        hidden = []
        for component in random.choice(self.COMPONENTS, 2, replace=False).tolist():
            cause, sensors = str(random.choice(self.CAUSES)), _SENSORS[component]
            onset = self._start + pd.Timedelta(
                days=7 * _HEALTHY_WEEKS + int(random.integers(2, 21))
            )
            one = str(random.choice(sensors))
            # Slow enough for the alarm to come days late, and too quick to pass for a season.
            fault = {
                "overheating": Fault(sensors, onset, size=random.uniform(7, 10), growth="8D"),
                "sensor drift": Fault(one, onset, size=random.uniform(4, 7), growth="14D"),
                "loose sensor": Fault(one, onset, size=random.uniform(1, 1.5), kind="noise"),
            }[cause]
            hidden.append((component, cause, fault))
        return hidden
