"""Start-ups: find them, align them, and judge the ratio of power to gate opening."""

from tailrace.startups.envelope import Envelope
from tailrace.startups.finding import find_startups
from tailrace.startups.judging import VERDICTS, Judgement
from tailrace.startups.starts import Startup, Startups
from tailrace.startups.trend import Trend
from tailrace.startups.watching import Watch

__all__ = [
    "VERDICTS",
    "Envelope",
    "Judgement",
    "Startup",
    "Startups",
    "Trend",
    "Watch",
    "find_startups",
]
