"""The Detect workbench."""

from functools import partial
from typing import Any

import panel as pn

import tailrace as tr
from tailrace import plots
from tailrace.plots.timeline import stacked
from tailrace.study.saving import saved_bytes
from tailrace_widgets.benches.detect.autoencoder import autoencoder_view, live_losses
from tailrace_widgets.benches.detect.judging import Judgement
from tailrace_widgets.benches.detect.review import Compared, CompareState, Replayed, ReplayState
from tailrace_widgets.benches.detect.settings import Settings
from tailrace_widgets.benches.detect.state import Detected, DetectState
from tailrace_widgets.benches.kept import KeptBench
from tailrace_widgets.kit.bench import View
from tailrace_widgets.kit.chart import Chart, span_of
from tailrace_widgets.kit.controls import button, column, row, section, side_by_side
from tailrace_widgets.kit.table import Table, download
from tailrace_widgets.kit.theme import Text
from tailrace_widgets.kit.upload import Upload
from tailrace_widgets.session import Session


class DetectBench(KeptBench[DetectState]):
    """Fit a detector on a healthy period, and see when the machine changed and in which signals."""

    title = "Detect"
    _kind = DetectState
    _table = "detect"

    def __init__(self, session: Session | None = None) -> None:
        super().__init__(session)
        self._autoencoder = autoencoder_view(self.session)
        self._watch(self._autoencoder)
        self._offer_autoencoder()
        self.state.status.param.watch(
            lambda _: self._worker.on_page(self._offer_autoencoder), "outcome"
        )

    @property
    def model(self) -> Any:
        """The fitted detector."""
        return self.state.outcome.model

    @property
    def found(self) -> tr.Detection:
        """Its result on all the data."""
        return self.state.outcome.found

    @property
    def verdicts(self) -> tr.Verdicts:
        """The events confirmed and dismissed so far."""
        return self.state.verdicts

    def _sidebar(self) -> list[Any]:
        control, healthy = self._control, self.state.healthy
        own = {name: self._tuning(settings) for name, settings in self.state.settings.items()}
        tuning = column(own[self.state.detector])
        self.state.param.watch(
            lambda change: self._worker.on_page(
                partial(setattr, tuning, "objects", [own[change.new]])
            ),
            "detector",
        )
        timing = [control(name, placeholder="auto") for name in ("persistence", "merge")]
        return [
            control("detector"),
            control("signals"),
            control("load"),
            control("start", healthy),
            control("end", healthy),
            self._button(
                "Fit",
                "Fit now. Quick detectors also refit by themselves.",
                self.state.rerun,
                primary=True,
            ),
            section("Sensitivity", tuning, row(*timing)),
            section(
                "More",
                control("also", healthy),
                control("outliers", healthy),
                control("backdrop"),
                collapsed=True,
            ),
        ]

    def _tuning(self, settings: Settings) -> pn.Column:
        """Lay out a detector's own controls, hiding those that would do nothing."""
        controls = {name: self._control(name, settings) for name in settings.names()}

        def offer() -> None:
            for name, control in controls.items():
                control.visible = settings.applies(name)

        settings.param.watch(lambda *_: self._worker.on_page(offer), list(controls))
        offer()
        return column(*controls.values())

    def _views(self) -> list[View]:
        self._judgement = Judgement(self.state)
        return [
            self._lead_view(),
            self._events_view(),
            self._verdicts_view(),
            self._compare_view(),
            self._replay_view(),
            self._model_view(),
        ]

    def _offer_autoencoder(self) -> None:
        """Have the autoencoder's tab only while its result is on show, and open it as it comes."""
        view, outcome = self._autoencoder, self.state.status.outcome
        wanted = outcome is not None and outcome.found.detector == "CAE"
        if wanted == (view in self._tabbed):
            return
        if wanted:
            self._tabbed.insert(1, view)
            self._tabs.insert(1, (view.title, pn.Spacer()))
            self._tabs.active = 1
        else:
            self._tabbed.remove(view)
            if view.step:
                view.step.shown = False
            self._tabs.active = max(self._tabs.active - 1, 0)
            self._tabs.pop(1)
        self._show(self.state.shown)

    def _event_on_show(self, detected: Detected) -> int | None:
        return self.state.event if self.state.event in detected.found.events.index else None

    def _lead_view(self) -> View:
        chart = Chart(
            on_drag=lambda start, end: self._worker.submit(
                partial(self.state.healthy.choose, start, end)
            ),
            on_tap=lambda time: self._worker.submit(partial(self.state.tap, time)),
        )

        caution = Text()

        def draw(detected: Detected) -> None:
            cleaned = self.state.upstream.status.outcome.cleaned.data
            backdrop = plots.signals(cleaned, [self.state.backdrop], 130)
            score = plots.score(
                detected.found, detected.healthy, event=self._event_on_show(detected), height=200
            )
            notes = detected.found.notes
            caution.say(" ".join(notes["message"][notes["kind"].isin(["short", "unseen load"])]))
            chart.show(stacked([*backdrop, score]), span_of(cleaned))

        hint = Text(
            "Drag across a plot to choose the healthy period. Click an event to see its causes."
        )
        view = View("", column(live_losses(self.state), chart, hint, caution), draw)
        self._redraw_on(self.state, "event", "backdrop", views=[view])
        return view

    def _events_view(self) -> View:
        judgement = self._judgement
        table = Table(
            "events.csv",
            empty="No event: the score stays within its limits.",
            on_select=lambda position: self._set(event=position),
            wide="description",
            hidden=["event", "peak", "onset", "signals", "comment"],
            rows=5,
        )
        ranking, traces = Chart(), Chart()
        form = row(
            self._control("start", judgement, max_width=190),
            self._control("end", judgement, max_width=190, placeholder="still lasts"),
            self._control("comment", judgement),
            pn.Row(
                self._button(
                    "Confirm",
                    "A real fault: keep it out of the training.",
                    judgement.confirm,
                    primary=True,
                ),
                self._button("Dismiss", "A false alarm.", judgement.dismiss),
                align="end",
            ),
        )
        detail = column(side_by_side(ranking, traces, shares=(1, 2)), form, self._problem())

        def draw_table(detected: Detected) -> None:
            events = detected.verdicts.label(detected.found.events)
            table.show(events[[*events.columns.drop("description"), "description"]])

        def draw_detail(detected: Detected) -> None:
            event = self._event_on_show(detected)
            detail.visible = event is not None
            table.select(event)
            if event is not None:
                ranking.show(plots.blame(detected.found, event))
                traces.show(plots.traces(detected.found, detected.data, event))

        drawn: list[Detected] = []

        def draw(detected: Detected) -> None:
            if drawn != [detected]:  # else only the choice changed, and the table keeps its order
                drawn[:] = [detected]
                draw_table(detected)
            draw_detail(detected)

        view = View("Events", column(table, detail), draw)
        self._redraw_on(self.state, "event", views=[view])
        return view

    def _problem(self) -> Text:
        problem = Text(kind="error", css_classes=["error"])
        self._judgement.param.watch(
            lambda new: self._worker.on_page(partial(problem.say, new.new)), "problem"
        )
        return problem

    def _verdicts_view(self) -> View:
        clicked: list[int] = []
        table = Table(
            "verdicts.csv",
            empty="Confirm or dismiss an event under Events, and it is listed here.",
            on_select=clicked.append,
            wide="comment",
        )
        gain = Table("earlier.csv", empty="")
        hint = Text()

        def withdraw() -> None:
            if clicked:
                self._worker.submit(partial(self._judgement.withdraw, clicked[-1]))

        actions = row(
            self._button(
                "Refit on all but the faults",
                "Count all the data as healthy, apart from the confirmed periods.",
                self.state.refit_on_everything,
                primary=True,
            ),
            button("Withdraw", "Take back the verdict that you clicked.", withdraw),
            download("verdicts.tailrace", lambda: saved_bytes(self.verdicts), "Save verdicts"),
        )
        reopen = Upload(
            lambda files: self._worker.submit(partial(self._judgement.reopen, files)), 5
        )

        def draw(detected: Detected) -> None:
            clicked.clear()
            table.show(detected.verdicts.table[["verdict", "start", "end", "comment"]])
            gain.show(detected.verdicts.gain(detected.found))
            actions.visible = bool(detected.verdicts)
            hint.say(
                "With the confirmed periods out of the training, the alarm comes:"
                * bool(detected.verdicts.confirmed)
            )

        content = column(
            table,
            actions,
            hint,
            gain,
            Text("Drop saved verdicts here to go on with them."),
            reopen,
            self._problem(),
        )
        return View("Verdicts", content, draw)

    def _compare_view(self) -> View:
        step = self.session.step(CompareState)
        chart, figures = Chart(), Table("comparison.csv")
        log = Upload(
            lambda files: self._worker.submit(partial(setattr, step.log, "files", files)),
            5,
            multiple=False,
        )
        hint = Text(
            "To score the detectors, confirm events, or drop a fault log: a CSV file with a column "
            "start, and optionally end and signals. Replay uses it too."
        )

        def draw(compared: Compared) -> None:
            plot = plots.compare(compared.results, compared.healthy, faults=compared.faults)
            chart.show(plot, span_of(next(iter(compared.results.values())).score))
            figures.show(compared.figures)

        content = column(
            chart, figures, hint, row(log, self._control("before", step.log, max_width=220))
        )
        return View("Compare", content, draw, step)

    def _replay_view(self) -> View:
        step = self.session.step(ReplayState)
        chart, trainings, faults = (
            Chart(),
            Table("trainings.csv"),
            Table("faults-caught.csv", empty=""),
        )
        hint = Text(
            "History as it would have been lived: each model learns only from the past, and never "
            "from an event that has not been dismissed."
        )

        def draw(replayed: Replayed) -> None:
            found = replayed.replay.found
            chart.show(plots.score(found, faults=replayed.faults), span_of(found.score))
            faults.show(replayed.evaluation.faults)
            trainings.show(replayed.replay.trainings)

        content = column(
            hint, self._control("every", step, max_width=160), chart, faults, trainings
        )
        return View("Replay", content, draw, step)

    def _model_view(self) -> View:
        notes = Table("model-notes.csv", empty="Fitting had nothing to remark.", wide="message")
        u_matrix, planes = Chart(), Chart()
        hint = Text()

        def scores() -> Any:
            found = self.state.status.outcome.found
            return found.score.to_frame().assign(alarm=found.alarm, status=found.status)

        files = row(
            download(
                "model.tailrace",
                lambda: saved_bytes(self.state.status.outcome.model),
                "Save the model",
            ),
            download("scores.csv", scores),
            download("contributions.csv", lambda: self.state.status.outcome.found.contributions),
        )

        def draw(detected: Detected) -> None:
            notes.show(detected.found.notes[["kind", "message"]])
            is_map = isinstance(detected.model, tr.SOM)
            u_matrix.show(plots.u_matrix(detected.model) if is_map else None)
            planes.show(plots.component_planes(detected.model) if is_map else None)
            hint.say(
                "" if is_map else "With the SOM, its U-matrix and component planes are drawn here."
            )

        return View("Model and notes", column(notes, files, u_matrix, planes, hint), draw)
