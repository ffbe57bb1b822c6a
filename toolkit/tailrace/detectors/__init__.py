"""Models of healthy behaviour, and the alarms and events that they raise.

The names in `__init__.pyi` are for the workbenches, and may change. Each loads on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
