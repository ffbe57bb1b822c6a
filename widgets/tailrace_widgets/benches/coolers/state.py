"""How to analyse the coolers of one or two generators."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd
import param

import tailrace as tr
from tailrace.common import duration, require_signals, units_of
from tailrace.coolers import CONFOUNDERS, MEAN, Coolers
from tailrace.preparing import cooler_roles
from tailrace.simulation import CLEANINGS
from tailrace_widgets.benches.coolers.generator import LISTS, SINGLES, Generator
from tailrace_widgets.benches.load.state import SAMPLES
from tailrace_widgets.benches.prepare.state import Prepared, PrepareState
from tailrace_widgets.benches.sampled import SampledStep
from tailrace_widgets.kit.code import Name, call, changed
from tailrace_widgets.kit.settings import Stored
from tailrace_widgets.kit.step import Outcome

if TYPE_CHECKING:
    from tailrace_widgets.session import Session

GENERATORS = ("Generator 1", "Generator 2")

_AS_THEY_ARE = ("method", "correct", "extremes", "margin", "shape", "band", "persistence")
_PER_CENT = ("tolerance", "min_load", "full_load")
_OPTIONAL = ("rated_power", "band_width")
_SAMPLE_LIMIT = 19.5
_NO_SIGNALS = "Choose the warm-air and the cold-air signals under Signals."


@dataclass(frozen=True, eq=False)
class Analysed(Outcome):
    results: dict[str, Coolers]

    def joined(self, table: str) -> pd.DataFrame:
        """Give one of the results' tables for all generators."""
        tables: dict[str, pd.DataFrame] = {
            name: getattr(result, table) for name, result in self.results.items()
        }
        return pd.concat(tables, names=["generator"])


class CoolerState(SampledStep[Analysed]):
    """The settings of `tailrace.analyze_coolers`, which both generators share but for their own."""

    follows = PrepareState
    looks = ("generator", "cooler", "of")
    of_the_data = ("generator", "_stored")
    sample = "coolers"
    sample_settings: ClassVar[dict[str, Any]] = {"step": "15min"}

    generator = param.Selector[str](
        objects=list(GENERATORS), label="Generator", doc="The generator to set up and to look at."
    )
    cooler = param.Selector[str](
        objects=[MEAN], label="Cooler", doc="The cooler to draw, or the mean of all."
    )
    of = param.Selector[str](
        objects={
            "dT": "trend",
            "dT as published": "published",
            "against siblings": "siblings",
            "effectiveness": "effectiveness",
        },
        label="Trend of",
        doc="Comparing a cooler with its siblings cancels all that they share.",
    )
    settle = param.Number(
        3.0,
        bounds=(0, 12),
        step=0.5,
        label="Even load before (h)",
        doc="How long the load must have been even before a window.",
    )
    window = param.Number(
        30, bounds=(10, 180), step=5, label="Window (min)", doc="The time that one point averages."
    )
    tolerance = param.Number(
        5.0,
        bounds=(0, 20),
        step=0.5,
        label="Tolerance (± %)",
        doc="How far the load may move and still be even, in per cent of the rated power.",
    )
    min_load = param.Number(
        30.0, bounds=(0, 100), step=5, label="Lowest load (%)", doc="No window lies below this."
    )
    rated_power = param.Number(
        None,
        bounds=(0, None),
        label="Rated power",
        doc="In the power signal's unit. auto is the largest power held for some time.",
    )
    method = param.Selector[str](
        objects={"corrected": "corrected", "as published": "published"},
        label="Method",
        doc="As published, the trend keeps season and load, and the load line has ±2 sd.",
    )
    correct = param.ListSelector(
        list(CONFOUNDERS),
        objects=list(CONFOUNDERS),
        label="Correct for",
        doc="What to take out of the trend, where the data can tell it from a drift.",
    )
    extremes = param.Boolean(
        True,
        label="Keep extreme setpoints",
        doc="Off leaves the lowest and the highest setpoint out of the trends.",
    )
    full_load = param.Number(
        90.0,
        bounds=(0, 100),
        label="Full load from (%)",
        doc="The published trend takes only windows from this load up.",
    )
    margin = param.Number(
        0.3,
        bounds=(0.01, None),
        label="Stable (K/year)",
        doc="A cooler is called stable only if its whole interval is within this of zero.",
    )
    shape = param.Selector[str](
        objects=["linear", "quadratic"], label="Shape", doc="Losses grow with the square of load."
    )
    judge_from = param.String(
        label="Judge from",
        doc="A date such as 2023-06-01. The line is fitted before it, and judges what came after.",
    )
    band = param.Selector[str](
        objects={"siblings": "siblings", "±2 sd (published)": "sd", "±1 % (published)": "percent"},
        label="Band",
        doc="Siblings: around each cooler's own recent place. Published: around the mean of all.",
    )
    band_width = param.Number(
        None,
        bounds=(0, None),
        label="Half-width (K)",
        doc="In place of the band's own width.",
    )
    persistence = param.String(
        "20min", label="Outside for", doc="How long a cooler must stay outside the band."
    )

    _stored: Mapping[str, Stored] = {}

    def __init__(self, session: Session) -> None:
        self.generators = {name: Generator() for name in GENERATORS}
        self._signals: list[str] = []
        self._computed: dict[str, Coolers] = {}
        super().__init__(session)
        for generator in self.generators.values():
            self.depend_on(generator)
        self.param.watch(lambda _: self._offer_coolers(self.status.outcome), "generator")

    @property
    def chosen(self) -> Generator:
        """The generator to set up and to look at."""
        return self.generators[self.generator]

    @property
    def result(self) -> Coolers:
        """Its analysis on show."""
        return self.on_show.results[self.generator]

    def cooler_of(self, result: Coolers) -> str:
        """Give the cooler to draw, which is the mean if this result lacks the chosen one."""
        return str(self.cooler) if self.cooler in result.trend.index else MEAN

    def tap(self, time: pd.Timestamp, _value: float = 0) -> None:
        """Drop the window under a click, or bring it back."""
        self.chosen.tap(self.result, time)

    def idle(self) -> dict[str, bool]:
        return {"correct": self.method == "published"}

    def section(self) -> dict[str, Any]:
        """A component is one generator: the one on show."""
        if not self.chosen.in_use:
            raise tr.InputError(f"{self.generator}: {_NO_SIGNALS}")
        keywords = self._keywords(self.generator)
        signals = {role: keywords.pop(role, []) for role in LISTS}
        return signals | {"settings": dict.fromkeys(SINGLES, "") | keywords}

    def restore(self, section: dict[str, Any]) -> None:
        keywords = {role: section[role] for role in LISTS} | section["settings"]
        named = [*section["warm"], *section["cold"], *filter(None, map(keywords.get, SINGLES))]
        require_signals(named, self._signals, "The study")
        shown = {name: round(100 * keywords[name], 9) for name in _PER_CENT if name in keywords}
        for name, unit in [("settle", "1h"), ("window", "1min")]:
            if name in keywords:
                shown[name] = duration(keywords[name], name, zero=True) / pd.Timedelta(unit)
        controls = (*_AS_THEY_ARE, *_PER_CENT, *_OPTIONAL, "settle", "window", "judge_from")
        self.set_from(keywords | shown, controls)
        self.generator = first = GENERATORS[0]
        for name, generator in self.generators.items():
            generator.take(keywords if name == first else {})
            generator.offer(self._signals)
        self._stored = {first: Stored(keywords, self._controlled(first))}

    def adopt(self, given: Prepared) -> None:
        frame = given.cleaned.data
        self._computed, self._signals = {}, [str(name) for name in frame.columns]
        first, *others = cooler_roles(self._signals, units_of(frame))
        suggested = [first | {"power": first["power"] or given.power}, *others, {}]
        known = {"cleanings": CLEANINGS, "limit": _SAMPLE_LIMIT}
        for generator, roles in zip(self.generators.values(), suggested, strict=False):
            generator.suggest(roles | (known if given.source == self.sample else {}))
            generator.offer(self._signals)

    def compute(self, given: Prepared) -> Analysed:
        results, computed, code = {}, {}, list(given.code)
        for number, (name, generator) in enumerate(self.generators.items(), start=1):
            if not generator.in_use:
                continue
            keywords: dict[str, Any] = {"power": None} | self._keywords(name)
            # A change to one generator leaves the other's result as it is.
            result = self._computed.get(repr(keywords))
            try:
                result = result or tr.analyze_coolers(
                    given.cleaned.data, **keywords, progress=self.report
                )
            except tr.InputError as error:
                raise tr.InputError(f"{name}: {error}") from error
            results[name] = computed[repr(keywords)] = result
            code.append(
                call(f"coolers_{number} = tr.analyze_coolers", Name("cleaned.data"), **keywords)
            )
        if not results:
            raise tr.InputError(_NO_SIGNALS)
        self._computed = computed
        headline = " ".join(
            f"{name}: {result!r}" if len(results) > 1 else repr(result)
            for name, result in results.items()
        )
        if given.source in SAMPLES.values():
            headline = f"Simulated. {headline}"
        analysed = Analysed(headline, code, results)
        self._offer_coolers(analysed)
        return analysed

    def _controlled(self, generator: str) -> dict[str, Any]:
        shared = changed(tr.analyze_coolers, self._settings() | {"correct": tuple(self.correct)})
        return self.generators[generator].keywords() | shared

    def _keywords(self, generator: str) -> dict[str, Any]:
        return self._stored.get(generator, Stored()).under(self._controlled(generator))

    def _settings(self) -> dict[str, Any]:
        times = {"settle": f"{self.settle:g}h", "window": f"{self.window:g}min"}
        shares = {name: round(getattr(self, name) / 100, 9) for name in _PER_CENT}
        optional = self.values(_OPTIONAL)
        optional["judge_from"] = self.judge_from.strip()
        usual = self.values(_AS_THEY_ARE)
        return (
            times
            | shares
            | usual
            | {name: value for name, value in optional.items() if value not in (None, "")}
        )

    def _offer_coolers(self, analysed: Analysed | None) -> None:
        result = analysed.results.get(self.generator) if analysed else None
        self.offer("cooler", [MEAN, *([] if result is None else result.trend.index[:-1])], MEAN)
