"""Reads a file or a pipe in batches, and can go on from a bookmark."""

import logging
import time
from collections.abc import Iterator, Sequence
from itertools import chain

import msgspec

from sigaut_connectors.errors import UsageError
from sigaut_connectors.files.detect_format import Item, Plan, Sample, make_plan
from sigaut_connectors.files.messages import matched_length
from sigaut_connectors.files.misread_warnings import merged_messages, odd_times
from sigaut_connectors.files.newest_first import is_newest_first, last_to_first
from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_connectors.tables.settings import TableSettings
from sigaut_connectors.text.blocks import Block, Blocks, Cut, Position, cut_at_line, cut_at_row, plain_line_ends
from sigaut_connectors.text.encoding import Text
from sigaut_connectors.text.stream import describe, is_live, read_chunks, read_pipe

log = logging.getLogger(__name__)

SAMPLE_BYTES = 1 << 18
SAMPLE_LINES = 50
MAX_SAMPLE_BYTES = 1 << 22
ORDER_BYTES = 1 << 16
PIPE_SAMPLE_SECONDS = 0.25
BOOKMARK_VERSION = 1


class Bookmark(msgspec.Struct, frozen=True):
    version: int = BOOKMARK_VERSION
    sampled: int = 0  # the bytes that the layout was worked out from; a longer file must not be judged anew
    position: Position = Position()
    blocks_reversed: int = 0  # of a file that is newest first


class FileReader:
    """`patience` is how long a quiet pipe may hold up the caller, in seconds."""

    def __init__(
        self, path: str, input: InputSettings, table: TableSettings, resume: bytes | None = None, patience: float = 0
    ) -> None:
        self.path, self.input, self.table = path, input, table
        self.live = is_live(path)
        self.bookmark = Bookmark() if resume is None or self.live else load_bookmark(resume, path)
        self.text = Text(read_pipe(path, patience) if self.live else read_chunks(path), table.encoding)
        self.chunks = iter(self.text)
        self.start = b""
        self.plan: Plan | None = None
        self.notes: list[str] = []
        self.newest_first = self.has_complained = False

    def snapshot(self) -> bytes | None:
        return None if self.live else msgspec.msgpack.encode(self.bookmark)

    def prepare(self) -> Iterator[None]:
        """Work out how to read the input, or raise UsageError. It yields while a pipe has too little to tell."""
        if self.plan is None:
            yield from self.await_start()
        if self.plan is None and (self.start.strip() or not self.live):
            self.examine()

    def await_start(self) -> Iterator[None]:
        tried, since = 0, 0.0
        for chunk in self.chunks:
            if chunk and not self.start:
                since = time.monotonic()
            self.start += chunk
            if self.sample_size() < len(self.start):
                return
            if self.live and not chunk:
                if len(self.start) > tried and time.monotonic() - since > PIPE_SAMPLE_SECONDS:
                    tried = len(self.start)
                    if self.try_early():
                        return
                yield None

    def sample_size(self) -> int:
        size = self.bookmark.sampled or SAMPLE_BYTES
        while not self.bookmark.sampled and size < MAX_SAMPLE_BYTES and line_count(self.start[:size]) < SAMPLE_LINES:
            size *= 2
        return size

    def try_early(self) -> bool:
        """Make do with what a slow pipe has sent. A complaint may only mean that its rows have yet to come."""
        whole_lines = cut_at_line(self.start, len(self.start))
        try:
            if self.start[:whole_lines].strip(b"[{ \r\n"):
                self.examine(whole_lines)
        except UsageError as error:
            if line_count(self.start) >= SAMPLE_LINES:
                raise
            if line_count(self.start) > 1 and not self.has_complained:
                log.warning("%s; waiting for more lines, which may settle it", error)
                self.has_complained = True
        return self.plan is not None

    def examine(self, size: int = 0) -> None:
        head = self.start[: size or self.sample_size()]
        partial = len(head) < len(self.start)
        if len(head) >= SAMPLE_BYTES and partial:
            head = head[: cut_at_line(head, len(head)) or len(head)]
        text = plain_line_ends(head)
        whole_file = self.reread if partial and not self.live else None
        try:
            if not text.strip():
                raise UsageError("it is empty")
            sample = Sample(path=self.path, text=text, encoding=self.text.encoding, whole_file=whole_file)
            self.plan = make_plan(sample, self.input, self.table)
        except UsageError as error:
            if self.bookmark.sampled and not self.open_blocks(cut_at_line).skip_to(self.bookmark.position):
                raise self.changed() from None
            raise UsageError(f"{describe(self.path)}: {error}") from None
        readings = self.first_readings(self.plan, text)
        # A live feed must not be held back to its end for the sake of a late reading or two.
        self.newest_first = is_newest_first(readings, 5 if size else 2)
        self.notes = [*self.plan.notes, *odd_times(readings, self.input)]
        if not self.table.sensor_name:
            self.notes += merged_messages(readings, self.input)
        if not self.bookmark.sampled:
            self.bookmark = Bookmark(sampled=len(head))

    def first_readings(self, plan: Plan, text: bytes) -> list[Reading]:
        text = text[matched_length(plan.opening, text) :]
        items = plan.parse(text[: plan.cut(text, max(ORDER_BYTES, len(text) // 4)) or None], 1)
        return [item for item in Decoder(self.input).decode(list(items)) if isinstance(item, Reading)]

    def reread(self) -> Iterator[Block]:
        blocks = Blocks(Text(read_chunks(self.path), self.table.encoding), cut_at_row, self.input.max_bytes)
        return (block for block in blocks if block and not block.fault)

    def open_blocks(self, cut: Cut) -> Blocks:
        return Blocks(chain([self.start], self.chunks), cut, self.input.max_bytes)

    def batches(self) -> Iterator[Sequence[Item]]:
        """The bookmark is just after the last batch given. A batch is empty while a pipe is quiet."""
        for _ in self.prepare():
            yield []
        if self.plan is None:
            log.warning("%s is empty", describe(self.path))
            return
        if self.plan.summary:
            log.info("%s: %s%s", describe(self.path), self.plan.summary, "; newest first" * self.newest_first)
        for note in self.notes:
            log.warning("%s: %s", describe(self.path), note)
        yield from self.backwards(self.plan) if self.newest_first else self.forwards(self.plan)

    def forwards(self, plan: Plan) -> Iterator[Sequence[Item]]:
        blocks = self.open_blocks(plan.cut)
        if not blocks.skip_to(self.bookmark.position):
            raise self.changed()
        torn = blocks.torn_line() if plan.cut in (cut_at_line, cut_at_row) else None
        if torn:
            log.warning("%s: line %d was half written when it was last read, and is read again", self.path, torn.line)
        for block in chain([torn] if torn else [], self.past_opening(blocks, plan)):
            if block:
                self.bookmark = Bookmark(sampled=self.bookmark.sampled, position=blocks.position)
            yield self.parse(block, plan) if block else []

    def backwards(self, plan: Plan) -> Iterator[Sequence[Item]]:
        blocks, resumed, given = self.open_blocks(plan.cut), self.bookmark, 0
        for block in last_to_first(self.past_opening(blocks, plan)):
            if block is None:
                if self.live:
                    yield []
                continue
            # Nothing comes before the whole has been read, so the position is the file's end.
            if resumed.position.offset and resumed.position != blocks.position:
                raise self.changed()
            given += 1
            if given > resumed.blocks_reversed:
                self.bookmark = Bookmark(sampled=resumed.sampled, position=blocks.position, blocks_reversed=given)
                yield reverse_records(self.parse(block, plan))

    def past_opening(self, blocks: Blocks, plan: Plan) -> Blocks:
        if not blocks.position.offset:
            blocks.skip_to(Position(matched_length(plan.opening, self.start)))
        return blocks

    def parse(self, block: Block, plan: Plan) -> Sequence[Item]:
        if block.fault:
            return [DeadLetter(*block.fault, block.text, self.path, block.line)]
        return plan.parse(block.text, block.line)

    def changed(self) -> UsageError:
        return UsageError(
            f"{self.path} was replaced, edited or cut short since the state was stored at its line "
            f"{self.bookmark.position.line}. A file may only grow at its end, and not if it is newest first. "
            "Put the old file back, or start again with an empty --state"
        )


def reverse_records(items: Sequence[Item]) -> list[Item]:
    """Last record first, with the readings of one row still in the order of their columns."""
    if items and isinstance(items[0], Reading | DeadLetter):
        return sorted(items, key=lambda item: -item.position)
    return list(reversed(items))


def line_count(text: bytes) -> int:
    return text.count(b"\n") or text.count(b"\r")


def load_bookmark(stored: bytes, path: str) -> Bookmark:
    try:
        bookmark = msgspec.msgpack.decode(stored, type=Bookmark)
    except (msgspec.DecodeError, TypeError):
        raise UsageError(f"the stored position in {path} is damaged; start again with an empty --state") from None
    if bookmark.version != BOOKMARK_VERSION:
        raise UsageError(f"the stored position in {path} is from a newer sigaut; upgrade, or use an empty --state")
    return bookmark
