"""Records to a file or to standard output. A file resumes where its last snapshot left it."""

import logging
import os
import select
import stat
import weakref
import zlib
from collections.abc import Sequence
from contextlib import suppress

import msgspec

from sigaut_connectors.errors import RunError, UsageError

log = logging.getLogger(__name__)

TAIL_BYTES = 4096
RECORDS_A_WRITE = 256  # so that the joined bytes stay in the processor's cache
FOLLOWS = "user.sigaut.follows"  # an extended attribute of a rotated output: the mark of the file that it replaced


class Mark(msgspec.Struct, frozen=True):
    """How far a file had been written. The checksum of its tail recognises the file, even after a move."""

    path: bytes
    size: int
    tail: int
    earlier: tuple["Mark", ...] = ()  # the job's other files, so that going back to one does not empty it


class RecordFile:
    """Opened at once, so that a wrong path is refused before anything is read, and emptied only by `begin`."""

    def __init__(self, path: str, line_end: bytes = b"\n", header: bytes = b"") -> None:
        self.name = "standard output" if path == "-" else path
        self.line_end, self.header = line_end, header
        self.path = os.fsencode(os.path.abspath(path))
        self.resumed: Mark | None = None
        self.earlier: tuple[Mark, ...] = ()
        self.seekable = path != "-" and is_plain_file(path)
        access = os.O_RDWR | os.O_CREAT if self.seekable else os.O_WRONLY
        try:
            self.fd = os.dup(1) if path == "-" else os.open(path, access | os.O_APPEND, 0o666)
        except OSError as error:
            raise UsageError(f"cannot write to {self.name}: {error.strerror}") from None
        weakref.finalize(self, os.close, self.fd)

    def begin(self, mark: Mark | None) -> None:
        """Drop whatever came after `mark`, as it is about to be written again."""
        self.resumed = mark
        if not self.seekable:
            self._write_all(memoryview(self.header))
            return
        known = [Mark(each.path, each.size, each.tail) for each in (mark, *mark.earlier) if each.size] if mark else []
        own = next(filter(self._reaches, known), None)
        if known and own is None:
            self._start_afresh(next((each for each in known if each.path == self.path), None))
        self.earlier = tuple(each for each in known if each != own and each.path != self.path)
        if own and os.pread(self.fd, len(self.header), 0) != self.header:
            raise UsageError(
                f"{self.name} was begun with other columns; move it away, and the job goes on in a new file"
            )
        os.ftruncate(self.fd, own.size if own else 0)
        if not own:
            self._write_all(memoryview(self.header))

    def _reaches(self, mark: Mark) -> bool:
        return os.fstat(self.fd).st_size >= mark.size and self._tail(mark.size) == mark.tail

    def _start_afresh(self, replaced: Mark | None) -> None:
        """`replaced` is the job's file that had this name. Until the next snapshot, only a label says that it went."""
        if replaced is not None:
            label = b"%d:%d" % (replaced.size, replaced.tail)
            if os.fstat(self.fd).st_size and self._label() != label:
                raise UsageError(
                    f"{self.name} was edited, cut short or replaced since the last snapshot, which had {replaced.size} "
                    "bytes of it; move it away and start again, and the job goes on in a new file"
                )
            with suppress(OSError, AttributeError):  # not every system has extended attributes
                os.setxattr(self.fd, FOLLOWS, label)
        log.warning("%s starts afresh; the records up to the last snapshot went to an earlier file", self.name)

    def _label(self) -> bytes | None:
        try:
            return os.getxattr(self.fd, FOLLOWS)
        except (OSError, AttributeError):
            return None

    def write(self, records: Sequence[bytes]) -> None:
        for start in range(0, len(records), RECORDS_A_WRITE):
            self._write_all(memoryview(self.line_end.join([*records[start : start + RECORDS_A_WRITE], b""])))

    def _write_all(self, rest: memoryview) -> None:
        while rest:
            try:
                rest = rest[os.write(self.fd, rest) :]
            except BlockingIOError:  # a pipe that another program left in non-blocking mode
                select.select([], [self.fd], [])
            except BrokenPipeError:
                raise
            except OSError as error:
                raise self._failure(error) from None

    def mark(self) -> Mark | None:
        """Put what was written on the disk, and say how far that is."""
        if not self.seekable:
            return self.resumed  # a later run may go back to that file
        try:
            os.fsync(self.fd)
        except OSError as error:
            raise self._failure(error) from None
        size = os.fstat(self.fd).st_size
        return Mark(self.path, size, self._tail(size), self.earlier)

    def _tail(self, end: int) -> int:
        start = max(0, end - TAIL_BYTES)
        return zlib.crc32(os.pread(self.fd, end - start, start))

    def _failure(self, error: OSError) -> RunError:
        return RunError(f"cannot write to {self.name}: {error.strerror}; make room or mend it, and start again")


def is_plain_file(path: str) -> bool:
    """Whether it is, or will be, a file of our own. /dev/stdout may lead to one that the shell is appending to."""
    if path.startswith(("/dev/std", "/dev/fd/")):
        return False
    try:
        return stat.S_ISREG(os.stat(path).st_mode)
    except OSError:
        return True
