"""The autoencoder's settings, and the losses of the training under way."""

import time
from collections.abc import Mapping
from typing import Any

import pandas as pd
import param

from tailrace.detectors import likely_asset
from tailrace.study import Renames
from tailrace_widgets.benches.detect.settings import DetectorSettings
from tailrace_widgets.kit.settings import Automatic

_SECONDS_BETWEEN_DRAWINGS = 0.5


class LiveLosses(param.Parameterized):
    """Collects what training reports, and passes it on no faster than a page can draw."""

    history = param.Parameter(None, doc="As the model's `history_`, so far.")

    def __init__(self) -> None:
        super().__init__()
        self._rows: list[tuple[int, float, float]] = []
        self._drawn = 0.0

    def add(self, epoch: int, training: float, validation: float) -> None:
        """Take an epoch's losses. The first epoch begins a new curve."""
        self._rows[epoch - 1 :] = [(epoch, training, validation)]
        if epoch > 1 and time.monotonic() - self._drawn > _SECONDS_BETWEEN_DRAWINGS:
            self._drawn = time.monotonic()
            table = pd.DataFrame(self._rows, columns=["epoch", "training", "validation"])
            self.history = table.set_index("epoch")


class CAESettings(DetectorSettings):
    detector = "CAE"
    lines = (
        "period smoothing",
        "rows columns",
        "statistic random_state",
        "sigmas outliers",
        "epochs learning_rate",
    )
    slow = True
    of_signals = ("owners", "weights")

    period = param.String(
        "1D", label="Period", doc="The time that one image covers, such as 1D, 7D or 1min."
    )
    rows = param.Integer(12, bounds=(1, 100), label="Image rows", doc="The height of an image.")
    columns = param.Integer(
        12, bounds=(1, 100), label="Columns", doc="A day as 12 x 12 has pixels of 10 minutes."
    )
    statistic = param.Selector[str](
        objects=["auto", "mean", "min", "max", "sd"],
        label="Pixel holds",
        doc="What a pixel holds of its samples. auto takes the one that varies most.",
    )
    smoothing = Automatic(
        label="Smoothing", doc="The span over which errors are averaged. Empty is 7 periods."
    )
    sigmas = param.Number(
        3.0,
        bounds=(0, None),
        label="Limit width",
        doc="Standard deviations of the healthy score above its mean.",
    )
    outliers = param.Number(
        3.0,
        bounds=(0, None),
        label="Learn within",
        doc="Samples beyond this many standard deviations are not learnt. 0 keeps all.",
    )
    epochs = param.Integer(
        None,
        bounds=(1, None),
        label="Most epochs",
        doc="A network stops sooner once it no longer improves. auto suits the number of images.",
    )
    learning_rate = param.Number(
        0.01,
        bounds=(0, None),
        label="Learning rate",
        doc="Higher is quicker, but networks may collapse to a constant.",
    )
    random_state = param.Integer(
        0, bounds=(0, None), label="Seed", doc="Decides the starting weights."
    )
    owners = param.Dict({}, doc="The asset of each signal for which the user has named one.")
    weights = param.Dict({}, doc="The criticality of each asset for which the user has given one.")

    def __init__(self) -> None:
        super().__init__()
        self.losses = LiveLosses()

    def keywords(self) -> dict[str, Any]:
        keywords = super().keywords()
        del keywords["owners"], keywords["weights"]
        return {"shape": (keywords.pop("rows"), keywords.pop("columns"))} | keywords

    def show(self, keywords: Mapping[str, Any]) -> None:
        sides = dict(zip(("rows", "columns"), keywords.get("shape", ()), strict=False))
        super().show({**keywords, **sides})
        assets = keywords.get("assets", {})
        self.owners = {signal: asset for asset, signals in assets.items() for signal in signals}
        self.weights = dict(keywords.get("criticality", {}))

    def about(self, signals: list[str], load: str | None) -> dict[str, Any]:
        members: dict[str, list[str]] = {}
        for signal in signals:
            members.setdefault(self.asset_of(signal), []).append(signal)
        assets = {asset: names for asset, names in members.items() if names != [asset]}
        weights = {asset: weight for asset, weight in self.weights.items() if asset in members}
        return {"assets": assets or None, "criticality": weights or None}

    def follow_renames(self, renames: Renames) -> None:
        """A signal stays in an asset that has a criticality, whatever its new name suggests."""
        assets = {signal: self.asset_of(signal) for signal in renames}
        self.owners = self.owners | {
            s: asset for s, asset in assets.items() if asset in self.weights
        }
        super().follow_renames(renames)

    def fit_options(self) -> dict[str, Any]:
        return {"on_epoch": self.losses.add}

    def asset_of(self, signal: str) -> str:
        """Give the asset that the user named, or else the one that the signal's name suggests."""
        return str(self.owners.get(signal) or likely_asset(signal))

    def edit(self, signal: str, column: str, value: Any) -> None:
        """Change a signal's "asset", or that asset's "criticality". Empty is the default."""
        if column == "asset":
            self.owners = self.owners | {signal: str(value or "").strip()}
        else:
            weight = 1.0 if value == "" or pd.isna(value) else float(value)
            self.weights = self.weights | {self.asset_of(signal): weight}

    def asset_table(self, signals: list[str]) -> pd.DataFrame:
        """List the signals with the asset and criticality that the next fit will give them."""
        assets = [self.asset_of(signal) for signal in signals]
        weights = [self.weights.get(asset, 1.0) for asset in assets]
        return pd.DataFrame(
            {"asset": assets, "criticality": weights}, pd.Index(signals, name="signal")
        )
