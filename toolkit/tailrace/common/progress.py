"""Progress of long steps, for a terminal, a notebook or a workbench."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Report = Callable[[float, str], None]
"""Called with the share done (0 to 1) and what is under way."""

Progress = Report | bool
"""True draws a bar once a step has taken two seconds, False is silent, a function is called."""


def silent(share: float, activity: str) -> None:
    """Report to nobody."""


def portion(report: Report, start: float, end: float) -> Report:
    """Let a sub-step count from 0 to 1 while it fills only a part of the whole."""
    return lambda share, activity: report(start + share * (end - start), activity)


@contextmanager
def reporting(progress: Progress) -> Iterator[Report]:
    """Turn a `progress` argument into a function to call."""
    if callable(progress):
        yield progress
    elif not progress:
        yield silent
    else:
        from tqdm import tqdm

        layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
        # A notebook paints standard error red, as if something had gone wrong.
        stream = sys.stdout if "ipykernel" in sys.modules else sys.stderr
        with tqdm(total=1.0, delay=2.0, leave=False, bar_format=layout, file=stream) as bar:

            def draw(share: float, activity: str) -> None:
                bar.set_description_str(activity, refresh=False)
                bar.update(min(share, 1.0) - bar.n)

            yield draw
