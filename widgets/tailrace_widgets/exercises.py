"""Checking a trainee's answers to the notebooks' exercises."""

import tomllib
from dataclasses import dataclass
from functools import cache
from html import escape
from numbers import Real
from pathlib import Path
from typing import Any

from tailrace.common import require_choice
from tailrace.plots import GREEN, GREY, ORANGE


@dataclass(frozen=True, repr=False)
class Feedback:
    """True if the answer is right."""

    right: bool
    words: str
    colour: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.words

    def _repr_html_(self) -> str:
        edge = f"border-left: 5px solid {self.colour}; padding: 4px 10px"
        return f'<div style="{edge}">{escape(self.words)}</div>'


def check(exercise: str, answer: object) -> Feedback:
    """Say whether an answer is right, and give a hint if it is not. ``...`` is no answer yet."""
    require_choice("exercise", exercise, answer_key())
    key = answer_key()[exercise]
    if answer is ... or answer is None:
        return Feedback(False, "Replace the ... with your answer. Any guess gets a hint.", GREY)
    if _matches(answer, key["answer"], key.get("tolerance", 0)):
        return Feedback(True, f"Right. {key['lesson']}", GREEN)
    return Feedback(False, f"Not yet. Hint: {key['hint']}", ORANGE)


@cache
def answer_key() -> dict[str, dict[str, Any]]:
    """Give each exercise's answer, tolerance, hint and lesson."""
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def _matches(answer: object, expected: str | float, tolerance: float) -> bool:
    if isinstance(expected, str):
        return str(answer).strip().casefold() == expected.casefold()
    return isinstance(answer, Real) and abs(float(answer) - expected) <= tolerance
