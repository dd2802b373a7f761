"""Turns messages into readings and dead letters."""

from collections.abc import Iterable
from difflib import get_close_matches
from math import nan
from typing import Any

import cython
import msgspec

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.base import SEPARATOR, Format, Notice, Refusal, Sample, listed, shown
from sigaut_connectors.formats.checks import Checks
from sigaut_connectors.formats.encoded import unwrapped
from sigaut_connectors.formats.missing import Markers
from sigaut_connectors.formats.registry import FORMATS
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.time_objects import plain_time
from sigaut_connectors.formats.values import key_name
from sigaut_connectors.messages import DeadLetter, Message, Reading
from sigaut_connectors.timestamps import TimeError

if not cython.compiled:
    from math import isinf

    from sigaut_connectors.formats.values import checked_name, is_number, name_text, nests_deeper, to_number, to_value
    from sigaut_connectors.formats.watcher import Watcher
    from sigaut_connectors.timestamps import TimeParser

MOST_NAMES_KEPT = 20_000
# Each reading keeps its message for a dead letter. A huge batch would so be written out thousands of times.
MOST_COPIED_BYTES = 16 << 20
LONGEST_PART = 1024
MOST_FAULTS = 1000
LONGEST_TIME = 200
LATEST_TS = 2**63 - 1
COMMENTS = (b"#", b"//", b"```")

parse_json = msgspec.json.Decoder().decode


def check_format(name: str) -> None:
    names = ["auto", "csv", *FORMATS]
    if name not in names:
        hint = "".join([f" (did you mean {close}?)" for close in get_close_matches(name, names, 1)])
        raise UsageError(f"--format {name!r} is unknown{hint}; give one of {', '.join(names)}")


class Decoder:
    """No message changes how another is read, so the output is the same however they are batched or shared out.

    `missing` holds the user's markers of a missing value. With `warn`, signs of a misreading are logged;
    `resampled` says that the readings will be gathered into windows, so that no warning need advise it.
    """

    def __init__(
        self, settings: InputSettings, missing: Iterable[str] = (), warn: bool = True, resampled: bool = False
    ) -> None:
        check_format(settings.format)
        self.settings = settings
        self.chosen = FORMATS[settings.format](settings) if settings.format in FORMATS else None
        self.candidates = [] if self.chosen else [build(settings) for build in dict.fromkeys(FORMATS.values())]
        self.times = TimeParser(settings.timezone, settings.time_unit)
        nanoseconds = TimeParser(settings.timezone, "ns")
        self.parsers = {"resolved": nanoseconds} | ({"ns": nanoseconds} if settings.time_unit == "auto" else {})
        self.good_names = {}  # type: dict[str, str]
        paths = (settings.sensor or "sensor") != "sensor" or (settings.time or "ts") != "ts"
        paths = paths or tuple(settings.value) not in ((), ("value",))
        self.expects_plain = settings.format in ("auto", "json", "plain") and not (paths or settings.trim)
        self.max_bytes, self.max_depth = settings.max_bytes, settings.max_depth
        self.max_name_bytes = settings.max_name_bytes
        self.markers = Markers(missing)
        self.has_markers = bool(self.markers.own_words)
        self.checks = Checks(settings, warn, resampled)
        self.is_at_start = warn
        self.watcher = Watcher(self.checks)

    def decode(self, items: Iterable[Message | Reading | DeadLetter]) -> list[Reading | DeadLetter]:
        """Readings and dead letters, as from a table, pass through. A tombstone gives nothing."""
        out = []  # type: list[Reading | DeadLetter]
        item = None  # type: Any
        for item in items:
            if type(item) is Message:
                reading = self.plain_reading(item) if self.expects_plain else None
                if reading is not None:
                    out.append(reading)
                elif item.payload is not None:
                    out += self.read(item.payload, item)
            else:
                out.append(self.checked(item))
        if self.is_at_start and type(item) is Message:  # only Kafka's messages have a timestamp
            self.is_at_start = item.ts is not None and self.checks.judge_topic(out, item.origin)
        return out

    def plain_reading(self, message: Message) -> Reading | None:
        """A short cut for a faultless {"sensor", "ts", "value"}. `read` gives the same, and takes all the rest."""
        payload = message.payload
        if payload is None or message.trim or not 0 < len(payload) <= self.max_bytes or payload[0] != ord("{"):
            return None
        try:
            fields = parse_json(payload)
            sensor, time, value = fields.get("sensor"), fields.get("ts"), fields.get("value")
            if type(value) is int:
                value = float(value)
            if type(value) is not float or isinf(value):
                return None
            if sensor is None or time is None:
                if len(fields) > 3 - (sensor is None) - (time is None):  # they may be there under other names
                    return None
                if self.settings.sensor or self.settings.time:  # a path that was given never falls back
                    return None
                sensor = key_name(message.key or b"") if sensor is None else sensor
            if type(sensor) is not str or (isinstance(time, str) and len(time) > LONGEST_TIME):
                return None
            has_more = len(fields) > 3
            if has_more and (message.by_labels or nests_deeper(fields, self.max_depth)):
                return None
            if self.has_markers:
                value = self.unless_marker(value)
            ts = sent_at(message, None) if time is None else self.times.parse(time)
            fold = 0 if time is None else self.times.fold
            reading = Reading(self.name(sensor), ts, value, payload, message.origin, message.position, fold)
            if has_more or self.watcher.is_watching:
                self.watcher.see(reading, ts, fields, message)
            return reading
        except (ValueError, OverflowError, RecursionError, Refusal):
            return None

    def unless_marker(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self.unless_marker(part) for part in value]
        if isinstance(value, bool):
            return value
        if isinstance(value, str) and value.strip().lower() in self.markers.own_words:
            return nan
        return nan if is_number(value) and to_number(value) in self.markers.numbers else value

    def checked(self, item: Any) -> Any:
        if type(item) is Reading:
            try:
                item.sensor = self.name(item.sensor)
            except Refusal as refusal:
                return dead_letter(refusal, item.raw, item)
        return item

    def name(self, name: str) -> str:
        good = self.good_names.get(name)
        if good is None:
            if len(self.good_names) >= MOST_NAMES_KEPT:
                self.good_names.clear()
            wanted = name.strip() if self.settings.trim else name
            good = self.good_names[name] = checked_name(wanted, self.max_name_bytes)
            self.checks.judge_name(good)
        return good

    def read(self, payload: bytes, message: Message) -> list[Reading | DeadLetter]:
        out = []  # type: list[Reading | DeadLetter]
        if message.ts is None and self.chosen is None and payload.startswith(COMMENTS) and b"\n" not in payload:
            return out  # a line of a file
        copied = faults = 0
        try:
            for sample in self.format_of(payload, message).read(payload, message):
                if isinstance(sample, Notice):
                    self.checks.notice(sample, message)
                    continue
                raw = sample.raw or payload
                if out and copied + len(raw) > MOST_COPIED_BYTES and len(raw) > LONGEST_PART:
                    raw = restated(sample, raw)
                copied += len(raw)
                out.append(self.outcome(sample, message, raw))
                faults += type(out[-1]) is DeadLetter
                if faults > MOST_FAULTS:
                    raise Refusal(
                        "malformed", f"over {MOST_FAULTS} parts are bad, so none after part {len(out)} was read"
                    )
        except Refusal as refusal:
            out.append(dead_letter(refusal, payload, message))
        except RecursionError:  # JSON within text is parsed only once it is reached
            out.append(dead_letter(Refusal("too_deep", "the message nests too deeply to be read"), payload, message))
        return out

    def outcome(self, sample: Sample | Refusal, message: Message, raw: bytes) -> Reading | DeadLetter:
        if isinstance(sample, Refusal):
            return dead_letter(sample, raw, message)
        try:
            return self.reading(sample, message, raw)
        except Refusal as refusal:
            return dead_letter(refusal, raw, message)

    def format_of(self, payload: bytes, message: Message) -> Format:
        if len(payload) > self.max_bytes:
            raise Refusal("oversized", f"the message has {len(payload)} bytes; max_bytes allows {self.max_bytes}")
        if not payload:
            raise Refusal("malformed", "the message is empty; a tombstone is null, not empty")
        if self.chosen is not None:
            return self.chosen
        for candidate in self.candidates:
            if candidate.recognises(payload, message):
                return candidate
        raise Refusal("malformed", f"{shown(payload)} is not JSON, nor any format that is recognised; see --format")

    def reading(self, sample: Sample, message: Message, raw: bytes) -> Reading:
        value = sample.value
        if self.has_markers:
            value = self.unless_marker(unwrapped(value))
        value = to_value(value.strip() if type(value) is str and self.settings.trim else value)
        sensor = self.name(full_name(sample, message))
        time = sample.time if type(sample.time) is int or type(sample.time) is str else plain_time(sample.time)
        if isinstance(time, (str, list, dict, bytes)) and len(time) > LONGEST_TIME:
            raise Refusal("bad_time", f"{shown(time)} is too long to be a time; check --time")
        if time is not None:
            times = self.parsers.get(sample.unit, self.times)
            try:
                ts, fold = times.parse(time), times.fold
            except TimeError as error:
                raise Refusal("bad_time", str(error)) from None
        else:
            ts, fold = sent_at(message, sample.context), 0
        reading = Reading(sensor, ts, value, raw, message.origin, message.position, fold)
        self.watcher.see(reading, ts, sample.context, message)
        return reading


def sent_at(message: Message, fields: Any) -> int:
    if message.ts is None or abs(message.ts) > LATEST_TS:
        raise Refusal("bad_time", f'the message has no time{only(fields)}; send "ts", or name its field with --time')
    return message.ts


def only(fields: Any) -> str:
    return f", only {listed(fields)}" if fields else ""


def full_name(sample: Sample, message: Message) -> str:
    if sample.sensor is not None:
        device = name_text(unwrapped(sample.sensor) if type(sample.sensor) is dict else sample.sensor)
    elif message.key:
        device = key_name(message.key)
    elif sample.field is not None:
        return sample.field
    else:
        detail = f'the message has no key and no sensor{only(sample.context)}; send "sensor", or give --sensor'
        raise Refusal("bad_sensor", detail)
    return device if sample.field is None else device + SEPARATOR + sample.field


def dead_letter(refusal: Refusal, raw: bytes, source: Message | Reading) -> DeadLetter:
    return DeadLetter(refusal.reason, refusal.detail, raw, source.origin, source.position)


def restated(sample: Sample | Refusal, raw: bytes) -> bytes:
    if isinstance(sample, Refusal):
        return raw[:LONGEST_PART]
    found = (sample.sensor, sample.field, sample.time, sample.value)
    return " ".join([shown(part) for part in found if part is not None]).encode()
