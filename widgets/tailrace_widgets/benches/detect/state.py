"""Which signals to watch, what was healthy, and what the operator made of the events."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd
import param

import tailrace as tr
from tailrace.common import floats, listed, portion, require_signals, within
from tailrace.detectors import Refitter, defaults_of, is_built_in, named_signals, uses_load
from tailrace.preparing import is_binary
from tailrace.study import caveats_of
from tailrace_widgets.benches.detect.all_settings import TIMING, all_settings
from tailrace_widgets.benches.detect.event_choice import (
    identity,
    nearest,
    next_on_show,
    number_of,
    take_up,
)
from tailrace_widgets.benches.detect.healthy import Healthy
from tailrace_widgets.benches.detect.outcome import Detected, headline, verdicts_code
from tailrace_widgets.benches.detect.settings import MonitorSettings
from tailrace_widgets.benches.following import FollowingStep
from tailrace_widgets.benches.judging import Acceptance, Change, Judgement
from tailrace_widgets.benches.prepare.state import Prepared, PrepareState
from tailrace_widgets.kit.code import Name, call, changed
from tailrace_widgets.kit.settings import Automatic, Stored

if TYPE_CHECKING:
    from tailrace_widgets.session import Session

_RESTORING = [
    "# As in a study, readings beyond a fixed limit are kept in spite of the cleaning.",
    "data = tr.with_limit_readings(frame, cleaned, model.fixed_limits)[0].data[data.columns]",
]


class DetectState(FollowingStep[Detected]):
    """The settings that all detectors share; `settings` holds each one's own."""

    follows = PrepareState
    looks = ("event", "sought", "backdrop")
    of_signals = ("signals", "load", "backdrop", "verdicts")
    of_the_data = ("_stored",)
    verb = "Fit"

    detector = param.Selector[str](
        objects=[MonitorSettings.detector],
        label="Detector",
        doc="Monitor is the one to rely on. SOM, Hotelling and CAE follow their papers.",
    )
    signals = param.ListSelector(
        [],
        objects=[],
        label="Signals to watch",
        doc="Hold Ctrl to add or remove one. Signals of one component work best.",
    )
    load = param.Selector[str | None](
        label="Load signal",
        doc="""The active power, or whatever else drives the other signals. The published detectors
        use it only for the options under Sensitivity.""",
    )
    persistence = Automatic(
        label="Alarm after", doc="How long the score must stay beyond its limit, such as 30min."
    )
    merge = Automatic(
        label="Merge within",
        doc="A suspect's alarms this close together are one event, such as 6h.",
    )
    verdicts = param.ClassSelector(class_=tr.Verdicts, default=tr.Verdicts())
    event = param.Integer(None, doc="The number of the event on show.")
    sought = param.Parameter(None, doc="The identity of the event to show in the next outcome.")
    backdrop = param.Selector[str](
        label="Signal above the score", doc="A signal to judge the healthy period by."
    )

    _stored: Mapping[str, Stored] = {}

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.settings = all_settings()
        self.param.detector.objects = list(self.settings)
        self.healthy = Healthy()
        for settings in [self.healthy, *self.settings.values()]:
            self.depend_on(settings)
        self._refitter = Refitter()
        self.judgement, self.acceptance = Judgement(self.judge), Acceptance(self.judge)
        self.param.watch(lambda _: self._take_up_event(), "event")
        self.status.param.watch(lambda _: self._take_up_event(), "outcome")
        self.param.watch(self._draw_the_load, "load")

    @property
    def offered(self) -> list[str]:
        """All the signals of the data."""
        return list(self.param.signals.objects)

    def event_in(self, detected: Detected) -> int | None:
        """Give the number of the event on show, if this outcome has it."""
        return self.event if self.event in detected.found.events.index else None

    def is_of_present_data(self, detected: Detected) -> bool:
        """Tell whether an outcome can be judged: after a failure, it may be of earlier data."""
        return detected.source == self.subject

    def tap(self, time: pd.Timestamp) -> None:
        """Show the event nearest to a click."""
        self.event = nearest(self.on_show.found, time)

    def seek(self, event: pd.Series | None) -> None:
        """Show this event of a study's result in the next outcome; with None, the most serious."""
        self.sought = None if event is None else identity(event)

    def refit_on_everything(self) -> None:
        """Count all the data as healthy, apart from the confirmed faults."""
        index = self.on_show.data.index
        self.healthy.choose(index[0], index[-1])
        if self.status.held:
            self.rerun()

    def judge(self, change: Change) -> None:
        """Change the verdicts, and show the effect even with a detector that waits for the user."""
        was_current = self.is_current()
        self.verdicts = change(self.verdicts)
        if was_current and self.status.held:
            self.rerun()

    def idle(self) -> dict[str, bool]:
        taken = defaults_of(self.settings[self.detector].kind)
        return {name: name not in taken for name in TIMING}

    def build(self, detector: str, variable: str) -> tuple[Any, list[str]]:
        """Make a detector with the present settings, and the code that puts it in a variable."""
        kind, keywords = self.settings[detector].kind, self._keywords(detector)
        name = f"tr.{detector}" if is_built_in(kind) else detector
        return kind(**keywords), [*_import_code(kind), call(f"{variable} = {name}", **keywords)]

    def section(self) -> dict[str, Any]:
        keywords = self._keywords(self.detector)
        if self.load is None and uses_load(self.settings[self.detector].kind, keywords):
            keywords["load"] = ""
        return {
            "detector": self.detector,
            "signals": self.signals,
            "healthy": self.healthy.texts(),
            "outliers": self.healthy.outliers,
            "settings": keywords,
            "verdicts": [vars(each) for each in self.verdicts.entries],
        }

    def restore(self, section: dict[str, Any]) -> None:
        detector, keywords = section["detector"], section["settings"]
        if detector not in self.settings:
            raise tr.InputError(f"{detector} is newer than this session. Make a new tw.Session.")
        names = self.offered
        require_signals([*section["signals"], *named_signals(keywords)], names, "The study")
        self.param.update(
            detector=detector, signals=section["signals"] or names, verdicts=section["verdicts"]
        )
        if "load" in keywords or uses_load(self.settings[detector].kind, keywords):
            self.load = keywords.get("load")
        self.healthy.take(section["healthy"], section["outliers"])
        self.set_from(keywords, TIMING)
        self.settings[detector].show(keywords)
        self._stored = {**self._stored, detector: Stored(keywords, self._controlled(detector))}

    def waits_for_user(self) -> bool:
        return self.settings[self.detector].slow

    def adopt(self, given: Prepared) -> None:
        self._offer_signals(given)
        self.healthy.suggest(given.cleaned.data)

    def compute(self, given: Prepared) -> Detected:
        if not self.signals:
            raise tr.InputError("Choose at least one signal to watch.")
        model, model_code = self.build(self.detector, "model")
        # The other detectors get these columns too, when they are compared.
        named = (name for each in self.settings for name in named_signals(self._keywords(each)))
        wanted = {*self.signals, self.load, *named}
        names = [name for name in given.cleaned.data.columns if name in wanted]
        training, training_code = self.healthy.rows(given.cleaned.data[names])
        model = self._fitted(model, training, (given, training_code))
        limits, frame = getattr(model, "fixed_limits", None), given.resampled.data
        cleaned, restored = tr.with_limit_readings(frame, given.cleaned, limits)
        data = cleaned.data[names]
        found = model.detect(data, verdicts=self.verdicts, progress=portion(self.report, 0.8, 1))
        coverage = getattr(model, "coverage_", None)
        inputs, until = self.inputs(model), training.index[-1]
        caveats = caveats_of(found, coverage, cleaned, frame, inputs, listed(limits), until)

        code = [
            *given.code,
            f"data = cleaned.data[{names!r}]",
            *training_code,
            *verdicts_code(self.verdicts),
            *model_code,
            self.fit_code(model, "model", names),
            *(_RESTORING if restored else []),
            f"found = {self.detect_code('model')}",
            "print(found.events)",
        ]
        self._choose_event(found)
        self.acceptance.offer(model.signals_)
        return Detected(
            headline(found, caveats, self.verdicts),
            code,
            model,
            found,
            coverage,
            replace(caveats, lines=[*caveats.lines, *restored]),
            given.cleaned.data,
            data,
            training,
            self.healthy.periods(),
            self.verdicts,
            given.source,
        )

    def inputs(self, model: Any) -> list[str]:
        """Name the columns that a model learns from: the chosen ones, and those that it names."""
        wanted = {*self.signals, *named_signals(model.get_params())}
        return [name for name in self.offered if name in wanted]

    def fit_code(self, model: Any, variable: str, names: list[str]) -> str:
        """Write the statement that fits a model as this workbench does."""
        inputs = self.inputs(model)
        rows = Name("healthy" if inputs == names else f"healthy[{inputs!r}]")
        exclude = {"exclude": Name("verdicts.confirmed")} if self.verdicts.confirmed else {}
        return call(f"{variable}.fit", rows, **exclude)

    def detect_code(self, variable: str) -> str:
        """Write the call that scores the data as this workbench does."""
        verdicts = {"verdicts": Name("verdicts")} if self.verdicts else {}
        return call(f"{variable}.detect", Name("data"), **verdicts)

    def _offer_signals(self, given: Prepared) -> None:
        names, known = list(given.cleaned.data.columns), self.offered
        usual = _usual_signals(given.cleaned)
        chosen = [n for n in names if n in (self.signals if n in known else usual)]
        self.param.signals.objects = names
        self.signals = chosen or usual
        self.propose(load=given.power)
        self.offer("load", [None, *names], given.power)
        self.offer("backdrop", names, self.load or names[0])
        for settings in self.settings.values():
            settings.offer(names)

    def _draw_the_load(self, change: Any) -> None:
        """Put a newly chosen load above the score, unless the user has put another signal there."""
        if change.new in self.param.backdrop.objects and self.backdrop == (
            change.old or self.offered[0]
        ):
            self.backdrop = change.new

    def _choose_event(self, found: tr.Detection) -> None:
        if self.sought is None:
            earlier = self.status.outcome
            self.event = next_on_show(found, earlier and earlier.found, self.event)
        else:
            self.param.update(event=number_of(found, self.sought), sought=None)

    def _take_up_event(self) -> None:
        if self.status.outcome:
            take_up(self.judgement, self.on_show.found, self.event)

    def _controlled(self, detector: str) -> dict[str, Any]:
        settings = self.settings[detector]
        timing = {name: text for name in TIMING if (text := getattr(self, name).strip())}
        keywords = settings.keywords() | settings.about(self.signals, self.load) | timing
        taken = defaults_of(settings.kind)
        return changed(settings.kind, {key: keywords[key] for key in keywords if key in taken})

    def _keywords(self, detector: str) -> dict[str, Any]:
        return self._stored.get(detector, Stored()).under(self._controlled(detector))

    def _fitted(self, model: Any, training: pd.DataFrame, source: object) -> Any:
        """Fit a model as far as need be. Few verdicts touch the training."""
        inputs, exclude = self.inputs(model), self.verdicts.confirmed
        rows = source, inputs, within(pd.DatetimeIndex(training.index), exclude).tobytes()
        options = self.settings[self.detector].fit_options()
        stage = portion(self.report, 0, 0.8)
        return self._refitter.fit(model, training[inputs], rows, exclude, stage, **options)


def _import_code(kind: type[Any]) -> list[str]:
    if is_built_in(kind):
        return []
    if kind.__module__ == "__main__" or kind.__qualname__ != kind.__name__:
        return [f"# {kind.__name__} is your own class. Define it before this line."]
    return [f"from {kind.__module__} import {kind.__name__}"]


def _usual_signals(cleaned: tr.Cleaned) -> list[str]:
    """Suggest all but status bits, and sensors so gappy that they would cost most rows."""
    regular = cleaned.summary["regular"]
    sound = regular.index[regular >= regular.median() / 2]
    return [name for name in sound if not is_binary(floats(cleaned.data[name]))] or list(sound)
