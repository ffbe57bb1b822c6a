"""The former path of these names, until `tailrace.health` imports them from their own."""

from tailrace.reading.cells.numbers import BLANK, Marks, Numbers

__all__ = ["BLANK", "Marks", "Numbers"]
