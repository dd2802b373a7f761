"""Reads a file or a pipe in batches, and can go on from a bookmark."""

import logging
import sys
import time
from collections.abc import Iterator, Sequence
from itertools import chain

import msgspec
from msgspec.structs import replace

from sigaut_connectors.errors import UsageError
from sigaut_connectors.files.bookmark import Bookmark, load_bookmark
from sigaut_connectors.files.detect_format import Plan, Sample, make_plan
from sigaut_connectors.files.messages import matched_length
from sigaut_connectors.files.newest_first import is_newest_first, last_to_first, reverse_records
from sigaut_connectors.files.repeated_hour import in_time_order
from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import DeadLetter, Item, Reading
from sigaut_connectors.misread_warnings import misread_warnings
from sigaut_connectors.tables.settings import TableSettings
from sigaut_connectors.text.blocks import Block, Blocks, Cut, Position, cut_at_line, cut_at_row, plain_line_ends
from sigaut_connectors.text.containers import Unpacking
from sigaut_connectors.text.encoding import Text
from sigaut_connectors.text.stream import describe, is_live, read_chunks, read_pipe

log = logging.getLogger(__name__)

SAMPLE_BYTES = 1 << 18
SAMPLE_LINES = 50
MAX_SAMPLE_BYTES = 1 << 22
PIPE_SAMPLE_SECONDS = 0.25
PIPE_CHECK_ITEMS = 100


class FileReader:
    """`patience` is how long a quiet pipe may hold up the caller, in seconds. For `resampled`, see Decoder."""

    def __init__(
        self,
        path: str,
        input: InputSettings,
        table: TableSettings,
        resume: bytes | None = None,
        patience: float = 0,
        resampled: bool = False,
    ) -> None:
        self.path, self.input, self.table, self.resampled = path, input, table, resampled
        self.live = is_live(path)
        self.bookmark = Bookmark() if resume is None or self.live else load_bookmark(resume, path)
        self.unpacking = Unpacking(table.sheet, table.member)
        chunks = read_pipe(path, patience, self.unpacking) if self.live else read_chunks(path, self.unpacking)
        self.text = Text(chunks, table.encoding)
        self.surveyed = 0
        self.chunks = iter(self.text)
        self.start = b""
        self.plan: Plan | None = None
        self.notes: list[str] = []
        self.newest_first = self.is_checked = self.has_complained = False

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
        """Make the plan. `size` is given for a slow pipe, which is judged by so much as it has sent."""
        head = self.start[: size or self.sample_size()]
        partial = len(head) < len(self.start)
        if len(head) >= SAMPLE_BYTES and partial:
            head = head[: cut_at_line(head, len(head)) or len(head)]
        text = plain_line_ends(head)
        again = None if self.live else self.reread
        sample = Sample(
            path=self.path,
            text=text,
            encoding=None if self.unpacking.is_table else self.text.encoding,
            whole_file=again if partial or size else lambda: [head],
            may_split_lists=bool(self.bookmark.surveyed or not self.bookmark.sampled),
        )
        input, table = self.input, self.table
        if self.unpacking.is_table:
            input, table = replace(input, format="csv"), replace(table, separator=",")
        try:
            if not text.strip():
                raise UsageError("it is empty")
            self.plan = make_plan(sample, input, table)
        except UsageError as error:
            if self.bookmark.sampled and not self.open_blocks(cut_at_line).skip_to(self.bookmark.position):
                raise self.changed() from None
            raise UsageError(f"{describe(self.path)}: {error}") from None
        readings = self.first_readings(self.plan, text)
        # A live feed must not be held back to its end for the sake of a late reading or two.
        self.newest_first = not self.plan.batches and is_newest_first(readings, 5 if size else 2)
        in_order = readings[::-1] if self.newest_first else readings
        warnings = misread_warnings(in_order, self.input, self.resampled)
        self.notes = [*self.unpacking.all_notes(), *self.plan.notes, *warnings]
        self.is_checked = not size
        if not self.bookmark.sampled:
            self.bookmark = Bookmark(sampled=len(head), surveyed=max(len(head), self.surveyed))

    def first_readings(self, plan: Plan, text: bytes) -> list[Reading]:
        if plan.batches:
            return self.readings_of(next(plan.batches()))
        return self.readings_of(plan.first_items(text))

    def readings_of(self, items: Sequence[Item]) -> list[Reading]:
        decoder = Decoder(self.input, self.table.missing, warn=False)
        return [item for item in decoder.decode(list(items)) if isinstance(item, Reading)]

    def reread(self) -> Iterator[bytes]:
        """The file again, but not what it has grown by since it was first judged."""
        limit, given = self.bookmark.surveyed, 0
        for chunk in Text(read_chunks(self.path, Unpacking(self.table.sheet, self.table.member)), self.table.encoding):
            chunk = chunk[: limit - given] if limit else chunk
            given += len(chunk)
            self.surveyed = max(self.surveyed, given)
            yield chunk
            if given == limit:
                return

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
        read = self.whole if self.plan.batches else self.backwards if self.newest_first else self.forwards
        batches = read(self.plan)
        if self.input.timezone or self.plan.has_zone:
            batches = in_time_order(batches, Decoder(self.input, self.table.missing), self.input.timezone)
        yield from batches if self.is_checked else self.checked(batches)

    def checked(self, batches: Iterator[Sequence[Item]]) -> Iterator[Sequence[Item]]:
        """A slow pipe's first lines were too few to show a misreading, so look again once there are more."""
        seen: list[Item] = []
        for batch in batches:
            seen += batch[:PIPE_CHECK_ITEMS]
            yield batch
            if len(seen) >= PIPE_CHECK_ITEMS:
                break
        for note in misread_warnings(self.readings_of(seen), self.input, self.resampled):
            if note not in self.notes:
                log.warning("%s: %s", describe(self.path), note)
        yield from batches

    def forwards(self, plan: Plan) -> Iterator[Sequence[Item]]:
        blocks = self.open_blocks(plan.cut)
        if not blocks.skip_to(self.bookmark.position):
            raise self.changed()
        torn = blocks.torn_line() if plan.cut in (cut_at_line, cut_at_row) else None
        if torn:
            log.warning("%s: line %d was half written when it was last read, and is read again", self.path, torn.line)
        for block in chain([torn] if torn else [], self.past_opening(blocks, plan)):
            if block:
                self.bookmark = replace(self.bookmark, position=blocks.position)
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
                self.bookmark = replace(resumed, position=blocks.position, blocks_reversed=given)
                yield reverse_records(self.parse(block, plan))

    def whole(self, plan: Plan) -> Iterator[Sequence[Item]]:
        """The batches of a file that is held in memory. It is passed over first, for its checksum."""
        assert plan.batches
        blocks, resumed = self.open_blocks(plan.cut), self.bookmark
        blocks.skip_to(Position(sys.maxsize))
        if resumed.position.offset and resumed.position != blocks.position:
            raise self.changed()
        for given, batch in enumerate(plan.batches(), 1):
            if given > resumed.blocks_reversed:
                self.bookmark = replace(resumed, position=blocks.position, blocks_reversed=given)
                yield batch

    def past_opening(self, blocks: Blocks, plan: Plan) -> Blocks:
        if not blocks.position.offset:
            blocks.skip_to(Position(matched_length(plan.opening, self.start)))
        return blocks

    def parse(self, block: Block, plan: Plan) -> Sequence[Item]:
        if block.fault:
            return [DeadLetter(*block.fault, block.text, self.path, block.line)]
        return plan.parse_last(block) if block.above and plan.parse_last else plan.parse(block.text, block.line)

    def changed(self) -> UsageError:
        return UsageError(
            f"{self.path} was replaced, edited or cut short since the state was stored at its line "
            f"{self.bookmark.position.line}. A file may only grow at its end, and not if it is newest first. "
            "Put the old file back, or start again with an empty --state"
        )


def line_count(text: bytes) -> int:
    return text.count(b"\n") or text.count(b"\r")
