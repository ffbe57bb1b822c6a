"""Detect: from a healthy period to explained events."""
