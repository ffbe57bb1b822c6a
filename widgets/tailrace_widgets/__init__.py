"""Workbenches, the served app and the command line."""
