"""The former path of these names, until `tailrace.health` imports them from their own."""

from tailrace.reading.cells.text import Row, filled, texts
from tailrace.reading.containers.grid import Grid

__all__ = ["Grid", "Row", "filled", "texts"]
