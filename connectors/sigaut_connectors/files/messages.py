"""Files that hold messages for the decoder: one a line, or a run of JSON values that may span lines."""

import re
from collections.abc import Iterator

from sigaut_connectors.messages import DeadLetter, Message
from sigaut_connectors.text.encoding import UNKNOWN, decode

JSON_TOKEN = re.compile(rb'"(?:[^"\\\n]++|\\.)*+"?|[\[\]{}]')
COMMENTS = re.compile(rb"(?:\s*+(?://|#|```)[^\r\n]*+)*+\s*+")
BETWEEN_VALUES = re.compile(rb"[\s,\]]*")
BETWEEN_WRAPPED = re.compile(rb"[\s,]*")
LIST_OF_OBJECTS = re.compile(rb"\[\s*\{")
SCALAR = re.compile(rb'"(?:[^"\\\n]++|\\.)*+"|[^,\]\r\n]+(?=[,\]\r\n])')
MORE_LISTS = (
    "more lists follow the first, and are not read; several are read only from a file of valid JSON up to 256 MB"
)


def json_values(text: bytes, brackets: bytes = b"") -> Iterator[tuple[int, int]]:
    """Where each whole value starts and ends, in a run of them or in what follows an array's opening bracket.

    `brackets` are those of a wrapper around the array. All that closes them is one more span, which starts with "]".
    """
    start = 0
    while True:
        start = skip_between(text, start, brackets)
        end = closing_end(text, start, len(brackets)) if text.startswith(b"]", start) else value_end(text, start)
        if not end:
            return
        yield start, end
        start = end


def matched_length(pattern: re.Pattern[bytes], text: bytes, start: int = 0) -> int:
    found = pattern.match(text, start)
    return found.end() - start if found else 0


def skip_between(text: bytes, start: int, brackets: bytes = b"") -> int:
    return start + matched_length(BETWEEN_WRAPPED if brackets else BETWEEN_VALUES, text, start)


def value_end(text: bytes, start: int) -> int:
    if not text.startswith((b"{", b"["), start):
        found = SCALAR.match(text, start)
        return found.end() if found else 0
    return closing_end(text, start, 0)


def closing_end(text: bytes, start: int, depth: int) -> int:
    for token in JSON_TOKEN.finditer(text, start):
        depth += (token[0] in b"{[") - (token[0] in b"}]")
        if depth == 0:
            return token.end()
    return 0


def cut_at_value(data: bytes, size: int, brackets: bytes = b"") -> int:
    end = 0
    for _, end in json_values(data, brackets):
        if end >= size:
            break
    return end


class MessageParser:
    """Each message carries the file's name as its key, which is the sensor of a message that names none."""

    def __init__(self, origin: str, name: str, encoding: str | None) -> None:
        self.origin = origin
        self.key = name.encode()
        self.encoding = encoding
        self.by_labels = self.trim = False

    def lines(self, text: bytes, first_line: int) -> list[Message]:
        origin, key, by_labels, trim = self.origin, self.key, self.by_labels, self.trim
        lines = text.split(b"\n")
        if not text.isascii():
            lines = [self.as_utf8(line) for line in lines]
        return [
            Message(line, origin, number, key, None, None, by_labels, trim)
            for number, line in enumerate(lines, first_line)
            if line and not line.isspace()
        ]

    def values(self, text: bytes, line: int, brackets: bytes = b"", shared: bytes = b"") -> list[Message | DeadLetter]:
        """`brackets` and `shared` are those of a wrapper."""
        spans = list(json_values(text, brackets))
        # What is left over is a value cut short, which the decoder will refuse in its own words.
        if (rest := skip_between(text, spans[-1][1] if spans else 0, brackets)) < len(text):
            spans.append((rest, len(text)))
        messages: list[Message | DeadLetter] = []
        counted = 0
        for start, end in spans:
            line += text.count(b"\n", counted, start)
            counted = start
            payload = self.as_utf8(text[start:end])
            # The wrapper's end is no reading. If it has more objects, a dead letter must show that they were not read.
            if payload.startswith(b"]"):
                if LIST_OF_OBJECTS.search(payload):
                    messages.append(DeadLetter("malformed", MORE_LISTS, payload, self.origin, line))
                continue
            if shared and payload.startswith(b"{"):
                payload = b"{" + shared + b"," + payload[1:]
            messages.append(Message(payload, self.origin, line, self.key, by_labels=self.by_labels, trim=self.trim))
        return messages

    def as_utf8(self, raw: bytes) -> bytes:
        """Bytes that cannot be decoded stay as they are, for the dead letter."""
        text = decode(raw, self.encoding)
        return raw if UNKNOWN in text else text.lstrip("\ufeff").encode()
