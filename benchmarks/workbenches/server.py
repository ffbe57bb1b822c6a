"""The `tailrace` command, printing how many seconds each computation of a workbench takes."""

import time
from typing import Any

from tailrace_widgets.cli import app
from tailrace_widgets.kit.step import Step

MARK = "computed in "


def main() -> None:
    run = Step._run

    def timed(step: Step[Any]) -> None:
        began = time.perf_counter()
        run(step)
        print(f"{MARK}{time.perf_counter() - began}", flush=True)

    Step._run = timed  # type: ignore[method-assign, assignment]
    app()


if __name__ == "__main__":
    main()
