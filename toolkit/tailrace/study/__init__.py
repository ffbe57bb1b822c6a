"""Keeping work: saved models and tables."""
