"""Which signals, which starts are healthy, and how to draw the zones."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import param

import tailrace as tr
from tailrace.common import Mask, counted, runs
from tailrace.plots import curves_of
from tailrace.preparing import startup_roles
from tailrace.startups import FEWEST_STARTS, VERDICTS, Startup, Startups, overlaps_itself
from tailrace.study import Startups as StartupTable
from tailrace_widgets.benches.load.state import SAMPLES, Loaded, LoadState
from tailrace_widgets.benches.sampled import SampledStep
from tailrace_widgets.benches.startups.outcome import Judged
from tailrace_widgets.kit.code import Name, call, changed
from tailrace_widgets.kit.settings import Stored

_FINDING = ("power", "gate", "rated_power", "full_gate", "breaker", "head", "threshold")
_JUDGING = (
    "method",
    "window",
    "healthy",
    "acceptable",
    "persistence",
    "by_load",
    "correct_head",
    "screen",
)
_SAME_START = pd.Timedelta("1min")


class StartupState(SampledStep[Judged]):
    """The settings of `tailrace.find_startups` and `tailrace.Envelope`."""

    follows = LoadState
    of_signals = ("power", "gate", "breaker", "head")
    of_the_data = (
        "rated_power",
        "full_gate",
        "threshold",
        "ticked",
        "selected",
        "_ticked_among",
        "_ticked_elsewhere",
        "_stored",
    )
    sample = "startups"
    looks = ("selected",)

    power = param.Selector[str | None](label="Power", doc="The unit's active power.")
    gate = param.Selector[str | None](label="Gate", doc="The opening of the guide vanes.")
    breaker = param.Selector[str | None](
        label="Breaker",
        doc="High while the generator breaker is closed. With none, starts are found from power.",
    )
    head = param.Selector[str | None](
        label="Head", doc="With a head signal, a low reservoir does not pass for a fault."
    )
    rated_power = param.Number(
        None,
        bounds=(0, None),
        label="Rated power",
        doc="In the unit of the power signal. Empty takes the highest power in the data.",
    )
    full_gate = param.Number(
        None,
        bounds=(0, None),
        label="Full gate",
        doc="The gate's reading when fully open. Empty takes 100 or 1, whichever fits.",
    )
    threshold = param.Number(
        0.05,
        label="Threshold",
        doc="The share of the rated power by which power must rise to count as a start.",
    )
    method = param.Selector[str](
        objects={
            "Robust: follows the spread": "robust",
            "Piecewise exponential, decaying": "piecewise",
            "Mean curve, constant": "mean",
        },
        label="Band",
        doc="How the expected curve and the width of the zones are learnt.",
    )
    window = param.String(
        "auto",
        label="Window",
        doc="How long after synchronisation to judge, such as 90s. auto is up to 300s.",
    )
    persistence = param.String(
        "3s", label="Must last", doc="How long the ratio must stay beyond a limit to count."
    )
    healthy = param.Number(
        3.0, label="Healthy ±", doc="Half the green zone, in standard deviations."
    )
    acceptable = param.Number(
        6.0,
        label="Acceptable ±",
        doc="Where the yellow zone ends and anomalies begin, in standard deviations.",
    )
    by_load = param.Boolean(
        True,
        label="Zones follow the target load",
        doc="This matters only if the ticked starts aimed at different loads.",
    )
    correct_head = param.Boolean(
        True, label="Correct for head", doc="Scale the ratio by the head to the power 1.5."
    )
    screen = param.Boolean(
        True,
        label="Leave out suspect starts",
        doc="Do not learn from a ticked start that looks unhealthy beside the others.",
    )
    ticked = param.List(None, doc="The numbers of the healthy starts. None takes the first 60 %.")
    selected = param.Integer(0, doc="The number of the start to look at.")

    _found: tuple[Loaded, dict[str, Any], Startups, str] | None = None
    _ticked_among: Startups | None = None
    _ticked_elsewhere: Sequence[Startup] = ()
    _stored: Mapping[tuple[str, ...], Stored] = {}

    def tap(self, second: float, ratio: float) -> None:
        """Look at the start whose curve is nearest to a click."""
        curves = curves_of(self.on_show.starts, self.on_show.envelope)
        # A steep curve passes close to a click without a sample there, so time counts too.
        along = (curves.index.to_numpy()[:, None] - second) / (3 * len(curves))
        distances = ((curves - ratio) ** 2 + along**2).min().dropna()
        if len(distances):
            self.selected = int(distances.idxmin())

    def toggle(self, number: int) -> None:
        """Tick a start as healthy or take its tick away, and look at it."""
        ticked = sorted(set(self.on_show.ticked) ^ {number})
        self.param.update(ticked=ticked, selected=number)

    def tick_up_to_selected(self) -> None:
        """Tick the selected start and all before it, and no others."""
        self.ticked = list(range(self.selected + 1))

    def idle(self) -> dict[str, bool]:
        return {"correct_head": self.head is None}

    def section(self) -> dict[str, Any]:
        judged = self.outcome
        declined = {role: "" for role in ("breaker", "head") if getattr(self, role) is None}
        settings = {
            "find": self._keywords(_FINDING) | declined,
            "envelope": changed(tr.Envelope, self._keywords(_JUDGING)),
        }
        if overlaps_itself(self._input.export):
            return settings | {"train": judged.ticked}
        # Periods still name the same starts when older exports have been added or taken away.
        syncs = judged.starts.table["sync"]
        firsts, pasts = runs(np.isin(range(len(syncs)), judged.ticked))
        earliest = (syncs.iloc[firsts] - _SAME_START).dt.ceil("1s").astype(str)
        latest = (syncs.iloc[pasts - 1] + _SAME_START).dt.floor("1s").astype(str)
        return settings | {"healthy": list(zip(earliest, latest, strict=True))}

    def restore(self, section: dict[str, Any]) -> None:
        find, envelope = section["find"], section["envelope"]
        self.set_from(find | envelope, (*_FINDING, *_JUDGING))
        self._stored = {
            names: Stored(kept, self._values(names))
            for names, kept in [(_FINDING, find), (_JUDGING, envelope)]
        }
        table = StartupTable(healthy=section["healthy"], train=section["train"])
        self._ticked_among, self._ticked_elsewhere = None, ()
        self.ticked = table.training(self._starts(self._input)[0], section["verdicts"])

    def adopt(self, given: Loaded) -> None:
        names = list(given.export.signals)
        likely = startup_roles(names, given.export.units)
        self.propose(**likely)
        for role, signal in likely.items():
            self.offer(role, [None, *names], signal)

    def compute(self, given: Loaded) -> Judged:
        starts, finding = self._starts(given)
        is_new, ticked = self._ticked_among is None, self._ticks(starts)
        code = [finding] if overlaps_itself(given.export) else [*given.code, finding]
        found, is_sample = repr(starts), given.source in SAMPLES.values()
        if is_new or self.selected >= len(starts):
            self.selected = 0
        if not len(starts):
            return Judged(found, code, starts, ticked)

        settings = changed(tr.Envelope, self._keywords(_JUDGING))
        try:
            envelope = tr.Envelope(**settings).fit(starts[ticked])
        except tr.InputError as error:
            if ticked and not str(error).startswith("Too few"):
                raise
            # The starts stay in sight, so that more of them can be ticked.
            why = str(error) if ticked else "Tick the healthy ones to learn the zones from."
            return Judged(f"{found}. {why}", code, starts, ticked)
        verdicts = envelope.classify(starts)
        if is_new and len(anomalies := verdicts.index[verdicts["verdict"] == "anomaly"]):
            self.selected = int(anomalies[-1])

        is_first = ticked == list(range(len(ticked)))
        code += [
            f"healthy = starts[{f':{len(ticked)}' if is_first else ticked}]",
            call("envelope = tr.Envelope", **settings) + ".fit(healthy)",
            "verdicts = envelope.classify(starts)",
            "trend = envelope.trend(starts)",
        ]
        counts = verdicts["verdict"].value_counts()
        tally = ", ".join(f"{counts[v]} {v.replace('_', ' ')}" for v in VERDICTS if v in counts)
        headline = f"{counted(len(starts), 'simulated start' if is_sample else 'start')}: {tally}"
        if len(starts.failed):
            headline += f"; {counted(len(starts.failed), 'failed attempt')}"
        return Judged(headline, code, starts, ticked, envelope, verdicts, envelope.trend(starts))

    def _values(self, names: tuple[str, ...]) -> dict[str, Any]:
        return {name: value for name, value in self.values(names).items() if value is not None}

    def _keywords(self, names: tuple[str, ...]) -> dict[str, Any]:
        return self._stored.get(names, Stored()).under(self._values(names))

    def _starts(self, given: Loaded) -> tuple[Startups, str]:
        """Find the starts and give the code that does. A change of band does not search again."""
        if self.power is None or self.gate is None:
            raise tr.InputError("Choose the power and the gate signal on the left.")
        settings = changed(tr.find_startups, self._keywords(_FINDING))
        if self._found is None or self._found[0] is not given or self._found[1] != settings:
            data, name = given.export, Name("export")
            if overlaps_itself(given.export):
                data, name = self.upstream.origin.files(), self.upstream.origin.code()
            starts = tr.find_startups(data, **settings, progress=self.report)
            code = call("starts = tr.find_startups", name, **settings)
            self._found = given, settings, starts, code
        return self._found[2:]

    def _ticks(self, starts: Startups) -> list[int]:
        """Give the ticked numbers. A tick stays with its start when a new search renumbers them."""
        if not len(starts):
            return []
        before, self._ticked_among = self._ticked_among, starts
        if self.ticked is None:
            return list(range(min(max(round(0.6 * len(starts)), FEWEST_STARTS), len(starts))))
        if before is not None and before is not starts:
            old = [before[number] for number in self.ticked if number < len(before)]
            old += self._ticked_elsewhere  # their file may come back
            same = _same(old, list(starts))
            self._ticked_elsewhere = [old[at] for at in np.flatnonzero(~same.any(axis=1))]
            with self.quietly():
                self.ticked = np.flatnonzero(same.any(axis=0)).tolist()
        return [number for number in self.ticked if number < len(starts)]


def _same(old: list[Startup], new: list[Startup]) -> Mask:
    """Mark the pairs that are one start, though a new time zone moves its clock or its instant."""

    def gaps(time_of: Callable[[Startup], pd.Timestamp]) -> np.ndarray:
        before, now = (np.array([time_of(s).value for s in each], np.int64) for each in (old, new))
        return np.asarray(np.abs(before[:, None] - now))

    nearest = np.minimum(gaps(lambda s: s.sync), gaps(lambda s: s.sync.tz_localize(None)))
    sources = [np.array([start.source for start in each], str) for each in (old, new)]
    return np.asarray((sources[0][:, None] == sources[1]) & (nearest < _SAME_START.value))
