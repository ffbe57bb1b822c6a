"""Figures of results. Each function takes a result and gives a HoloViews object.

Plots over time draw a few thousand points at most, keep every peak, and fetch more on zoom.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
