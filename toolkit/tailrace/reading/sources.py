"""The former path of these names, until `tailrace.health` imports them from their own."""

from tailrace.reading.containers.sources import Collector, Source

__all__ = ["Collector", "Source"]
