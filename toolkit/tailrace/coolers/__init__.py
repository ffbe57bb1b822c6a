"""Generator air coolers: leak warning, fouling trend and load line.

`analysis` runs the steps. A `record` of checked `sensors` gives the `leaks` and the steady
`windows`. A `selection` of those gives the `load_line`, and the `trend`: a `regression` on a
`design`, from which `maintenance` draws its advice. `result` holds it all.
"""

from tailrace.coolers.analysis import analyze_coolers
from tailrace.coolers.load_line import LoadLine
from tailrace.coolers.result import Coolers

__all__ = ["Coolers", "LoadLine", "analyze_coolers"]
