"""Works out, from the start of a file, how to read all of it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import PurePath

import msgspec
from msgspec.structs import replace

from sigaut_connectors.errors import UsageError
from sigaut_connectors.files.json_envelope import find_wrapper
from sigaut_connectors.files.json_lists import find_lists
from sigaut_connectors.files.messages import COMMENTS, MessageParser, cut_at_value, matched_length, value_end
from sigaut_connectors.formats.plain import Plain
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.sniffing import is_metric_line, naming_note, samples_of, trimming_note
from sigaut_connectors.messages import Item, Message
from sigaut_connectors.tables.settings import TableSettings
from sigaut_connectors.text.blocks import Block, Blocks, Cut, cut_at_line, cut_at_row

LINES_TO_JUDGE = 50
FIRST_BYTES = 1 << 16
COMPRESSED = (".gz", ".bz2", ".xz", ".zip")
LINE_SUFFIXES = (".jsonl", ".ndjson")
JSON_SUFFIXES = (".json", *LINE_SUFFIXES)
ONLY_FOR_TABLES = ("date_order", "decimal", "separator", "header_line")
BINARY_FORMATS = ("msgpack", "avro", "protobuf", "json-schema")

CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
JSON_LINE = re.compile(rb'\{\s*["\'].*\},?|\[\s*[\[{].*\]')
ARRAY_OPENING = re.compile(COMMENTS.pattern + rb"\[")
JSON_START = re.compile(rb'\{\s*"|\[\s*[\[{\]]')
SENML_START = re.compile(rb'\s*\[\s*\{[^{}]*"(bn|bt|bver|n)"\s*:')


class Sample(msgspec.Struct, frozen=True, kw_only=True):
    path: str
    text: bytes  # the file's start, in whole lines where it has any
    encoding: str | None
    whole_file: Callable[[], Iterable[bytes]] | None  # its chunks; None for a pipe that has yet to end
    may_split_lists: bool = True  # False where a stored position counts on a JSON file's being read from top to bottom


class Plan(msgspec.Struct, frozen=True):
    parse: Callable[[bytes, int], Sequence[Item]]  # takes a block's text and the number of its first line
    cut: Cut
    opening: re.Pattern[bytes] = re.compile(b"")  # what comes before the first record
    summary: str = ""
    notes: Sequence[str] = ()
    has_zone: bool = False  # whether the file itself names a time zone
    parse_last: Callable[[Block], Sequence[Item]] | None = None  # for a last line that may be half written
    batches: Callable[[], Iterator[Sequence[Item]]] | None = None  # of a file that was read whole, in place of blocks

    def first_items(self, text: bytes) -> Sequence[Item]:
        text = text[matched_length(self.opening, text) :]
        return self.parse(text[: self.cut(text, max(FIRST_BYTES, len(text) // 4)) or None], 1)


def file_stem(path: str) -> str:
    if path == "-" or path.startswith("/dev/"):
        return "stdin"
    name = PurePath(path)
    stem = (name.with_suffix("") if name.suffix.lower() in COMPRESSED else name).stem
    return stem.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def make_plan(sample: Sample, input: InputSettings, table: TableSettings) -> Plan:
    if input.format in BINARY_FORMATS:
        raise UsageError(f"--format {input.format} is for Kafka topics; a file holds a table, JSON or line protocol")
    if len(CONTROL.findall(sample.text, 0, 1000)) > 20 and input.format == "auto" and not table.separator:
        raise UsageError("it is not text; give a table, JSON or line protocol, or name the encoding with --encoding")
    name = table.sensor_name or file_stem(sample.path)
    parser = MessageParser(sample.path, name, sample.encoding)
    if input.format != "csv" and (plan := plan_messages(sample, parser, input, table)):
        first = [] if plan.batches else plan.first_items(sample.text)
        samples = list(samples_of([item for item in first if isinstance(item, Message)], input))
        naming, trimming = None if table.sensor_name else naming_note(samples, input), trimming_note(samples)
        parser.by_labels, parser.trim = bool(naming), bool(trimming)
        plan = replace(plan, summary="; ".join(filter(None, (plan.summary, naming, trimming))))
        flags = [f"--{flag.replace('_', '-')}" for flag in ONLY_FOR_TABLES if getattr(table, flag) is not None]
        return replace(plan, notes=[f"it is not a table, so {flag} has no effect" for flag in flags])
    # A file of messages need not wait for the table reader to be imported.
    from sigaut_connectors.tables.detect.detect_layout import detect_layout
    from sigaut_connectors.tables.last_row import read_last_row
    from sigaut_connectors.tables.rows import RowParser

    def blocks() -> Iterator[Block]:
        found = Blocks(sample.whole_file() if sample.whole_file else [sample.text], cut_at_row, input.max_bytes)
        return (block for block in found if block and not block.fault)

    layout = detect_layout(sample.text, sample.encoding, blocks, name, input, table)
    parse = RowParser(layout, sample.path).parse
    return Plan(
        parse,
        cut_at_row,
        summary=layout.summary,
        notes=layout.notes,
        has_zone=bool(layout.time.timezone or layout.time.zone is not None),
        parse_last=partial(read_last_row, layout, sample.path, parse),
    )


def opening_to(text: bytes, end: int) -> re.Pattern[bytes]:
    """What matches up to the bracket before `end`, whatever the line ends."""
    return re.compile(rb"(?:[^\[]*+\[){%d}" % text.count(b"[", 0, end))


def plan_messages(sample: Sample, parser: MessageParser, input: InputSettings, table: TableSettings) -> Plan | None:
    lines = [line for line in sample.text.split(b"\n", LINES_TO_JUDGE)[:LINES_TO_JUDGE] if line.strip()]
    lines = [line.rstrip() for line in lines if not line.startswith(b"#")]
    one_a_line = 3 * sum(bool(JSON_LINE.fullmatch(line.lstrip())) for line in lines) >= max(len(lines), 1)
    start = matched_length(COMMENTS, sample.text)
    if JSON_START.match(sample.text, start):
        end = value_end(sample.text, start)
        is_array = sample.text.startswith(b"[", start)
        # A SenML pack is one message, as its records share their base fields.
        is_alone = not end or COMMENTS.fullmatch(sample.text, end)
        if is_array and is_alone and not SENML_START.match(sample.text, start):
            return Plan(parser.values, cut_at_value, ARRAY_OPENING)
        may_wrap = not is_array and is_alone and not sample.path.lower().endswith(LINE_SUFFIXES)
        whole_file = sample.whole_file if may_wrap and sample.may_split_lists else None
        if whole_file and (lists := find_lists(whole_file, parser, input, table.missing)):
            return Plan(parser.values, cut_at_value, summary=lists.summary, batches=lists.batches)
        if (
            may_wrap
            and sample.may_split_lists
            and end
            and not whole_file
            and find_lists(lambda: [sample.text], parser, input, ())
        ):
            may_wrap = False  # a pipe may send more such objects, so each is one message
        if may_wrap and (wrapper := find_wrapper(sample.text, start, Plain(input))):
            parse = partial(parser.values, brackets=wrapper.brackets, shared=wrapper.shared)
            return Plan(parse, partial(cut_at_value, brackets=wrapper.brackets), opening_to(sample.text, wrapper.start))
        if not one_a_line or b"\n" in sample.text[start:end] or (is_array and not end):
            return Plan(parser.values, cut_at_value, COMMENTS)
    is_metrics = 2 * sum(map(is_metric_line, lines)) > len(lines)
    if one_a_line or is_metrics or input.format != "auto" or sample.path.lower().endswith(JSON_SUFFIXES):
        return Plan(parser.lines, cut_at_line)
    return None
