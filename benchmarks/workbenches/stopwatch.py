"""Timing a page in the browser, from a click to the last frame and the last long task."""

from collections.abc import Callable
from pathlib import Path

from benchmarks.workbenches.server import MARK
from tests.browser.harness import Visitor

_RECORDER = """
window.record = {click: 0, frames: 0, last: 0};
const touch = time => record.last = Math.max(record.last, time);
for (const kind of ["click", "input", "keydown"])
    addEventListener(kind, event => record.click = event.timeStamp, true);
new PerformanceObserver(tasks => tasks.getEntries().forEach(t => touch(t.startTime + t.duration)))
    .observe({entryTypes: ["longtask"]});
window.WebSocket = class extends WebSocket {
    constructor(...words) {
        super(...words);
        this.addEventListener("message", () => (record.frames++, touch(performance.now())));
    }
};
"""


class Stopwatch:
    """Times what a visitor does. `log` is the output of the server."""

    def __init__(self, visitor: Visitor, log: Path) -> None:
        self._visitor, self._log = visitor, log
        visitor.page.add_init_script(_RECORDER)

    def time(self, action: Callable[[], object]) -> dict[str, float]:
        """Do something, and give the figures once the page has settled."""
        page, before = self._visitor.page, len(self._log.read_text())
        page.evaluate("record = {click: performance.now(), frames: 0, last: 0}")
        action()
        self.settle()
        record = page.evaluate("record")
        lines = self._log.read_text()[before:].splitlines()
        computing = sum(float(line.removeprefix(MARK)) for line in lines if line.startswith(MARK))
        settled = max(record["last"] - record["click"], 0) / 1000
        return {"settled s": settled, "computing s": computing, "frames": record["frames"]}

    def settle(self) -> None:
        """Wait until nothing is being computed, sent or drawn."""
        self._visitor.settle()
        while self._visitor.shown(".busy").count():
            self._visitor.settle()
