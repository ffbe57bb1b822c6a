"""Monitor's `coverage_`, as Detect and the Overview both show it."""

from tailrace_widgets.kit.table import Table

COVERAGE_KEY = (
    "The smallest rise that alarms, in the signal's own unit. Sudden: over 2 days. Slow: over 30 "
    "days. Together: along with its whole family. Fast: within the hour. Excused: the most drift "
    "that can pass as slow or seasonal."
)


def coverage_table(empty: str = "") -> Table:
    """Make the table. The sizes are estimates, so two digits are enough."""
    return Table("coverage.csv", empty=empty, wide=("family", "reason"), digits=2, rows=15)
