"""From what the caller names to a list of files, with folders and archives opened."""

import codecs
import glob
import gzip
import io
import os
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pandas as pd

from tailrace.common.errors import InputError
from tailrace.common.notes import Note
from tailrace.reading import limits
from tailrace.reading.errors import NoSamplesError, damaged, naming_file

Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str] | pd.DataFrame

UNNAMED = "(unnamed file)"

SMALL_BYTES = 32 * 2**20
"""Up to this size a file may be held in memory, and read beside others."""

_NO_EXPORT = re.compile(
    r"(^|/)(\.|~\$|__MACOSX|readme|licen[cs]e|thumbs\.db)|\.(md|rst|pdf|docx?|pptx?|png|jpe?g|gif"
    r"|svg|bmp|html?|xml|json|toml|ya?ml|ini|py|pyc|ipynb|exe|dll|bat|sh|lnk|url|bak|tmp)$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class File:
    """Bytes that can be read from their start any number of times."""

    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    size: int
    found: bool = False  # in a folder or an archive, rather than named by the caller
    packed_size: int | None = None

    def first_bytes(self, count: int) -> bytes:
        with self.open() as stream:
            return stream.read(count)


@dataclass
class Collector:
    """Finds the files of a source. Archives stay open as long as `stack` does."""

    stack: ExitStack
    notes: list[Note] = field(default_factory=list)

    def collect(self, source: Source | Iterable[Source]) -> list[File | pd.DataFrame]:
        """List the files in the order given, those of a folder by name."""
        files: list[File | pd.DataFrame] = []
        for file in self._expand(source):
            files.append(file)
            limits.require_within(len(files), limits.FILES, "files", "Read them in parts.")
        if not files:
            place = f"{source}: " if isinstance(source, str | os.PathLike) else ""
            raise InputError(f"{place}there is no export to read. Give a file or a folder of them.")
        return files

    def _expand(self, source: Any) -> Iterator[File | pd.DataFrame]:
        if isinstance(source, pd.DataFrame | pd.Series):
            yield pd.DataFrame(source)
        elif isinstance(source, str | os.PathLike):
            for file in self._on_disk(os.fsdecode(source)):
                yield from self._unpack(file)
        elif isinstance(source, bytes | bytearray):
            yield from self._unpack(_from_stream(io.BytesIO(source)))
        elif hasattr(source, "read"):
            yield from self._unpack(_from_stream(source))
        elif isinstance(source, Iterable):
            for part in source:
                yield from self._expand(part)
        else:
            raise InputError(f"{source!r} cannot be read. Give a path, a file or a DataFrame.")

    def _on_disk(self, text: str) -> Iterator[File]:
        if not text or "\0" in text or "\n" in text:
            raise InputError("That is no path. Wrap the content of a file in io.StringIO.")
        with naming_file(text):
            path = Path(os.path.expanduser(text))  # noqa: PTH111 (Path's own raises on "~$a.xlsx")
            if path.is_file():
                yield _from_path(path, path.name, found=False)
                return
            if path.is_dir():
                paths, root = list(path.iterdir()), path
            elif matches := glob.glob(str(path), recursive=True):  # noqa: PTH207 (absolute too)
                paths = [Path(match) for match in matches]
                root = Path(os.path.commonpath([match.parent for match in paths]))
            else:
                raise InputError("there is no such file or folder. Check the path.")
            for entry in sorted(paths, key=lambda entry: _natural_order(str(entry))):
                name = entry.relative_to(root).as_posix()
                if not entry.is_file():
                    self._pass_over(name, "it is no file. A pattern with ** reads subfolders")
                elif _NO_EXPORT.search(name):
                    self._pass_over(name, "by its name it is no export")
                else:
                    yield _from_path(entry, name, found=True)

    def _pass_over(self, name: str, reason: str) -> None:
        self.notes.append(Note("skipped file", f"Passed over: {reason}.", file=name))

    def _unpack(self, file: File, depth: int = 0) -> Iterator[File]:
        with naming_file(file.name):
            limits.require_within(file.size, limits.FILE_BYTES, "bytes", "Export it in parts.")
            limits.require_within(depth, limits.NESTING, "nested archives", "Unpack it first.")
            magic = file.first_bytes(4)
            inner = None
            if magic.startswith(b"\x1f\x8b"):
                inner = [_from_gzip(file)]
            elif magic in (b"PK\3\4", b"PK\5\6"):
                inner = self._members(file)
        if inner is None:
            yield file
        for member in inner or []:
            yield from self._unpack(member, depth + 1)

    def _members(self, file: File) -> list[File] | None:
        """List the files of a zip archive; None if the archive is a workbook."""
        archive = self.stack.enter_context(open_zip(self.stack.enter_context(file.open())))
        entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
        limits.require_unpackable(sum(entry.file_size for entry in entries), file.size)
        if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
            return None
        members = []
        for entry in sorted(entries, key=lambda entry: _natural_order(entry.filename)):
            name = f"{file.name}/{entry.filename}"
            if _NO_EXPORT.search(entry.filename):
                self._pass_over(name, "by its name it is no export")
            else:
                opener = partial(open_member, archive, entry)
                members.append(File(name, opener, entry.file_size, found=True))
        if not members:
            raise NoSamplesError("the archive holds no export. Check what was packed.")
        return members


def open_zip(stream: IO[bytes]) -> zipfile.ZipFile:
    """Open an archive, whose damage shows as errors of many kinds."""
    try:
        return zipfile.ZipFile(stream)
    except (ValueError, RuntimeError, OverflowError) as error:
        raise damaged(error) from error


def open_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    """Open a file in an archive; one behind a password counts as damaged."""
    try:
        return archive.open(entry)
    except (ValueError, RuntimeError, OverflowError) as error:
        raise damaged(error) from error


def stem(name: str) -> str:
    """Give a file's name without folders and endings."""
    return PurePosixPath(name.removesuffix(".gz")).stem


def _natural_order(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name.lower())]


def _from_path(path: Path, name: str, *, found: bool) -> File:
    return File(name, lambda: path.open("rb"), path.stat().st_size, found)


def _from_stream(stream: Any) -> File:
    name = getattr(stream, "name", None)
    name = Path(name).name if name and isinstance(name, str | os.PathLike) else UNNAMED
    with naming_file(name):
        if getattr(stream, "closed", False):
            raise InputError("the file object is closed. Read it inside its `with` block.")
        size = 0
        if hasattr(stream, "seekable") and stream.seekable():
            stream.seek(0, os.SEEK_END)
            size = stream.tell()
            stream.seek(0)
        if size > SMALL_BYTES and isinstance(stream.read(0), bytes):
            return File(name, partial(_rewound, stream), size)
        content = stream.read()
    if isinstance(content, str):  # the mark says that it is decoded already
        content = codecs.BOM_UTF8 + content.encode(errors="replace")
    return File(name, partial(io.BytesIO, content), len(content))


@contextmanager
def _rewound(stream: IO[bytes]) -> Iterator[IO[bytes]]:
    stream.seek(0)
    yield stream


def _from_gzip(file: File) -> File:
    @contextmanager
    def unpacked() -> Iterator[Any]:
        with file.open() as packed, gzip.GzipFile(fileobj=packed, mode="rb") as stream:
            yield stream

    with file.open() as packed:
        packed.seek(max(file.size - 4, 0))
        size = int.from_bytes(packed.read(4), "little")
    # The stated size wraps at 4 GiB and is noise in a cut file, so reading counts as well.
    if size > 1032 * file.size:  # more than deflate can do
        size = file.size
    limits.require_unpackable(size, file.size)
    return replace(file, open=unpacked, size=max(size, file.size), packed_size=file.size)
