"""From bytes in any encoding to blocks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain, pairwise

from tailrace.common.errors import InputError
from tailrace.reading import limits
from tailrace.reading.containers.sources import File

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


class Text:
    """A text file. `encoding` turns into a code page when a byte is met that is not UTF-8."""

    def __init__(self, file: File, encoding: str | None) -> None:
        self.file = file
        start = file.first_bytes(4096)
        marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
        self._stated = marked or encoding or _unmarked_utf16(start)
        self.encoding = self._stated or "utf-8"
        self.guessed = False
        opening = start.decode(self.encoding, "replace").rstrip("\0")
        self.is_binary = len(_CONTROLS.findall(opening)) > max(2, len(opening) // 50)

    def blocks(self, size: int) -> Iterator[tuple[bytes, float]]:
        """Yield whole lines and the share of the file read. Only the last may lack its end."""
        rest, first = b"", True
        for (piece, share), (following, _) in pairwise(chain(self._pieces(size), [(b"", 1.0)])):
            rest += piece
            # A carriage return at the very end may be half of a Windows line end.
            cut = max(rest.rfind(b"\n"), rest.rfind(b"\r", 0, -1)) + 1
            remedy = "Check that it is a table with a row a line."
            limits.require_within(len(rest) - cut, limits.LINE_BYTES, "bytes in one line", remedy)
            block, rest = (rest[:cut], rest[cut:]) if following else (rest, b"")
            if block:
                while first and block.startswith(codecs.BOM_UTF8):
                    block = block.removeprefix(codecs.BOM_UTF8)
                first = False
                yield self._as_utf8(block), share if following else 1.0

    def _pieces(self, size: int) -> Iterator[tuple[bytes, float]]:
        """Yield bytes that are safe to cut at line ends."""
        decoder = None
        if self._stated and codecs.lookup(self._stated).name != "utf-8":
            decoder = codecs.getincrementaldecoder(self._stated)("replace")
        done = 0
        with self.file.open() as stream:
            while piece := stream.read(size):
                done += len(piece)
                if self.file.packed_size is not None:
                    limits.require_unpackable(done, self.file.packed_size)
                if decoder:
                    piece = decoder.decode(piece).encode(errors="replace")
                if piece:
                    yield piece, min(done / max(self.file.size, 1), 1.0)

    def _as_utf8(self, block: bytes) -> bytes:
        if block.isascii():
            return block
        text = block.decode(errors="replace")
        broken = text.count("\ufffd") - block.count("\ufffd".encode())
        sound = len(text) - len(text.encode("ascii", "ignore")) - broken
        if not broken:
            return block
        if self._stated or sound > broken:
            return text.encode()
        if not self.guessed:
            # Western words have an accent here and there; Cyrillic ones are all high bytes.
            cyrillic = re.search(rb"[\xc0-\xff][\xe0-\xff]{3}", block)
            self.encoding, self.guessed = "cp1251" if cyrillic else "cp1252", True
        return block.decode(self.encoding, "replace").encode()

    def require_text(self) -> None:
        """Refuse what is no text at all."""
        if self.is_binary:
            raise InputError(
                "it is a binary file of an unknown kind, not a table. "
                "Export it as CSV, xlsx or Parquet, or pass encoding= if it is text."
            )


def _unmarked_utf16(start: bytes) -> str | None:
    """Digits and Latin letters have a zero as every other byte."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
