"""Small exports written in place, and what they read as."""

import io
import math

import tailrace as tr


def upload(content, name="export.csv", encoding="utf-8"):
    """A file object as a browser's upload gives it."""
    stream = io.BytesIO(content.encode(encoding) if isinstance(content, str) else content)
    stream.name = name
    return stream


def read(*contents, **options):
    """Read texts as the files a.csv, b.csv and so on."""
    files = [upload(text, f"{name}.csv") for name, text in zip("abcdefgh", contents, strict=False)]
    return tr.read(files, progress=False, **options)


def values(export):
    """Name to values, with None for a missing one."""
    return {
        name: [None if math.isnan(value) else value for value in signal]
        for name, signal in export.signals.items()
    }


def times(export, name=None):
    """The stamps of one signal, or of the first, as text."""
    signal = export.signals[name or next(iter(export.signals))]
    return [str(stamp) for stamp in signal.index]


def noted(export, kind):
    """The notes of one kind."""
    return export.notes[export.notes["kind"] == kind]


def dated(text):
    """Fill in @0, @1 and so on with stamps a minute apart."""
    for minute in range(10):
        text = text.replace(f"@{minute}", f"2024-03-14 10:0{minute}:00")
    return text
