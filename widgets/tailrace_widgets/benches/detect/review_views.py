"""Detect's tabs that look back: all detectors side by side, and the replay."""

from tailrace import plots
from tailrace_widgets.benches.detect.event_views import EventList
from tailrace_widgets.benches.detect.review import Compared, CompareState, Replayed, ReplayState
from tailrace_widgets.kit.bench import View
from tailrace_widgets.kit.chart import Chart, span_of
from tailrace_widgets.kit.controls import control
from tailrace_widgets.kit.layout import column, row
from tailrace_widgets.kit.table import Table
from tailrace_widgets.kit.text import Text
from tailrace_widgets.kit.upload import Upload
from tailrace_widgets.session import Session


def compare_view(session: Session) -> View:
    """Make the tab."""
    step, worker = session.step(CompareState), session.worker
    chart, figures = Chart(), Table("comparison.csv", decimals=3)
    log = Upload(session, "fault log", step.log.drop, 5, multiple=False)
    hint = Text(
        "To score the detectors, confirm events, or drop a fault log: a CSV file with a column "
        "start, and optionally end and signals. Replay uses it too."
    )

    def draw(compared: Compared) -> None:
        plot = plots.compare(compared.results, compared.healthy, faults=compared.faults)
        chart.show(plot, span_of(next(iter(compared.results.values())).score))
        figures.show(compared.figures)

    early = control(worker, step.log, "before", max_width=220)
    return View("Compare", column(chart, figures, hint, row(log, early)), draw, step)


def replay_view(session: Session) -> View:
    """Make the tab."""
    step = session.step(ReplayState)
    chart, trainings, faults = Chart(), Table("trainings.csv"), Table("faults-caught.csv")
    hint = Text(
        "History as it would have been lived: each model learns only from the past, and never "
        "from an event that has not been dismissed. Your verdicts apply here too.",
        align="end",
    )

    worker = session.worker
    events = EventList("replay-events.csv", worker, step.judgement, lambda n: step.look_at(event=n))

    def list_events() -> None:
        # While the replay computes, the number already belongs to the outcome that is on its way.
        if step.status.outcome and not step.status.activity:
            found = step.on_show.replay.found
            event = step.event if step.event in found.events.index else None
            events.show(found, step.on_show.data, event)

    def draw(replayed: Replayed) -> None:
        found = replayed.replay.found
        list_events()
        chart.show(plots.score(found, faults=replayed.faults, height=200), span_of(found.score))
        faults.show(replayed.evaluation.faults)
        trainings.show(replayed.replay.trainings)

    worker.on_change(step, ["event"], list_events)
    every = control(worker, step, "every", max_width=130)
    return View("Replay", column(row(every, hint), chart, events, faults, trainings), draw, step)
