"""A simulated hydropower unit with faults of known signal and onset, and the sample files."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
