"""InfluxDB's line protocol: `measurement,tag=a field=1.5,other=2i 1772359200000000000`, any number of lines."""

import re
from collections.abc import Iterator
from functools import lru_cache

from sigaut_connectors.formats.base import NOT_UTF8, Format, Refusal, Samples, shown
from sigaut_connectors.formats.metrics import MetricReader
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import Message

MOST_SERIES_KEPT, LONGEST_KEPT = 4096, 512
VALUE = rb'"(?:[^"\\]++|\\[\s\S])*+"|[^, "\r\n]++'


class Grammar:
    """Every repeat is possessive, so a match takes time in proportion to the line, whatever the line holds."""

    def __init__(self, backslash: bytes, after_tag: bytes) -> None:
        name, key, tag = (rb"(?:[^\\%b\n]++|%b)++" % (ends, backslash) for ends in (b", ", b",= ", after_tag))
        series, field = rb"(%b)((?:,%b=%b)*+)" % (name, key, tag), rb"%b=(?:%b)" % (key, VALUE)
        self.start = re.compile(rb"%b ++%b=" % (series, key))
        self.line = re.compile(rb"%b ++(%b(?:,%b)*+)(?: ++(-?\d{1,19}))?[ \t\r]*+(?=\n|\Z)" % (series, field, field))
        self.tag = re.compile(rb",(%b)=(%b)" % (key, tag))
        self.field = re.compile(rb"(%b)=(%b),?" % (key, VALUE))


# InfluxDB and Telegraf write a backslash in a name as it is, so `a\\ b` is "a\ b".
STRICT = Grammar(rb"\\[, =]?+", after_tag=b",= ")
# That leaves no way to end a name in one. Some clients double it there, as in `C:\\ used=1`, or leave "=" unescaped.
LENIENT = Grammar(rb"\\.", after_tag=b", ")
BLANK = re.compile(rb"(?:\s++|#[^\n]*+)*+")
NUMBER = re.compile(rb"([+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?)|(-?\d++)i|(\d++)u")
NAME_ESCAPE = re.compile(rb"\\([, =]|\\\Z)")
STRING_ESCAPE = re.compile(rb'\\(["\\nrt])')
CONTROLS = {b"n": b"\n", b"r": b"\r", b"t": b"\t"}
BOOLEANS = dict.fromkeys(b"t T true True TRUE".split(), True) | dict.fromkeys(b"f F false False FALSE".split(), False)


def unescaped(name: bytes) -> str:
    return (NAME_ESCAPE.sub(rb"\1", name) if b"\\" in name else name).decode()


@lru_cache(MOST_SERIES_KEPT)
def series_of(name: bytes, tags: bytes, grammar: Grammar) -> tuple[str, dict[str, str]]:
    return unescaped(name), {unescaped(tag): unescaped(value) for tag, value in grammar.tag.findall(tags)}


def field_value(text: bytes) -> float | bool | str:
    if number := NUMBER.fullmatch(text):
        return float(number[1] or number[2] or number[3])
    if text.startswith(b'"'):
        return STRING_ESCAPE.sub(lambda escape: CONTROLS.get(escape[1], escape[1]), text[1:-1]).decode()
    if text in BOOLEANS:
        return BOOLEANS[text]
    raise ValueError(f"the field value {shown(text)} is not a number, a boolean or a quoted string")


def skip_blank(payload: bytes, at: int) -> int:
    blank = BLANK.match(payload, at)
    return blank.end() if blank else at


def starts_line(payload: bytes, at: int) -> bool:
    return bool(STRICT.start.match(payload, at) or LENIENT.start.match(payload, at))


def match_line(payload: bytes, at: int = 0) -> re.Match[bytes] | None:
    return STRICT.line.match(payload, at) or LENIENT.line.match(payload, at)


def lines(payload: bytes) -> Iterator[re.Match[bytes] | bytes]:
    """Each line's match, or its bytes where there is none. A quoted string may run over several lines."""
    at = skip_blank(payload, 0)
    while at < len(payload):
        line = match_line(payload, at)
        end = line.end() if line else payload.find(b"\n", at) % (len(payload) + 1)
        yield line or payload[at:end]
        at = skip_blank(payload, end)


class LineProtocol(Format):
    def __init__(self, settings: InputSettings) -> None:
        super().__init__(settings)
        self.reader = MetricReader(settings, "ns")

    def recognises(self, payload: bytes, message: Message) -> bool:
        return starts_line(payload, skip_blank(payload, 0)) or any(map(match_line, payload.split(b"\n")))

    def read(self, payload: bytes, message: Message) -> Samples:
        for line in lines(payload):
            if isinstance(line, bytes):
                detail = "the line is not InfluxDB line protocol, such as: pump,site=a flow=1.5 1772359200000000000"
                yield Refusal("malformed", detail, line)
            else:
                yield from self.read_line(line)

    def read_line(self, line: re.Match[bytes]) -> Samples:
        grammar = STRICT if line.re is STRICT.line else LENIENT
        try:
            name, tags = (series_of if line.end(2) - line.start() <= LONGEST_KEPT else series_of.__wrapped__)(
                line[1], line[2], grammar
            )
            fields = {unescaped(field): field_value(value) for field, value in grammar.field.findall(line[3])}
        except UnicodeDecodeError:
            return [Refusal("malformed", NOT_UTF8, line[0])]
        except ValueError as error:
            return [Refusal("malformed", f"{error}; fix the producer", line[0])]
        return self.reader.read(name, tags, fields, line[4], line[0])
