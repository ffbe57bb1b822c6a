"""Condition monitoring of hydropower plants from SCADA exports.

The names listed here, and those of its packages that docs/api.md promises, are the public
interface. All other modules are private.

Each name loads on first use, so that importing stays quick.
"""

import lazy_loader

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
