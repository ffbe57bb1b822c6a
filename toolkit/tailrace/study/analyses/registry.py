"""Finds the analyses, so that no other module keeps a list of them."""

from importlib import import_module
from pkgutil import iter_modules

from tailrace.study import analyses
from tailrace.study.analyses.base import Analysis


def all_analyses() -> dict[str, type[Analysis]]:
    """Give each analysis that a module of this package declares, by its key and in its order."""
    for module in iter_modules(analyses.__path__):
        import_module(f"{analyses.__name__}.{module.name}")
    found: dict[str, type[Analysis]] = {}
    for kind in sorted(Analysis.__subclasses__(), key=lambda kind: kind.order):
        if found.setdefault(kind.key, kind) is not kind:
            raise TypeError(f'Two analyses have the key "{kind.key}".')
    return found
