"""Generator air coolers: leak warning, fouling trend and load line."""

from tailrace.coolers.analysis import analyze_coolers
from tailrace.coolers.load_line import LoadLine
from tailrace.coolers.result import Coolers

__all__ = ["Coolers", "LoadLine", "analyze_coolers"]
