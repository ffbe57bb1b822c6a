"""Looking back over a result: all detectors side by side, and a replay with retraining."""

from __future__ import annotations

from dataclasses import dataclass
from io import BytesIO
from typing import TYPE_CHECKING, Any

import pandas as pd
import param

import tailrace as tr
from tailrace.common import Period, portion
from tailrace.detectors import read_fault_log
from tailrace.simulation import sample_path
from tailrace_widgets.benches.detect.event_choice import next_on_show, take_up
from tailrace_widgets.benches.detect.outcome import Detected
from tailrace_widgets.benches.detect.state import DetectState
from tailrace_widgets.benches.judging import Judgement
from tailrace_widgets.kit.code import Name, call
from tailrace_widgets.kit.settings import Settings
from tailrace_widgets.kit.step import Outcome, Step

if TYPE_CHECKING:
    from tailrace_widgets.session import Session


class FaultLog(Settings):
    """The known faults: a dropped file, else the sample's own log, else the confirmed events."""

    files = param.Dict({})
    before = param.String(
        label="An alarm may come early by",
        doc="For a log of failure times: how long before one an alarm counts, such as 12h.",
    )

    def drop(self, files: dict[str, bytes]) -> None:
        """Take a log in place of the last."""
        self.files = files

    def resolve(self, detected: Detected) -> tuple[Any, Name]:
        """Give the log, and how a program names it."""
        for name, content in self.files.items():
            return read_fault_log(BytesIO(content)), Name(repr(name))
        if detected.source == "year":
            return sample_path("year_faults"), Name("tr.simulation.sample_path('year_faults')")
        confirmed = detected.verdicts.confirmed
        return confirmed, Name("verdicts.confirmed" if confirmed else "[]")

    def judge(
        self, found: tr.Detection, detected: Detected, variable: str
    ) -> tuple[tr.Evaluation, str]:
        """Evaluate what came after the healthy period, and give the code that does."""
        log, log_code = self.resolve(detected)
        keywords: dict[str, Any] = {"before": self.before.strip() or "0s"}
        if (trained_until := detected.training.index[-1]) < found.score.index[-1]:
            keywords["since"] = str(trained_until)
        code = call("tr.evaluate", Name(variable), log_code, **keywords)
        return tr.evaluate(found, log, **keywords), code


@dataclass(frozen=True, eq=False)
class Compared(Outcome):
    results: dict[str, tr.Detection]
    figures: pd.DataFrame
    healthy: list[Period]
    faults: list[Period]


class CompareState(Step[Compared]):
    """Every detector on the same data. A slow one takes part only while it is the chosen one."""

    follows = DetectState

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.log = FaultLog()
        self.depend_on(self.log)

    def compute(self, given: Detected) -> Compared:
        detect: DetectState = self.upstream
        chosen = given.found.detector
        names = [n for n, settings in detect.settings.items() if n == chosen or not settings.slow]
        results, code = {}, ["", f"results = {{{chosen!r}: found}}"]
        failures = []
        for done, name in enumerate(names):
            if name == chosen:
                results[name] = given.found
                continue
            stage = portion(self.report, done / len(names), (done + 1) / len(names))
            model, model_code = detect.build(name, "other")
            training = given.training[detect.inputs(model)]
            try:
                model.fit(training, exclude=given.verdicts.confirmed, progress=stage)
                results[name] = model.detect(given.data, verdicts=given.verdicts, progress=False)
            except tr.InputError as error:  # this data does not suit it; the others still count
                failures.append(f"{name} is left out: {error}")
                continue
            code += [
                *model_code,
                detect.fit_code(model, "other", list(given.data.columns)),
                f"results[{name!r}] = {detect.detect_code('other')}",
            ]

        judged = {name: self.log.judge(found, given, "each") for name, found in results.items()}
        evaluation, evaluation_code = judged[chosen]
        code += ["for each in results.values():", f"    print(each.detector, {evaluation_code})"]
        figures = _figures([each for each, _ in judged.values()])
        headline = "Time in alarm after the healthy period: " + ", ".join(
            f"{name} has no score" if pd.isna(share) else f"{name} {share:.0%}"
            for name, share in figures["time_in_alarm"].items()
        )
        headline = ". ".join([headline, *failures])
        return Compared(headline, code, results, figures, given.healthy, _periods(evaluation))


@dataclass(frozen=True, eq=False)
class Replayed(Outcome):
    replay: tr.Replay
    evaluation: tr.Evaluation
    faults: list[Period]
    data: pd.DataFrame


class ReplayState(Step[Replayed]):
    """The chosen detector, first trained at the end of the healthy period and then at intervals."""

    follows = DetectState
    looks = ("event",)

    every = param.String("60D", label="Retrain every", doc="Such as 60D for two months.")
    event = param.Integer(None, doc="The number of the replay's event on show.")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.log = session.step(CompareState).log
        self.depend_on(self.log)
        self.judgement = Judgement(self.upstream.judge)
        self.param.watch(lambda _: self._take_up_event(), "event")
        self.status.param.watch(lambda _: self._take_up_event(), "outcome")

    def waits_for_user(self) -> bool:
        return bool(self.upstream.waits_for_user())

    def compute(self, given: Detected) -> Replayed:
        inputs = self.upstream.inputs(given.model)
        start, end = given.training.index[[0, -1]]
        keywords: dict[str, Any] = {"first": str(end), "every": self.every}
        replay = tr.replay(
            given.model,
            given.data.loc[start:, inputs],
            **keywords,
            verdicts=given.verdicts,
            progress=self.report,
        )
        evaluation, evaluation_code = self.log.judge(replay.found, given, "replay.found")
        if given.verdicts:
            keywords["verdicts"] = Name("verdicts")
        history = Name(f"data.loc[{str(start)!r}:, {inputs!r}]")
        code = [
            "",
            call("replay = tr.replay", Name("model"), history, **keywords),
            f"print({evaluation_code})",
        ]
        headline = repr(replay) + (f". {evaluation!r}" if len(evaluation.faults) else "")
        earlier = self.status.outcome
        self.event = next_on_show(replay.found, earlier and earlier.replay.found, self.event)
        return Replayed(headline, code, replay, evaluation, _periods(evaluation), given.data)

    def _take_up_event(self) -> None:
        if self.status.outcome:
            take_up(self.judgement, self.on_show.replay.found, self.event)


def _figures(evaluations: list[tr.Evaluation]) -> pd.DataFrame:
    figures = pd.DataFrame([each.summary for each in evaluations]).rename_axis("detector")
    if figures["faults"].any():
        return figures
    # With no log, nothing says that an event is false.
    return figures[["false_events", "time_in_alarm"]].rename(columns={"false_events": "events"})


def _periods(evaluation: tr.Evaluation) -> list[Period]:
    return list(zip(evaluation.faults["start"], evaluation.faults["end"], strict=True))
