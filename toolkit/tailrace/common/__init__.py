"""What every part of Tailrace shares: errors, notes, progress, and checks of settings and data.

The names here are for a front end, or a detector of your own, that is to take the same settings and
speak the same way as the toolkit. The modules behind them are private.
"""

from tailrace.common.display import counted
from tailrace.common.errors import quoted, require_choice, require_signals
from tailrace.common.frames import Mask, floats, holds_numbers, runs, time_index, units_of
from tailrace.common.lists import listed
from tailrace.common.notes import Note, digest
from tailrace.common.progress import Report, portion
from tailrace.common.signatures import argument_types
from tailrace.common.times import Period, describe, duration, moment, within

__all__ = [
    "Mask",
    "Note",
    "Period",
    "Report",
    "argument_types",
    "counted",
    "describe",
    "digest",
    "duration",
    "floats",
    "holds_numbers",
    "listed",
    "moment",
    "portion",
    "quoted",
    "require_choice",
    "require_signals",
    "runs",
    "time_index",
    "units_of",
    "within",
]
