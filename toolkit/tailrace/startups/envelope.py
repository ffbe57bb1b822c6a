"""The PbyGate envelope: learnt from healthy starts, and applied to others."""

from collections import Counter
from dataclasses import fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from tailrace.common.display import counted, summary_html
from tailrace.common.errors import InputError, require_choice
from tailrace.common.notes import Note, notes_table
from tailrace.common.numbers import positive, share
from tailrace.common.storable import storable
from tailrace.common.times import Duration, duration
from tailrace.startups.bands import METHODS, fit_band, outlying
from tailrace.startups.finding import RATING_ASSUMED
from tailrace.startups.judging import Judge, Judgement, each_second
from tailrace.startups.starts import HORIZON, Startup, Startups
from tailrace.startups.training import (
    SHORTEST_WINDOW,
    Training,
    covered_window,
    early_stop,
    unusable,
)
from tailrace.startups.trend import Trend, trend_of
from tailrace.startups.watching import Watch

FEWEST_STARTS = 5


@storable("envelope")
class Envelope(BaseEstimator):  # type: ignore[misc]
    """The zones in which the ratio of power to gate opening runs during a healthy start.

    Parameters
    ----------
    method
        "robust": a width that follows the spread at each second. "piecewise": the fitted
        exponential with a decaying band. "mean": the mean curve with a constant band.
    window
        How long after synchronisation to judge, up to "10min". "auto" is as long as the training
        starts are recorded and stay on load, up to 300 s.
    healthy, acceptable
        The half widths of the two zones, in standard deviations.
    persistence
        How long the ratio must stay beyond a limit. The published rule is "0s".
    by_load
        Let the curve follow the target load, where the training starts aimed at different ones.
    load_tolerance
        How far a target may lie from every training start's, in shares of the rated power.
    correct_head
        Scale the ratio by the head to the power 1.5, if the starts were found with `head=`.
    screen
        Leave out the training starts that look unhealthy. They are listed either way.

    Attributes
    ----------
    suspects_
        The training starts that look unhealthy or cannot be used: sync, reason, left_out.
    used_
        The numbers of the starts that were learnt from.
    window_
        The seconds that are judged.
    pieces_
        For "piecewise", a row a piece: ``level - depth * exp(-(t - begin) / time_constant)``.
    reference_head_
        The head to which ratios are brought; None if they are not.
    rated_power_, full_gate_, threshold_
        Those with which the training starts were found.
    notes_
        What was assumed or left out.
    """

    def __init__(
        self,
        method: str = "robust",
        *,
        window: Duration = "auto",
        healthy: float = 3.0,
        acceptable: float = 6.0,
        persistence: Duration = "3s",
        by_load: bool = True,
        load_tolerance: float = 0.1,
        correct_head: bool = True,
        screen: bool = True,
    ) -> None:
        self.method = method
        self.window = window
        self.healthy = healthy
        self.acceptable = acceptable
        self.persistence = persistence
        self.by_load = by_load
        self.load_tolerance = load_tolerance
        self.correct_head = correct_head
        self.screen = screen

    def fit(self, starts: Startups, y: None = None) -> Self:
        """Learn the zones from starts that are believed healthy: at least five, better twenty."""
        self._check_settings()
        all_starts = list(_checked(starts))
        if not all_starts:
            raise InputError(f"An envelope needs starts to learn from. {starts!r}")
        window = self._window(all_starts)
        heads = [start.head for start in all_starts if np.isfinite(start.head)]
        head = float(np.median(heads)) if heads and self.correct_head else None
        faults = [unusable(start, window, head) for start in all_starts]
        usable = np.flatnonzero([fault is None for fault in faults])
        _require_enough(len(usable), faults)

        self.window_, self.reference_head_ = window, head
        self.rated_power_, self.full_gate_ = starts.rated_power, starts.full_gate
        self.threshold_, self.early_stop_ = starts.threshold, early_stop(list(starts[usable]))
        training = Training.of(list(starts[usable]), window, head)
        reasons = self._reasons_to_screen(training, starts[usable])
        kept = np.array([reason is None or not self.screen for reason in reasons])
        self._learn(training[kept], self.method)

        for at, reason in zip(usable, reasons, strict=True):
            faults[at] = reason
        self.used_ = list(starts[usable[kept]].numbers)
        listed = starts._frame().assign(reason=pd.array(faults, dtype="str"))
        listed["left_out"] = ~listed.index.isin(self.used_)
        self.suspects_ = listed[listed["reason"].notna()]
        self.notes_ = notes_table(self._notes(len(starts)))
        return self

    def classify(self, starts: Startups) -> pd.DataFrame:
        """Give a row a start: its `sync`, and the fields of its `Judgement`."""
        judge = self._judge()
        rows = [vars(judge(start)) for start in self._in_own_terms(starts)]
        columns = [field.name for field in fields(Judgement)]
        kinds: dict[str, Any] = dict.fromkeys(columns, float) | {"shutdown": bool}
        kinds |= {"verdict": "str", "reason": "str", "side": "str", "came_back": "boolean"}
        which = starts._frame()
        return pd.concat([which, pd.DataFrame(rows, which.index, columns).astype(kinds)], axis=1)

    def zones(self, load: float | None = None) -> pd.DataFrame:
        """Give the expected ratio and the four limits at each second.

        `load` is a target in shares of the rated power; by default the usual one in training.
        """
        judge = self._judge()
        load = float(np.median(self.loads_)) if load is None else share("load", load, most=1.5)
        expected, spread = judge.band.at(load)
        widths = {
            "danger_low": -self.acceptable,
            "lower": -self.healthy,
            "expected": 0,
            "upper": self.healthy,
            "danger_high": self.acceptable,
        }
        curves = {name: expected + width * spread for name, width in widths.items()}
        return pd.DataFrame(curves).rename_axis("seconds")

    def ratios(self, starts: Startups) -> pd.DataFrame:
        """Give the curves that are judged: a row a second, a column a start, corrected for head."""
        window, head = self._judge().window, self.reference_head_
        curves = [each_second(start, window, head) for start in self._in_own_terms(starts)]
        return starts._by_second(curves, window)

    def trend(self, starts: Startups, *, confidence: float = 0.95) -> Trend:
        """Estimate how the settled ratio, rise time and time to synchronise drift over starts."""
        return trend_of(starts, self.classify(starts), self._judge(), confidence)

    def watch(self) -> Watch:
        """Begin to judge starts sample by sample, while they are under way."""
        return Watch(self._judge(), self.rated_power_, self.full_gate_, self.threshold_)

    def _check_settings(self) -> None:
        require_choice("method", self.method, METHODS)
        if positive("healthy", self.healthy) > positive("acceptable", self.acceptable):
            raise InputError(
                f"The healthy zone ({self.healthy!r} deviations) must be no wider than the "
                f"acceptable one ({self.acceptable!r})."
            )
        positive("load_tolerance", self.load_tolerance)
        if self._persistence() > 60:
            raise InputError(f"persistence={self.persistence!r} must be a minute at most.")

    def _persistence(self) -> float:
        return duration(self.persistence, "persistence", zero=True).total_seconds()

    def _window(self, starts: list[Startup]) -> int:
        if self.window == "auto":
            return covered_window(starts)
        seconds = round(duration(self.window, "window").total_seconds())
        if not SHORTEST_WINDOW <= seconds <= HORIZON:
            raise InputError(f'window={self.window!r} must be between "10s" and "10min".')
        return seconds

    def _learn(self, training: Training, method: str) -> None:
        loads = training.targets() if self.by_load else None
        self.band_, self.pieces_ = fit_band(training.ratios, loads, method, training.step)
        self.loads_, self.gates_ = training.loads, training.gates
        self.ramp_ = min(training.ramp, 0.9 * self.window_)

    def _reasons_to_screen(self, training: Training, starts: Startups) -> list[str | None]:
        """Judge the odd training starts by a robust band of the rest, and say what is wrong."""
        isolated = training.isolated(self.load_tolerance)
        odd, others = isolated.copy(), training[~isolated]
        odd[~isolated] = outlying(others.ratios, others.targets())
        reasons: list[str | None] = [None] * len(starts)
        if not odd.any() or (~odd).sum() < FEWEST_STARTS:
            return reasons
        self._learn(training[~odd], "robust")
        judge = replace(self._judge(), healthy=3.0, acceptable=5.0, persistence=3.0)
        for at in np.flatnonzero(odd).tolist():
            found = judge(starts[at])
            if found.verdict == "anomaly" or (found.verdict == "not_comparable" and isolated[at]):
                reasons[at] = found.reason
        return reasons

    def _notes(self, offered: int) -> list[Note]:
        notes = []
        if left_out := offered - len(self.used_):
            message = f"{left_out} of {offered} starts were left out, as suspect or as unfit."
            notes.append(Note("left out", message, count=left_out))
        if len(self.used_) < 15:
            message = "With so few starts the zones are uncertain. Twenty or more are better."
            notes.append(Note("few starts", message, count=len(self.used_)))
        if self.window == "auto":
            notes.append(Note("window", f"The first {self.window_} s of each start are judged."))
        if len(self.band_.loads) > 1:
            low, high = self.band_.loads[[0, -1]]
            notes.append(Note("by load", f"The zones follow targets from {low:.0%} to {high:.0%}."))
        if self.reference_head_ is not None:
            message = f"Ratios are corrected to a head of {self.reference_head_:.4g}."
            notes.append(Note("head", message))
        return notes

    def _judge(self) -> Judge:
        if not hasattr(self, "band_"):
            raise InputError("This Envelope is not fitted. Call fit() with healthy starts first.")
        self._check_settings()
        return Judge(
            self.band_,
            self.window_,
            self.loads_,
            self.gates_,
            self.ramp_,
            self.early_stop_,
            self.reference_head_,
            self.healthy,
            self.acceptable,
            self._persistence(),
            self.load_tolerance,
        )

    def _in_own_terms(self, starts: Startups) -> list[Startup]:
        """Give the starts per unit of the training's rating, should theirs be another estimate."""
        heads = [start.head for start in _checked(starts)]
        if self.reference_head_ is not None and heads and np.isnan(heads).all():
            raise InputError(
                "This envelope corrects for head, and these starts have none. "
                "Find them with head=, or fit with correct_head=False."
            )
        if starts.full_gate != self.full_gate_ and 0.5 < starts.full_gate / self.full_gate_ < 2:
            raise InputError(
                f"These starts were found with full_gate={starts.full_gate:g}, and those of the "
                f"envelope with {self.full_gate_:g}. Find them with the same, in the same unit."
            )
        scale = starts.rated_power / self.rated_power_
        if 0.1 < scale < 10 and scale != 1:
            return [replace(start, power=scale * start.power) for start in starts]
        # Ratings further apart are one rating in two units, which holds only if it was given.
        if scale != 1 and RATING_ASSUMED in set(starts.notes["kind"]):
            raise InputError(
                f"The rating of these starts was taken as {starts.rated_power:.4g}, and the "
                f"envelope's is {self.rated_power_:.4g}. Find them with rated_power=, in the "
                "unit of their power signal."
            )
        return list(starts)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": repr(self), "text/html": self._repr_html_()}

    def _repr_html_(self) -> str:
        if not hasattr(self, "notes_"):
            return summary_html(f"{self!r}, not fitted")
        learnt = counted(len(self.used_), "start")
        headline = f"{self.method.capitalize()} envelope of {learnt}, over {self.window_} s"
        return summary_html(headline, suspects=self.suspects_, notes=self.notes_)


def _checked(starts: Startups) -> Startups:
    if not isinstance(starts, Startups):
        raise InputError(
            f"Expected what find_startups() gives, not a {type(starts).__name__}. "
            "For a single start, use a slice such as starts[3:4]."
        )
    return starts


def _require_enough(usable: int, faults: list[str | None]) -> None:
    if usable >= FEWEST_STARTS:
        return
    message = (
        f"Too few healthy starts: an envelope needs at least {FEWEST_STARTS}, "
        f"and has {usable} to learn from."
    )
    if found := Counter(filter(None, faults)):
        message += f" {found.total()} more cannot be used, such as: {found.most_common(1)[0][0]}"
    raise InputError(message if found else f"{message} Give it more starts.")
