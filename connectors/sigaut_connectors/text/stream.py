"""A file's or a pipe's bytes, decompressed and unpacked."""

import bz2
import io
import lzma
import os
import queue
import shutil
import stat
import tempfile
import threading
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any
from zipfile import BadZipFile

from sigaut_connectors.errors import UsageError
from sigaut_connectors.text.containers import Unpacking, parquet_as_csv, workbook_as_csv, zip_member

CHUNK_BYTES = 1 << 16
CHUNKS_AHEAD = 16

DECOMPRESSORS: dict[bytes, Callable[[], Any]] = {
    b"\x1f\x8b": lambda: zlib.decompressobj(wbits=31),
    b"BZh9": bz2.BZ2Decompressor,
    b"\xfd7zX": lzma.LZMADecompressor,
}
ZSTD = b"\x28\xb5\x2f\xfd"
PARQUET, ZIP, OLD_EXCEL = b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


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


def read_chunks(path: str, unpacking: Unpacking | None = None) -> Iterator[bytes]:
    try:
        # Unbuffered, so that a read returns what a pipe has, and holds no lock when the interpreter exits.
        with io.FileIO(0, closefd=False) if path == "-" else io.FileIO(path) as file:
            yield from unpacked(file, unpacking or Unpacking())
    except UsageError as error:
        raise UsageError(f"{describe(path)}: {error}") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError, BadZipFile) as error:
        why = getattr(error, "strerror", None) or f"its compressed data is damaged or cut short ({error})"
        raise UsageError(f"cannot read {describe(path)}: {why}") from None


def unpacked(file: IO[bytes], unpacking: Unpacking) -> Iterator[bytes]:
    start = b""
    while len(start) < 4 and (more := file.read(CHUNK_BYTES)):
        start += more
    if start.startswith(ZSTD):
        raise UsageError("it is compressed with zstd; pipe it in: zstdcat FILE | sigaut run --input -")
    if create := DECOMPRESSORS.get(start[:2]) or DECOMPRESSORS.get(start[:4]):
        yield from decompressed(start, file, create)
    elif not start.startswith((PARQUET, ZIP, OLD_EXCEL)):
        yield start
        yield from iter(lambda: file.read(CHUNK_BYTES), b"")
    elif isinstance(file, io.FileIO) and file.seekable():
        yield from contents(start, file, unpacking)
    else:
        with tempfile.TemporaryFile() as copy:  # these formats keep their index at the end
            copy.write(start)
            shutil.copyfileobj(file, copy)
            yield from contents(start, copy, unpacking)


def contents(start: bytes, file: IO[bytes], unpacking: Unpacking) -> Iterator[bytes]:
    if start.startswith(ZIP) and (member := zip_member(file, unpacking)):
        with member:
            yield from unpacked(member, unpacking)
    else:
        file.seek(0)
        unpacking.is_table = True
        yield from parquet_as_csv(file) if start.startswith(PARQUET) else workbook_as_csv(file, unpacking)


def decompressed(data: bytes, file: IO[bytes], create: Callable[[], Any]) -> Iterator[bytes]:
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


def read_pipe(path: str, patience: float, unpacking: Unpacking) -> Iterator[bytes]:
    """The chunks of a pipe, and an empty one whenever nothing has come for `patience` seconds."""
    arrived: queue.Queue[bytes | Exception | None] = queue.Queue(CHUNKS_AHEAD)

    def pump() -> None:
        try:
            for chunk in read_chunks(path, unpacking):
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
