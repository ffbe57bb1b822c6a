"""The former path of these names, until `tailrace.health` imports them from their own."""

from tailrace.reading.cells.units import bare, is_unit, split_unit, standard

__all__ = ["bare", "is_unit", "split_unit", "standard"]
