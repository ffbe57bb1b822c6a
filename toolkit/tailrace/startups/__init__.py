"""Start-ups: find them, align them, and judge the ratio of power to gate opening.

`finding` turns `records` of `recordings` into `starts`, by way of `running`, `alignment`, `cutting`
and `attempts`. `envelope` learns `bands` from the `training` starts, and `judging` holds a start
against them once its readings have passed the `checks`. `trend` and `watching` build on that.
"""

from tailrace.startups.envelope import FEWEST_STARTS, Envelope
from tailrace.startups.finding import find_startups
from tailrace.startups.judging import VERDICTS, Judgement
from tailrace.startups.records import overlaps_itself
from tailrace.startups.starts import Startup, Startups
from tailrace.startups.trend import Trend
from tailrace.startups.watching import Watch

__all__ = [
    "FEWEST_STARTS",
    "VERDICTS",
    "Envelope",
    "Judgement",
    "Startup",
    "Startups",
    "Trend",
    "Watch",
    "find_startups",
    "overlaps_itself",
]
