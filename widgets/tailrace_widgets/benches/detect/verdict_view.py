"""Detect's tab on the verdicts so far."""

from tailrace_widgets.benches.detect.outcome import Detected
from tailrace_widgets.benches.detect.state import DetectState
from tailrace_widgets.benches.judging import acceptance_form
from tailrace_widgets.kit.bench import View
from tailrace_widgets.kit.controls import button, live_text
from tailrace_widgets.kit.downloads import model_download
from tailrace_widgets.kit.layout import column, flowing
from tailrace_widgets.kit.table import Table
from tailrace_widgets.kit.text import Text
from tailrace_widgets.kit.upload import Upload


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
        empty="Judge an event under Events, and the verdict is listed here.",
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

    new_level = [
        Text("After a repair or a new sensor, give the signal its new level. It stays watched."),
        acceptance_form(worker, state.acceptance),
    ]
    reopening = [
        Text("Drop saved verdicts here to go on with them."),
        Upload(state.session, "verdicts", judgement.reopen, 5),
        live_text(worker, judgement, "problem", "error"),
    ]
    return View("Verdicts", column(table, actions, hint, gain, *new_level, *reopening), draw)
