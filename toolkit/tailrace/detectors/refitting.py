"""Fitting again and again while someone tunes, without repeating what a change does not touch."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from tailrace.common.progress import Progress
from tailrace.common.times import Period
from tailrace.detectors.base import Detector, Learnt


class Refitter:
    """Remembers the last fit. A model that differs only in its sensitivity just gets new limits."""

    def __init__(self) -> None:
        self._recipe: object = None
        self._learnt: Learnt | None = None
        self._last: Detector | None = None

    def fit(
        self,
        model: Detector,
        frame: pd.DataFrame,
        rows: object,
        exclude: Iterable[Period] = (),
        progress: Progress = True,
        **options: Any,
    ) -> Detector:
        """Give a model as its own `fit` would. `rows` must change whenever the training does."""
        settings = model.get_params()
        lasting = {name: each for name, each in settings.items() if name not in model._sensitivity}
        recipe = rows, type(model), repr(lasting)
        if self._learnt is None or recipe != self._recipe:
            self._learnt = model._learn_from(frame, exclude, progress, **options)
            self._recipe, self._last = recipe, None
        if self._last is None or repr(settings) != repr(self._last.get_params()):
            model._check_settings()
            self._last = model._finish(self._learnt)
        return self._last
