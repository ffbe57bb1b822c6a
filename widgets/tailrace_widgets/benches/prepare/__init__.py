"""Prepare: resampling and cleaning."""
