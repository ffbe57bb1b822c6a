"""The Detect workbench."""

from typing import Any

import pandas as pd

import tailrace as tr
from tailrace import plots
from tailrace.common import counted, describe
from tailrace.plots import stacked
from tailrace_widgets.benches.detect.autoencoder_view import autoencoder_view, live_losses
from tailrace_widgets.benches.detect.coverage_views import coverage_view, limits_view
from tailrace_widgets.benches.detect.event_views import events_view
from tailrace_widgets.benches.detect.outcome import Detected
from tailrace_widgets.benches.detect.review_views import compare_view, replay_view
from tailrace_widgets.benches.detect.state import DetectState
from tailrace_widgets.benches.detect.verdict_view import verdicts_view
from tailrace_widgets.benches.kept import KeptBench
from tailrace_widgets.benches.load.state import LoadState
from tailrace_widgets.kit.bench import View
from tailrace_widgets.kit.chart import Chart, span_of
from tailrace_widgets.kit.downloads import download, model_download
from tailrace_widgets.kit.layout import column, flowing, section, switched
from tailrace_widgets.kit.text import Lines, Text
from tailrace_widgets.session import Session


class DetectBench(KeptBench[DetectState]):
    """Fit a detector on a healthy period, and see when the machine changed and in which signals."""

    title = "Detect"
    _kind = DetectState
    _table = "detect"

    def __init__(self, session: Session | None = None) -> None:
        super().__init__(session)
        autoencoder, status = autoencoder_view(self.session), self.state.status

        def offer() -> None:
            self._offer_tab(autoencoder, isinstance(getattr(status.outcome, "model", None), tr.CAE))

        self._watch(autoencoder)
        self._worker.on_change(self.state, ["sought"], self._first_tab)
        self._worker.now_and_on_change(status, ["outcome"], offer)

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
        """The events confirmed and dismissed so far, and the new levels accepted."""
        return self.state.verdicts

    def _sidebar(self) -> list[Any]:
        controls, healthy = self._controls, self.state.healthy
        tuning = {
            name: controls(*settings.lines, owner=settings)
            + [self._control(each, settings, size=4) for each in settings.signal_lists]
            for name, settings in self.state.settings.items()
        }
        return [
            self._control("source", self.session.step(LoadState)),
            *controls("detector", "signals", "load"),
            *controls("start", "end", owner=healthy),
            section(
                "Sensitivity",
                switched(self._worker, self.state, "detector", tuning),
                *controls("persistence merge"),
            ),
            section(
                "More",
                *controls("also", "outliers", owner=healthy),
                *controls("backdrop"),
                collapsed=True,
            ),
        ]

    def _views(self) -> list[View]:
        return [
            self._lead_view(),
            events_view(self.state),
            verdicts_view(self.state),
            coverage_view(),
            limits_view(self.state),
            compare_view(self.session),
            replay_view(self.session),
            self._model_view(),
            self._notes_view(lambda detected: detected.found.notes),
        ]

    def _while_running(self) -> list[Any]:
        return [live_losses(self.state)]

    def _lead_view(self) -> View:
        state, deferred = self.state, self._worker.deferred
        chart = Chart(deferred(state.healthy.choose), deferred(lambda time, _: state.tap(time)))
        cautions, reach = Lines(kind="caution"), Lines()

        def draw(detected: Detected) -> None:
            cleaned = detected.cleaned
            if state.backdrop not in cleaned:
                return  # it is of other data, whose outcome is on its way
            (backdrop,) = plots.signals(cleaned, [state.backdrop], 100, xaxis=None, yticks=3)
            event = state.event_in(detected)
            score = plots.score(detected.found, detected.healthy, event=event, height=190)
            caveats = detected.caveats
            cautions.list([state.with_labels(line) for line in caveats.cautions])
            reach.fold(caveats.noticed, caveats.lines, unfolded=detected.is_quiet)
            chart.show(stacked([backdrop, score]), span_of(cleaned))

        hint = Text(
            "Drag across a plot to choose the healthy period. Click an event to see its causes."
        )
        return View("", column(chart, hint, cautions, reach), draw, looks=("event", "backdrop"))

    def _model_view(self) -> View:
        state = self.state
        u_matrix, planes = Chart(), Chart()

        def scores() -> pd.DataFrame:
            found = state.on_show.found
            return found.score.to_frame().assign(alarm=found.alarm, status=found.status)

        files = flowing(
            model_download("model", lambda: state.on_show.model),
            download("scores.csv", scores),
            download("contributions.csv", lambda: state.on_show.found.contributions),
        )
        about = Text()

        def draw(detected: Detected) -> None:
            about.say(_about(detected))
            is_map = isinstance(detected.model, tr.SOM)
            u_matrix.show(plots.u_matrix(detected.model) if is_map else None)
            planes.show(plots.component_planes(detected.model) if is_map else None)

        return View("Model", column(about, files, u_matrix, planes), draw)


def _about(detected: Detected) -> str:
    model = detected.model
    return (
        f"{detected.found!r}. It watches {counted(len(model.signals_), 'signal')}. An alarm takes "
        f"{describe(model.persistence_)} beyond the limit, and a suspect's alarms within "
        f"{describe(model.merge_)} are one event."
    )
