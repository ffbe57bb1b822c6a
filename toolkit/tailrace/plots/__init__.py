"""Figures of results. Each function takes a result and gives a HoloViews object.

Plots over time draw a few thousand points at most, keep every peak, and fetch more on zoom.
"""

from tailrace.plots.alarms import blame, compare, score, traces
from tailrace.plots.data import cleaning, coverage, signals, states
from tailrace.plots.maps import component_planes, u_matrix

__all__ = [
    "blame",
    "cleaning",
    "compare",
    "component_planes",
    "coverage",
    "score",
    "signals",
    "states",
    "traces",
    "u_matrix",
]
