"""Generator air coolers: leak warning, fouling trend and load line.

`analysis` runs the stages, each with its `settings`: check the `sensors` and make a `record`, look
for `leaks`, find the steady `windows`, and fit the `trend` and the `load_line` to a `selection`.
"""

from tailrace.coolers.analysis import analyze_coolers
from tailrace.coolers.design import CONFOUNDERS
from tailrace.coolers.load_line import LoadLine
from tailrace.coolers.record import MEAN
from tailrace.coolers.result import Coolers
from tailrace.coolers.selection import BY_HAND, excluded

__all__ = ["BY_HAND", "CONFOUNDERS", "MEAN", "Coolers", "LoadLine", "analyze_coolers", "excluded"]
