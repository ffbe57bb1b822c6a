"""The errors of reading, each with the name of its file."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from lzma import LZMAError
from zipfile import BadZipFile

import pyarrow as pa

from tailrace.common.errors import InputError

_DAMAGE = (EOFError, BadZipFile, LZMAError, UnicodeError, zlib.error, pa.ArrowException)


class NoSamplesError(InputError):
    """A file that holds nothing to read. A folder or a workbook may have such parts."""


class NoClockError(InputError):
    """A table with no time column."""


@contextmanager
def naming_file(file: str) -> Iterator[None]:
    """Put the file's name before each error, and turn damage into an InputError."""
    try:
        yield
    except InputError as error:
        cause = str(error)
        joint = ", " if cause.startswith(("column ", "line ")) else ": "
        raise type(error)(f"{file}{joint}{cause}") from error.__cause__
    except (OSError, *_DAMAGE) as error:
        if reason := getattr(error, "strerror", None):
            advice = "Check the path, and close the file in other programs."
            raise InputError(f"{file}: it cannot be opened ({reason}). {advice}") from error
        raise damaged(error, file) from error


def damaged(error: BaseException, file: str = "") -> InputError:
    """Say that a container could not be taken apart."""
    cause = f"it is damaged, cut short or locked ({excerpt(str(error))}). Export or copy it again."
    return InputError(f"{file}: {cause}" if file else cause)


def excerpt(text: str, most: int = 80) -> str:
    """Shorten a file's own text for a message, leaving out what would upset a terminal."""
    shown = "".join(sign if sign.isprintable() else " " for sign in text[:most]).strip()
    return shown + ("..." if len(text) > most else "")
