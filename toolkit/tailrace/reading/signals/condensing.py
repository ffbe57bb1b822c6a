"""Notes that file after file gives alike, as one."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from tailrace.common.notes import Note

_FEW_FILES = 3

# These show one instance of what they count. Only the instance differs from file to file.
_WITH_EXAMPLE = {
    "bad time",
    "cut number",
    "decimal assumed",
    "doubled hour",
    "header rows",
    "misfit rows",
    "repeated header",
    "repeated stamps",
    "short rows",
    "skipped hour",
    "skipped rows",
    "title rows",
}
_INSTANCE = re.compile(r'".*"|\d[\d:.+-]*')


def condensed(notes: Iterable[Note]) -> list[Note]:
    """Merge what several files say of one signal or of themselves, and put each kind together."""
    by_kind: dict[str, dict[tuple[str, str], list[Note]]] = defaultdict(lambda: defaultdict(list))
    for note in notes:
        wording = _INSTANCE.sub("", note.message) if note.kind in _WITH_EXAMPLE else note.message
        by_kind[note.kind][note.signal, wording].append(note)
    return [note for kind in by_kind.values() for alike in kind.values() for note in _merged(alike)]


def _merged(alike: list[Note]) -> list[Note]:
    """Keep the first file's wording, and count for all."""
    first, files = alike[0], list(dict.fromkeys(note.file for note in alike))
    are_few = len(files) <= _FEW_FILES
    if len(files) == 1 or (are_few and "on line" in first.message):  # worth looking up in each
        return alike
    names = ", ".join(files) if are_few else f"{first.file} and {len(files) - 1:,} more"
    count = None if first.count is None else sum(note.count or 0 for note in alike)
    return [replace(first, file=names, count=count)]


def kinds_by_file(notes: Iterable[Note]) -> dict[str, str]:
    """List the kinds of note that each file has, which a merged note no longer tells."""
    kinds: dict[str, list[str]] = defaultdict(list)
    for note in notes:
        kinds[note.file].append(note.kind)
    return {file: ", ".join(dict.fromkeys(found)) for file, found in kinds.items()}
