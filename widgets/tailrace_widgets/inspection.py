"""`tailrace inspect`: how files are read, as plain text."""

import os
import sys
import textwrap
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any, TextIO

import tailrace as tr
from tailrace.common import counted, require_choice
from tailrace.reading import Options

_WIDTH = 100


def inspect_files(paths: Iterable[str | os.PathLike[str]], **read_options: Any) -> int:
    """Print the layout, dialect, signals, span and notes of each file.

    Parameters
    ----------
    paths
        Each is read on its own; a folder or a pattern is joined. A bad one is named on standard
        error, and the rest go on.
    **read_options
        Passed to `tailrace.read`.

    Returns
    -------
    int
        The exit status: 0 if all were read, otherwise 1.
    """
    status = 0
    for path in paths:
        try:
            export = tr.read(path, **read_options)
        except tr.InputError as error:
            _write([f"Not read: {error}", ""], sys.stderr)
            status = 1
        else:
            _write([*_files(export), *_signals(export), *_notes(export), ""], sys.stdout)
    return status


def _files(export: tr.Export) -> Iterator[str]:
    for facts in export.files.to_dict("records"):
        yield facts.pop("file")
        line = ""
        for fact in (f"{key}: {value}" for key, value in facts.items() if value != ""):
            if line and len(line) + len(fact) > _WIDTH - 3:
                yield line
                line = ""
            line += f"   {fact}" if line else f"  {fact}"
        yield line


def _signals(export: tr.Export) -> Iterator[str]:
    summary = export.summary
    yield ""
    span = f"from {summary['first'].min()} to {summary['last'].max()}"
    yield f"{counted(len(summary), 'signal')} {span}"
    for column in ("first", "last"):
        summary[column] = summary[column].dt.strftime("%Y-%m-%d %H:%M:%S")
    for column in ("min", "max"):
        summary[column] = summary[column].map("{:.6g}".format)
    rows = [["signal", *summary], *([*map(str, row)] for row in summary.itertuples())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()


def _notes(export: tr.Export) -> Iterator[str]:
    if len(export.notes):
        yield from ("", counted(len(export.notes), "note"))
    for note in export.notes.fillna({"count": 0}).to_dict("records"):
        file = note["file"] if len(export.files) > 1 else ""
        place = ", ".join(filter(None, [file, note["signal"]]))
        count = f" ({note['count']:,})" if note["count"] else ""
        text = (f"{place}: " if place else "") + note["message"] + count
        yield from textwrap.wrap(text, _WIDTH, initial_indent="  - ", subsequent_indent="    ")


def read_options(pairs: Iterable[str]) -> dict[str, Any]:
    """Turn NAME=VALUE into keywords of `tailrace.read`. A value is TOML, or else plain text."""
    known = [field.name for field in fields(Options)]
    options = {}
    for pair in pairs:
        name, _, text = pair.partition("=")
        require_choice("--option", name, known)
        try:
            options[name] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            options[name] = text
    return options


def _write(lines: Iterable[str], stream: TextIO) -> None:
    """A name may hold control characters, or letters that the console's code page lacks."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    for line in lines:
        shown = "".join(sign if sign.isprintable() else " " for sign in line)
        print(shown.encode(encoding, "backslashreplace").decode(encoding), file=stream)
    stream.flush()
