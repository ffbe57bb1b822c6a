"""In words: what a detector would notice, and what it does not watch or has excused."""

from collections.abc import Sequence

import pandas as pd

from tailrace.common.display import counted
from tailrace.common.errors import quoted
from tailrace.detectors.phrases import difference

TOLD_IN_FULL = ("new level", "excused", "let off", "step", "garbled", "refit")
"""The kinds of note that qualify a "quiet", so that each one stands beside it."""


def noticed(coverage: pd.DataFrame | None, detector: str) -> str:
    """Sum up a model's `coverage_` in a sentence, for the unit that most of its signals have."""
    if coverage is None:
        return f"{detector} cannot say how small a change it would notice; Monitor can."
    watched = coverage[coverage["watched"]]
    known = watched[watched["unit"] != ""]
    if known.empty and len(watched) > 1:
        # Sizes without units cannot be put into one range.
        first = watched.iloc[:1]
        rest = f"the coverage table has its {counted(len(watched) - 1, 'other signal')}"
        return f'It would notice {_rises(first)} in "{first.index[0]}"; {rest}.'
    alike = watched if known.empty else known[known["unit"] == known["unit"].mode().iloc[0]]
    where = f"any of {len(alike)} signals" if len(alike) > 1 else quoted(alike.index)
    others = len(watched) - len(alike)
    rest = f"; the coverage table has {counted(others, 'more signal')}" if others else ""
    return f"It would notice {_rises(alike)} in {where}{rest}."


def unwatched(
    given: Sequence[str], used: Sequence[str], coverage: pd.DataFrame | None
) -> list[str]:
    """Name the signals that the model does not watch, with the reason if it gives one."""
    if coverage is None:
        names = [name for name in given if name not in used]
        return [f"Not watched: {quoted(names, len(names))}."] if names else []
    return [
        f"Not watched: {quoted(rows.index, len(rows))}. {reason}"
        for reason, rows in coverage[~coverage["watched"]].groupby("reason", sort=False)
    ]


def _rises(rows: pd.DataFrame) -> str:
    sudden, slow = (_range(rows[size], rows["unit"].iloc[0]) for size in ("sudden", "slow"))
    return f"a rise of {sudden} over two days, or {slow} over a month,"


def _range(sizes: pd.Series, unit: str) -> str:
    low, high = difference(sizes.min(), ""), difference(sizes.max(), unit)
    return high if low == difference(sizes.max(), "") else f"{low} to {high}"
