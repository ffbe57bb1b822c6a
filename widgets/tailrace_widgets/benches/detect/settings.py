"""Each detector's own settings. A parameter is the estimator's keyword of the same name."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import pandas as pd
import param

import tailrace as tr
from tailrace.common import listed
from tailrace.detectors import LEVELS, all_detectors, uses_load
from tailrace_widgets.kit.numbers import as_text, typed_number
from tailrace_widgets.kit.settings import Keywords

_FALSE_ALARMS: dict[str, Any] = {
    "bounds": (0, None),
    "label": "False alarms a month",
    "doc": "How many false events you accept in a month. More makes the detector more sensitive.",
}

_ANY_NUMBER = param.Number(None)


class DetectorSettings(Keywords):
    """The base of a detector's settings."""

    detector: ClassVar[str]
    lines: ClassVar[tuple[str, ...]]
    """The names of the controls, a line each."""
    signal_lists: ClassVar[tuple[str, ...]] = ()
    """The settings in which some of the signals are chosen. Their controls come last."""
    slow: ClassVar[bool] = False
    """Whether fitting takes so long that it should start only at the user's word."""

    @property
    def kind(self) -> type[Any]:
        """The detector's class."""
        return all_detectors()[self.detector]

    def about(self, signals: list[str], load: str | None) -> dict[str, Any]:
        """Give the keywords that depend on which signals are chosen."""
        return {"load": load if uses_load(self.kind, self.keywords()) else None}

    def offer(self, signals: list[str]) -> None:
        """Let the user choose among these."""
        for name in self.signal_lists:
            selector: Any = self.param[name]
            chosen = [each for each in getattr(self, name) if each in signals]
            selector.objects = signals
            setattr(self, name, chosen)

    def fit_options(self) -> dict[str, Any]:
        """Give further keywords for `fit` that do not change the result, such as callbacks."""
        return {}


class LimitSettings(DetectorSettings):
    """For a detector that takes `fixed_limits`, which have a tab of their own."""

    of_signals: ClassVar[tuple[str, ...]] = ("fixed_limits", "_signals")

    fixed_limits = param.Dict({}, label="Fixed limits", doc="By signal, its levels.")

    _signals: Sequence[str] = ()

    def keywords(self) -> dict[str, Any]:
        # A limit waits while its signal is left out under Prepare.
        limits = {name: each for name, each in self.fixed_limits.items() if name in self._signals}
        return super().keywords() | {"fixed_limits": limits or None}

    def offer(self, signals: list[str]) -> None:
        self._signals = signals
        super().offer(signals)

    def set_limit(self, signal: str, level: str, text: str) -> None:
        """Give a signal one of its levels, as it was typed; empty text takes it away."""
        try:
            number = typed_number(_ANY_NUMBER, text)
        except tr.InputError as error:
            words = level.replace("_", " ")
            raise tr.InputError(f'The {words} level of "{signal}" {error}.') from error
        levels = self.fixed_limits.get(signal, {}) | {level: number}
        made = {name: each for name, each in levels.items() if each is not None}
        self.fixed_limits = {
            n: own for n, own in (self.fixed_limits | {signal: made}).items() if own
        }

    def limits_table(self, signals: list[str]) -> pd.DataFrame:
        """List these signals with their levels, as text to edit."""
        own = (self.fixed_limits.get(name, {}) for name in signals)
        rows = [[as_text(levels.get(level)) for level in LEVELS] for levels in own]
        return pd.DataFrame(rows, pd.Index(signals, name="signal"), list(LEVELS))


class MonitorSettings(LimitSettings):
    detector = "Monitor"
    lines = ("false_alarms", "min_deviation", "max_drift drift_rate")
    signal_lists = ("outside",)
    of_signals = ("outside", *LimitSettings.of_signals)

    false_alarms = param.Number(tr.Monitor().false_alarms, **_FALSE_ALARMS)
    min_deviation = param.Number(
        None,
        bounds=(0, None),
        label="Smallest deviation",
        doc="""In each signal's own unit: less than this is never an alarm. auto is no finer than
        the sensor can resolve.""",
    )
    max_drift = param.Number(
        tr.Monitor().max_drift,
        bounds=(0, None),
        label="Most drift, K",
        doc="""How many kelvins a temperature may drift with the season, at the very most. Other
        signals drift in proportion. 0 excuses nothing.""",
    )
    drift_rate = param.Number(
        tr.Monitor().drift_rate,
        bounds=(0, None),
        label="Drift, K/week",
        doc="How many kelvins a week can pass as seasonal. Anything faster is an alarm.",
    )
    outside = param.ListSelector(
        [],
        objects=[],
        label="Outside signals",
        doc="""They explain the others and are never blamed, such as the cooling water. Hold Ctrl
        to add or remove one.""",
    )

    def keywords(self) -> dict[str, Any]:
        return super().keywords() | {"outside": self.outside or None}

    def show(self, keywords: Mapping[str, Any]) -> None:
        super().show({**keywords, "outside": listed(keywords.get("outside"))})


class _PublishedSettings(DetectorSettings):
    """The published limit, and the options that take a detector beyond its paper."""

    lines: ClassVar[tuple[str, ...]] = (
        "limit",
        "sigmas",
        "false_alarms",
        "running_only",
        "load_correction",
    )

    sigmas = param.Number(
        3.0,
        bounds=(0, None),
        label="Limit width",
        doc="For the published limit: standard deviations of the training score.",
    )
    running_only = param.Boolean(
        False,
        label="Running time only",
        doc="Leave out the rows in which the load signal shows a standstill.",
    )
    load_correction = param.Boolean(
        False,
        label="Correct for load",
        doc="Watch what is left of each signal once the load's effect is taken out.",
    )
    false_alarms = param.Number(tr.Monitor().false_alarms, **_FALSE_ALARMS)

    limit: Any

    def idle(self) -> dict[str, bool]:
        return {"sigmas": self.limit != "published", "false_alarms": self.limit != "held_out"}


class SOMSettings(_PublishedSettings):
    detector = "SOM"
    lines = (*_PublishedSettings.lines, "shape smoothing", "trainer")

    limit = param.Selector[str](
        objects={"as published": "published", "from held-out data": "held_out"},
        label="Limit",
        doc="Held-out limits follow the false alarms a month.",
    )
    shape = param.Integer(
        None,
        bounds=(2, 40),
        label="Nodes a side",
        doc="The map is square. auto grows with the data, up to 15.",
    )
    smoothing = param.String(
        "12h", label="Smoothing", doc="The window over which the indicator is averaged."
    )
    trainer = param.Selector[str](
        objects=["batch", "minisom"],
        label="Trainer",
        doc="MiniSom's online algorithm is far slower.",
    )

    def keywords(self) -> dict[str, Any]:
        return super().keywords() | {"shape": (self.shape, self.shape) if self.shape else None}

    def show(self, keywords: Mapping[str, Any]) -> None:
        sides = set(keywords.get("shape", []))
        super().show({**keywords, "shape": sides.pop() if len(sides) == 1 else None})


class HotellingSettings(_PublishedSettings):
    detector = "Hotelling"

    limit = param.Selector[str](
        objects={
            "as published": "published",
            "from held-out data": "held_out",
            "textbook beta": "beta",
            "textbook F": "f",
        },
        label="Limit",
        doc="Held-out limits follow the false alarms a month. Textbook ones are at 99.9 %.",
    )
