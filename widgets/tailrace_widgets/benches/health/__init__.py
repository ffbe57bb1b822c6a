"""The Health workbench."""
