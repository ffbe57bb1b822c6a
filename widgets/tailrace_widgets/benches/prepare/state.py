"""How to resample and clean."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import param

import tailrace as tr
from tailrace.common import counted, quoted
from tailrace.preparing import POOR_BELOW, likely_power
from tailrace_widgets.benches.following import FollowingStep
from tailrace_widgets.benches.load.state import Loaded, LoadState, OfSignals
from tailrace_widgets.kit.code import Name, call, changed
from tailrace_widgets.kit.settings import Stored

METHODS = {"hold the last value": "hold", "linear": "linear", "PCHIP": "pchip"}
_KEYWORD_CONTROLS = (
    "step",
    "method",
    "max_gap",
    "span",
    "repeats",
    "sentinels",
    "frozen",
    "spikes",
    "fill",
    "fill_limit",
    "smooth",
)
OWN_SETTINGS = {"used": "yes", "method": "", "max_gap": "", "low": "", "high": ""}
"""What a signal can have of its own, and what is shown while it has not."""


@dataclass(frozen=True, eq=False)
class Prepared(OfSignals):
    resampled: tr.Resampled
    cleaned: tr.Cleaned
    power: str | None
    states: pd.Series | None


class PrepareState(FollowingStep[Prepared]):
    """The settings of `tailrace.resample` and `tailrace.clean`."""

    follows = LoadState
    looks = ("signal",)
    of_signals = ("power", "own", "signal", "_roles")
    of_the_data = ("_stored",)

    step = param.String(
        "auto",
        label="Step",
        doc="The time between rows, such as 10s, 1min or 1h. auto follows the data.",
    )
    method = param.Selector[str](
        objects=METHODS | {"time-weighted mean": "mean"},
        label="Method",
        doc="""Holding suits signals stored on change. A mean covers the step that begins at the
        row's time. Binary signals are always held.""",
    )
    max_gap = param.String(
        "auto",
        label="Longest gap",
        doc="Rows in a longer gap stay missing. auto is 1h, or more for a slow signal.",
    )
    span = param.Selector[str](
        objects=["shared", "union"],
        label="Time span",
        doc="shared: the time that all signals cover. union: the time that any of them does.",
    )
    repeats = param.Selector[str](
        objects=["first", "last", "mean"],
        label="Repeats",
        doc="Which value to use where a signal has several at one time.",
    )
    sentinels = param.Boolean(
        True,
        label="Remove sentinels (999, 5e30)",
        doc="Codes that a system writes when it has no value.",
    )
    frozen = param.String(
        "1h",
        label="Frozen after",
        doc="How long a lively signal may repeat one value. Empty turns the rule off.",
    )
    spikes = param.Number(
        6.0,
        bounds=(0, None),
        label="Spike size",
        doc="A jump that comes straight back, in standard deviations of the changes. 0 is off.",
    )
    fill = param.Selector[str | bool](
        objects={"no": False} | METHODS,
        label="Fill gaps",
        doc="How to bridge short gaps, if at all.",
    )
    fill_limit = param.String("10min", label="Up to", doc="The longest gap to fill.")
    smooth = param.String(
        label="Smooth over", doc="The window of a trailing mean, such as 30min. Empty is off."
    )
    power = param.Selector[str | None](
        label="Power signal", doc="The active power, from which the operating states are read."
    )
    own = param.Dict({}, doc="By signal, its own settings.")
    signal = param.Selector[str](
        label="Signal", doc="The signal to draw before and after cleaning."
    )

    _signals: Sequence[str] = ()
    _stored = Stored(), Stored()
    _roles: Mapping[str, str | None] = {}

    def set_own(self, signal: str, setting: str, text: str) -> None:
        """Give a signal a setting of its own; empty text takes it away."""
        settings = self.own.get(signal, {}) | {setting: text.strip()}
        made = {
            name: each
            for name, each in settings.items()
            if each not in ("", OWN_SETTINGS.get(name))
        }
        self.own = self.own | {signal: made}

    def own_table(self) -> pd.DataFrame:
        """List every signal with its own settings."""
        rows = [OWN_SETTINGS | self.own.get(name, {}) for name in self._signals]
        return pd.DataFrame(rows, pd.Index(self._signals, name="signal"), list(OWN_SETTINGS))

    def idle(self) -> dict[str, bool]:
        return {"fill_limit": not self.fill}

    def adopt(self, given: Loaded) -> None:
        self._signals = names = list(given.export.signals)
        power = likely_power(names, given.export.units)
        self.propose(power=power)
        self.offer("power", [None, *names], power)

    def compute(self, given: Loaded) -> Prepared:
        resampling, cleaning = self._keywords()
        resampled = tr.resample(given.export, **resampling, progress=self.report)
        cleaned = tr.clean(resampled.data, **cleaning, progress=self.report)
        code = [
            *given.code,
            call("frame = export.resample", **resampling),
            call("cleaned = tr.clean", Name("frame"), **cleaning),
        ]
        power, states = self.power if self.power in cleaned.data else None, None
        if power is not None and cleaned.data[power].notna().any():
            states = tr.operating_states(cleaned.data[power])
            code.append(call("states = tr.operating_states", Name(f"cleaned.data[{power!r}]")))

        most_cleaned = str(cleaned.flags.count().idxmax())
        self.offer("signal", list(cleaned.data.columns), most_cleaned)
        headline = _headline(resampled, cleaned, list(cleaning.get("limits", {})))
        return Prepared(
            headline, code, given.source, given.names, resampled, cleaned, power, states
        )

    def section(self) -> dict[str, Any]:
        resampling, cleaning = self._keywords()
        roles = {**self._roles, "power": self.power}
        return {"resample": resampling, "clean": cleaning, "roles": roles}

    def restore(self, section: dict[str, Any]) -> None:
        resampling, cleaning = section["resample"], section["clean"]
        # A study that names no step means the toolkit's, and not this workbench's "auto".
        keywords = {"step": "1min"} | resampling | cleaning
        off = {"frozen": "", "smooth": "", "spikes": 0}
        shown = keywords | {name: off[name] for name in off if keywords.get(name) is False}
        self.set_from(shown, _KEYWORD_CONTROLS)
        self.own = {name: dict(each) for name, each in resampling.get("per_signal", {}).items()}
        for name, pair in cleaning.get("limits", {}).items():
            for side, limit in zip(("low", "high"), pair, strict=False):
                self.set_own(name, side, str(limit) if math.isfinite(limit) else "")
        for name in resampling.get("exclude", []):
            self.set_own(name, "used", "no")
        self._roles = section["roles"]
        if self._roles.get("power") in self._signals:
            self.power = self._roles["power"]
        controlled = self._controlled()
        self._stored = Stored(resampling, controlled[0]), Stored(cleaning, controlled[1])

    def _controlled(self) -> tuple[dict[str, Any], dict[str, Any]]:
        own = {name: each for name, each in self.own.items() if name in self._signals}
        return changed(tr.resample, self._resampling(own)), changed(tr.clean, self._cleaning(own))

    def _keywords(self) -> tuple[dict[str, Any], dict[str, Any]]:
        resampling, cleaning = self._controlled()
        return self._stored[0].under(resampling), self._stored[1].under(cleaning)

    def _resampling(self, own: dict[str, dict[str, str]]) -> dict[str, Any]:
        exceptions = {
            name: chosen
            for name, settings in own.items()
            if (chosen := {s: settings[s] for s in ("method", "max_gap") if s in settings})
        }
        usual = self.values(["method", "span", "repeats"])
        unused = [name for name, settings in own.items() if "used" in settings]
        times = {"step": self.step.strip() or "auto", "max_gap": self.max_gap.strip() or "auto"}
        return times | usual | {"per_signal": exceptions or None, "exclude": unused or ()}

    def _cleaning(self, own: dict[str, dict[str, str]]) -> dict[str, Any]:
        limits = {
            name: [
                _limit(name, settings.get("low"), -math.inf),
                _limit(name, settings.get("high"), math.inf),
            ]
            for name, settings in own.items()
            if ("low" in settings or "high" in settings) and "used" not in settings
        }
        return {
            "sentinels": self.sentinels,
            "limits": limits or None,
            "frozen": self.frozen.strip() or False,
            "spikes": self.spikes or False,
            "fill": self.fill,
            "fill_limit": self.fill_limit,
            "smooth": self.smooth.strip() or False,
        }


def _headline(resampled: tr.Resampled, cleaned: tr.Cleaned, limited: list[str]) -> str:
    altered, rows = int(cleaned.flags.count().sum()), len(resampled.data)
    headline = f"{resampled!r}; cleaning changed {counted(altered, 'cell')}"
    if (filled := rows - resampled.empty_rows) < POOR_BELOW * rows:
        headline += f". Only {filled:,} of the rows hold any signal"
    elif cleaned.poor:
        headline += f". Few regular samples in {quoted(cleaned.poor, 3)}"
    if emptied := [
        name for name in limited if (cleaned.flags[name] == "limits").sum() > filled / 2
    ]:
        headline += f". Your limits remove most of {quoted(emptied, 3)}; check their unit"
    if cutting := list(resampled.notes["signal"][resampled.notes["kind"] == "span"]):
        headline += f". The span is cut short by {quoted(cutting)}"
    return headline


def _limit(signal: str, text: str | None, unset: float) -> float:
    if text is None:
        return unset
    if not re.fullmatch(r"[+-]?\d*\.?\d+(e[+-]?\d{1,2})?", text):
        raise tr.InputError(f'The limit "{text}" of "{signal}" is not a number like -5 or 120.5.')
    return float(text)
