"""The detectors that are compared. Each is built from the name of the load, or None."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import tailrace as tr
from tailrace.common.errors import require_choice
from tailrace.common.notes import Note
from tailrace.common.progress import Report
from tailrace.detectors.base import Detector
from tailrace.detectors.limits import Limits
from tailrace.detectors.readings import Readings
from tailrace.detectors.scores import Request, Scores
from tailrace.preparing.states import standstill_band


class PyOD(Detector):
    """One of PyOD's detectors, with the same persistence and merging as Tailrace's.

    It sees only running rows, and its limit is passed by 1 % of them in training; PyOD's default
    of 10 % would do worse. It names no signal.
    """

    _score_name = "outlier score"

    def __init__(self, method: str, load: str | None) -> None:
        self.method = method
        self.load = load

    def _check_settings(self) -> None:
        require_choice("method", self.method, ("pca", "forest"))

    def _learn(self, training: Readings, notes: list[Note], report: Report) -> Limits:
        from pyod.models.iforest import IForest
        from pyod.models.pca import PCA

        self.standstill_ = standstill_band(training.columns[self.load]) if self.load else 0.0
        rows = training.rows(self._usable(training)).informative(notes)
        self.signals_ = rows.signals
        method = {"pca": PCA, "forest": IForest}[self.method]
        self.model_ = method(contamination=0.01, random_state=0).fit(rows.block(slice(None)).T)
        return Limits(-np.inf, self.model_.decision_scores_.mean(), self.model_.threshold_)

    def _score(self, readings: Readings, request: Request) -> Scores:
        usable, score = self._usable(readings), np.full(len(readings), np.nan)
        score[usable] = self.model_.decision_function(readings.block(usable).T)
        return Scores(score, np.zeros((len(self.signals_), len(readings))))

    def _usable(self, readings: Readings) -> np.ndarray:
        if self.load is None:
            return readings.complete
        return readings.complete & (np.abs(readings.columns[self.load]) > self.standstill_)

    def _suspect_above(self) -> float:
        return np.inf


def with_options(load: str | None) -> dict[str, Any]:
    return {"limit": "held_out", "load": load, "load_correction": load is not None}


CONTENDERS: dict[str, Callable[[str | None], Detector]] = {
    "Monitor": tr.Monitor,
    "Hotelling": lambda load: tr.Hotelling(),
    "Hotelling+options": lambda load: tr.Hotelling(**with_options(load)),
    "SOM": lambda load: tr.SOM(),
    "SOM+options": lambda load: tr.SOM(**with_options(load)),
    "CAE": lambda load: tr.CAE(),
    "PyOD-PCA": lambda load: PyOD("pca", load),
    "PyOD-IForest": lambda load: PyOD("forest", load),
}


def contender(name: str, load: str | None, period: str, shape: tuple[int, int]) -> Detector:
    """Build a detector. Only the CAE needs a period and an image's shape to suit the data."""
    model = CONTENDERS[name](load)
    return model.set_params(period=period, shape=shape) if name == "CAE" else model


def alarm_by_row(found: tr.Detection, index: pd.Index) -> pd.Series:
    """The CAE has a row a period; its alarm stands from then until the next."""
    if found.alarm.index.equals(index):
        return found.alarm
    return found.alarm.reindex(index, method="ffill", fill_value=False)
