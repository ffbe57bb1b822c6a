"""From an Export to a regular, flagged DataFrame, and the unit's operating states."""
