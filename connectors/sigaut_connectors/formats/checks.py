"""Warns where the fields of messages suggest that they are misread. It never changes a reading."""

import logging
import re
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from statistics import median
from typing import Any, NamedTuple

from sigaut_connectors.formats.base import SEPARATOR, Notice
from sigaut_connectors.formats.labels import device_of, metric_of
from sigaut_connectors.formats.parts import MESSAGE_KEY
from sigaut_connectors.formats.plain import LIST_NAME
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.usual_keys import (
    COUNTERS,
    DEVICES,
    LABEL_SETS,
    MAYBE_SERIES,
    METRICS,
    SENSOR_KEYS,
    TIME_KEYS,
    UNITS,
    VALUE_KEYS,
    is_among,
    is_identifier,
)
from sigaut_connectors.formats.values import is_number
from sigaut_connectors.messages import Message, Reading, Value

log = logging.getLogger(__name__)

MOST_WARNINGS = 20
MOST_LABELS, LONGEST_LABEL, DEEPEST_LABEL = 100, 200, 4
BASE64 = re.compile(r"(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/][AQgw]==|[A-Za-z0-9+/]{2}[AEIMQUYcgkosw048]=)?")
WORD_OR_CODE = re.compile(r"(?:[A-Z]?[a-z]+|[A-Z]+|\d+|/)(?:[A-Z][a-z]{2,}|\d+|/[A-Za-z]+)*[A-Z]?")
NUMBER_AS_TEXT = re.compile(r"0[xX][0-9a-fA-F]+|[+-]?\d+(?:\.\d+)? ?[^\W\d][\w/°²³]{0,7}")


class Observation(NamedTuple):
    ts: int
    value: Value
    labels: dict[str, str | int]  # by path


def labels_in(node: dict[Any, Any], prefix: str = "", depth: int = DEEPEST_LABEL) -> Iterator[tuple[str, str | int]]:
    """Every field that could be a label: text and whole numbers."""
    for key, value in node.items():
        if type(value) is int or (type(value) is str and len(value) <= LONGEST_LABEL):
            yield f"{prefix}{key}", value
        elif isinstance(value, dict) and depth:
            yield from labels_in(value, f"{prefix}{key}{SEPARATOR}", depth - 1)


def names_series(path: str) -> bool:
    """Whether any change in this field is a change of series."""
    parent, _, key = path.rpartition(SEPARATOR)
    in_label_set = is_among(parent.rpartition(SEPARATOR)[2], LABEL_SETS)
    return in_label_set or path == LIST_NAME or is_among(key, DEVICES) or is_among(key, METRICS) or is_among(key, UNITS)


def may_name_series(path: str) -> bool:
    key = path.rpartition(SEPARATOR)[2]
    return is_identifier(key) or is_among(key, MAYBE_SERIES)


def parts_moments(seen: Sequence[Observation], labels: list[Any]) -> bool:
    """Whether the label is what differs when a time comes again, or starts over, with another value."""
    if len(set(zip((each.ts for each in seen), labels, strict=True))) < 0.9 * len(seen):
        return False
    steps = zip(pairwise(seen), pairwise(labels), strict=True)
    returns = [one != other for (a, b), (one, other) in steps if b.ts <= a.ts and a.value != b.value]
    return bool(returns) and all(returns)


def takes_turns(labels: list[Any]) -> bool:
    return len(labels) >= 6 and 3 * sum(a != b for a, b in pairwise(labels)) >= len(labels)


def has_own_levels(seen: Sequence[Observation], labels: list[Any]) -> bool:
    """Whether values move far less from one reading of a label to its next than they do between labels."""
    latest: dict[Any, float] = {}
    within, between, previous = [], [], None
    for each, label in zip(seen, labels, strict=True):
        if isinstance(each.value, float) and each.value == each.value:
            if label in latest:
                within.append(abs(each.value - latest[label]))
            if latest and label != previous:
                between.append(abs(each.value - latest[previous]))
            latest[label], previous = each.value, label
    return bool(within and between) and median(between) > 3 * median(within)


def merging_paths(seen: Sequence[Observation], has_own_name: bool) -> list[str]:
    """The fields that seem to tell apart several series within one sensor's observations."""
    certain, likely = [], []
    for path in dict.fromkeys(path for each in seen for path in each.labels):
        labels = [each.labels.get(path) for each in seen]
        distinct = set(labels)
        if len(distinct) < 2:
            continue
        repeats, is_unit = 2 * len(distinct) <= len(labels), is_among(path.rpartition(SEPARATOR)[2], UNITS)
        if is_unit and len(distinct - {None}) > 1:
            certain.append(path)
        elif names_series(path):
            if parts_moments(seen, labels) or (repeats and (takes_turns(labels) or len(distinct - {None}) > 1)):
                certain.append(path)
        elif repeats or (may_name_series(path) and len({each.ts for each in seen}) * 4 <= len(seen)):
            is_text = not any(label is not None and is_number(label) for label in distinct)
            is_label = is_text or may_name_series(path)
            alternates = is_label and takes_turns(labels) and (not has_own_name or has_own_levels(seen, labels))
            if alternates or parts_moments(seen, labels):
                likely.append((not may_name_series(path), not is_text, -len(distinct), path))
    return certain or [path for *_, path in sorted(likely)[:1]]


def odd_classes(classes: list[str]) -> str | None:
    distinct = set(classes)
    if all(map(BASE64.fullmatch, distinct)):
        odd = [text for text in distinct if not WORD_OR_CODE.fullmatch(text)]
        if any(text.endswith("=") for text in odd) or (len(odd) >= 3 and 2 * len(odd) > len(distinct)):
            return (
                "look like base64, as decimals or binary payloads are sent; for decimals, have Kafka Connect send its "
                "schema or numbers (decimal.handling.mode=double), and for a payload, point --value at a decoded field"
            )
    if len(distinct) >= 3 and all(map(NUMBER_AS_TEXT.fullmatch, distinct)):
        return "look like numbers in hexadecimal or with a unit; if they are, send them as plain numbers"
    if len(distinct) == len(classes) >= 6 and (len(classes) >= 12 or all(re.search(r"\d", text) for text in distinct)):
        return "never repeat, as ids and times do; check --value"
    return None


def is_clock(seen: Sequence[Observation]) -> bool:
    """Whether the values are the readings' own times, give or take a day, in seconds or a finer unit."""
    return any(
        all(
            isinstance(each.value, float) and abs(each.value * scale - each.ts) < 86_400e9 < each.ts / 1e3
            for each in seen
        )
        for scale in (1e9, 1e6, 1e3, 1)
    )


class Checks:
    """Says each thing once, and no more than a screenful in all."""

    def __init__(self, settings: InputSettings, enabled: bool = True) -> None:
        self.settings, self.enabled = settings, enabled
        self.not_labels = {*TIME_KEYS, *VALUE_KEYS, *settings.value, *(settings.time or "").split("+")}
        self.said: set[object] = set()

    def warn(self, topic: object, origin: str, text: str) -> None:
        if self.enabled and topic not in self.said and len(self.said) < MOST_WARNINGS:
            self.said.add(topic)
            log.warning("%s: %s", "standard input" if origin == "-" else origin, text)

    def notice(self, notice: Notice, message: Message) -> None:
        if notice not in self.said:
            self.warn(notice, message.origin, notice.text.format(notice.subject[:LONGEST_LABEL]))

    def observe(self, reading: Reading, context: dict[Any, Any] | None) -> Observation:
        found = islice(labels_in(context or {}), MOST_LABELS)
        labels = {path: label for path, label in found if path not in self.not_labels and label != reading.value}
        return Observation(reading.ts, reading.value, labels)

    def judge(self, sensor: str, seen: deque[Observation], context: dict[Any, Any] | None, message: Message) -> None:
        """Look at one sensor's recent readings."""
        if not self.enabled:
            return
        classes = [each.value for each in seen if isinstance(each.value, str)]
        if 2 * len(classes) > len(seen) and (fault := odd_classes(classes)):
            text = f"the values of {sensor!r}, such as {classes[0]!r}, are forecast as classes but {fault}"
            self.warn(fault, message.origin, text)
        field = sensor.rpartition(SEPARATOR)[2]
        if len(seen) >= 3 and (is_clock(seen) or (field != sensor and is_among(field, COUNTERS))):
            text = f"{sensor!r} is forecast, but seems to count or time the messages; choose the fields with --value"
            self.warn(("bookkeeping", field), message.origin, text)
        if context:
            naming = self.naming_paths(context, message)
            if paths := merging_paths(seen, has_own_name=bool(naming)):
                self.merged(sensor, paths, seen, context, message)

    def naming_paths(self, context: dict[Any, Any], message: Message) -> list[str]:
        if self.settings.sensor:
            return self.settings.sensor.split("+")
        own = [key for key in SENSOR_KEYS if key in context][:1]
        if message.by_labels or not (own or message.key):
            return [*(own or device_of(context)), *metric_of(context)]
        return own

    def merged(
        self, sensor: str, paths: list[str], seen: Sequence[Observation], context: dict[Any, Any], message: Message
    ) -> None:
        if paths == [LIST_NAME]:
            lists = sorted({str(each.labels[LIST_NAME]) for each in seen if LIST_NAME in each.labels})
            flags = " ".join(f"--value {name}" for name in lists)
            text = f"the lists {lists} are read as one sensor, {sensor!r}; to part them, give {flags}"
        else:
            paths = [path for path in paths if path != LIST_NAME]
            naming = self.naming_paths(context, message)
            if not naming:
                # Labels go with their metric's name. A topic's key may name a device, while a file's name does not.
                has_device = any(is_among(path.rpartition(SEPARATOR)[2], DEVICES + " instance") for path in paths)
                naming = [MESSAGE_KEY] if message.ts is not None and message.key and not has_device else []
                naming += [path for path, label in metric_of(context).items() if not isinstance(label, dict)]
            flag = "--sensor " + "+".join(dict.fromkeys([*naming, *paths]))
            differing = ", ".join(map(repr, paths))
            text = f"messages that differ in {differing} are read as one sensor, {sensor!r}; to part them, give {flag}"
        self.warn(tuple(paths), message.origin, text)
