"""Saying how a figure stands to its target."""


def met(holds: bool) -> str:
    return "met" if holds else "MISSED"
