"""Small things to play with in a notebook, one idea each. They need `tailrace_widgets.setup()`."""

from tailrace_widgets.lessons.detecting import ellipse, sensitivity, unfolding
from tailrace_widgets.lessons.machine import inertia, season
from tailrace_widgets.lessons.sampling import holding

__all__ = ["ellipse", "holding", "inertia", "season", "sensitivity", "unfolding"]
