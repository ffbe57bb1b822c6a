"""Keeping work: study files, saved models, running a study, and its report."""
