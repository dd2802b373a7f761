"""Files that hold messages for the decoder: one a line, or a run of JSON values that may span lines."""

import re
from collections.abc import Iterator

from sigaut_connectors.files.encoding import UNKNOWN, decode
from sigaut_connectors.messages import Message

JSON_TOKEN = re.compile(rb'"(?:[^"\\\n]++|\\.)*+"?|[\[\]{}]')
BETWEEN_VALUES = re.compile(rb"[\s,\]]*")
SCALAR = re.compile(rb'"(?:[^"\\\n]++|\\.)*+"|[^,\]\r\n]+(?=[,\]\r\n])')


def json_values(text: bytes, start: int = 0) -> Iterator[tuple[int, int]]:
    """Where each whole value starts and ends, in a run of them or in what follows an array's opening bracket."""
    while True:
        start = skip_between(text, start)
        end = value_end(text, start)
        if not end:
            return
        yield start, end
        start = end


def matched_length(pattern: re.Pattern[bytes], text: bytes, start: int = 0) -> int:
    found = pattern.match(text, start)
    return found.end() - start if found else 0


def skip_between(text: bytes, start: int) -> int:
    return start + matched_length(BETWEEN_VALUES, text, start)


def value_end(text: bytes, start: int) -> int:
    if not text.startswith((b"{", b"["), start):
        found = SCALAR.match(text, start)
        return found.end() if found else 0
    depth = 0
    for token in JSON_TOKEN.finditer(text, start):
        depth += (token[0] in b"{[") - (token[0] in b"}]")
        if depth == 0:
            return token.end()
    return 0


def cut_at_value(data: bytes, size: int) -> int:
    end = 0
    for _, end in json_values(data):
        if end >= size:
            break
    return end


class MessageParser:
    """Each message carries the file's name as its key, which is the sensor of a message that names none."""

    def __init__(self, origin: str, name: str, encoding: str | None) -> None:
        self.origin = origin
        self.key = name.encode()
        self.encoding = encoding

    def lines(self, text: bytes, first_line: int) -> list[Message]:
        origin, key = self.origin, self.key
        lines = text.split(b"\n")
        if not text.isascii():
            lines = [self.as_utf8(line) for line in lines]
        return [
            Message(line, origin, number, key)
            for number, line in enumerate(lines, first_line)
            if line and not line.isspace()
        ]

    def values(self, text: bytes, line: int) -> list[Message]:
        spans = list(json_values(text))
        # What is left over is a value cut short, which the decoder will refuse in its own words.
        if (rest := skip_between(text, spans[-1][1] if spans else 0)) < len(text):
            spans.append((rest, len(text)))
        messages, counted = [], 0
        for start, end in spans:
            line += text.count(b"\n", counted, start)
            counted = start
            messages.append(Message(self.as_utf8(text[start:end]), self.origin, line, self.key))
        return messages

    def as_utf8(self, raw: bytes) -> bytes:
        """Bytes that cannot be decoded stay as they are, for the dead letter."""
        text = decode(raw, self.encoding)
        return raw if UNKNOWN in text else text.lstrip("\ufeff").encode()
