"""The indicator from a self-organising map, after Betti et al., equations 1 to 9."""

from tailrace.detectors.som.estimator import SOM

__all__ = ["SOM"]
