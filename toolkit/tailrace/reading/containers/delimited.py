"""CSV and its kin as a grid. Arrow splits regular blocks; Python mends the others."""

import re
from collections.abc import Iterator
from itertools import islice

import pyarrow as pa
from pyarrow import csv

from tailrace.common.notes import Note
from tailrace.reading.cells.text import Row, trimmed
from tailrace.reading.containers.decoding import Text
from tailrace.reading.containers.dialect import sniff
from tailrace.reading.containers.grid import HEAD_ROWS, Chunk, Grid
from tailrace.reading.containers.sources import File
from tailrace.reading.options import Options

BLOCK_BYTES = 8 * 2**20
_HEAD_BYTES = 2**17


class TextGrid(Grid):
    """A delimited text file, streamed."""

    def __init__(self, file: File, options: Options) -> None:
        self._text = Text(file, options.encoding)
        self._text.require_text()
        self._heads: dict[int, list[str]] = {}
        self._dialect = sniff(self._first_lines(options.skip_rows or 0), options.delimiter)
        self.delimiter = self._dialect.delimiter

    def head(self, start: int) -> Iterator[Row]:
        for row in self._dialect.rows(self._first_lines(start)):
            is_hint = bool(row) and re.fullmatch(r"sep=.?", row[0].strip()) is not None
            yield [] if is_hint else [trimmed(cell) for cell in row]

    def chunks(self, start: int, width: int) -> Iterator[Chunk]:
        # A table far down the file is one of several, and probably ends soon.
        size = BLOCK_BYTES if start < HEAD_ROWS else BLOCK_BYTES // 32
        cell_ends = (b"\n", b"\r", b'"', b" ", self.delimiter.encode())
        for block, share in self._blocks(start, size):
            chunk = Chunk(start, [], share, is_unended=not block.endswith(cell_ends))
            chunk.columns = self._regular(block, width) or self._mended(block, width, chunk)
            yield chunk
            start += len(chunk)

    def facts(self) -> dict[str, str]:
        shown = {"\t": "tab", " ": "space", "  ": "spaces"}.get(self.delimiter, self.delimiter)
        return {"format": "text", "encoding": self._text.encoding, "delimiter": shown}

    def notes(self) -> list[Note]:
        if not self._text.guessed:
            return []
        message = f"Not UTF-8, so read as {self._text.encoding}. If names look odd, pass encoding=."
        return [Note("encoding", message)]

    def _first_lines(self, start: int) -> list[str]:
        if start not in self._heads:
            lines: list[bytes] = []
            for block, _ in islice(self._blocks(start, _HEAD_BYTES), 64):
                lines += block.splitlines()
                if len(lines) >= 100:
                    break
            self._heads = {start: [line.decode() for line in lines[:HEAD_ROWS]]}
        return self._heads[start]

    def _blocks(self, start: int, size: int) -> Iterator[tuple[bytes, float]]:
        for block, share in self._text.blocks(size):
            if start > HEAD_ROWS and (lines := _count_lines(block)) <= start:
                start -= lines
                continue
            at = 0
            for end in islice(re.finditer(rb"\r\n?|\n|.\Z", block), start):
                at, start = end.end(), start - 1
            if at < len(block):
                yield block[at:], share

    def _regular(self, block: bytes, width: int) -> list[pa.Array] | None:
        """Split a block in which every line has all its cells; None if it is not such."""
        quoted = b'"' in block
        if self._dialect.is_spaced or self._dialect.wrapped:
            return None
        if quoted and f'{self.delimiter} "'.encode() in block:
            return None
        try:
            columns = _split(block, width, self.delimiter)
        except pa.ArrowInvalid:
            return None
        return None if quoted and len(columns[0]) != _count_lines(block) else columns

    def _mended(self, block: bytes, width: int, chunk: Chunk) -> list[pa.Array]:
        """Give each line `width` cells, and tell `chunk` which ones had more or fewer."""
        block = block.replace(b"\x1f", b"?")  # the unit separator is about to be the delimiter
        lines = []
        for at, row in enumerate(self._dialect.rows([*map(bytes.decode, block.splitlines())])):
            if len(row) != width and any(map(str.strip, row)):
                if any(map(str.strip, row[width:])) or self._dialect.is_spaced:
                    chunk.misfits[at], row = [trimmed(cell) for cell in row], []
                elif len(row) < width:
                    chunk.short.append(at)
            lines.append("\x1f".join(row[:width]) + "\x1f" * (width - max(len(row), 1)) + "\n")
        return _split("".join(lines).encode(), width, "\x1f", quote=False)


def _count_lines(block: bytes) -> int:
    returns = block.count(b"\r") - block.count(b"\r\n") if b"\r" in block else 0
    return block.count(b"\n") + returns + (not block.endswith((b"\n", b"\r")))


def _split(block: bytes, width: int, delimiter: str, quote: str | bool = '"') -> list[pa.Array]:
    names = [str(at) for at in range(width)]
    # Pieces that fit the processor's cache split quickest. Mended lines may be of any length.
    piece = max(2**20, 6000 * width) if quote else len(block) + 1
    table = csv.read_csv(
        pa.BufferReader(block),
        csv.ReadOptions(column_names=names, block_size=piece, use_threads=False),
        csv.ParseOptions(delimiter=delimiter, quote_char=quote, ignore_empty_lines=False),
        csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()),
            null_values=[""],
            strings_can_be_null=True,
            check_utf8=False,
        ),
    )
    return [
        column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        for column in table.columns
    ]
