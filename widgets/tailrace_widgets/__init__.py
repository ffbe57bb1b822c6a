"""Workbenches for JupyterLab and the browser.

The names listed here are the public interface; all other modules are private.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
