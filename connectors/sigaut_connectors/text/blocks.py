"""Cuts a stream into blocks of whole records. From a given position, a file always gives the same blocks."""

import re
import zlib
from collections.abc import Callable, Iterable, Iterator

import msgspec

BLOCK_BYTES = 1 << 17
MAX_LINES_IN_QUOTES = 20
RECENT_BYTES = 1 << 16

LINE_END = re.compile(rb"\r*\n|\r")

Cut = Callable[[bytes, int], int]
"""Where to end a block of about so many bytes; 0 if the data holds no whole record."""


class Position(msgspec.Struct, frozen=True):
    offset: int = 0  # in the text, after decompression
    line: int = 1
    checksum: int = 0  # of all the text before the offset


class Block(msgspec.Struct, frozen=True):
    text: bytes  # its line ends are all \n
    line: int
    fault: tuple[str, str] | None = None  # a reason and a detail, if the text is only part of a record
    above: bytes = b""  # the lines before it, if it is the last and has no line end


def plain_line_ends(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def cut_at_line(data: bytes, size: int) -> int:
    last = max(data.rfind(b"\n", 0, size), data.rfind(b"\r", 0, size))
    found = LINE_END.search(data, max(last, 0))
    return found.end() if found else 0


def cut_at_row(data: bytes, size: int) -> int:
    """Like `cut_at_line`, but not inside a quoted cell that spans lines."""
    cut = end = cut_at_line(data, size)
    for _ in range(MAX_LINES_IN_QUOTES):
        if data.count(b'"', 0, end) % 2 == 0:
            return end
        if not (found := LINE_END.search(data, end)):
            break
        end = found.end()
    return cut


class Blocks:
    """Blocks from chunks. An empty chunk, which means that a pipe is idle, flushes what is whole and gives None."""

    def __init__(self, chunks: Iterable[bytes], cut: Cut, max_bytes: int) -> None:
        self.chunks = iter(chunks)
        self.cut = cut
        self.max_bytes = max_bytes
        self.pending = b""
        self.last_byte = b"\n"
        self.open_line = b""  # what has been passed over of a line whose end has not
        self.recent = b""  # the end of what has been given or passed over
        self.position = Position()  # just after the last block given

    def skip_to(self, position: Position) -> bool:
        """Pass over what was read before. False if it is no longer the same text."""
        while self.position.offset < position.offset:
            self.pending = self.pending or next((chunk for chunk in self.chunks if chunk), b"")
            if not self.pending:
                return False
            _, line_end, rest = self.take(position.offset - self.position.offset).rpartition(b"\n")
            self.open_line = (rest if line_end else self.open_line + rest)[: self.max_bytes + 1]
        return self.position.checksum == position.checksum

    def __iter__(self) -> Iterator[Block | None]:
        for chunk in self.chunks:
            self.pending += chunk
            # The spare block's worth keeps a cut from depending on where chunks happen to end.
            while self.pending and (not chunk or len(self.pending) >= 2 * BLOCK_BYTES):
                if size := self.cut(self.pending, BLOCK_BYTES):
                    yield self.block(size)
                elif len(self.pending) > self.max_bytes + 2 * BLOCK_BYTES:
                    yield from self.oversized()
                else:
                    break
            if not chunk:
                yield None
        while self.pending:
            yield self.block(self.cut(self.pending, BLOCK_BYTES) or len(self.pending))

    def block(self, size: int) -> Block:
        line, recent = self.position.line, self.recent
        text = self.take(size)
        is_open = not self.pending and b"\n" not in text
        return Block(text, line, above=recent.rpartition(b"\n")[0] if is_open else b"")

    def take(self, size: int) -> bytes:
        raw, self.pending = self.pending[:size], self.pending[size:]
        # The two bytes of a Windows line end may fall either side of a cut.
        text = plain_line_ends(raw.removeprefix(b"\n") if self.last_byte == b"\r" else raw)
        self.last_byte, self.recent = raw[-1:], (self.recent + text[-RECENT_BYTES:])[-RECENT_BYTES:]
        before = self.position
        self.position = Position(
            before.offset + len(raw), before.line + text.count(b"\n"), zlib.crc32(raw, before.checksum)
        )
        return text

    def oversized(self) -> Iterator[Block | None]:
        start, line = plain_line_ends(self.pending[: self.max_bytes]), self.position.line
        while not (found := LINE_END.search(self.pending)):
            self.take(len(self.pending))
            chunk = next(self.chunks, None)
            if chunk is None:
                break
            if not chunk:
                yield None
            self.pending = chunk
        self.take(found.end() if found else 0)
        detail = f"the record is longer than max_bytes ({self.max_bytes}), and only so much of it is kept here"
        yield Block(start, line, ("oversized", detail))

    def torn_line(self) -> Block | None:
        """The whole of a last line that was read while it was still being written."""
        if self.last_byte in (b"\r", b"\n"):
            return None
        while not (found := LINE_END.search(self.pending)) and len(self.pending) < self.max_bytes:
            if not (more := next((chunk for chunk in self.chunks if chunk), b"")):
                break
            self.pending += more
        rest = self.block(found.start() if found else len(self.pending))
        return Block(self.open_line + rest.text, rest.line, above=rest.above) if rest.text.strip() else None
