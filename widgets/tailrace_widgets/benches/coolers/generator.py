"""The choices that belong to one generator: its signals, its cleanings and its dropped windows."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd
import param

import tailrace as tr
from tailrace.coolers import BY_HAND, excluded
from tailrace_widgets.kit.settings import Settings

LISTS = ("warm", "cold")
SINGLES = ("power", "setpoint", "reactive", "water")

_NEAR = 0.01  # of the data's span: how far from a window a click may land


class Generator(Settings):
    """It is analysed once it has a warm-air and a cold-air signal."""

    of_signals = (*LISTS, *SINGLES)
    of_the_data = ("cleanings", "limit", "exclude")

    warm = param.ListSelector(
        [], label="Warm air", doc="All sensors of the air that enters the coolers. Ctrl-click adds."
    )
    cold = param.ListSelector(
        [], label="Cold air", doc="One sensor for each cooler, in the air that leaves it."
    )
    power = param.Selector[str | None](label="Power", doc="The active power.")
    setpoint = param.Selector[str | None](
        label="Setpoint", doc="The power's setpoint. If given, it decides what is steady."
    )
    reactive = param.Selector[str | None](
        label="Reactive power", doc="If given, its effect is taken out of the trend."
    )
    water = param.Selector[str | None](
        label="Inlet water",
        doc="The cooling water's temperature. It corrects the trend, and gives the effectiveness.",
    )
    cleanings = param.String(
        label="Cleaning dates",
        doc="Dates such as 2023-09-04, with commas between. dT may jump at each.",
    )
    limit = param.Number(
        None,
        bounds=(0, None),
        label="Limit of dT (K)",
        doc="The dT at high load at which you would clean. Empty or 0 gives no forecast.",
    )
    exclude = param.List([], doc="A time within each dropped window, or a period.")

    @property
    def in_use(self) -> bool:
        return bool(self.warm and self.cold)

    def keywords(self) -> dict[str, Any]:
        """Give the choices that are made, as keywords of `analyze_coolers`."""
        chosen = self.values([*LISTS, *SINGLES])
        dates = [date.strip() for date in re.split("[,;]", self.cleanings) if date.strip()]
        chosen |= {"cleanings": dates, "limit": self.limit, "exclude": self.exclude}
        return {name: value for name, value in chosen.items() if value}

    def take(self, keywords: Mapping[str, Any]) -> None:
        """Undo `keywords`."""
        self.param.update(**_as_shown(keywords), exclude=list(keywords.get("exclude", [])))

    def suggest(self, keywords: Mapping[str, Any]) -> None:
        """Take these keywords, but for the choices that the user has made."""
        self.propose(**_as_shown(keywords))

    def offer(self, signals: list[str]) -> None:
        """Offer these signals, and let go of any others."""
        for name in LISTS:
            chosen = [signal for signal in getattr(self, name) if signal in signals]
            setattr(self, name, chosen)
            self.param[name].objects = list(dict.fromkeys([*chosen, *signals]))  # these in sight
        for name in SINGLES:
            if getattr(self, name) not in signals:
                setattr(self, name, None)
            self.param[name].objects = [None, *signals]

    def toggle(self, coolers: tr.coolers.Coolers, position: int) -> None:
        """Drop a window, or bring it back if it was dropped by hand."""
        window = coolers.windows.iloc[[position]]
        if window["dropped"].iloc[0] == BY_HAND:
            self.exclude = [item for item in self.exclude if not excluded(window, [item])[0]]
        else:
            self.exclude = [*self.exclude, window.index[0].isoformat(" ")]

    def tap(self, coolers: tr.coolers.Coolers, time: pd.Timestamp) -> None:
        """Toggle the window nearest to a time on a plot's axis, if any is near."""
        table, times = coolers.windows, coolers.power.index
        middles = pd.DatetimeIndex(table["end"] - (table["end"] - table.index) / 2)
        away = pd.Series(middles.tz_localize(None) - time).abs()
        if len(away) and away.min() <= max(_NEAR * (times[-1] - times[0]), pd.Timedelta("30min")):
            self.toggle(coolers, int(away.argmin()))

    def drop_period(self, start: pd.Timestamp, end: pd.Timestamp) -> None:
        self.exclude = [*self.exclude, [f"{start:%Y-%m-%d %H:%M}", f"{end:%Y-%m-%d %H:%M}"]]


def _as_shown(keywords: Mapping[str, Any]) -> dict[str, Any]:
    return {
        **{name: list(keywords.get(name, [])) for name in LISTS},
        **{name: keywords.get(name) or None for name in (*SINGLES, "limit")},
        "cleanings": ", ".join(map(str, keywords.get("cleanings", []))),
    }
