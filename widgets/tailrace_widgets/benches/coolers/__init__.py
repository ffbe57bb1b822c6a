"""The Coolers workbench."""
