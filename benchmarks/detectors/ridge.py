"""The simple rival: a ridge regression of each signal on the load's lags and the other signals."""

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, cross_val_predict

_LAGS = ("15min", "1h", "4h", "12h")
_SMOOTHING_ROWS = 72  # six hours at five minutes, as Monitor's
_SIGMAS = 4
_LEAST = 1.0  # kelvin, as Monitor's


class RidgeRival:
    """Alarms when a smoothed residual passes four held-out standard deviations, and 1 K."""

    def __init__(self, load: str) -> None:
        self.load = load

    def fit(self, frame: pd.DataFrame) -> "RidgeRival":
        self.rated = frame[self.load].quantile(0.995)
        self.signals = [name for name in frame if name != self.load]
        table = self._table(frame)
        self.mean, self.scale = table.mean(), table.std().replace(0, 1)
        self.models, self.limits = {}, {}
        for name in self.signals:
            others = ((table - self.mean) / self.scale).drop(columns=name).to_numpy()
            held_out = cross_val_predict(Ridge(), others, table[name], cv=KFold(5))
            errors = (table[name] - held_out).ewm(span=_SMOOTHING_ROWS).mean()
            self.limits[name] = max(_SIGMAS * np.sqrt(np.mean(errors**2)), _LEAST)
            self.models[name] = Ridge().fit(others, table[name])
        return self

    def ratios(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Give each signal's smoothed residual over its limit, in the rows of running."""
        table = self._table(frame)
        scaled = (table - self.mean) / self.scale
        errors = {
            name: table[name] - model.predict(scaled.drop(columns=name).to_numpy())
            for name, model in self.models.items()
        }
        smooth = pd.DataFrame(errors).ewm(span=_SMOOTHING_ROWS).mean()
        return smooth.abs() / pd.Series(self.limits)

    def _table(self, frame: pd.DataFrame) -> pd.DataFrame:
        load = (frame[self.load] / self.rated).dropna()
        drives = pd.DataFrame({"on": 1.0 * (load > 0.03), "load": load, "square": load**2})
        lags = [
            drives.ewm(halflife=lag, times=drives.index).mean().add_suffix(f" {lag}")
            for lag in _LAGS
        ]
        table = pd.concat([frame[self.signals], drives, *lags], axis=1, sort=True)
        return table[table["on"] == 1].dropna()
