"""A file's or a pipe's bytes, decompressed."""

import bz2
import io
import lzma
import os
import queue
import stat
import threading
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from sigaut_connectors.errors import UsageError

CHUNK_BYTES = 1 << 16
CHUNKS_AHEAD = 16

DECOMPRESSORS: dict[bytes, Callable[[], Any]] = {
    b"\x1f\x8b": lambda: zlib.decompressobj(wbits=31),
    b"BZh9": bz2.BZ2Decompressor,
    b"\xfd7zX": lzma.LZMADecompressor,
}
NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an Excel workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"PAR1": "a Parquet file; export it as CSV or JSON Lines",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; pipe it in: zstdcat FILE | sigaut run --input -",
}


def describe(path: str) -> str:
    return "standard input" if path == "-" else path


def is_live(path: str) -> bool:
    """Whether it can be read only once, as a pipe."""
    if path == "-":
        return True
    try:
        mode = os.stat(path).st_mode
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}; check the file's name") from None
    if stat.S_ISDIR(mode):
        raise UsageError(f"{path} is a folder; give one file")
    return not stat.S_ISREG(mode)


def read_chunks(path: str) -> Iterator[bytes]:
    try:
        # Unbuffered, so that a read returns what a pipe has, and holds no lock when the interpreter exits.
        with io.FileIO(0, closefd=False) if path == "-" else io.FileIO(path) as file:
            start = b""
            while len(start) < 4 and (more := file.read(CHUNK_BYTES)):
                start += more
            if start[:4] in NOT_TEXT:
                raise UsageError(f"{describe(path)} is {NOT_TEXT[start[:4]]}")
            if create := DECOMPRESSORS.get(start[:2]) or DECOMPRESSORS.get(start[:4]):
                yield from decompressed(start, file, create)
            else:
                yield start
                yield from iter(lambda: file.read(CHUNK_BYTES), b"")
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        why = getattr(error, "strerror", None) or f"its compressed data is damaged or cut short ({error})"
        raise UsageError(f"cannot read {describe(path)}: {why}") from None


def decompressed(data: bytes, file: io.FileIO, create: Callable[[], Any]) -> Iterator[bytes]:
    """Pieces of bounded size, from one compressed stream after another, as appending makes them."""
    while data := data.lstrip(b"\0"):
        decompressor = create()
        while not decompressor.eof:
            piece = decompressor.decompress(data, CHUNK_BYTES)
            data = getattr(decompressor, "unconsumed_tail", b"")  # only zlib hands back what it did not get to
            if piece:
                yield piece
            elif not (decompressor.eof or data or (data := file.read(CHUNK_BYTES))):
                raise EOFError("it ends too soon")
        data = decompressor.unused_data or file.read(CHUNK_BYTES)


def read_pipe(path: str, patience: float) -> Iterator[bytes]:
    """The chunks of a pipe, and an empty one whenever nothing has come for `patience` seconds."""
    arrived: queue.Queue[bytes | Exception | None] = queue.Queue(CHUNKS_AHEAD)

    def pump() -> None:
        try:
            for chunk in read_chunks(path):
                arrived.put(chunk)
            arrived.put(None)
        except Exception as error:
            arrived.put(error)

    threading.Thread(target=pump, name="input", daemon=True).start()
    while True:
        try:
            chunk = arrived.get(timeout=patience)
        except queue.Empty:
            chunk = b""
        if chunk is None:
            return
        if isinstance(chunk, Exception):
            raise chunk
        yield chunk
