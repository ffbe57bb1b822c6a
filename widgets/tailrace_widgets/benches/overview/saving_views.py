"""The buttons and messages for saving a study, as all workbenches show them."""

from functools import partial
from typing import Any

from tailrace.study import STUDY_FILE
from tailrace_widgets.benches.overview.link import Link
from tailrace_widgets.kit.controls import button, live_text
from tailrace_widgets.kit.downloads import download
from tailrace_widgets.kit.layout import column


def outcome_lines(link: Link) -> Any:
    """Make the lines that say how the last opening, keeping or saving went."""
    worker = link.session.worker
    return column(
        live_text(worker, link, "message", "plain"), live_text(worker, link, "problem", "error")
    )


def saving_buttons(link: Link) -> list[Any]:
    """Make the buttons that take the study out of the page. A visitor can only download it."""
    file = download(STUDY_FILE, lambda: link.study_state.text.encode())
    if link.session.confined_to is not None:
        return [file]
    save = partial(link.attempt, lambda: f"Saved as {link.study_state.save()}.")
    return [
        button("Save", "Write the study to its file.", link.session.worker.deferred(save)),
        file,
    ]
