"""A JSON file that is one object with a list of readings for each sensor: {"temperature": [...], "humidity": [...]}."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import msgspec

from sigaut_connectors.files.json_envelope import is_message, parsed
from sigaut_connectors.files.messages import COMMENTS, LIST_OF_OBJECTS, MessageParser, matched_length
from sigaut_connectors.files.newest_first import is_newest_first
from sigaut_connectors.formats.base import SEPARATOR, listed
from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.formats.plain import Plain
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.values import is_envelope
from sigaut_connectors.messages import DeadLetter, Message, Reading

MOST_BYTES = 256 << 20  # such a file is held in memory
BATCH_ITEMS = 1000
ITEMS_TO_JUDGE = 50
NAMING_KEYS = ("name", "id", "label", "key", "target", "metric")
PYTHON_NAN = re.compile(rb"(?<=[:\s])NaN(?=\s*[,}])")


class Series(NamedTuple):
    path: tuple[str, ...]
    shared: bytes  # the fields that the objects around it hold for all its readings, as JSON without the braces
    items: list[tuple[int, msgspec.Raw]]  # each with its line


class Finder:
    """Walks a document from top to bottom, parsing no more of a list than its first item."""

    def __init__(self, text: bytes, plain: Plain) -> None:
        self.text, self.plain = text, plain
        self.offset, self.line = 0, 1

    def lists(self, node: bytes | msgspec.Raw, path: tuple[str, ...], around: dict[str, Any]) -> Iterator[Series]:
        members = msgspec.json.decode(node, type=dict[str, msgspec.Raw])
        marks = {key: bytes(memoryview(raw)[:1]) for key, raw in members.items()}
        own = {key: msgspec.json.decode(raw) for key, raw in members.items() if marks[key] not in b"[{"}
        for key, raw in members.items():
            items = msgspec.json.decode(raw, type=list[msgspec.Raw]) if marks[key] == b"[" else []
            first = parsed(bytes(items[0])) if items else {}
            if marks[key] == b"{":
                yield from self.lists(raw, (*path, key), around | own)
            elif first and self.plain.time.is_in(first):
                shared = msgspec.json.encode(self.plain.shared(around | own, first))[1:-1]
                yield Series((*path, key), shared, [(self.line_of(item), item) for item in items])
            elif first:
                for number, item in enumerate(items, 1):
                    named = next(filter(None, map(parsed(bytes(item)).get, NAMING_KEYS)), number)
                    yield from self.lists(item, (*path, key, str(named)), around | own)

    def line_of(self, item: msgspec.Raw) -> int:
        offset = self.text.find(item, self.offset)
        self.line += self.text.count(b"\n", self.offset, offset + 1)
        self.offset = max(self.offset, offset + 1)
        return self.line


class Lists:
    """The readings of several lists, each under its list's name."""

    def __init__(self, series: list[Series], parser: MessageParser, decoder: Decoder) -> None:
        self.series, self.parser, self.decoder = series, parser, decoder
        # A step that every path has, such as "data", tells nothing apart.
        common = set.intersection(*(set(each.path) for each in series))
        self.names = [SEPARATOR.join(step for step in each.path if step not in common) for each in series]
        self.names = [name or SEPARATOR.join(each.path) for name, each in zip(self.names, series, strict=True)]
        self.starts = [
            [item for item in self.decoded(each, name, each.items[:ITEMS_TO_JUDGE]) if isinstance(item, Reading)]
            for each, name in zip(series, self.names, strict=True)
        ]
        self.summary = f"readings in the lists {listed(self.names)}"
        if sum(map(bool, self.starts)) == 1:  # the others hold no readings, so this one needs no name of its own
            self.names = [parser.key.decode()] * len(series)

    def decoded(self, series: Series, name: str, items: list[tuple[int, msgspec.Raw]]) -> list[Reading | DeadLetter]:
        """The list's name is each message's key, and so the sensor of one that names none."""
        opening = b"{" + series.shared + b"," if series.shared else b"{"
        payloads = ((line, re.sub(rb"^\{", lambda _: opening, bytes(item))) for line, item in items)
        origin, key = self.parser.origin, name.encode()
        return self.decoder.decode([Message(payload, origin, line, key) for line, payload in payloads])

    def batches(self) -> Iterator[list[Reading | DeadLetter]]:
        """One list after another, each from its oldest reading."""
        lists_of = Counter(sensor for start in self.starts for sensor in {reading.sensor for reading in start})
        is_shared = max(lists_of.values(), default=0) > 1
        for series, name, start in zip(self.series, self.names, self.starts, strict=True):
            items = series.items[::-1] if is_newest_first(start, 1) else series.items
            for at in range(0, len(items), BATCH_ITEMS):
                batch = self.decoded(series, name, items[at : at + BATCH_ITEMS])
                for item in batch:
                    if is_shared and isinstance(item, Reading):
                        item.sensor += SEPARATOR + name
                yield batch


def find_lists(
    chunks: Callable[[], Iterable[bytes]], parser: MessageParser, input: InputSettings, missing: Iterable[str]
) -> Lists | None:
    """None unless it is a valid document with several lists of readings."""
    openings, size, tail = 0, 0, b""
    for chunk in chunks():
        openings += len(LIST_OF_OBJECTS.findall(tail + chunk))
        size, tail = size + len(chunk), b"[" * chunk.rstrip().endswith(b"[")
        if size > MOST_BYTES:
            return None
    if openings < 2:
        return None
    text, plain = PYTHON_NAN.sub(b"null", parser.as_utf8(b"".join(chunks()))), Plain(input)
    document = text[matched_length(COMMENTS, text) : text.rfind(b"}") + 1]
    whole = parsed(document) if size <= input.max_bytes else {}
    if is_envelope(whole) or is_message(whole, plain):
        return None
    try:
        series = list(Finder(text, plain).lists(document, (), {}))
    except (ValueError, RecursionError):
        return None
    lists = Lists(series, parser, Decoder(input, missing)) if len(series) > 1 else None
    return lists if lists and any(lists.starts) else None
