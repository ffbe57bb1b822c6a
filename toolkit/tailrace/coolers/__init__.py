"""Generator air coolers: leak warning, fouling trend and load line.

`analysis` runs the stages, each with its `settings`: check the `sensors` and make a `record`, look
for `leaks`, find the steady `windows`, and fit the `trend` and the `load_line` to a `selection`.
"""

from tailrace.coolers.analysis import analyze_coolers
from tailrace.coolers.load_line import LoadLine
from tailrace.coolers.result import Coolers

__all__ = ["Coolers", "LoadLine", "analyze_coolers"]
