"""Detect's tabs on events: their causes, and the verdicts on them."""

from tailrace import plots
from tailrace_widgets.benches.detect.outcome import Detected
from tailrace_widgets.benches.detect.state import DetectState
from tailrace_widgets.benches.judging import verdict_form
from tailrace_widgets.kit.bench import View
from tailrace_widgets.kit.chart import Chart
from tailrace_widgets.kit.controls import button, live_text
from tailrace_widgets.kit.downloads import model_download
from tailrace_widgets.kit.layout import column, flowing, side_by_side
from tailrace_widgets.kit.table import Table
from tailrace_widgets.kit.text import Text
from tailrace_widgets.kit.upload import Upload


def events_view(state: DetectState) -> View:
    """Make the tab that lists the events, and explains the one on show."""
    table = Table(
        "events.csv",
        empty="No event: the score stays within its limits.",
        on_select=lambda position: state.look_at(event=position),
        wide="description",
        hidden=["event", "peak", "onset", "signals", "comment"],
        rows=5,
    )
    which, ranking, traces = Text(kind="heading"), Chart(), Chart()
    form = verdict_form(state.session.worker, state.judgement)
    detail = column(which, form, side_by_side(ranking, traces, shares=(1, 2)), visible=False)

    def draw(detected: Detected) -> None:
        events, event = detected.events, state.event_in(detected)
        table.show(events)
        table.select(event)
        detail.visible = event is not None
        if event is not None:
            which.say(f"Event {event + 1} of {len(events)}" if len(events) > 1 else "")
            ranking.show(plots.blame(detected.found, event, most=6))
            traces.show(plots.traces(detected.found, detected.data, event, most=2))

    def offer_form() -> None:
        form.visible = state.status.outcome is None or state.is_of_present_data(state.on_show)

    state.session.worker.on_change(state.status, state.status.names(), offer_form)
    return View("Events", column(table, detail), draw, looks=("event",))


def verdicts_view(state: DetectState) -> View:
    """Make the tab that lists the verdicts, and what a refit gains by them."""
    worker, judgement = state.session.worker, state.judgement
    clicked: list[int] = []

    def choose(position: int | None) -> None:
        clicked[:] = [] if position is None else [position]
        withdraw.disabled = position is None

    withdraw = button(
        "Withdraw",
        "Take back the verdict that you clicked.",
        worker.deferred(lambda: judgement.withdraw(clicked[0])),
    )
    refit = button(
        "Refit on all but the faults",
        "Count all the data as healthy, apart from the confirmed periods.",
        worker.deferred(state.refit_on_everything),
        primary=True,
    )
    table = Table(
        "verdicts.csv",
        empty="Confirm or dismiss an event under Events, and it is listed here.",
        on_select=choose,
        wide="comment",
        hidden=["seen"],
        files=[model_download("verdicts", lambda: state.verdicts)],
    )
    actions, hint, gain = flowing(refit, withdraw), Text(), Table("earlier.csv")

    def list_verdicts() -> None:
        choose(None)
        table.show(state.verdicts.table)
        table.select(None)
        actions.visible = bool(state.verdicts)

    # Not from the outcome: a verdict that leaves nothing to learn from must be there to withdraw.
    worker.now_and_on_change(state, ["verdicts"], list_verdicts)

    def draw(detected: Detected) -> None:
        verdicts = detected.verdicts
        gain.show(verdicts.gain(detected.found))
        effect = "With the confirmed periods out of the training, the alarm comes:"
        hint.say(effect if verdicts.confirmed else "")

    reopening = [
        Text("Drop saved verdicts here to go on with them."),
        Upload(worker.deferred(judgement.reopen), 5),
        live_text(worker, judgement, "problem", "error"),
    ]
    return View("Verdicts", column(table, actions, hint, gain, *reopening), draw)
