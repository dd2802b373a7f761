"""Turns messages into readings and dead letters."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

import cython
import msgspec

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.base import SEPARATOR, Format, Refusal, Sample, shown
from sigaut_connectors.formats.registry import FORMATS
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.values import key_name
from sigaut_connectors.messages import DeadLetter, Message, Reading
from sigaut_connectors.timestamps import TimeError

if not cython.compiled:
    from math import isinf

    from sigaut_connectors.formats.values import checked_name, name_text, nests_deeper, to_value
    from sigaut_connectors.timestamps import TimeParser

MOST_NAMES_KEPT = 20_000
# Each reading keeps its message for a dead letter. A huge batch would so be written out thousands of times.
MOST_COPIED_BYTES = 16 << 20
LONGEST_PART = 1024
MOST_FAULTS = 1000
LONGEST_TIME = 200
LATEST_TS = 2**63 - 1

parse_json = msgspec.json.Decoder().decode


def check_format(name: str) -> None:
    names = ["auto", "csv", *FORMATS]
    if name not in names:
        hint = "".join([f" (did you mean {close}?)" for close in get_close_matches(name, names, 1)])
        raise UsageError(f"--format {name!r} is unknown{hint}; give one of {', '.join(names)}")


class Decoder:
    """No message changes how another is read, so the output is the same however they are batched or shared out."""

    def __init__(self, settings: InputSettings) -> None:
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
        self.expects_plain = settings.format in ("auto", "json", "plain") and not paths
        self.max_bytes, self.max_depth = settings.max_bytes, settings.max_depth
        self.max_name_bytes = settings.max_name_bytes

    def decode(self, items: Iterable[Message | Reading | DeadLetter]) -> list[Reading | DeadLetter]:
        """Readings and dead letters, as from a table, pass through. A tombstone gives nothing."""
        out = []  # type: list[Reading | DeadLetter]
        for item in items:
            if type(item) is Message:
                reading = self.plain_reading(item) if self.expects_plain else None
                if reading is not None:
                    out.append(reading)
                elif item.payload is not None:
                    out += self.read(item.payload, item)
            else:
                out.append(self.checked(item))
        return out

    def plain_reading(self, message: Message) -> Reading | None:
        """A short cut for a faultless {"sensor", "ts", "value"}. `read` gives the same, and takes all the rest."""
        payload = message.payload
        if payload is None or not 0 < len(payload) <= self.max_bytes or payload[0] != ord("{"):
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
            if len(fields) > 3 and nests_deeper(fields, self.max_depth):
                return None
            ts, fold = (sent_at(message), 0) if time is None else (self.times.parse(time), self.times.fold)
            return Reading(self.name(sensor), ts, value, payload, message.origin, message.position, fold)
        except (ValueError, OverflowError, RecursionError, Refusal):
            return None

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
            good = self.good_names[name] = checked_name(name, self.max_name_bytes)
        return good

    def read(self, payload: bytes, message: Message) -> list[Reading | DeadLetter]:
        out = []  # type: list[Reading | DeadLetter]
        copied = faults = 0
        try:
            for sample in self.format_of(payload, message).read(payload, message):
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
        value = to_value(sample.value)
        sensor = self.name(full_name(sample, message))
        if isinstance(sample.time, (str, list, dict, bytes)) and len(sample.time) > LONGEST_TIME:
            raise Refusal("bad_time", f"{shown(sample.time)} is too long to be a time; check --time")
        if sample.time is not None:
            times = self.parsers.get(sample.unit, self.times)
            try:
                ts, fold = times.parse(sample.time), times.fold
            except TimeError as error:
                raise Refusal("bad_time", str(error)) from None
        else:
            ts, fold = sent_at(message), 0
        return Reading(sensor, ts, value, raw, message.origin, message.position, fold)


def sent_at(message: Message) -> int:
    if message.ts is None or abs(message.ts) > LATEST_TS:
        raise Refusal("bad_time", 'the message has no time; send "ts", or name its field with --time')
    return message.ts


def full_name(sample: Sample, message: Message) -> str:
    if sample.sensor is not None:
        device = name_text(sample.sensor)
    elif message.key:
        device = key_name(message.key)
    elif sample.field is not None:
        return sample.field
    else:
        raise Refusal("bad_sensor", 'the message names no sensor and has no key; send "sensor", or give --sensor')
    return device if sample.field is None else device + SEPARATOR + sample.field


def dead_letter(refusal: Refusal, raw: bytes, source: Message | Reading) -> DeadLetter:
    return DeadLetter(refusal.reason, refusal.detail, raw, source.origin, source.position)


def restated(sample: Sample | Refusal, raw: bytes) -> bytes:
    if isinstance(sample, Refusal):
        return raw[:LONGEST_PART]
    found = (sample.sensor, sample.field, sample.time, sample.value)
    return " ".join([shown(part) for part in found if part is not None]).encode()
