"""The recommended detector. docs/monitor.md explains the method."""

from tailrace.detectors.monitor.estimator import Monitor

__all__ = ["Monitor"]
